"""The map: drawing, navigation and tools."""
