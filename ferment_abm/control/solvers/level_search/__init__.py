"""The maxmin goal: the level whose cheapest plan costs the budget."""
