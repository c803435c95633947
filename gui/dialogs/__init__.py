"""Dialogs. Each is imported when first opened."""
