"""The product's own method for the tree model."""
