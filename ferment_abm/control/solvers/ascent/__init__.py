"""The average goal's solver: projected gradient ascent within the budget."""
