"""Whom to recruit. Sets of people are compared by the cost of their equilibrium."""
