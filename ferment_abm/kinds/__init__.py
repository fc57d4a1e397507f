"""The kinds of rule, goal, selector, family and measure: a file each, and their registry.

A kind owns all that is said about it. Code outside this package asks a kind what it can do, and
never tests its name.
"""
