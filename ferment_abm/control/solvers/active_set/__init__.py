"""Bounds on opinions under fixed linear dynamics: a dual active-set method."""
