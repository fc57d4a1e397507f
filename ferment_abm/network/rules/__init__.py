"""The rules that all formats share, which turn a Draft into a Network."""
