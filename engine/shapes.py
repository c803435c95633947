"""Small facts about a shape that the map and the plan's layers share."""

import shapely


def midpoint(shape: shapely.Geometry) -> shapely.Point:
    """Halfway along a line, so that it lies on a bent route too. A point is its own."""
    return shape.interpolate(0.5, normalized=True) if shape.length else shape.centroid
