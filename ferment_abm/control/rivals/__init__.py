"""A second campaign, which pushes opinions down while ours pushes them up."""
