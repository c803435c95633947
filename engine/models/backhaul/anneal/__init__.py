"""Simulated annealing over forests, with traffic repaired after every move."""
