"""Seeded synthetic towns: the demo, and the same at any size for tests and benchmarks."""

from .town import CREDIT, demo_town, synthetic_town

__all__ = ["CREDIT", "demo_town", "synthetic_town"]
