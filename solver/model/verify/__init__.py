"""The plain verifier: checks a schedule's times against the shop. Shares no code with kernels."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from solver.arrays import Ints
from solver.errors import InputError
from solver.model.columns import or_else
from solver.model.feasibility.hard_limits import Miss, misses
from solver.model.features import FLOW_SHOP, LAST_TIER, LOGISTICS, RICH_PLANT, lack_of_support
from solver.model.functions import ScheduleView, constants_of, ticks_returned
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.objectives import SUM_OF, ticks_per_unit
from solver.model.routes import on_its_routes, routes_taken
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify.inspection import Inspection
from solver.model.verify.logistics import LogisticsInspection
from solver.model.verify.queues import (
    batch_durations,
    changeovers,
    open_time,
    options_of,
    own_durations,
    teardowns,
)
from solver.model.verify.rich import RichInspection
from solver.model.verify.spending import spending
from solver.model.verify.waits import WaitInspection

SUPPORTS = RICH_PLANT | LAST_TIER | FLOW_SHOP


def completions(shop: Shop, schedule: Schedule) -> Ints:
    """When each job of the `shop` is complete in a `schedule`."""
    ends = np.full(shop.jobs, NO_TIME)
    np.maximum.at(ends, shop.job_of[schedule.operation], schedule.end)
    return ends


def view_of(shop: Shop, schedule: Schedule) -> ScheduleView:
    """A whole `schedule` of a `shop`, as a function sees it."""
    machine, duration = np.full(shop.operations, -1), np.zeros(shop.operations, np.int64)
    start, end = np.full(shop.operations, UNLIMITED), np.full(shop.operations, NO_TIME)
    machine[schedule.operation] = schedule.machine
    duration[schedule.operation] = own_durations(shop, schedule, options_of(shop, schedule)[0])
    np.minimum.at(start, schedule.operation, schedule.start)
    np.maximum.at(end, schedule.operation, schedule.end)
    times = np.array([start, end, duration]) * (machine >= 0) / shop.ticks_per_unit
    return ScheduleView(machine, times[0], times[1], times[2], *constants_of(shop))


def missed_limits(shop: Shop, schedule: Schedule) -> list[Miss]:
    """The hard limits of a `shop` that a feasible `schedule` misses."""
    if not shop.penalty:
        return []
    starts = np.zeros(shop.operations, np.int64)
    starts[schedule.operation] = schedule.start
    values = objective_values(shop, schedule) if shop.limits else {}
    return list(misses(shop, starts, completions(shop, schedule), values))


def point_of(shop: Shop, schedule: Schedule, objectives: Sequence[str]) -> list[int]:
    """What a search scores for a feasible `schedule` of a `shop` in these `objectives`."""
    if excess := sum(miss.ticks for miss in missed_limits(shop, schedule)):
        return [shop.penalty + excess] * len(objectives)
    values = objective_values(shop, schedule)
    return [values[name] for name in objectives]


def objective_values(shop: Shop, schedule: Schedule) -> dict[str, int]:
    """Every objective of a feasible schedule, in ticks, but for functions that are not at hand."""
    completion = completions(shop, schedule)
    load, last_end = np.zeros((2, shop.machines), np.int64)
    work = schedule.end - schedule.start
    if shop.plant:
        work = batch_durations(shop, schedule)
    np.add.at(load, schedule.machine, work)
    np.maximum.at(last_end, schedule.machine, schedule.end)
    lateness = np.where(shop.due == NO_TIME, 0, completion - shop.due)
    setups = changeovers(shop, schedule) if shop.has_setups else None
    values = {
        "makespan": completion.max(),
        "total_workload": load.sum(),
        "critical_workload": load.max(),
        "setup_time": (setups.time.sum() if setups else 0) + teardowns(shop, schedule).sum(),
        "setup_cost": setups.cost.sum() if setups else 0,
        "total_flow_time": shop.weight @ (completion - shop.release),
        "idle_time": (open_time(shop, np.arange(shop.machines), 0, last_end) - load)
        @ ~shop.is_unlimited,
        "total_earliness": or_else(shop.earliness_weight, shop.weight) @ np.maximum(-lateness, 0),
        "total_tardiness": shop.weight @ np.maximum(lateness, 0),
        "max_tardiness": max(lateness.max(), 0),
        "tardy_jobs": shop.weight[lateness > 0].sum(),
    }
    first_starts = np.full(shop.jobs, UNLIMITED)
    np.minimum.at(first_starts, shop.job_of[schedule.operation], schedule.start)
    values["time_in_shop"] = shop.weight @ (completion - first_starts)
    off_dates = values["total_earliness"] + values["total_tardiness"]
    values["earliness_tardiness"] = off_dates + _off_step_dates(shop, schedule)
    if shop.plant and shop.has_plan:
        planned = shop.plant.planned_start[schedule.operation]
        values["plan_change"] = abs(schedule.start - planned)[planned != NO_TIME].sum()
    values |= spending(shop, schedule, int(values["setup_cost"]))
    if shop.summed is not None:
        sums = shop.summed[options_of(shop, schedule)[0][schedule.sublot == 0]].sum(axis=0)
        values |= {SUM_OF + name: own for name, own in zip(shop.summed_names, sums, strict=True)}
    for own in shop.definitions:
        if own.name in shop.functions:
            values[own.name] = ticks_returned(shop, own, view_of(shop, schedule))
        elif own.parts and all(name in values for _, name in own.parts):
            parts = (Fraction(w) * int(values[n]) / ticks_per_unit(shop, n) for w, n in own.parts)
            values[own.name] = sum(parts) * ticks_per_unit(shop, own.name)
    return {name: int(value) for name, value in values.items()}


def _off_step_dates(shop: Shop, schedule: Schedule) -> int:
    if shop.step_due is None:
        return 0
    late = or_else(shop.step_weight, np.full(shop.operations, 10**shop.weight_places))
    early, steps = or_else(shop.step_earliness_weight, late), schedule.operation
    lateness = np.where(shop.step_due[steps] == NO_TIME, 0, schedule.end - shop.step_due[steps])
    return int(late[steps] @ lateness.clip(0) + early[steps] @ (-lateness).clip(0))


def violations(shop: Shop, schedule: Schedule) -> list[str]:
    """One sentence for each rule that the schedule breaks; none if it is feasible."""
    if cause := lack_of_support(shop.features, SUPPORTS):
        raise InputError(f"the verifier cannot check a schedule of {shop.name}: {cause}")
    if shop.features & LOGISTICS:
        on_routes = on_its_routes(shop, schedule)
        return [*_off_their_routes(shop, schedule), *LogisticsInspection(*on_routes).violations()]
    kind = WaitInspection if shop.has_waits else RichInspection if shop.is_rich else Inspection
    return list(kind(shop, schedule).violations())


def _off_their_routes(shop: Shop, schedule: Schedule) -> Iterator[str]:
    routes, operations = routes_taken(shop, schedule.operation), schedule.operation
    for operation in operations[shop.route_of[operations] != routes[shop.job_of[operations]]]:
        yield f"{shop.operation_name(operation)} is not on the route that the rest of its job takes"
