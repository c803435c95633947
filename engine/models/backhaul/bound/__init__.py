"""A proven upper bound on profit, by Lagrangian relaxation."""
