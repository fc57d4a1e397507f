"""Sobol's global sensitivity analysis, as a sweep whose cells are a Saltelli sample."""
