"""From optimal plans to the policies that a controller follows."""
