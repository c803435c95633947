"""What trees do to a path: block it, or cost the woodland loss of ITU-R P.833.

loss = Am (1 - exp(-s g / Am)) dB for s metres of foliage at f GHz, with Am = 1.15 (1000 f)^0.43 and g = 0.2 f
"""

import numpy as np

from ..arrays import Floats

BLOCKING_GHZ = 10.0  # Above this, the models of foliage disagree severalfold, and a tree is taken to block.
BLOCKED_DB = 300.0  # No radio has this in hand. It is finite so that sums of levels stay numbers.


def foliage_db(ghz: Floats | float, metres: Floats | float) -> Floats:
    most_db, db_per_m = 1.15 * (1000 * ghz) ** 0.43, 0.2 * ghz
    loss = -most_db * np.expm1(-metres * db_per_m / most_db)
    return np.where((np.asarray(ghz) > BLOCKING_GHZ) & (np.asarray(metres) > 0), BLOCKED_DB, loss)
