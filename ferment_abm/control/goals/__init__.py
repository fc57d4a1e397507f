"""What a campaign is asked to do, one goal to a module."""
