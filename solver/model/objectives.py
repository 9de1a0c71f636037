"""The twelve objectives: their names, units, and which a shop supports."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Floats, Ints
from solver.errors import InputError, suggestion
from solver.model.limits import NO_TIME
from solver.model.shop import Shop
from solver.model.units import from_ticks

# An objective's position here is its code in the kernels.
OBJECTIVES = (
    "makespan",
    "total_workload",
    "critical_workload",
    "setup_time",
    "setup_cost",
    "total_flow_time",
    "idle_time",
    "total_earliness",
    "total_tardiness",
    "max_tardiness",
    "tardy_jobs",
    "plan_change",
)
(
    MAKESPAN,
    TOTAL_WORKLOAD,
    CRITICAL_WORKLOAD,
    SETUP_TIME,
    SETUP_COST,
    TOTAL_FLOW_TIME,
    IDLE_TIME,
    TOTAL_EARLINESS,
    TOTAL_TARDINESS,
    MAX_TARDINESS,
    TARDY_JOBS,
    PLAN_CHANGE,
) = range(len(OBJECTIVES))
MAX_OBJECTIVES = 5

_NEED_DUE_DATES = ("total_earliness", "total_tardiness", "max_tardiness", "tardy_jobs")
_WEIGHTED_TIMES = ("total_flow_time", "total_earliness", "total_tardiness")


def default_objectives(shop: Shop) -> tuple[str, ...]:
    if shop.is_flow_shop:
        earliness = ("total_earliness",) * shop.has_due_dates
        return ("makespan", "idle_time", "total_flow_time", *earliness)
    extra = ("setup_cost",) * shop.has_setup_costs + ("total_tardiness",) * shop.has_due_dates
    is_replanned = shop.has_plan and shop.plant is not None and shop.plant.now != NO_TIME
    change = ("plan_change",) * is_replanned
    return ("makespan", *(extra or ("total_workload", "critical_workload")), *change)


def missing_data(shop: Shop, objective: str) -> str | None:
    """What the shop lacks for this objective to mean anything."""
    if objective in _NEED_DUE_DATES and not shop.has_due_dates:
        return "due dates"
    if objective == "setup_time" and not shop.has_setup_times:
        return "setup times"
    if objective == "setup_cost" and not shop.has_setup_costs:
        return "setup costs"
    if objective == "plan_change" and not shop.has_plan:
        return "an earlier plan (--start-from)"
    return None


def supported_objectives(shop: Shop) -> tuple[str, ...]:
    return tuple(name for name in OBJECTIVES if not missing_data(shop, name))


def choose_objectives(shop: Shop, names: Sequence[str] | None) -> tuple[str, ...]:
    """Check a user's choice of objectives, or give the shop's defaults."""
    if names is None:
        return default_objectives(shop)
    for name in names:
        if name not in OBJECTIVES:
            raise InputError(
                f"unknown objective {name!r}{suggestion(name, OBJECTIVES)}; "
                f"choose from {', '.join(OBJECTIVES)}"
            )
        if names.count(name) > 1:
            raise InputError(f"objective {name} is named twice")
        if missing := missing_data(shop, name):
            raise InputError(f"objective {name} needs {missing}, and {shop.name} has none")
    if not 1 <= len(names) <= MAX_OBJECTIVES:
        raise InputError(f"choose one to {MAX_OBJECTIVES} objectives, not {len(names)}")
    return tuple(names)


def ticks_per_unit(shop: Shop, objective: str) -> int:
    if objective == "setup_cost":
        return 10**shop.cost_places
    if objective == "tardy_jobs":
        return 10**shop.weight_places
    return shop.ticks_per_unit * (10**shop.weight_places if objective in _WEIGHTED_TIMES else 1)


def in_user_units(shop: Shop, objective: str, ticks: Ints | int) -> Ints | Floats:
    """Whole numbers, or the floats nearest to the exact values."""
    return from_ticks(np.asarray(ticks), ticks_per_unit(shop, objective))
