"""The product's own method for the star model."""
