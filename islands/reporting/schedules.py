"""One schedule as the report has it, in lists by task."""

from collections import defaultdict
from typing import Any

import numpy as np

from islands.overview import batch_numbers, staffed_setup_spans, stripes, teardown_spans
from islands.reporting.spending import spending_data
from islands.runs.schedule_rows import tables_of_schedules
from solver.arrays import Ints
from solver.model.features import Feature
from solver.model.replanning.plan import SIDE_TIMES
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify.holds import Held, Usage, all_held
from solver.model.verify.queues import changeovers, teardowns
from solver.model.verify.trips import trips_of
from solver.model.verify.waits import leaves_of

_SIDE_COLUMNS = ("vehicle", "trip", *SIDE_TIMES, "changeover_resources", "handovers")


def by_task(shop: Shop, schedule: Schedule, values: Ints) -> list[Any]:
    """The `values` of a `schedule`'s entries by task of the `shop`, with None off its routes."""
    found = np.full(shop.tasks, None)
    found[shop.task_start[schedule.operation] + schedule.sublot] = values
    return found.tolist()


def schedule_data(shop: Shop, schedule: Schedule) -> dict[str, Any]:
    """All that the page shows of one `schedule` of a `shop`."""
    columns = {
        "machine": schedule.machine,
        "start": schedule.start,
        "length": schedule.end - schedule.start,
    }
    if shop.has_setup_times:
        columns["setup"] = changeovers(shop, schedule).time
    if Feature.BLOCKING in shop.features:
        columns["blocks"] = leaves_of(shop, schedule) - schedule.end
    if not columns["length"].all():  # only the order of rows says which of those comes first
        columns["rank"] = np.arange(len(schedule.end))
    if shop.mode_names:
        columns["mode"] = schedule.mode
    if Feature.BATCHES in shop.features:
        columns["batch"] = batch_numbers(shop, schedule)
    if Feature.UNLIMITED_MACHINES in shop.features:
        columns["stripe"], columns["stripes"] = stripes(shop, schedule)
    if Feature.TEARDOWN in shop.features:
        columns["teardown"] = teardowns(shop, schedule)
        columns["teardownFrom"], columns["teardownTo"] = teardown_spans(shop, schedule)
    if Feature.SETTERS in shop.features:
        columns["setupFrom"], columns["setupTo"] = staffed_setup_spans(shop, schedule)
    found: dict[str, Any] = {name: by_task(shop, schedule, own) for name, own in columns.items()}
    if shop.resources:
        found["needs"] = [by_task(shop, schedule, own) for own in schedule.resources.T]
        usage = Usage(shop, schedule)
        found["holds"] = _holds(schedule, all_held(shop, schedule, usage))
        if len(usage.handovers):
            found["stretches"] = _handed_over_stretches(schedule, usage)
    if shop.vehicle_names:
        entry, vehicle, origin, _, start, end = trips_of(shop, schedule)
        rows = np.column_stack([schedule.operation[entry], vehicle, origin, start, end])
        found["trips"] = rows.tolist()
    if any(
        own is not None for own in (schedule.trip, schedule.changeover_start, schedule.handovers)
    ):
        found["beside"] = _beside_the_work(shop, schedule)
    if shop.pricing:
        found["spending"] = spending_data(shop, shop.pricing, schedule)
    return found


def _handed_over_stretches(schedule: Schedule, usage: Usage) -> dict[int, list[list[int]]]:
    by_leader = defaultdict(list)
    for leader, *span in usage.stretches().tolist():
        by_leader[leader].append(span)
    entries = np.flatnonzero(np.isin(usage.leader, usage.leader[usage.handovers[:, 0]]))
    return {int(schedule.operation[own]): by_leader[usage.leader[own]] for own in entries}


def _holds(schedule: Schedule, held: Held) -> dict[str, list[int]]:
    entry, resource, amount, start, until = held
    return {
        "task": schedule.operation[entry].tolist(),
        "resource": resource.tolist(),
        "amount": amount.tolist(),
        "start": start.tolist(),
        "length": (until - start).tolist(),
    }


def _beside_the_work(shop: Shop, schedule: Schedule) -> dict[str, list[Any]]:
    """The cells that an export has for each task's trip, its setters and its hand-overs."""
    table = tables_of_schedules(shop, np.ones(1, np.int64), [schedule])["schedules"]
    return {
        name: by_task(shop, schedule, np.fromiter(table[name].to_pylist(), object))
        for name in _SIDE_COLUMNS
        if name in table.column_names
    }
