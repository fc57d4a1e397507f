"""How opinions move from one step to the next, with no campaign."""
