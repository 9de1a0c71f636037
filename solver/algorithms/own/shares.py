"""Which searches our islands use on a shop, and for what share of the effort.

A search gets a share only where it supports all of the shop's features. No kernel is imported
here, because the driver loads this module.
"""

from collections.abc import Sequence

import numpy as np

from solver.algorithms.own import flow_shop, front, incremental, memetic, neighbours, rules, sweeps
from solver.algorithms.own.first_fit import first_fit_share
from solver.algorithms.own.levelling import is_worth_levelling
from solver.algorithms.own.relaxation import relaxation_of
from solver.algorithms.own.smoothing import is_worth_smoothing
from solver.algorithms.parameters import GreedyParameters, TabuParameters
from solver.algorithms.parts import Part, parts_for
from solver.model.feasibility.hard_limits import deadlines, pinned
from solver.model.features import LAST_TIER, Feature
from solver.model.limits import UNLIMITED
from solver.model.objectives import opaque_among, with_basis
from solver.model.shop import Shop
from solver.model.tasks import described
from solver.model.terms import Basis
from solver.model.waiting import longest_waits, tied_arcs

# It needs exact annealing and, for the shop without its waits, the rules.
TABU_SUPPORTS = (rules.SUPPORTS | LAST_TIER) & incremental.SUPPORTS
_TRADE_OFFS = 1.2  # over the number of objectives, since it serves only two of them
_RELAXED = 9.0  # over the effort of the others, at its full worth
_FOR_CHANGE, _FOR_DATES, _FOR_LIMITS = 0.6, 0.15, 0.04  # the share of annealing by the decoder
_FOR_OPAQUE = 0.6, 0.9  # where some objectives need it, and where all do
_LEVELLING = 0.5  # of the effort of the makespan's population
_TACTICS = 0.7
_PARTLY_RELAXED = 2.0
_MOST_REROUTED = 1000  # operations
_BY_JOBS = 0.95  # where all steps are tied


def tabu_shares(
    shop: Shop, objectives: Sequence[str], parameters: TabuParameters
) -> dict[str, float]:
    """The searches of `tabu` for a `shop` and its `objectives`, by the island's `parameters`.

    Populations of schedules win in small shops, and rules and long anneals in large ones.
    """
    if shop.is_in_last_tier:
        return _shares_in_last_tier(shop, objectives)
    is_single, small = len(objectives) == 1, 1 - _large_shop_share(shop, objectives)
    makespan = (1.0 if is_single else parameters.makespan_share) * ("makespan" in objectives)
    sums = bool(memetic.sums_among(shop, objectives)) * (0.95 if is_single else 0.4)
    tactics = bool(front.tactics(shop, objectives)) * (
        1.0 if _are_classic(shop, objectives) else _TACTICS
    )
    shares = {
        "makespan": small * makespan,
        "sums": small * (1 - makespan) * sums,
        "front": small * (1 - makespan) * (1 - sums) * tactics,
        "large_shop": 1 - small + small * (1 - makespan) * (1 - sums) * (1 - tactics),
        "levelling": small * makespan * _LEVELLING * is_worth_levelling(shop),
        "relaxed": _RELAXED * bool(relaxation_of(shop, objectives)),
    }
    by_decoder = _neighbours_share(shop, objectives)
    shares["neighbours"] = by_decoder / (1 - by_decoder)
    return {name: share for name, share in shares.items() if share > 0}


def tries_several_choices(shop: Shop) -> bool:
    """Whether a `shop`'s relaxation is searched anew for other sites and routes.

    In a large shop, one search for one choice of routes takes all the time that there is.
    """
    is_small = described(shop).operations < _MOST_REROUTED
    return Feature.SITES in shop.features or (Feature.ROUTES in shop.features and is_small)


def is_partly_relaxed(shop: Shop, objectives: Sequence[str]) -> bool:
    """Whether a `shop`'s relaxation misses trade-offs of its `objectives`.

    It has a single choice of sites and modes, and knows no tariff.
    """
    trades_modes = Feature.MODES in shop.features and len(objectives) > 1
    return trades_modes or bool(shop.features & {Feature.SITES, Feature.METERING})


def _shares_in_last_tier(shop: Shop, objectives: Sequence[str]) -> dict[str, float]:
    """The more steps are tied, the fewer can move alone. A job's move times the whole `shop`."""
    shop = described(shop)
    is_tied = tied_arcs(shop, longest_waits(shop))
    by_jobs = _BY_JOBS * is_tied.sum() / max(len(is_tied), 1) * (1 - 0.8 * _rising(shop, 500, 5000))
    by_jobs *= shop.features <= incremental.REINSERTION_SUPPORTS
    by_decoder = max(_neighbours_share(shop, objectives), _FOR_LIMITS)
    is_opaque = opaque_among(shop, objectives)
    shares = {
        "relaxed": _PARTLY_RELAXED if is_partly_relaxed(shop, objectives) else _RELAXED,
        "neighbours": by_decoder / (1 - by_decoder if is_opaque else 2),
        "annealing": 1 - by_jobs,
        "reinsertion": by_jobs,
        "first_fit": first_fit_share(shop, objectives),
    }
    return {name: float(share) for name, share in shares.items() if share > 0}


def tabu_parts(shop: Shop, objectives: Sequence[str], parameters: TabuParameters) -> list[Part]:
    """What `tabu` has to compile for those arguments, with the slowest first."""
    shares, relaxation = tabu_shares(shop, objectives, parameters), relaxation_of(shop, objectives)
    anneals_children = "sums" in shares or ("makespan" in shares and shop.is_rich)
    sweeps_some = relaxation or (anneals_children and sweeps.sweepable(shop, objectives))
    needs = {
        "sweeps": sweeps_some or sweeps.swept_objectives(shop, objectives),
        "annealing": "sums" in shares or "large_shop" in shares,
        "makespan": "makespan" in shares and not shop.is_rich,
        **{name: name in shares for name in ("levelling", "front", "neighbours")},
        "rules": True,
        "smoothing": "makespan" in objectives and is_worth_smoothing(shop),
    }
    if shop.is_in_last_tier:
        names = "reinsertion", "annealing", "neighbours", "first_fit"
        needs = {name: name in shares for name in names}
    own = parts_for(shop, [name for name, is_needed in needs.items() if is_needed])
    return own + (
        tabu_parts(relaxation.shop, relaxation.objectives, parameters) if relaxation else []
    )


def greedy_shares(shop: Shop, objectives: Sequence[str]) -> dict[str, float]:
    """The searches of `greedy` for a `shop` and its `objectives`."""
    share = 0.8 if len(objectives) == 1 else 0.1
    served = flow_shop.beam_objectives(shop, objectives)
    beam = share * bool(served)
    trade_offs = (len(served) == 2) * _TRADE_OFFS / len(objectives)
    blocks = share * flow_shop.suits_blocks(shop, objectives)
    insertion = (1 - beam - trade_offs - blocks) * (shop.features <= flow_shop.SUPPORTS)
    shares = {"insertion": insertion, "beam": beam, "trade_offs": trade_offs, "blocks": blocks}
    return {name: share for name, share in shares.items() if share > 0}


def greedy_parts(shop: Shop, objectives: Sequence[str], parameters: GreedyParameters) -> list[Part]:
    """What `greedy` has to compile for those arguments."""
    return parts_for(shop, greedy_shares(shop, objectives))


def updated_success(success: float, has_gained: bool) -> float:
    """The factor on a search's share after a round, from its `success` and if it `has_gained`."""
    return min(2 * success, 1.0) if has_gained else max(0.7 * success, 0.1)


def _neighbours_share(shop: Shop, objectives: Sequence[str]) -> float:
    """Each trial times the whole `shop`, so a large one leaves `plan_change` to other searches."""
    has_dates_to_keep = (deadlines(shop) < UNLIMITED).any() or len(pinned(shop)[0])
    share = _FOR_DATES if has_dates_to_keep else _FOR_LIMITS * bool(shop.penalty)
    if "plan_change" in (*objectives, *dict(shop.limits)):
        share = max(share, _FOR_CHANGE * (1 - 0.8 * _rising(shop, 400, 3000)))
    if opaque := opaque_among(shop, objectives):
        share = max(share, _FOR_OPAQUE[set(objectives) <= set(opaque)])
    return share * (shop.features <= neighbours.SUPPORTS)


def _large_shop_share(shop: Shop, objectives: Sequence[str]) -> float:
    """The share of rules and long anneals. It is all of it where no population can run."""
    if Feature.BATCHES in shop.features or not sweeps.sweepable(shop, ["makespan"]):
        return 1.0
    workloads, is_classic = _workloads(shop, objectives), _are_classic(shop, objectives)
    share = _rising(shop, 1200, 3000) * 0.9 if is_classic else max(_rising(shop, 300, 1500), 0.1)
    return share * 0.7 if workloads and len(objectives) > 1 else share


def _are_classic(shop: Shop, objectives: Sequence[str]) -> bool:
    return set(objectives) <= {"makespan", *_workloads(shop, objectives)}


def _workloads(shop: Shop, objectives: Sequence[str]) -> list[str]:
    return with_basis(shop, objectives, Basis.LOADS, Basis.OPTIONS)


def _rising(shop: Shop, small: int, large: int) -> float:
    """Go from 0 to 1 as the shop grows from one number of operations to the other."""
    return float(np.interp(np.log(shop.operations), np.log([small, large]), [0, 1]))
