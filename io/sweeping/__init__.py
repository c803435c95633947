"""Sweeps that can be resumed, and their results as scenarios, a table and a chart."""

from .journal import Journal
from .running import run_sweep
from .scenarios import kept_results, scenario_of, with_results

__all__ = ["Journal", "kept_results", "run_sweep", "scenario_of", "with_results"]
