"""The compiled twin of `forewarn_core.stages`: the same names, calls and bits."""

from ._alarm import FeatureBank, Forecaster
from ._conditioning import Notch, Quality
from ._graph import Graph
from ._spectrum import Solver, distances

__all__ = ["BLOCK", "FeatureBank", "Forecaster", "Graph", "Notch", "Quality", "Solver", "distances"]

BLOCK = 1 << 17  # half a megabyte, which stays in cache from one stage to the next
