"""A schedule to hand out: all of it, the jobs with their lateness, and each machine's work."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from islands.overview import job_ends, lateness, machine_order
from islands.results.schedule_files import schedule_of
from islands.runs.result import Result
from solver.arrays import Ints
from solver.formats.tables.writing import Rows, Tables
from solver.model.limits import NO_TIME
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify.queues import changeovers, options_of

_MOST_SHEETS = 250  # past so many machines, one sheet holds all their lists
_LONGEST_NAME = 31


def plan_tables(result: Result, solution: int) -> Tables:
    """`check` and `--start-from` read the first."""
    shop, schedule, rows = result.shop, schedule_of(result, solution), result.schedule(solution)
    if shop.tasks == shop.operations:
        rows = rows.drop_columns("sublot")
    tables = {"schedule": _rows(rows.to_pydict()), "jobs": _jobs(shop, schedule)}
    header, *work = _work(shop, schedule)
    lists: dict[int, Rows] = {machine: [] for machine in machine_order(shop)}
    for machine, row in zip(schedule.machine.tolist(), work, strict=True):
        lists[machine].append(row)
    named = {shop.machine_names[machine]: own for machine, own in lists.items() if own}
    if len(named) > _MOST_SHEETS:
        lines = ((name, *row) for name, own in named.items() for row in own)
        return tables | {"work lists": [("machine", *header), *lines]}
    for name, own in named.items():
        tables[_sheet_name(name, tables)] = [header, *own]
    return tables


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
    ends, late = job_ends(shop, schedule), lateness(shop, schedule)
    order = np.lexsort((ends, late))[::-1]
    columns: dict[str, Any] = {"job": [shop.job_names[job] for job in order]}
    columns["end"] = _moments(shop, ends[order])
    if shop.has_due_dates:
        columns["due"] = _moments(shop, shop.due[order])
        columns[_with_unit(shop, "lateness")] = _amounts(shop, late[order])
        columns["status"] = ["LATE" if by > 0 else "on time" for by in late[order]]
        columns["weight"] = (shop.weight[order] / 10**shop.weight_places).tolist()
    return _rows(columns)


def _work(shop: Shop, schedule: Schedule) -> Rows:
    job = shop.job_of[schedule.operation]
    columns: dict[str, Any] = {
        "start": _moments(shop, schedule.start),
        "end": _moments(shop, schedule.end),
        "job": [shop.job_names[own] for own in job],
        "operation": (schedule.operation - shop.job_start[job] + 1).tolist(),
    }
    if shop.tasks > shop.operations:
        columns["sublot"] = (schedule.sublot + 1).tolist()
    work = shop.option_duration[options_of(shop, schedule)[0]]
    columns[_with_unit(shop, "work")] = _amounts(shop, work)
    if shop.has_setup_times:
        setups = changeovers(shop, schedule).time
        setups[setups == 0] = NO_TIME
        columns[_with_unit(shop, "setup before")] = _amounts(shop, setups)
    if shop.has_due_dates:
        columns["job due"] = _moments(shop, shop.due[job])
    return _rows(columns)


def _sheet_name(machine: str, taken: Iterable[str]) -> str:
    """Name a machine's sheet within Excel's rules."""
    base = re.sub(r"[\[\]:*?/\\\x00-\x1f']", "_", machine).strip() or "_"
    known, name, copy = {"history", *map(str.casefold, taken)}, base[:_LONGEST_NAME], 1
    while name.casefold() in known:
        copy += 1
        name = f"{base[: _LONGEST_NAME - 6]} ({copy})"
    return name
