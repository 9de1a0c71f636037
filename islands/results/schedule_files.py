"""Schedules as users hand them back: from CSV, a workbook, JSON or Parquet, and perhaps edited."""

import io
import json
import math
from collections import Counter
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from islands.handovers import handovers_listed
from islands.results.edits import Conversion, Edits, Version, conversion
from islands.results.notation import (
    CARRIED_OVER,
    HELD_FOR,
    bygones_in,
    sheet_names,
    standing_in,
)
from islands.runs.storage import read_parquet
from solver.arrays import Floats
from solver.errors import InputError
from solver.formats.files import decode, read_bytes
from solver.formats.reading import Reading
from solver.formats.tables.columns import Row, Table, header_scorer
from solver.formats.tables.lists import list_in, list_text
from solver.formats.tables.spreadsheet import AS_EXPORTED, Sheet, csv_sheet, records_sheet
from solver.formats.tables.steps import label_of
from solver.formats.tables.vocabulary import layout, plain
from solver.formats.tables.workbooks import is_workbook, workbook_sheets
from solver.model.calendars.clock import Clock
from solver.model.calendars.dates import counted_date, is_day_count
from solver.model.limits import MAX_VALUE
from solver.model.replanning.plan import SIDE_TIMES, Plan, PlanRow
from solver.model.shop import Shop

_LAYOUT = layout(
    "solution job operation step sublot machine actual_start actual_end start end start_at end_at "
    "route vehicle trip trip_start trip_end changeover_start changeover_resources handovers "
    f"leaves leaves_at mode resources family batch status quantity_done {CARRIED_OVER}",
    "job operation machine",
)
_DERIVED = (
    *("work", "setupbefore", "jobdue", "size", "batchsize", "batchcapacity", "amount"),
    *("day", "product", "quantity", "changeover", "comesfrom", "goesto", "teardown"),
)
_LOOSE = 1e-6  # of a unit; timestamps are rounded


class ScheduleFile(NamedTuple):
    """A file's rows, with every edit worked in."""

    plan: Plan
    second_reading: list[PlanRow] | None  # if it is a guess which of two cells was edited
    goes_by_dates: bool  # it has no numbers that count from the shop's start


def read_schedules(path: Path, shop: Shop, reading: Reading) -> ScheduleFile:
    """Read the file at a `path`, in the time of the `shop`. The `reading` gets the notes."""
    first, *others = _sheets(path, reading)
    table = _table(first, shop.clock, reading)
    table.settle()
    if not table.rows:
        raise InputError(f"{path}: no operations follow the header")
    _mention_other_columns(table)
    tolerance = _LOOSE + (0.5 / shop.clock.seconds_per_unit if shop.clock.has_dates else 0)
    originals, converted = {}, None
    for own in (
        _table(sheet, shop.clock, reading) for sheet in others if sheet.name == AS_EXPORTED
    ):
        converted = conversion(*_times(own), tolerance)
        originals = {_key(row): row for row, _ in _versioned_rows(own, converted)}
    if (converted := converted or conversion(*_times(table), tolerance)) != Conversion():
        table.note(
            "its numbers count from another start or in another unit, so its dates are taken"
        )
    rows = _versioned_rows(table, converted)
    lists = [own for own in others if own.name != AS_EXPORTED]
    _add_work_lists(rows, lists, shop, reading, has_original=bool(originals))
    agreed = Counter(
        getattr(row, name)
        for row, versions in rows
        for name in ("start", "end")
        if all(
            abs(own.fields.get(name, getattr(row, name)) - getattr(row, name)) <= tolerance
            for own in versions
        )
    )
    edits = Edits(agreed, tolerance)
    choices = [edits.choose(row, versions, originals.get(_key(row))) for row, versions in rows]
    places = [own.edited_at for own in choices if own.edited_at]
    guesses = [own.edited_at for own in choices if own.other]
    if places:
        more = f", as are {len(places) - 1} more edits" * (len(places) > 1)
        reading.note(f"{places[0]}: this differs from the export's other cells, and is taken{more}")
    if guesses:
        reading.guess(f"{guesses[0]}: that this is the edit is a guess. To be sure, make all agree")
    cells = ((row, table.cell(row, CARRIED_OVER)) for row in table.rows)
    bygones = [own for row, text in cells if text for own in bygones_in(table, row, text)]
    plan = Plan(str(path), [own.row for own in choices], bygones)
    second_reading = [own.other or own.row for own in choices] if guesses else None
    return ScheduleFile(plan, second_reading, converted != Conversion() or not table.has("start"))


def _sheets(path: Path, reading: Reading) -> list[Sheet]:
    data = read_bytes(path)
    if is_workbook(data):
        sheets = workbook_sheets(data, path) or [Sheet(str(path), [])]
        return sorted(sheets, key=lambda sheet: sheet.name != "schedule")
    try:
        if data.startswith(b"PAR1"):
            records = read_parquet(io.BytesIO(data)).to_pylist()
        else:
            text = decode(data, path, reading.encoding, reading.guess)
            if not text.lstrip().startswith(("[", "{")):
                return [csv_sheet(text, str(path), header_scorer(_LAYOUT, reading))]
            records = json.loads(text)
    except InputError:
        raise
    except (ValueError, OSError, RecursionError, pa.ArrowException) as error:
        raise InputError(f"{path}: unreadable: {error}") from None
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise InputError(f"{path}: expected a list with an object for each operation")
    for record, name in product(records, ("resources", "changeover_resources")):
        if isinstance(record.get(name), list):
            record[name] = list_text(map(str, record[name]))
    return [records_sheet(records, str(path))]


def _table(sheet: Sheet, clock: Clock, reading: Reading) -> Table:
    table = Table(sheet, _LAYOUT, reading)
    table.clock = clock
    # Alone, each of these columns stands for another.
    for lone, role in (("resources", "machine"), ("step", "operation")):
        if table.has(lone) and not table.has(role):
            table.columns[role] = table.columns.pop(lone)
    return table


def _mention_other_columns(table: Table) -> None:
    others = [
        index
        for index in table.other_columns()
        if any(table.column(index)) and plain(table.headers[index]) not in _DERIVED
    ]
    if others:
        table.note(
            f"ignored column {table.titles(others)}. "
            "Progress is read from `status`, `quantity_done`, `actual_start` and `actual_end`"
        )


def _key(row: PlanRow) -> tuple[int, str, str, int]:
    return row.solution, row.job, row.step or row.operation, row.sublot


def _times(table: Table) -> tuple[Floats, Floats]:
    """Each row's start and end by its numbers, and by its dates; NaN where it has none."""
    has_numbers = table.has("start", "end") or not table.has("start_at", "end_at")
    has_dates = table.has("start_at", "end_at") and (table.clock.has_dates or not has_numbers)

    def read(is_there: bool, *roles: str) -> Floats:
        table.require(*roles * is_there)
        times = [[_time(table, row, role) for role in roles] for row in table.rows if is_there]
        return np.array(times or np.full((len(table.rows), 2), np.nan), float)

    numbers, dates = read(has_numbers, "start", "end"), read(has_dates, "start_at", "end_at")
    for row, column in np.argwhere(np.isnan(numbers) & np.isnan(dates))[:1]:
        role = ("start", "end")[column] + "_at" * (not has_numbers)
        raise table.error(table.rows[row], role, f"the {role} is empty")
    return numbers, dates


def _versioned_rows(table: Table, converted: Conversion) -> list[tuple[PlanRow, list[Version]]]:
    numbers, dates = _times(table)
    numbers = numbers * converted.scale + converted.offset
    sides = [np.where(np.isnan(numbers), dates, numbers), np.where(np.isnan(dates), numbers, dates)]
    sides = sides[:: 1 if converted == Conversion() else -1]
    columns = ["start", "start_at"][:: 1 if converted == Conversion() else -1]
    orders, times, rows = list(map(_are_in_order, sides)), [side.tolist() for side in sides], []
    for index, row in enumerate(table.rows):
        fields, versions = _fields(table, row), []
        for column, own, order in zip(columns, times, orders, strict=True):
            place = table.place(row, column if table.has(column) else None)
            versions.append(
                Version(
                    place,
                    fields | dict(zip(("start", "end"), own[index], strict=True)),
                    order[index],
                )
            )
        own_row = _plan_row(table, row, versions[0].fields)._replace(**_beside_the_work(table, row))
        rows.append((own_row.rescaled(*converted), versions))
    return rows


def _plan_row(table: Table, row: Row, fields: Any) -> PlanRow:
    step = table.cell(row, "step")
    return PlanRow(
        job=table.name(row, "job"),
        operation=str(
            label_of(
                table,
                row,
                "operation",
                table.cell(row, "operation") or step or table.name(row, "operation"),
            )
        ),
        step=step and str(label_of(table, row, "step", step)),
        family=table.cell(row, "family"),
        route=table.cell(row, "route"),
        solution=_count(table, row, "solution"),
        sublot=_count(table, row, "sublot"),
        **fields,
    )


def _beside_the_work(table: Table, row: Row) -> dict[str, Any]:
    """A row's trip, its changeover and its hand-overs."""
    fields: dict[str, Any] = {
        role: _time(table, row, role) for role in SIDE_TIMES if table.cell(row, role)
    }
    if table.cell(row, "vehicle"):
        fields |= {"vehicle": table.cell(row, "vehicle"), "trip": _count(table, row, "trip")}
    if text := table.cell(row, "changeover_resources"):
        fields["changeover_resources"] = list_in(text)
    if text := table.cell(row, "handovers"):
        with table.blaming(row, "handovers"):
            fields["handovers"] = handovers_listed(text)
    return fields


def _fields(table: Table, row: Row) -> dict[str, Any]:
    """Those of a row's fields that a planner may edit, but for its planned times."""
    fields: dict[str, Any] = {"machine": table.name(row, "machine")} if table.has("machine") else {}
    if table.has("resources"):
        fields["resources"] = tuple(list_in(table.cell(row, "resources")))
    if table.has("mode"):
        fields["mode"] = table.cell(row, "mode")
    if table.has("status"):
        fields |= standing_in(table, row)
    if table.has("quantity_done"):
        fields["quantity_done"] = float(table.number_or(row, "quantity_done", 0)) or None
    for role in filter(table.has, ("actual_start", "actual_end")):
        fields[role] = None if math.isnan(time := _time(table, row, role)) else time
    return fields


def _add_work_lists(
    rows: list[tuple[PlanRow, list[Version]]],
    sheets: list[Sheet],
    shop: Shop,
    reading: Reading,
    *,
    has_original: bool,
) -> None:
    """Add what the `sheets` of single machines and resources say to the versions of the `rows`."""
    versions = {_key(row): own for row, own in rows} | {
        (row.solution, row.job, row.operation, row.sublot): own for row, own in rows
    }
    by_label = {_key(row): own for row, own in rows}
    planned = dict.fromkeys(str(own[0].fields["machine"]) for _, own in rows)
    machines = sheet_names([*shop.machine_names, *planned])
    for sheet in sheets:
        table = Table(sheet, _LAYOUT, reading)
        table.clock = shop.clock
        if is_by_day := table.headers[:2] == ["day", "machine"] and table.has("step"):
            table.columns["operation"] = table.columns["step"]
        if not table.has("job", "operation", "start", "end"):
            continue
        if is_by_day and not has_original:
            # It would be outvoted by the other sheets, and so be taken for the edit.
            table.note(f"not read, since the sheet {AS_EXPORTED} is gone. Edit the others")
            continue
        # A resource's list names the machine, and ends where the resource is released.
        is_for_machine = table.columns.get("machine", 0) == 0 and table.headers[0] != "resource"
        is_for_machine |= is_by_day
        machine = machines.get(sheet.name) if not table.has("machine") else None
        if HELD_FOR in table.headers:  # These rows start when the work does not.
            table.ignored.add(index := table.headers.index(HELD_FOR))
            table.replace_rows([row for row in table.rows if not row.cells[index]])
        _mention_other_columns(table)
        times = _times(table)[0].reshape(-1, 2)
        for row, own, is_in_order in zip(
            table.rows, times.tolist(), _are_in_order(times), strict=True
        ):
            fields = _fields(table, row) | dict(
                zip(("start", "end")[: 1 + is_for_machine], own, strict=False)
            )
            fields |= {"machine": machine} if machine else {}
            key = _key(_plan_row(table, row, {"machine": "", "start": 0, "end": 0}))
            found = by_label.get(key) if table.cell(row, "step") else versions.get(key)
            if found is None:
                table.note(
                    f"job {key[1]} operation {key[2]} is not in the schedule, and is left out"
                )
            else:
                found.append(Version(table.place(row), fields, is_in_order))


def _are_in_order(times: Floats) -> list[bool]:
    rises = np.diff(times[:, 0], prepend=-np.inf, append=np.inf) >= 0
    return (rises[:-1] & rises[1:]).tolist()


def _count(table: Table, row: Row, role: str) -> int:
    if not isinstance(number := table.number_or(row, role, 1), int):
        raise table.error(row, role, f"the {role} must be a whole number, not {number}")
    return number


def _time(table: Table, row: Row, role: str) -> float:
    """Unrounded, and NaN if empty. A time before zero is for the verifier to name."""
    if not (text := table.cell(row, role)):
        return math.nan
    with table.blaming(row, role):
        start, when = table.clock.start, table.date(text, role)
        if (
            not when
            and start
            and role not in ("start", "end", *SIDE_TIMES)
            and is_day_count(text, start)
        ):
            table.guess(f"`{role}` has numbers that are read as a spreadsheet's count of days")
            when = counted_date(table.decimal(text, role))
        if when:
            return float(table.clock.time_of(when, f"the {role}"))
        if not abs(time := float(table.decimal(text, role))) <= MAX_VALUE:
            raise InputError(f"the {role} is above the limit of {MAX_VALUE:,}")
        return time
