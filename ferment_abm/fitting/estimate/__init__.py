"""Least squares for the update rules, and its intervals. Arrays in, arrays out."""
