"""Searches for flow shops: iterated greedy, beam search, and annealing of blocks."""

from collections.abc import Sequence

import numpy as np

from solver.model.features import FLOW_SHOP, SETUPS, Feature
from solver.model.shop import Shop

SUPPORTS = FLOW_SHOP
BEAM_SUPPORTS = frozenset({Feature.PERMUTATION, Feature.SUBLOTS})  # it has a timing of its own
BLOCKS_SUPPORT = SETUPS | {Feature.PERMUTATION}  # and so have the moves of blocks
_MAX_BEAM_JOBS = 2000
_MOST_SETUPS = 10_000_000


def beam_objectives(shop: Shop, objectives: Sequence[str]) -> list[str]:
    """Those of the `objectives` that a beam can guide in this `shop`. It knows of no weights."""
    if not shop.features <= BEAM_SUPPORTS or shop.jobs > _MAX_BEAM_JOBS:
        return []
    served = ["makespan"] + ["total_flow_time"] * int(np.ptp(shop.weight) == 0)
    return [name for name in objectives if name in served]


def suits_blocks(shop: Shop, objectives: Sequence[str]) -> bool:
    """Whether the makespan is among the `objectives`, and the `shop` has setups to save."""
    if not shop.features <= BLOCKS_SUPPORT or not shop.has_setup_times:
        return False
    fits_32_bits = max(shop.setup_time.max(), shop.option_duration.max()) < 2**31
    return (
        "makespan" in objectives
        and bool(fits_32_bits)
        and shop.jobs * shop.operations <= _MOST_SETUPS
    )
