"""Ways to choose the recruits, one to a module. `table` lists them."""
