"""Best-server and SINR rasters of a plan."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...arrays import Floats, Ints
from ...radio.grid import Grid, cell_size_m
from ...study import Raster
from .evaluator import Reception, reception
from .problem import PowerProblem, gain_over_noise

_CELLS, _FEWEST_CELLS, _PATHS = 60_000, 10_000, 3_000_000  # Cells give way to keep the paths traced few.
_MARGIN, _LEAST_MARGIN_M = 0.02, 10  # Around the points, as a share of their extent.
_SPACING_QUANTILE = 0.9  # Of the testpoints' distances to a neighbour; it ignores a few outliers.


def decibels(ratio: Floats) -> Floats:
    """NaN where there is no signal."""
    return np.asarray(10 * np.log10(np.where(ratio > 0, ratio, np.nan)))


def signal_maps(problem: PowerProblem, watts: Floats, heard: Reception) -> dict[str, Raster]:
    """`best_server` holds rows of the plan's sites where the threshold is met, and `sinr` is in dB.

    A formula is worked out for every cell, but with diffraction only where there is terrain. A matrix knows
    only the testpoints, so a cell shows the nearest.
    """
    active = np.flatnonzero(watts > 0)
    if len(active) == 0:
        return {}
    grid = _grid(problem, active)
    centres = grid.centres()
    if problem.predictor:
        gain = gain_over_noise(problem.predictor.loss_db(active, centres), problem.settings.goal.noise_dbm)
        cells = reception(gain, watts[active])
        server, sinr = cells.server, cells.sinr
        if problem.predictor.diffracts and problem.predictor.relief:
            sinr[~problem.predictor.relief.ground_m(centres)[1]] = 0
    else:
        nearest = _nearest_testpoints(problem.points.xy, centres, grid.cell_m)
        server = np.searchsorted(active, heard.server)[nearest]
        sinr = np.where(nearest >= 0, heard.sinr[nearest], 0.0)
    if problem.study.has("boundary"):
        sinr[~shapely.intersects_xy(shapely.union_all(problem.study.shapes("boundary")), *centres.T)] = 0
    return {
        "best_server": grid.raster(np.where(sinr >= problem.threshold, server, np.nan)),
        "sinr": grid.raster(decibels(sinr)),
    }


def _grid(problem: PowerProblem, active: Ints) -> Grid:
    xy = np.concatenate([problem.points.xy, problem.sites.xy[active]])
    margin_m = max(_MARGIN * float(np.ptp(xy, axis=0).max()), _LEAST_MARGIN_M)
    bounds = np.concatenate([xy.min(axis=0) - margin_m, xy.max(axis=0) + margin_m])
    cells = min(_CELLS, max(_PATHS // len(active), _FEWEST_CELLS)) if problem.predictor else _CELLS
    return Grid.over(bounds, cell_size_m(bounds, cells))


def _nearest_testpoints(xy: Floats, centres: Floats, cell_m: float) -> Ints:
    """-1 for a cell much further from every testpoint than they are from each other."""
    tree = KDTree(xy)
    spacing_m = np.quantile(tree.query(xy, 2)[0][:, 1], _SPACING_QUANTILE) if len(xy) > 1 else 0.0
    metres, nearest = tree.query(centres)
    return np.where(metres <= 2 * max(spacing_m, cell_m), nearest, -1)
