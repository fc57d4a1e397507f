"""A first-order solver that only simulates: for large teams, and any dynamics or goal."""
