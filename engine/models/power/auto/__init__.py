"""The default method: local search for the plan, and a tree search for the proof."""
