"""Schedules as the rows that users read: of operations, of trips, and of what is held."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from islands.handovers import handovers_text
from islands.overview import batch_numbers
from solver.arrays import Ints
from solver.model.features import Feature
from solver.model.limits import NO_TIME
from solver.model.replanning.plan import SIDE_TIMES, PlanRow, side_columns
from solver.model.resources import NONE
from solver.model.schedule import Schedule, most_needs
from solver.model.shop import Shop
from solver.model.units import from_ticks
from solver.model.verify.holds import all_held
from solver.model.verify.trips import trips_of
from solver.model.verify.waits import leaves_of

Columns: TypeAlias = dict[str, Any]


def tables_of_schedules(
    shop: Shop, numbers: Ints, schedules: Sequence[Schedule]
) -> dict[str, pa.Table]:
    """The tables of a `shop`'s `schedules` with these `numbers`, by name."""
    kinds = {"schedules": _operations}
    kinds |= {"trips": _trips} if shop.vehicle_names else {}
    kinds |= {"holds": _holds} if shop.resources else {}
    schedules, tables = schedules or [_no_schedule(shop)], {}
    for name, columns_of in kinds.items():
        parts = [columns_of(shop, schedule) for schedule in schedules]
        columns = {title: np.concatenate([own[title] for own in parts]) for title in parts[0]}
        counts = [len(own["operation"]) for own in parts]
        solution = np.repeat(numbers, counts[: len(numbers)])
        table = pa.table(_readable(shop, columns)).slice(0, len(solution))
        tables[name] = table.add_column(0, "solution", [solution])
    return tables


def _no_schedule(shop: Shop) -> Schedule:
    """One whose rows only give the tables their columns."""
    operations, blank = np.arange(shop.operations), np.zeros(shop.operations, np.int64)
    machines, held = (
        shop.option_machine[shop.option_start[:-1]],
        np.full((len(blank), most_needs(shop)), NONE),
    )
    sides = side_columns(shop, [PlanRow("", "", "", 0, 0)] * len(blank))
    return Schedule(operations, blank, machines, blank, blank, held, blank, **sides)


def _operations(shop: Shop, schedule: Schedule) -> Columns:
    columns = {
        "operation": schedule.operation,
        "sublot": schedule.sublot,
        "machine": schedule.machine,
    }
    columns |= {"mode": schedule.mode} if shop.mode_names else {}
    columns |= {"route": schedule.operation} if shop.route_labels else {}
    columns |= {"start": schedule.start, "end": schedule.end}
    columns |= {"start_at": schedule.start, "end_at": schedule.end} if shop.clock.has_dates else {}
    if Feature.BLOCKING in shop.features:
        leaves = leaves_of(shop, schedule)
        columns |= {"leaves": leaves} | ({"leaves_at": leaves} if shop.clock.has_dates else {})
    columns |= {"resources": schedule.resources} if shop.resources else {}
    columns |= {"batch": batch_numbers(shop, schedule)} if Feature.BATCHES in shop.features else {}
    columns |= {"step": schedule.operation} if shop.step_labels else {}
    columns |= {"family": schedule.operation} if shop.family_labels else {}
    if schedule.trip is not None:
        trips, ends = trips_of(shop, schedule), np.full(len(schedule.end), NO_TIME)
        ends[trips.entry] = trips.end
        columns |= dict(
            zip(("vehicle", "trip", *SIDE_TIMES), [*schedule.trip.T, ends], strict=False)
        )
    for name in ("changeover_start", "changeover_resources", "handovers"):
        columns |= {} if (own := getattr(schedule, name)) is None else {name: own}
    return columns


def _trips(shop: Shop, schedule: Schedule) -> Columns:
    entry, vehicle, origin, destination, start, end = trips_of(shop, schedule)
    columns = {"vehicle": vehicle, "from": origin, "to": destination}
    return _spans(shop, schedule.operation[entry], columns, start, end)


def _holds(shop: Shop, schedule: Schedule) -> Columns:
    """What a batch holds stands once, under its first operation."""
    held = all_held(shop, schedule)
    entry, resource, amount, start, until = (
        own[np.argsort(held.start, kind="stable")] for own in held
    )
    return _spans(shop, schedule.operation[entry], {"resource": resource}, start, until) | {
        "amount": amount
    }


def _spans(shop: Shop, operations: Ints, more: Columns, start: Ints, end: Ints) -> Columns:
    lots = {"sublot": 0 * operations} if Feature.LOTS in shop.features else {}
    dates = {"start_at": start, "end_at": end} if shop.clock.has_dates else {}
    return {"operation": operations, **lots, **more, "start": start, "end": end, **dates}


def _readable(shop: Shop, columns: Columns) -> Columns:
    """Turn the indices and the ticks in the `columns` into the `shop`'s names, times and dates."""
    operation, per_unit = columns["operation"], shop.ticks_per_unit
    resources, places = (
        shop.resources.names if shop.resources else (),
        (*shop.machine_names, "store"),
    )
    names: dict[str, Sequence[str | None]] = {
        **dict.fromkeys(("machine", "from", "to"), places),
        "mode": (None, *shop.mode_names),
        "route": [label or None for label in shop.route_labels],
        "step": shop.step_labels,
        "family": shop.family_labels,
        "vehicle": (*shop.vehicle_names, None),
        "resource": resources,
    }

    def readable(title: str, values: Ints) -> Any:
        if title in names:
            return pa.array(names[title], pa.string()).take(values % max(len(names[title]), 1))
        if title.endswith("resources"):
            held = pa.array(resources).take(values[values != NONE])
            return pa.ListArray.from_arrays(
                np.append(0, (values != NONE).sum(axis=1).cumsum()), held
            )
        if title.endswith("_at"):
            return shop.clock.timestamps(values, per_unit)
        if title in ("start", "end", "leaves", *SIDE_TIMES):
            return pa.array(from_ticks(values, per_unit), mask=values == NO_TIME)
        if title == "handovers":
            named = ([(t / per_unit, need, resources[r]) for t, need, r in own] for own in values)
            return pa.array([handovers_text(own) or None for own in named], pa.string())
        if title in ("batch", "trip"):
            return pa.array(values, mask=values == 0)
        numbers = {
            "operation": shop.step_number[operation],
            "sublot": values + shop.lot_of[operation],
        }
        return numbers.get(title, values).astype(np.int64)

    jobs = pa.array(shop.job_names).take(shop.job_of[operation])
    return {"job": jobs} | {title: readable(title, values) for title, values in columns.items()}
