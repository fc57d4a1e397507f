"""What a team's equilibrium costs, quickly enough to compare thousands of teams."""
