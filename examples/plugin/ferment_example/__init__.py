"""One of each kind for Ferment. The entry points in pyproject.toml make them known."""
