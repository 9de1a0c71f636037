"""Writing tables that our readers take: a folder of CSV files, or a workbook."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from solver.arrays import Ints
from solver.errors import InputError
from solver.formats.tables.spreadsheet import guard
from solver.formats.tables.vocabulary import DECLARED
from solver.formats.tables.workbooks.writing import Rows, Tables, write_workbook
from solver.model.columns import END, FLAG, OPERATION, SPAN, WEIGHT, Column, taken
from solver.model.feasibility.hard_limits import pinned
from solver.model.features import FLOW_SHOP, PLANT, WAITS, lack_of_support
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.plant import Plant
from solver.model.shop import JOB_COLUMNS, STEP_COLUMNS, Shop
from solver.model.units import ticks_text
from solver.model.waiting import stated_waits

_DUE = tuple(header for header, own in DECLARED.items() if own.kind is END)
_ENDS = {"jobs": _DUE, "operations": _DUE, "downtime": ("end",), "overtime": ("end",)}
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def write_tables(tables: Tables, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix.lower() == ".xlsx":
        write_workbook({name: _unmistakable(name, rows) for name, rows in tables.items()}, path)
        return
    path.mkdir(exist_ok=True)
    for name, rows in tables.items():
        with (path / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(
                [guard(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
            )


def _unmistakable(table: str, rows: Rows) -> Rows:
    """A date cell that ends something means midnight or its whole day, by the cells around it.

    So beside any time of day, such a date is written as text, which has one meaning.
    """
    ends = [index for index, name in enumerate(rows[0]) if name in _ENDS.get(table, ())]
    if not any(isinstance(cell, datetime) for row in rows for cell in row if ends):
        return rows

    def is_ambiguous(cell: object) -> bool:
        return cell.time() == time() if isinstance(cell, datetime) else isinstance(cell, date)

    return [
        [
            str(cell) if index in ends and is_ambiguous(cell) else cell
            for index, cell in enumerate(row)
        ]
        for row in rows
    ]


def tables_of(shop: Shop, *, with_setups: bool = True) -> Tables:
    """Families have lost their names, and are numbered. Each machine has its own shifts."""
    if cause := lack_of_support(shop.features, PLANT | FLOW_SHOP | WAITS):
        raise InputError(f"the writer of tables cannot take {shop.name}: {cause}")
    if shop.pricing or shop.option_mode is not None or shop.site is not None:
        raise InputError(
            f"the writer of tables cannot take the costs, modes or sites of {shop.name}"
        )
    with_setups &= shop.has_setups
    tables = {"operations": _operations(shop), "jobs": _jobs(shop, with_setups)}
    if with_setups:
        tables["setups"] = [("from", "to", "time", "cost", "machine"), *_setups(shop)]
    if plant := shop.plant:
        tables |= _plant_tables(shop, plant, with_setups)
    settings = {"start": shop.clock.start, "unit": shop.clock.unit}
    settings["swaps"] = "yes" if shop.plant and shop.plant.may_swap else None
    tables["settings"] = [("name", "value"), *((n, v) for n, v in settings.items() if v)]
    return {name: rows for name, rows in tables.items() if len(rows) > 1 and len(rows[0]) > 1}


def _table(columns: dict[str, Sequence[Any]], always: int) -> Rows:
    """Past the first few, a column stays only if it has a value."""
    kept = {
        n: cells
        for i, (n, cells) in enumerate(columns.items())
        if i < always or any(c is not None for c in cells)
    }
    return [tuple(kept), *zip(*kept.values(), strict=True)]


def _amounts(ticks: Ints, per_unit: int, default: int = NO_TIME) -> list[Decimal | None]:
    return [
        None if tick == default else Decimal(ticks_text(tick, per_unit)) for tick in ticks.tolist()
    ]


def _moments(shop: Shop, ticks: Ints, default: int = NO_TIME) -> list[Any]:
    if not shop.clock.has_dates:
        return _amounts(ticks, shop.ticks_per_unit, default)
    dates = shop.clock.timestamps(
        np.where(ticks == default, 0, ticks), shop.ticks_per_unit
    ).tolist()
    return [
        None if tick == default else when for tick, when in zip(ticks.tolist(), dates, strict=True)
    ]


def _declared(shop: Shop, record: object, columns: Mapping[str, Column]) -> dict[str, list[Any]]:
    """The cells of the `columns` that a `record` of the `shop` has, by header."""
    cells: dict[str, list[Any]] = {}
    for name, (_, kind, blank, header, *_) in columns.items():
        if (values := getattr(record, name, None)) is None:
            continue
        if kind is FLAG:
            cells[header] = [None if own == blank else "yes" if own else "no" for own in values]
        elif kind is WEIGHT:
            one = 10**shop.weight_places
            cells[header] = _amounts(values, one, one if name == "weight" else blank)
        elif kind is SPAN:
            cells[header] = _amounts(values, shop.ticks_per_unit, blank)
        else:
            cells[header] = _moments(shop, values, blank)
    return cells


def _steps(shop: Shop, operations: Ints) -> tuple[list[str], list[int]]:
    jobs = shop.job_of[operations]
    return [shop.job_names[job] for job in jobs], (operations - shop.job_start[jobs] + 1).tolist()


def _machines(shop: Shop, machines: Ints) -> list[str]:
    return [shop.machine_names[machine] for machine in machines]


def _operations(shop: Shop) -> Rows:
    operation = shop.operation_of
    columns: dict[str, Sequence[Any]] = dict(
        zip(("job", "operation"), _steps(shop, operation), strict=True)
    )
    columns["machine"] = _machines(shop, shop.option_machine)
    columns["duration"] = _amounts(shop.option_duration, shop.ticks_per_unit)
    by_option = taken(shop, OPERATION, operation)
    columns |= _declared(shop, by_option.plant, STEP_COLUMNS) | _declared(
        shop, by_option, STEP_COLUMNS
    )
    return _table(columns, 4)


def _jobs(shop: Shop, with_setups: bool) -> Rows:
    family = shop.family[shop.job_start[:-1]]
    if with_setups and (family[shop.job_of] != shop.family).any():
        raise InputError(
            f"{shop.name} has setups between single operations, which tables cannot hold"
        )
    columns: dict[str, Sequence[Any]] = {
        "job": shop.job_names,
        "family": [f"F{number}" if with_setups else None for number in family],
        **_declared(shop, shop, JOB_COLUMNS),
        "sublots": [count if shop.is_flow_shop else None for count in shop.sublots.tolist()],
    }
    return _table(columns, 1)


def _setups(shop: Shop) -> Iterator[Sequence[object]]:
    time, cost = shop.setup_time, shop.setup_cost
    in_use = {*shop.family.tolist(), *(shop.plant.first_family.tolist() if shop.plant else ())}
    own = [
        (name, table)
        for name, table in zip(shop.machine_names, shop.setup_table, strict=True)
        if table
    ]
    for machine, table in [(None, 0), *own]:
        common = (time[0], cost[0]) if table else (0, 0)
        for before, after in np.argwhere(
            (time[table] != common[0]) | (cost[table] != common[1])
        ).tolist():
            if {before, after} <= in_use:
                amounts = (time, shop.ticks_per_unit), (cost, 10**shop.cost_places)
                values = (
                    Decimal(ticks_text(ticks[table, before, after], per)) for ticks, per in amounts
                )
                yield f"F{before}", f"F{after}", *values, machine


def _plant_tables(shop: Shop, plant: Plant, with_setups: bool) -> Tables:
    fixed, states = shop.fixed_order, plant.first_family * with_setups
    before, first = _steps(shop, plant.link_before)
    after, second = _steps(shop, plant.link_after)
    links: dict[str, Sequence[Any]] = {
        "before": before,
        "after": after,
        "before_operation": first,
        "after_operation": second,
        "lag": _amounts(plant.link_lag, shop.ticks_per_unit),
        "max_wait": _amounts(
            stated_waits(shop)[len(shop.step_arcs) :], shop.ticks_per_unit, UNLIMITED
        ),
    }
    blocks = [False] * shop.machines if plant.machine_blocks is None else plant.machine_blocks
    fixed_on = _machines(shop, shop.option_machine[shop.option_start[fixed]])
    fixed_times = (_moments(shop, times[fixed]) for times in (plant.fixed_start, plant.fixed_end))
    calendars = [(name, plant.calendar(machine)) for machine, name in enumerate(shop.machine_names)]
    return {
        "machines": _table(
            {
                "machine": shop.machine_names,
                "state": [f"F{state}" if state else None for state in states],
                "blocking": ["yes" if own else None for own in blocks],
            },
            1,
        ),
        "precedences": _table(links, 5),
        "fixed": [
            ("job", "operation", "machine", "start", "end"),
            *zip(*_steps(shop, fixed), fixed_on, *fixed_times, strict=True),
        ],
        "pins": [
            ("job", "operation", "start"),
            *zip(*_steps(shop, pinned(shop)[0]), _moments(shop, pinned(shop)[1]), strict=True),
        ],
        "downtime": [
            ("machine", "start", "end"),
            *((name, *_moments(shop, span)) for name, own in calendars for span in own.downtime),
        ],
        "overtime": [
            ("machine", "start", "end"),
            *((name, *_moments(shop, span)) for name, own in calendars for span in own.overtime),
        ],
        "shifts": [
            ("machine", "days", "from", "to"),
            *(
                (name, *row)
                for name, own in calendars
                if own.week
                for row in _shifts(shop, own.shifts)
            ),
        ],
    }


def _shifts(shop: Shop, spans: Ints) -> Iterator[tuple[str, str, str]]:
    if not len(spans):
        yield "none", "", ""
    for span in spans:
        opens, closes = _moments(shop, span)
        while opens < closes:
            # A row that ends at midnight cannot be mistaken for one that ends in the afternoon.
            until = min(datetime.combine(opens.date() + timedelta(days=1), time()), closes)
            yield (
                _WEEKDAYS[opens.weekday()],
                str(opens.time()),
                str(until.time()),
            )
            opens = until
