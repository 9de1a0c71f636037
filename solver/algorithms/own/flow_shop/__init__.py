"""Searches for flow shops: iterated greedy, and beam search."""

from collections.abc import Sequence

import numpy as np

from solver.model.features import FLOW_SHOP, Feature
from solver.model.shop import Shop

SUPPORTS = FLOW_SHOP
BEAM_SUPPORTS = frozenset({Feature.PERMUTATION, Feature.SUBLOTS})  # it has a timing of its own
_MAX_BEAM_JOBS = 2000


def beam_objectives(shop: Shop, objectives: Sequence[str]) -> list[str]:
    """Those of the `objectives` that a beam can guide in this `shop`. It knows of no weights."""
    if not shop.features <= BEAM_SUPPORTS or shop.jobs > _MAX_BEAM_JOBS:
        return []
    served = ["makespan"] + ["total_flow_time"] * int(np.ptp(shop.weight) == 0)
    return [name for name in objectives if name in served]
