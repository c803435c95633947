"""What the window holds and shows, kept apart from the widgets."""
