"""A street plan: districts with grids of their own between main roads, thinned out and gently bent."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..arrays import Array, Bools, Floats, Ints

_DISTRICT_M = 520.0
_OVERSHOOT_M = 0.5  # Side streets run just past a main road, so that rounding cannot part them from it.


@dataclass(frozen=True, eq=False)
class StreetPlan:
    """`segments` run from junction to junction. `street` numbers the whole street that each is part of."""

    segments: Array
    street: Ints
    main: Bools
    radius_m: float

    def centrality(self, xy: Floats) -> Floats:
        """1 in the town centre, falling to about 0 at the edge."""
        return np.asarray(np.exp(-((np.hypot(*xy.T) / (0.5 * self.radius_m)) ** 2)))

    def beside(self, segment: Ints, along_m: Floats, offset_m: Floats) -> tuple[Floats, Floats]:
        """Positions to the left of segments (to the right if negative), and the street's direction there."""
        before, after = (
            shapely.get_coordinates(shapely.line_interpolate_point(self.segments[segment], metres))
            for metres in (np.maximum(along_m - 1, 0), along_m + 1)
        )
        heading = (after - before) / np.hypot(*(after - before).T)[:, None]
        return (before + after) / 2 + left_of(heading) * offset_m[:, None], heading


def left_of(heading: Floats) -> Floats:
    return np.column_stack([-heading[:, 1], heading[:, 0]])


def street_plan(area_km2: float, rng: np.random.Generator) -> StreetPlan:
    radius_m = float(np.sqrt(area_km2 * 1e6 / np.pi))
    outline, districts = _outline(radius_m, rng), _districts(radius_m, rng)
    borders = shapely.get_parts(shapely.line_merge(shapely.union_all(shapely.boundary(districts))))
    roads = _lines_within(borders, outline.buffer(60))
    grids = [_side_streets(d, outline, rng) for d in districts[shapely.intersects(districts, outline)]]
    lines = np.concatenate([roads, *grids])

    segments = shapely.get_parts(shapely.union_all(lines))
    middles = shapely.line_interpolate_point(segments, 0.5, normalized=True)
    street = shapely.STRtree(lines).nearest(middles)
    main = street < len(roads)
    outwards = np.hypot(*shapely.get_coordinates(middles).T) / radius_m
    keep = main | (rng.random(len(segments)) > 0.05 + 0.14 * outwards)
    keep &= main | (shapely.length(segments) > 25)
    keep[keep] = _largest_network(segments[keep])
    return StreetPlan(_bend(segments[keep], rng), street[keep], main[keep], radius_m)


def _outline(radius_m: float, rng: np.random.Generator) -> shapely.Polygon:
    angle = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    reach = radius_m * (1 + sum(0.2 / k * np.cos(k * angle + rng.uniform(0, 7)) for k in range(2, 7)))
    return shapely.Polygon(np.column_stack([1.15 * reach * np.cos(angle), reach * np.sin(angle) / 1.15]))


def _districts(radius_m: float, rng: np.random.Generator) -> Array:
    size_m = _DISTRICT_M * max(1.0, radius_m / 800) ** 0.35
    rings = int(1.7 * radius_m / size_m) + 2
    steps = (np.arange(-rings, rings) + 0.5) * size_m
    centres = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    centres += rng.uniform(-0.36, 0.36, centres.shape) * size_m
    return np.asarray(shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(centres))))


def _side_streets(district: shapely.Polygon, outline: shapely.Polygon, rng: np.random.Generator) -> Array:
    """A grid of uneven spacing, square to the district's longest side."""
    corners = shapely.get_coordinates(district)
    sides = np.diff(corners, axis=0)
    longest = np.argmax(np.hypot(*sides.T))
    along = sides[longest] / np.hypot(*sides[longest])
    across, span_m, lines = np.array([-along[1], along[0]]), district.length / 2, []
    for direction, normal, gap_m in (
        (along, across, rng.uniform(72, 90)),
        (across, along, rng.uniform(95, 135)),
    ):
        offsets = np.cumsum(gap_m * rng.uniform(0.85, 1.15, int(span_m / gap_m) + 1))
        through = corners[longest] + np.concatenate([-offsets, offsets])[:, None] * normal
        lines.append(np.stack([through - span_m * direction, through + span_m * direction], axis=1))
    inside = district.buffer(_OVERSHOOT_M, join_style="mitre").intersection(outline)
    streets = _lines_within(shapely.linestrings(np.concatenate(lines)), inside)
    middles = shapely.line_interpolate_point(streets, 0.5, normalized=True)
    return np.asarray(streets[shapely.distance(middles, district.boundary) > 32])


def _lines_within(lines: Array, area: shapely.Geometry) -> Array:
    parts = shapely.get_parts(shapely.intersection(lines, area))
    return np.asarray(parts[shapely.length(parts) > 0])


def _largest_network(segments: Array) -> Bools:
    ends = np.concatenate([shapely.get_coordinates(shapely.get_point(segments, end)) for end in (0, -1)])
    junctions, junction = np.unique(ends, axis=0, return_inverse=True)
    first, last = junction.reshape(2, -1)
    graph = coo_array((np.ones(len(first)), (first, last)), shape=(len(junctions),) * 2)
    network = connected_components(graph, directed=False)[1][first]
    return np.asarray(network == np.bincount(network).argmax())


def _bend(segments: Array, rng: np.random.Generator) -> Array:
    """Push every vertex through the same smooth waves, so that junctions stay joined."""
    angle, phase = rng.uniform(0, 2 * np.pi, (2, 6))
    wavelength_m = rng.uniform(450, 1300, 6)
    heading = np.column_stack([np.cos(angle), np.sin(angle)])

    def push(xy: Floats) -> Floats:
        waves = np.sin(2 * np.pi * (xy @ heading.T) / wavelength_m + phase) * wavelength_m * 0.013
        return np.asarray(np.round(xy + waves @ left_of(heading), 2))

    return np.asarray(shapely.transform(shapely.segmentize(segments, 25), push))
