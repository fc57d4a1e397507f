"""Estimating the update rules from a panel: the same people, asked in several waves."""
