"""Cases side by side: run on the same seeds, and each set against the first."""
