"""Which places are within range, and in sight, of each other."""
