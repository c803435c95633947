"""Printed maps, drawn with Matplotlib from the same layer styles as the window."""
