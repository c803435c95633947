"""Search machinery that knows no model."""

REPAIR_SECONDS = 3.0  # The default time limit of a repair. The window reads it here, without loading Numba.
