"""The default method: annealing over the independent sets, and a decomposition that bounds them."""
