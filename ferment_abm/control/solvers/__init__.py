"""Ways to find a plan. `table` lists them; none is trusted until its plan is certified."""
