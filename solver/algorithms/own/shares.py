"""Which searches our islands use on a shop, and for what share of the effort. Imports no kernel."""

from collections.abc import Sequence

import numpy as np

from solver.algorithms.parameters import GreedyParameters, TabuParameters
from solver.model.bounds import lower_bounds
from solver.model.shop import Shop

WORKLOADS = {"total_workload", "critical_workload"}
# Sums that depend on the order of work, which windows serve
SUMS = ("total_tardiness", "tardy_jobs", "total_flow_time", "setup_cost", "setup_time")
_SWEPT = ("makespan", "total_tardiness", "total_flow_time")
_MAX_BEAM_JOBS = 2000
_MOST_STRETCH = 10
_LEVELLING = 0.5  # of the effort of the makespan's population
_FULL = 0.97


def tabu_shares(
    shop: Shop, objectives: Sequence[str], parameters: TabuParameters
) -> dict[str, float]:
    """Populations of schedules win in small shops; rules, windows and sweeps in large ones."""
    chosen = set(objectives)
    has_sums, is_classic = bool(chosen & set(SUMS)), chosen <= {"makespan", *WORKLOADS}
    makespan = 1.0 if len(chosen) == 1 else parameters.makespan_share
    makespan *= "makespan" in chosen
    large = _rising(shop, 1200, 3000) * 0.9 if is_classic else max(_rising(shop, 300, 1500), 0.1)
    if len(chosen) > 1 and chosen & WORKLOADS:
        large *= 0.7
    small = (1 - large) * (1 - makespan)
    sums = has_sums * (0.95 if len(chosen) == 1 else 0.4)
    shares = {
        "makespan": (1 - large) * makespan,
        "levelling": (1 - large) * makespan * _LEVELLING * _may_be_full(shop),
        "sums": small * sums,
        "front": small * (1 - sums),
        "campaigns": large,
    }
    return {name: share for name, share in shares.items() if share > 0}


def tabu_parts(shop: Shop, objectives: Sequence[str], parameters: TabuParameters) -> list[str]:
    """What a run has to compile, in pieces that islands can compile side by side."""
    shares = tabu_shares(shop, objectives, parameters)
    needs = {
        "windows": "sums" in shares or "campaigns" in shares,
        **{name: name in shares for name in ("makespan", "levelling", "front", "sums")},
        "rules": True,
        "sweeps": bool(
            swept_objectives(shop, objectives)
            or ("sums" in shares and not shop.plant and set(objectives) & set(_SWEPT[1:]))
        ),
    }
    return [name for name, is_needed in needs.items() if is_needed]


def swept_objectives(shop: Shop, objectives: Sequence[str]) -> list[str]:
    """Soft times drift from the clock, so they cannot follow a plant's calendars."""
    if shop.plant or shop.operations <= 1000:
        return []
    return [name for name in objectives if name in _SWEPT]


def greedy_shares(
    shop: Shop, objectives: Sequence[str], parameters: GreedyParameters
) -> dict[str, float]:
    beam = 0.0 if not beam_objectives(shop, objectives) else 0.8 if len(objectives) == 1 else 0.1
    return {"insertion": 1 - beam} | ({"beam": beam} if beam else {})


def greedy_parts(shop: Shop, objectives: Sequence[str], parameters: GreedyParameters) -> list[str]:
    return list(greedy_shares(shop, objectives, parameters))


def beam_objectives(shop: Shop, objectives: Sequence[str]) -> list[str]:
    """A beam's guide knows nothing of setups, releases or weights."""
    if shop.has_setups or shop.release.any() or shop.jobs > _MAX_BEAM_JOBS:
        return []
    served = ["makespan"] + ["total_flow_time"] * int(np.ptp(shop.weight) == 0)
    return [name for name in objectives if name in served]


def stretch_of(shop: Shop) -> float:
    """Tiny shops need few moves without a gain to end a tabu search, and large ones many."""
    return min(max(shop.operations / 400, 1) ** 3, _MOST_STRETCH)


def _may_be_full(shop: Shop) -> bool:
    """Whether machines can trade work, and their mean load is nearly the makespan's bound."""
    if shop.plant or shop.has_setup_times or len(shop.option_machine) == shop.operations:
        return False
    mean_load = shop.shortest_duration.sum() / len(np.unique(shop.option_machine))
    return bool(mean_load >= _FULL * lower_bounds(shop)["makespan"])


def _rising(shop: Shop, small: int, large: int) -> float:
    """From 0 to 1 between two numbers of operations."""
    return float(np.interp(np.log(shop.operations), np.log([small, large]), [0, 1]))
