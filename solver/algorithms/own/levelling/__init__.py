"""Bringing all machines of a full shop to an end together."""

import numpy as np

from solver.model.feasibility.bounds import lower_bounds
from solver.model.features import Feature
from solver.model.shop import Shop

# Its estimates add up durations, with no setup or closed time between them.
SUPPORTS = frozenset({Feature.MACHINE_CHOICE, Feature.RELEASE_DATES, Feature.SETUP_COSTS})
_FULL = 0.97


def is_worth_levelling(shop: Shop) -> bool:
    """Whether the `shop`'s machines can trade work, and their mean load is near the bound."""
    if not shop.features <= SUPPORTS or Feature.MACHINE_CHOICE not in shop.features:
        return False
    mean_load = shop.shortest_duration.sum() / len(np.unique(shop.option_machine))
    return bool(mean_load >= _FULL * lower_bounds(shop)["makespan"])
