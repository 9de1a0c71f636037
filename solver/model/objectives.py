"""The objectives: one record for each, and which of them a shop supports.

A record holds the objective's formula as data, and searches scale their moves and share their
effort by what it says, so they take up a new objective with no change. Only CP-SAT's model and the
flow shops' beams list the objectives that they know, and leave the others alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.errors import InputError, suggestion
from solver.model.columns import or_else
from solver.model.limits import NO_TIME
from solver.model.shop import Shop
from solver.model.units import from_ticks

MAX_OBJECTIVES = 5


class Unit(Enum):
    """What an objective's value is measured in."""

    TIME = auto()
    WEIGHTED_TIME = auto()
    WEIGHT = auto()
    COST = auto()


class Basis(Enum):
    """The part of a schedule that decides an objective's value."""

    LAST_END = auto()
    JOB_ENDS = auto()
    MACHINE_ENDS = auto()  # in open time, less the machines' loads
    JOB_STARTS = auto()
    STARTS = auto()
    ENDS = auto()
    SETUPS = auto()  # all their time, and all their cost
    LOADS = auto()


class Data(NamedTuple):
    """Something that a shop must have for an objective to mean anything."""

    name: str
    is_in: Callable[[Shop], bool]


class Curve(NamedTuple):
    """What each job, operation or machine adds to an objective, by the value x of its basis.

    That is early · (origin − x) up to the origin, and step + late · (x − origin) beyond it. A field
    is one whole number for all, or one for each. A subject whose origin is NO_TIME adds nothing.
    """

    origin: Any = 0
    early: Any = 0
    late: Any = 0
    step: Any = 0


@dataclass(frozen=True)
class Objective:
    """All that the package knows of an objective."""

    unit: Unit
    basis: Basis
    curve: Callable[[Shop], Curve]
    needs: Data | None = None
    is_sum: bool = True  # over jobs, machines or operations; otherwise it is a maximum
    is_regular: bool = True  # holding work back never lowers it
    is_signed: bool = False  # fixed work in the past or in closed time can make it negative
    also: tuple[Basis, Callable[[Shop], Curve]] | None = None  # a second sum, which it adds
    holds_back: bool = False  # it lets the search start work later than its order allows
    regular_part: str = ""  # what stands in for it where nothing is held back

    def curves(self, shop: Shop) -> list[Curve]:
        """Its curve in a `shop`, and that of any second sum."""
        return [self.curve(shop), *([self.also[1](shop)] if self.also else [])]

    @property
    def rewards_early_ends(self) -> bool:
        """Whether only a job's earlier end can lower it."""
        return self.is_regular and self.basis in (Basis.LAST_END, Basis.JOB_ENDS)


def _linear(slope: Any = 1, origin: Any = 0) -> Curve:
    return Curve(origin, -np.asarray(slope), slope)


def _as_it_is(shop: Shop) -> Curve:
    return _linear()


def _around_due_dates(shop: Shop) -> Curve:
    return Curve(shop.due, or_else(shop.earliness_weight, shop.weight), shop.weight)


def _around_step_due_dates(shop: Shop) -> Curve:
    late = or_else(shop.step_weight, np.full(shop.operations, 10**shop.weight_places))
    dates = or_else(shop.step_due, np.full(shop.operations, NO_TIME))
    return Curve(dates, or_else(shop.step_earliness_weight, late), late)


_ANY_DUE_DATES = Data(
    "a job shop's due dates",
    lambda shop: not shop.is_flow_shop and (shop.has_due_dates or shop.step_due is not None),
)
_JOB_SHOP = Data("a job shop's freedom to wait", lambda shop: not shop.is_flow_shop)
_DUE_DATES = Data("due dates", lambda shop: shop.has_due_dates)
_SETUP_TIMES = Data("setup times", lambda shop: shop.has_setup_times)
_SETUP_COSTS = Data("setup costs", lambda shop: shop.has_setup_costs)
_PLAN = Data("an earlier plan (--start-from)", lambda shop: shop.has_plan)

OBJECTIVES = {
    "makespan": Objective(Unit.TIME, Basis.LAST_END, _as_it_is, is_sum=False, is_signed=True),
    "total_workload": Objective(Unit.TIME, Basis.LOADS, _as_it_is),
    "critical_workload": Objective(Unit.TIME, Basis.LOADS, _as_it_is, is_sum=False),
    "setup_time": Objective(Unit.TIME, Basis.SETUPS, lambda _: _linear([1, 0]), _SETUP_TIMES),
    "setup_cost": Objective(Unit.COST, Basis.SETUPS, lambda _: _linear([0, 1]), _SETUP_COSTS),
    "total_flow_time": Objective(
        Unit.WEIGHTED_TIME,
        Basis.JOB_ENDS,
        lambda shop: _linear(shop.weight, shop.release),
        is_signed=True,
    ),
    "idle_time": Objective(Unit.TIME, Basis.MACHINE_ENDS, _as_it_is, is_signed=True),
    "total_earliness": Objective(
        Unit.WEIGHTED_TIME,
        Basis.JOB_ENDS,
        lambda shop: _around_due_dates(shop)._replace(late=0),
        _DUE_DATES,
        is_regular=False,
    ),
    "total_tardiness": Objective(
        Unit.WEIGHTED_TIME,
        Basis.JOB_ENDS,
        lambda shop: Curve(shop.due, late=shop.weight),
        _DUE_DATES,
    ),
    "max_tardiness": Objective(
        Unit.TIME, Basis.JOB_ENDS, lambda shop: Curve(shop.due, late=1), _DUE_DATES, is_sum=False
    ),
    "tardy_jobs": Objective(
        Unit.WEIGHT, Basis.JOB_ENDS, lambda shop: Curve(shop.due, step=shop.weight), _DUE_DATES
    ),
    "earliness_tardiness": Objective(
        Unit.WEIGHTED_TIME,
        Basis.JOB_ENDS,
        _around_due_dates,
        _ANY_DUE_DATES,
        is_regular=False,
        also=(Basis.ENDS, _around_step_due_dates),
        holds_back=True,
        regular_part="total_tardiness",
    ),
    "time_in_shop": Objective(
        Unit.WEIGHTED_TIME,
        Basis.JOB_ENDS,
        lambda shop: _linear(shop.weight),
        _JOB_SHOP,
        is_regular=False,
        also=(Basis.JOB_STARTS, lambda shop: _linear(-shop.weight)),
        holds_back=True,
        regular_part="total_flow_time",
    ),
    "plan_change": Objective(
        Unit.TIME,
        Basis.STARTS,
        lambda shop: Curve(shop.plant.planned_start if shop.plant else NO_TIME, early=1, late=1),
        _PLAN,
        is_regular=False,
    ),
}


def with_basis(objectives: Sequence[str], basis: Basis) -> list[str]:
    """Those of the `objectives` that this `basis` decides."""
    return [name for name in objectives if OBJECTIVES[name].basis is basis]


def default_objectives(shop: Shop) -> tuple[str, ...]:
    """The objectives for a `shop` whose user names none."""
    if shop.is_flow_shop:
        earliness = ("total_earliness",) * shop.has_due_dates
        return ("makespan", "idle_time", "total_flow_time", *earliness)
    extra = ("setup_cost",) * shop.has_setup_costs + ("total_tardiness",) * shop.has_due_dates
    extra += ("earliness_tardiness",) * (shop.step_due is not None)
    is_replanned = shop.has_plan and shop.plant is not None and shop.plant.now != NO_TIME
    change = ("plan_change",) * is_replanned
    return ("makespan", *(extra or ("total_workload", "critical_workload")), *change)


def missing_data(shop: Shop, objective: str) -> str | None:
    """What the shop lacks for this objective to mean anything."""
    needs = OBJECTIVES[objective].needs
    return needs.name if needs and not needs.is_in(shop) else None


def regular_part(shop: Shop, objective: str) -> str:
    """What stands in for an `objective` in a `shop` where nothing is held back."""
    name = OBJECTIVES[objective].regular_part or objective
    return "total_flow_time" if missing_data(shop, name) else name


def supported_objectives(shop: Shop) -> tuple[str, ...]:
    """All objectives for which the `shop` has the data."""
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
    """How many of an `objective`'s ticks make one of the user's units in this `shop`."""
    per_time, per_weight = shop.ticks_per_unit, 10**shop.weight_places
    return {
        Unit.TIME: per_time,
        Unit.WEIGHTED_TIME: per_time * per_weight,
        Unit.WEIGHT: per_weight,
        Unit.COST: 10**shop.cost_places,
    }[OBJECTIVES[objective].unit]


def in_user_units(shop: Shop, objective: str, ticks: Ints | int) -> Ints | Floats:
    """Whole numbers, or the floats nearest to the exact values."""
    return from_ticks(np.asarray(ticks), ticks_per_unit(shop, objective))
