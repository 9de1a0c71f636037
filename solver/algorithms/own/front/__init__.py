"""Short tabu searches from the members of a small shop's front, which fill it in."""

from collections.abc import Sequence

from solver.algorithms.own import tabu_search
from solver.model.features import Feature
from solver.model.objectives import touching
from solver.model.shop import Shop
from solver.model.terms import Basis


def tactics(shop: Shop, objectives: Sequence[str]) -> list[str]:
    """The ways to begin such a search that suit a `shop` and its `objectives`."""
    has_loads = bool(touching(shop, objectives, Basis.LOADS, Basis.OPTIONS))
    suits = {
        "rebalanced": has_loads and Feature.MACHINE_CHOICE in shop.features,
        "capped": "makespan" in objectives,
        "lateness": "max_tardiness" in objectives,
    }
    return [name for name in suits if suits[name] and shop.features <= tabu_search.SUPPORTS]
