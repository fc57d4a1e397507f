"""The sections of a scenario file, one to a module."""
