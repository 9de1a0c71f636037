"""Tabu search on a critical path of the disjunctive graph."""

from solver import jobshop
from solver.model.features import PLANT
from solver.model.shop import Shop

SUPPORTS = PLANT & jobshop.GRAPH_SUPPORTS
_MOST_PATIENCE_FACTOR = 10


def patience_factor(shop: Shop) -> float:
    """How many times the usual moves without a gain end a search, which grows with the `shop`."""
    return min(max(shop.operations / 400, 1) ** 3, _MOST_PATIENCE_FACTOR)
