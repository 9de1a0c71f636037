"""The objectives: one record for each, and which of them a shop supports.

A record holds the objective's formula as data, and searches scale their moves and share their
effort by what it says, so they take up a new objective with no change. Only CP-SAT's model and the
flow shops' beams list the objectives that they know, and leave the others alone.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver.arrays import Floats, Ints
from solver.errors import InputError, suggestion
from solver.model.columns import or_else
from solver.model.features import Feature
from solver.model.limits import NO_TIME
from solver.model.pricing import Pricing
from solver.model.shop import Shop
from solver.model.terms import (
    METERED,
    OPAQUE,
    Basis,
    Curve,
    Data,
    Objective,
    Unit,
    added_up,
    linear,
)
from solver.model.units import from_ticks

MAX_OBJECTIVES = 5
SUM_OF = "sum:"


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
_SETUP_TIMES = Data("setup times", lambda s: s.has_setup_times or Feature.TEARDOWN in s.features)
_SETUP_COSTS = Data("setup costs", lambda shop: shop.has_setup_costs)
_PLAN = Data("an earlier plan (--start-from)", lambda shop: shop.has_plan)
_POWER = Data("a power", lambda shop: bool(shop.pricing and shop.pricing.has_power))
_BILL = Data("a power and a tariff", lambda shop: bool(shop.pricing and shop.pricing.has_bill))
_COSTS = Data("costs", lambda s: s.has_setup_costs or bool(s.pricing and s.pricing.has_costs))
_POWER_TO_MOVE = Data("a job shop's power", lambda s: _POWER.is_in(s) and not s.is_flow_shop)
_PRICING = Data("", lambda shop: shop.pricing is not None)
# Elsewhere, energy follows from the options and the idle time, which every search keeps track of.
_METER = Data("", lambda s: bool(s.features & {Feature.BATCHES, Feature.FIXED_WORK, Feature.LOTS}))
_NO_METER = Data("", lambda shop: not _METER.is_in(shop))


def _pricing(shop: Shop) -> Pricing:
    assert shop.pricing
    return shop.pricing


def _per_energy(shop: Shop) -> int:
    return _pricing(shop).per_energy * shop.ticks_per_unit


def _energy_of_options(shop: Shop) -> Curve:
    work = shop.option_duration * shop.sublots[shop.job_of[shop.operation_of]]
    return linear(_pricing(shop).power * work)


_SETUP_COST = Objective(Unit.COST, Basis.SETUPS, lambda _: linear([0, 1]), _SETUP_COSTS)
_ENERGY = Objective(Unit.OWN, Basis.ENERGY, needs=_METER, own_ticks=_per_energy)
_ENERGY_AT_WORK = replace(_ENERGY, basis=Basis.OPTIONS, curve=_energy_of_options, needs=_NO_METER)
_IDLE_ENERGY = replace(
    _ENERGY_AT_WORK, basis=Basis.MACHINE_ENDS, curve=lambda s: linear(_pricing(s).idle_power)
)
_ENERGY_COST = Objective(
    Unit.OWN,
    Basis.BILL,
    needs=_BILL,
    is_regular=False,
    holds_back=True,
    own_ticks=lambda shop: _per_energy(shop) * _pricing(shop).per_price,
)
_COST_OF_OPTIONS = Objective(
    Unit.OWN,
    Basis.OPTIONS,
    lambda shop: linear(_pricing(shop).cost),
    _PRICING,
    own_ticks=lambda shop: _pricing(shop).per_cost,
)
_COST_OF_MACHINES = Objective(
    Unit.OWN,
    Basis.LOADS,
    lambda shop: linear(_pricing(shop).cost_rate),
    _PRICING,
    own_ticks=lambda shop: _pricing(shop).per_rate * shop.ticks_per_unit,
)

OBJECTIVES = {
    "makespan": Objective(Unit.TIME, Basis.LAST_END, is_sum=False, is_signed=True),
    "total_workload": Objective(Unit.TIME, Basis.LOADS),
    "critical_workload": Objective(Unit.TIME, Basis.LOADS, is_sum=False),
    "setup_time": Objective(Unit.TIME, Basis.SETUPS, lambda _: linear([1, 0]), _SETUP_TIMES),
    "setup_cost": _SETUP_COST,
    "total_flow_time": Objective(
        Unit.WEIGHTED_TIME,
        Basis.JOB_ENDS,
        lambda shop: linear(shop.weight, shop.release),
        is_signed=True,
    ),
    "idle_time": Objective(Unit.TIME, Basis.MACHINE_ENDS, is_signed=True),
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
        plus=((1, Objective(Unit.WEIGHTED_TIME, Basis.ENDS, _around_step_due_dates)),),
        holds_back=True,
        regular_part="total_tardiness",
    ),
    "time_in_shop": Objective(
        Unit.WEIGHTED_TIME,
        Basis.JOB_ENDS,
        lambda shop: linear(shop.weight),
        _JOB_SHOP,
        is_regular=False,
        plus=((1, Objective(Unit.WEIGHTED_TIME, Basis.JOB_STARTS, lambda s: linear(-s.weight))),),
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
    "energy": added_up((1, _ENERGY_AT_WORK), (1, _IDLE_ENERGY), (1, _ENERGY), needs=_POWER),
    "energy_cost": _ENERGY_COST,
    "peak_power": Objective(
        Unit.OWN,
        Basis.PEAK,
        needs=_POWER_TO_MOVE,
        is_regular=False,
        holds_back=True,
        own_ticks=lambda shop: _pricing(shop).per_power,
    ),
    "cost": added_up(
        (1, _COST_OF_OPTIONS),
        (1, _COST_OF_MACHINES),
        (1, _ENERGY_COST),
        (1, _SETUP_COST),
        needs=_COSTS,
    ),
}


def objective_names(shop: Shop) -> list[str]:
    """Those of the built-in objectives, and of the user's own in this `shop`."""
    sums = (SUM_OF + name for name in shop.summed_names)
    return [*OBJECTIVES, *sums, *(own.name for own in shop.definitions)]


def objective_of(shop: Shop, name: str) -> Objective:
    """The record of a `shop`'s objective with this `name`. A sum has the traits of its terms."""
    record = OBJECTIVES.get(name) or _own_objective(shop, name)
    if record.basis is not Basis.SEVERAL:
        return record
    terms = [term for _, term in record.terms(shop)] if _has_data(shop, record) else []
    return replace(
        record,
        is_regular=all(term.is_regular for term in terms),
        holds_back=any(term.holds_back for term in terms),
    )


def _own_objective(shop: Shop, name: str) -> Objective:
    if name not in (known := objective_names(shop)):
        if name.startswith(SUM_OF):
            raise InputError(
                f"objective {name} needs a column {name.removeprefix(SUM_OF)!r} of the operations, "
                f"and {shop.name} was not read with one"
            )
        raise InputError(
            f"unknown objective {name!r}{suggestion(name, known)}; choose from {', '.join(known)}"
        )
    if name.startswith(SUM_OF):
        assert shop.summed is not None
        index = shop.summed_names.index(name.removeprefix(SUM_OF))
        curve, per_unit = linear(shop.summed[:, index]), shop.summed_ticks[index]
        return Objective(Unit.OWN, Basis.OPTIONS, lambda _: curve, own_ticks=lambda _: per_unit)
    own = next(own for own in shop.definitions if own.name == name)
    if own.parts:
        return added_up(*((Fraction(weight), objective_of(shop, n)) for weight, n in own.parts))
    return Objective(
        Unit.OWN, Basis.FUNCTION, is_regular=False, own_ticks=lambda _: own.ticks, function=name
    )


def with_basis(shop: Shop, objectives: Iterable[str], *bases: Basis) -> list[str]:
    """Those of a `shop`'s `objectives` that one of these `bases` decides."""
    return [name for name in objectives if objective_of(shop, name).basis in bases]


def touching(shop: Shop, objectives: Iterable[str], *bases: Basis) -> list[str]:
    """Those of a `shop`'s `objectives` that have any term with one of these `bases`."""
    return [name for name in objectives if objective_of(shop, name).bases(shop) & {*bases}]


def opaque_among(shop: Shop, objectives: Iterable[str]) -> list[str]:
    """Those of the `objectives` and of the `shop`'s limits that only a whole schedule shows."""
    return touching(shop, {*objectives, *dict(shop.limits)}, *OPAQUE)


def default_objectives(shop: Shop) -> tuple[str, ...]:
    """The objectives for a `shop` whose user names none."""
    has_costs = bool(shop.pricing and shop.pricing.has_costs)
    spending = ("cost",) if has_costs else ("energy",) * _POWER.is_in(shop)
    if shop.is_flow_shop:
        earliness = ("total_earliness",) * shop.has_due_dates
        return ("makespan", "idle_time", "total_flow_time", *earliness, *spending)
    extra = spending + ("setup_cost",) * (shop.has_setup_costs and not has_costs)
    extra += ("total_tardiness",) * shop.has_due_dates
    extra += ("earliness_tardiness",) * (shop.step_due is not None)
    is_replanned = shop.has_plan and shop.plant is not None and shop.plant.now != NO_TIME
    change = ("plan_change",) * is_replanned
    extra = extra[: MAX_OBJECTIVES - 1 - is_replanned] or ("total_workload", "critical_workload")
    return ("makespan", *extra, *change)


def _has_data(shop: Shop, record: Objective) -> bool:
    return not record.needs or record.needs.is_in(shop)


def missing_data(shop: Shop, objective: str) -> str | None:
    """What the `shop` lacks for this `objective`, or for one that it adds, to mean anything."""
    record = objective_of(shop, objective)
    parts = (name for own in shop.definitions if own.name == objective for _, name in own.parts)
    if record.needs and not _has_data(shop, record):
        return record.needs.name
    return next(filter(None, (missing_data(shop, name) for name in parts)), None)


def has_value(shop: Shop, objective: str) -> bool:
    """Whether the `shop` has each function that an `objective` needs. A stored one has none."""
    terms = objective_of(shop, objective).terms(shop)
    return all(term.function in ("", *shop.functions) for _, term in terms)


def is_relaxable(shop: Shop, objective: str) -> bool:
    """Whether an `objective` means the same in a `shop`'s relaxation, where nothing waits."""
    needs_more = touching(shop, [objective], *METERED, Basis.FUNCTION)
    return not (needs_more or objective_of(shop, objective).holds_back)


def regular_part(shop: Shop, objective: str) -> str:
    """What stands in for an `objective` in a `shop`'s relaxation."""
    if is_relaxable(shop, objective):
        return objective
    parts = (term.regular_part for _, term in objective_of(shop, objective).terms(shop))
    name = max(parts) or ("total_workload" if objective in OBJECTIVES else "makespan")
    return "total_flow_time" if missing_data(shop, name) else name


def supported_objectives(shop: Shop) -> tuple[str, ...]:
    """All objectives for which the `shop` has the data."""
    return tuple(name for name in objective_names(shop) if not missing_data(shop, name))


def choose_objectives(shop: Shop, names: Sequence[str] | None) -> tuple[str, ...]:
    """Check a user's choice of objectives, or give the shop's defaults."""
    if names is None:
        return default_objectives(shop)
    for name in names:
        if missing := missing_data(shop, name):
            raise InputError(f"objective {name} needs {missing}, and {shop.name} has none")
        if names.count(name) > 1:
            raise InputError(f"objective {name} is named twice")
    if not 1 <= len(names) <= MAX_OBJECTIVES:
        raise InputError(f"choose one to {MAX_OBJECTIVES} objectives, not {len(names)}")
    return tuple(names)


def ticks_per_unit(shop: Shop, objective: str) -> int:
    """How many of an `objective`'s ticks make one of the user's units in this `shop`."""
    return objective_of(shop, objective).ticks_per_unit(shop)


def in_user_units(shop: Shop, objective: str, ticks: Ints | int) -> Ints | Floats:
    """Whole numbers, or the floats nearest to the exact values."""
    return from_ticks(np.asarray(ticks), ticks_per_unit(shop, objective))
