"""What a planner asks of a finished plan: why, what if it fails, and in which order."""
