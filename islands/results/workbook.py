"""A schedule to hand out: all of it, the jobs' lateness, and each machine's and resource's work."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyarrow as pa

from islands.figures import plain_figures
from islands.overview import batch_numbers, can_be_late, lateness, machine_order, title_of
from islands.results.dispatch_list import (
    changeover_column,
    product_columns,
    route_columns,
    working_days,
)
from islands.results.notation import (
    CARRIED_OVER,
    HELD_FOR,
    carried_over,
    sheet_name,
    status_text,
)
from islands.results.schedule_tables import schedule_of
from islands.runs.result import Result
from solver.arrays import Ints
from solver.formats.tables.lists import list_text
from solver.formats.tables.spreadsheet import AS_EXPORTED
from solver.formats.tables.workbooks.writing import Rows, Tables
from solver.model.features import Feature
from solver.model.limits import NO_TIME
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.travel import place_name
from solver.model.verify import completions
from solver.model.verify.holds import Usage, all_held
from solver.model.verify.queues import changeovers, options_of, own_durations, teardowns
from solver.model.verify.trips import trips_of
from solver.model.verify.waits import leaves_of

_MOST_SHEETS = 250  # past so many machines or resources, one sheet holds all their lists


def schedule_to_export(result: Result, solution: int) -> pa.Table:
    """The rows of one `solution` of a `result`, with what the next plan must know besides."""
    rows = result.schedule(solution)
    if not result.shop.bygones:
        return rows
    return rows.append_column(CARRIED_OVER, [carried_over(result.shop, len(rows))])


def plan_tables(result: Result, solution: int) -> tuple[Tables, str]:
    """The sheets for one `solution` of a `result`, and the name of the one that goes by day.

    `check` and `--start-from` read them again.
    """
    shop, schedule, rows = (
        result.shop,
        schedule_of(result, solution),
        schedule_to_export(result, solution),
    )
    if not _has_sublots(shop):
        rows = rows.drop_columns("sublot")
    columns = rows.to_pydict()
    for name in columns.keys() & {"resources", "changeover_resources"}:
        columns[name] = list(map(list_text, columns[name]))
    columns |= _statuses(shop, schedule.operation)
    columns |= {name: columns.pop(name) for name in [CARRIED_OVER] if name in columns}
    tables = {"schedule": _rows(columns), "jobs": _jobs(shop, schedule)}
    kinds = {"machine": _machine_lists, "resource": _resource_lists, "vehicle": _vehicle_lists}
    for kind, lists_of in kinds.items():
        if len(lists := lists_of(shop, schedule)) <= _MOST_SHEETS:
            for name, own in lists.items():
                tables[sheet_name(name, tables)] = own
            continue
        header = max((own[0] for own in lists.values()), key=len)
        lines = ((name, *row) for name, own in lists.items() for row in own[1:])
        title = "work lists" if kind == "machine" else f"{kind} lists"
        tables[sheet_name(title, tables)] = [(kind, *header), *lines]
    # These get their names last, since a machine's sheet is known by its name.
    by_day, summary = (sheet_name(name, tables) for name in ("by day", "summary"))
    first = {name: tables[name] for name in ("schedule", "jobs")}
    first |= {by_day: _by_day(shop, schedule)} if shop.clock.has_dates else {}
    first[summary] = _summary(result, solution, schedule)
    return first | tables | {AS_EXPORTED: tables["schedule"]}, by_day


def _summary(result: Result, solution: int, schedule: Schedule) -> Rows:
    (row,) = (row for row in result.front.to_pylist() if row["solution"] == solution)
    return [
        ("Plan", f"{result.shop.name}, schedule {solution}"),
        *plain_figures(result.shop, schedule).items(),
        *((title_of(name), row[name]) for name in result.objectives),
    ]


def _by_day(shop: Shop, schedule: Schedule) -> Rows:
    """Work that goes on over several days stands under each of them."""
    entries, days = working_days(shop, schedule, np.argsort(machine_order(shop)))
    operation = schedule.operation
    columns: dict[str, Any] = {
        "machine": [shop.machine_names[own] for own in schedule.machine],
        "start": _moments(shop, schedule.start),
        "end": _moments(shop, schedule.end),
        **_leaving(shop, schedule),
        "job": [shop.job_names[job] for job in shop.job_of[operation]],
        "step": list(map(shop.step_label, operation)),
        **_sublots(shop, schedule),
        **_modes(shop, schedule),
        **product_columns(shop, operation),
        **({"changeover": changeover_column(shop, schedule)} if shop.has_setups else {}),
    }
    if resources := shop.resources:
        columns["resources"] = [list_text(resources.names_of(own)) for own in schedule.resources]
    if (batches := batch_numbers(shop, schedule)).any():
        columns["batch"] = [own or None for own in batches.tolist()]
    header, *rows = _rows(columns | route_columns(shop, schedule) | _statuses(shop, operation))
    listed = zip(days.tolist(), entries.tolist(), strict=True)
    return [("day", *header), *((day, *rows[entry]) for day, entry in listed)]


def _steps(shop: Shop, operations: Ints) -> dict[str, Any]:
    """The columns that name these `operations`. Labels that only count from 1 are left out."""
    numbers, labels = shop.step_number[operations].tolist(), list(map(shop.step_label, operations))
    columns = {
        "job": [shop.job_names[job] for job in shop.job_of[operations]],
        "operation": numbers,
    }
    return columns | ({} if labels == list(map(str, numbers)) else {"step": labels})


def _statuses(shop: Shop, operations: Ints) -> dict[str, Any]:
    statuses = [status_text(shop, operation) for operation in operations.tolist()]
    return {"status": statuses} if any(statuses) else {}


def _machine_lists(shop: Shop, schedule: Schedule) -> dict[str, Rows]:
    """Each machine's work. A batch machine's is its load list, batch by batch."""
    order = np.lexsort((batch_numbers(shop, schedule), schedule.start))
    schedule = schedule.take(order)
    header, *work = _work(shop, schedule)
    load_header, *loads = _loads(shop, schedule)
    lists: dict[int, Rows] = {machine: [header] for machine in machine_order(shop)}
    for entry, machine in enumerate(schedule.machine.tolist()):
        if shop.plant and shop.plant.takes_batches(machine):
            lists[machine][0] = (*header, *load_header)
            work[entry] = (*work[entry], *loads[entry])
        lists[machine].append(work[entry])
    return {shop.machine_names[machine]: own for machine, own in lists.items() if own[1:]}


def _loads(shop: Shop, schedule: Schedule) -> Rows:
    if not shop.plant or not (batching := shop.plant.batching):
        return [()]
    numbers, per_unit = batch_numbers(shop, schedule), 10**batching.size_places
    sizes = batching.size[schedule.operation]
    columns = {
        "batch": numbers.tolist(),
        "family": [batching.recipe_names[own] for own in batching.recipe[schedule.operation]],
        "size": (sizes / per_unit).tolist(),
        "batch size": (np.bincount(numbers, sizes)[numbers] / per_unit).tolist(),
        "batch capacity": (batching.capacity[schedule.machine] / per_unit).tolist(),
    }
    return _rows(columns)


def _resource_lists(shop: Shop, schedule: Schedule) -> dict[str, Rows]:
    """What each operator or tool is needed for, and until when. A batch has a row for each job."""
    if not (resources := shop.resources):
        return {}
    usage = Usage(shop, schedule)
    held = all_held(shop, schedule, usage)
    order = np.argsort(held.start, kind="stable")
    leader, resource, amount, start, until = (own[order] for own in held)
    members: defaultdict[int, list[int]] = defaultdict(list)
    for entry, own in enumerate(usage.leader.tolist()):
        members[own].append(entry)
    holds, entries = (
        np.array(
            [(hold, entry) for hold, own in enumerate(leader.tolist()) for entry in members[own]],
            int,
        )
        .reshape(-1, 2)
        .T
    )
    operation = schedule.operation[entries]
    columns: dict[str, Any] = {
        "start": _moments(shop, start[holds]),
        "end": _moments(shop, until[holds]),
        "machine": [shop.machine_names[own] for own in schedule.machine[entries]],
        **_steps(shop, operation),
        **_sublots(shop, schedule.take(entries)),
        **_statuses(shop, operation),
    }
    if (turns := np.sign(start - schedule.start[leader])[holds]).any():
        columns[HELD_FOR] = [(None, "taking over", "changeover")[own] for own in turns]
    if amount.max(initial=1) > 1:
        columns["amount"] = amount[holds].tolist()
    if (batches := batch_numbers(shop, schedule)).any():
        columns["batch"] = [own or None for own in batches[entries].tolist()]
    header, *rows = _rows(columns)
    lists: dict[str, Rows] = {name: [header] for name in resources.names}
    for own, row in zip(resource[holds].tolist(), rows, strict=True):
        lists[resources.names[own]].append(row)
    return {name: own for name, own in lists.items() if own[1:]}


def _vehicle_lists(shop: Shop, schedule: Schedule) -> dict[str, Rows]:
    """Each vehicle's loaded trips."""
    trips = trips_of(shop, schedule)
    columns = {
        "departs": _moments(shop, trips.start),
        "arrives": _moments(shop, trips.end),
        "collects at": [place_name(shop, own) for own in trips.origin],
        "delivers to": [place_name(shop, own) for own in trips.destination],
        **_steps(shop, schedule.operation[trips.entry]),
        **_sublots(shop, schedule.take(trips.entry)),
    }
    header, *rows = _rows(columns)
    lists: dict[str, Rows] = {}
    for vehicle, row in zip(trips.vehicle.tolist(), rows, strict=True):
        lists.setdefault(shop.vehicle_names[vehicle], [header]).append(row)
    return lists


def _rows(columns: dict[str, Any]) -> Rows:
    return [tuple(columns), *zip(*columns.values(), strict=True)]


def _amounts(shop: Shop, ticks: Ints) -> list[float | None]:
    return [None if tick == NO_TIME else tick / shop.ticks_per_unit for tick in ticks.tolist()]


def _moments(shop: Shop, ticks: Ints) -> list[Any]:
    if not shop.clock.has_dates:
        return _amounts(shop, ticks)
    dates = shop.clock.timestamps(np.where(ticks == NO_TIME, 0, ticks), shop.ticks_per_unit)
    return [None if t == NO_TIME else when for t, when in zip(ticks, dates.tolist(), strict=True)]


def _with_unit(shop: Shop, name: str) -> str:
    return f"{name} ({shop.clock.unit})" if shop.clock.unit else name


def _jobs(shop: Shop, schedule: Schedule) -> Rows:
    """List the jobs with their lateness, the worst first."""
    ends, late = completions(shop, schedule), lateness(shop, schedule)
    order = np.lexsort((ends, late))[::-1]
    columns: dict[str, Any] = {"job": [shop.job_names[job] for job in order]}
    columns["end"] = _moments(shop, ends[order])
    if can_be_late(shop):
        columns["due"] = _moments(shop, shop.due[order])
        if shop.must_end_by is not None:
            columns["must end by"] = _moments(shop, shop.must_end_by[order])
        columns[_with_unit(shop, "lateness")] = _amounts(shop, late[order])
        columns["status"] = ["LATE" if by > 0 else "on time" for by in late[order]]
        columns["weight"] = (shop.weight[order] / 10**shop.weight_places).tolist()
    return _rows(columns)


def _has_sublots(shop: Shop) -> bool:
    return shop.tasks > shop.operations or Feature.LOTS in shop.features


def _sublots(shop: Shop, schedule: Schedule) -> dict[str, Any]:
    numbers = schedule.sublot + shop.lot_of[schedule.operation]
    return {"sublot": numbers.tolist()} if _has_sublots(shop) else {}


def _modes(shop: Shop, schedule: Schedule) -> dict[str, Any]:
    """The modes and the routes, where the `shop` has any."""
    names, labels = (None, *shop.mode_names), shop.route_labels
    modes = {"mode": [names[mode] for mode in schedule.mode.tolist()]} if shop.mode_names else {}
    return modes | (
        {"route": [labels[own] or None for own in schedule.operation]} if labels else {}
    )


def _leaving(shop: Shop, schedule: Schedule) -> dict[str, Any]:
    if Feature.BLOCKING not in shop.features:
        return {}
    leaves = leaves_of(shop, schedule)
    return {"leaves": _moments(shop, np.where(leaves > schedule.end, leaves, NO_TIME))}


def _work(shop: Shop, schedule: Schedule) -> Rows:
    job = shop.job_of[schedule.operation]
    columns: dict[str, Any] = {
        "start": _moments(shop, schedule.start),
        "end": _moments(shop, schedule.end),
        **_leaving(shop, schedule),
        **_steps(shop, schedule.operation),
    }
    columns |= _sublots(shop, schedule) | _modes(shop, schedule)
    work = own_durations(shop, schedule, options_of(shop, schedule)[0])
    columns[_with_unit(shop, "work")] = _amounts(shop, work)
    if shop.has_setup_times:
        setups = changeovers(shop, schedule).time
        setups[setups == 0] = NO_TIME
        columns[_with_unit(shop, "setup before")] = _amounts(shop, setups)
    if (after := teardowns(shop, schedule)).any():
        columns[_with_unit(shop, "teardown")] = _amounts(shop, np.where(after, after, NO_TIME))
    if resources := shop.resources:
        columns["resources"] = [list_text(resources.names_of(own)) for own in schedule.resources]
    if shop.has_due_dates:
        columns["job due"] = _moments(shop, shop.due[job])
    columns |= product_columns(shop, schedule.operation)
    if shop.has_setups:
        columns["changeover"] = changeover_column(shop, schedule)
    return _rows(columns | route_columns(shop, schedule) | _statuses(shop, schedule.operation))
