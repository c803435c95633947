"""Minimises the dual function, sharpening its smoothing stage by stage."""

import math
from collections.abc import Iterator
from itertools import islice

from ....search.descent import descend
from ....search.stop import Stop
from ..network import Network
from .relaxation import Aim, DualFunction

_SOFTNESS = tuple(0.3 * 0.4**stage for stage in range(7))  # In typical prices per Mbps.
_STEPS = 150
_SHARP = 1e-7
_ROUNDING = 1e-9  # Relative, and far above the error of the sums.


def upper_bounds(network: Network, aim: Aim, stop: Stop) -> Iterator[float]:
    """Ever lower bounds, of which there is at least one. The rule's iterations limit each stage's steps."""
    dual, best = DualFunction(network, aim), math.inf
    point, steps = dual.start(), min(_STEPS, stop.iterations or _STEPS)
    for stage, share in enumerate(_SOFTNESS):
        softness, turn = share * dual.typical_price, stop.share(1 / (len(_SOFTNESS) - stage))
        for point, _ in islice(descend(dual.smoothed(softness), point, softness / 10), steps):  # noqa: B007, B020
            if turn():
                break
        value = dual.smoothed(_SHARP * dual.typical_price)(point)[0]
        best = min(best, value + _ROUNDING * abs(value))
        yield best
        if stop():
            return
