"""Which searches our islands use on a shop, and for what share of the effort.

A search gets a share only where it supports all of the shop's features. No kernel is imported
here, because the driver loads this module.
"""

from collections.abc import Sequence

import numpy as np

from solver.algorithms.own import (
    flow_shop,
    front,
    incremental,
    levelling,
    memetic,
    neighbours,
    rules,
    sweeps,
    windows,
)
from solver.algorithms.own.dual_resource import is_dual_resource
from solver.algorithms.own.justification import suits_justification
from solver.algorithms.own.smoothing import is_worth_smoothing
from solver.algorithms.parameters import GreedyParameters, TabuParameters
from solver.model.features import Feature
from solver.model.hard_limits import deadlines, pinned
from solver.model.limits import UNLIMITED
from solver.model.objectives import Basis, with_basis
from solver.model.shop import Shop

# It needs the rules and one of these local searches, and can do without its other searches.
TABU_SUPPORTS = rules.SUPPORTS & (windows.SUPPORTS | incremental.SUPPORTS)
_TRADE_OFFS = 1.2  # over the number of objectives, since it serves only two of them
_JUSTIFIED, _RELAXED = 0.9, 0.5  # of the makespan's effort, and of that
_FOR_CHANGE, _FOR_DATES, _FOR_LIMITS = 0.6, 0.15, 0.04  # the share of exact annealing
_LEVELLING = 0.5  # of the effort of the makespan's population


def tabu_shares(
    shop: Shop, objectives: Sequence[str], parameters: TabuParameters
) -> dict[str, float]:
    """The searches of `tabu` for a `shop` and its `objectives`, by the island's `parameters`.

    Populations of schedules win in small shops, and rules, windows and sweeps in large ones.
    """
    own = _neighbours_share(shop, objectives)
    shares = {
        name: (1 - own) * share for name, share in _shares(shop, objectives, parameters).items()
    }
    return shares | ({"neighbours": own} if own else {})


def _shares(shop: Shop, objectives: Sequence[str], parameters: TabuParameters) -> dict[str, float]:
    is_single, large = len(objectives) == 1, _large_shop_share(shop, objectives)
    makespan = (1.0 if is_single else parameters.makespan_share) * ("makespan" in objectives)
    if makespan and suits_justification(shop):
        return _justified_shares(shop, makespan)
    small = (1 - large) * (1 - makespan)
    sums = bool(set(objectives) & set(memetic.SUMS)) * (0.95 if is_single else 0.4)
    shares = {
        "makespan": (1 - large) * makespan,
        "levelling": (1 - large) * makespan * _LEVELLING * levelling.is_worth_levelling(shop),
        "sums": small * sums,
        "front": small * (1 - sums),
        "large_shop": large * (shop.features <= TABU_SUPPORTS),
    }
    return {name: share for name, share in shares.items() if share > 0}


def tabu_parts(shop: Shop, objectives: Sequence[str], parameters: TabuParameters) -> list[str]:
    """What `tabu` has to compile for those arguments, in parts that islands can share out."""
    shares = tabu_shares(shop, objectives, parameters)
    has_swept_sum = bool(set(objectives) & set(memetic.SUMS) & sweeps.SOFTNESS.keys())
    sweeps_children = "sums" in shares and has_swept_sum and shop.features <= sweeps.SUPPORTS
    needs = {
        "annealing": shop.is_rich,
        "windows": ("sums" in shares or "large_shop" in shares) and not shop.is_rich,
        "lanes" if is_dual_resource(shop) else "makespan": "makespan" in shares,
        **{
            name: name in shares for name in ("relaxed", "levelling", "front", "sums", "neighbours")
        },
        "rules": True,
        "smoothing": "makespan" in objectives and is_worth_smoothing(shop),
        "sweeps": sweeps_children or bool(sweeps.swept_objectives(shop, objectives)),
    }
    return [name for name, is_needed in needs.items() if is_needed]


def greedy_shares(
    shop: Shop, objectives: Sequence[str], parameters: GreedyParameters
) -> dict[str, float]:
    """The searches of `greedy` for a `shop` and its `objectives`, whatever its `parameters`."""
    share = 0.8 if len(objectives) == 1 else 0.1
    served = flow_shop.beam_objectives(shop, objectives)
    beam = share * bool(served)
    trade_offs = (len(served) == 2) * _TRADE_OFFS / len(objectives)
    blocks = share * flow_shop.suits_blocks(shop, objectives)
    insertion = (1 - beam - trade_offs - blocks) * (shop.features <= flow_shop.SUPPORTS)
    shares = {"insertion": insertion, "beam": beam, "trade_offs": trade_offs, "blocks": blocks}
    return {name: share for name, share in shares.items() if share > 0}


def greedy_parts(shop: Shop, objectives: Sequence[str], parameters: GreedyParameters) -> list[str]:
    """What `greedy` has to compile for those arguments."""
    return list(greedy_shares(shop, objectives, parameters))


def updated_success(success: float, has_gained: bool) -> float:
    """The factor on a search's share after a round, from its `success` and if it `has_gained`."""
    return min(2 * success, 1.0) if has_gained else max(0.7 * success, 0.1)


def _justified_shares(shop: Shop, makespan: float) -> dict[str, float]:
    """The searches for a rich `shop` that has a population for this share of the `makespan`."""
    fading = (1500, 6000) if is_dual_resource(shop) else (600, 2000)
    population = _JUSTIFIED * makespan * (1 - _rising(shop, *fading))
    relaxed = _RELAXED * (shop.features - {Feature.RESOURCES} <= memetic.SUPPORTS)
    shares = {
        "relaxed": population * relaxed,
        "makespan": population * (1 - relaxed),
        "large_shop": 1 - population,
    }
    return {name: share for name, share in shares.items() if share > 0}


def _neighbours_share(shop: Shop, objectives: Sequence[str]) -> float:
    """Each trial times the whole `shop`, so in a large one windows do more for `plan_change`."""
    has_dates_to_keep = (deadlines(shop) < UNLIMITED).any() or len(pinned(shop)[0])
    share = _FOR_DATES if has_dates_to_keep else _FOR_LIMITS * bool(shop.penalty)
    if "plan_change" in (*objectives, *dict(shop.limits)):
        share = max(share, _FOR_CHANGE * (1 - 0.8 * _rising(shop, 400, 3000)))
    return share * (shop.features <= neighbours.SUPPORTS)


def _large_shop_share(shop: Shop, objectives: Sequence[str]) -> float:
    """The share of rules, windows and sweeps. It is all of it where no population can run."""
    if not shop.features <= memetic.SUPPORTS & front.SUPPORTS:
        return 1.0
    workloads = with_basis(objectives, Basis.LOADS)
    is_classic = set(objectives) <= {"makespan", *workloads}
    share = _rising(shop, 1200, 3000) * 0.9 if is_classic else max(_rising(shop, 300, 1500), 0.1)
    return share * 0.7 if workloads and len(objectives) > 1 else share


def _rising(shop: Shop, small: int, large: int) -> float:
    """Go from 0 to 1 as the shop grows from one number of operations to the other."""
    return float(np.interp(np.log(shop.operations), np.log([small, large]), [0, 1]))
