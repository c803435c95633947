"""The formulations and reductions of Avella, Calamita and Palagi, on HiGHS."""
