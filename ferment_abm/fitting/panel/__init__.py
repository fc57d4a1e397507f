"""Reading a panel: which columns it has, in which order its waves come, and who said what."""
