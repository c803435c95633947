"""The panels round the map, and the start page."""
