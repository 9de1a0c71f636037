"""Schedules as users hand them back: any file to a table, and a table to the verifier's arrays."""

import io
import json
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from islands.runs.result import Result
from solver.arrays import Flags, Floats, Ints
from solver.errors import InputError, quoted, suggestion
from solver.formats.files import decode, read_bytes
from solver.formats.reading import Reading
from solver.formats.tables.columns import Row, Table, header_scorer
from solver.formats.tables.lists import list_in, list_text
from solver.formats.tables.spreadsheet import Sheet, csv_sheet, records_sheet
from solver.formats.tables.vocabulary import layout
from solver.formats.tables.workbook import is_workbook, workbook_sheets
from solver.model.clock import SECONDS_IN, Clock
from solver.model.limits import MAX_VALUE
from solver.model.resources import NONE
from solver.model.schedule import Schedule, most_needs
from solver.model.shop import Shop

_LAYOUT = layout(
    "solution job operation sublot machine start end start_at end_at resources",
    "job operation machine",
)
_LOOSE = 1e-6  # of a unit; timestamps are rounded


def read_schedules(path: Path, clock: Clock, reading: Reading, *, trusts_dates: bool) -> pa.Table:
    """The columns of schedules.parquet, from CSV, a workbook, JSON or Parquet.

    Where all dates and numbers disagree, `trusts_dates` takes the file to count from another start.
    """
    table = Table(_sheet(path, reading), _LAYOUT, reading)
    table.clock = clock
    if not table.has("machine") and table.has("resources"):  # Alone, that column has the machines.
        table.columns["machine"] = table.columns.pop("resources")
    table.settle()
    if not table.rows:
        raise InputError(f"{path}: no operations follow the header")
    columns: dict[str, Any] = {
        role: [_count(table, row, role) for row in table.rows]
        for role in ("solution", "operation", "sublot")
    }
    columns |= {role: [table.name(row, role) for row in table.rows] for role in ("job", "machine")}
    columns["start"], columns["end"] = _times(table, trusts_dates)
    if table.has("resources"):
        held = [list_in(table.cell(row, "resources")) for row in table.rows]
        columns["resources"] = pa.array(held, pa.list_(pa.string()))
    return pa.table(columns)


def _sheet(path: Path, reading: Reading) -> Sheet:
    data = read_bytes(path)
    if is_workbook(data):
        return next(iter(workbook_sheets(data, path)), Sheet(str(path), []))
    try:
        if data.startswith(b"PAR1"):
            records = pq.ParquetFile(io.BytesIO(data)).read().to_pylist()
        elif (
            (text := decode(data, path, reading.encoding, reading.notes))
            .lstrip()
            .startswith(("[", "{"))
        ):
            records = json.loads(text)
        else:
            return csv_sheet(text, str(path), header_scorer(_LAYOUT, reading))
    except InputError:
        raise
    except (ValueError, OSError, RecursionError, pa.ArrowException) as error:
        raise InputError(f"{path}: unreadable: {error}") from None
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise InputError(f"{path}: expected a list with an object for each operation")
    for record in (record for record in records if isinstance(record.get("resources"), list)):
        record["resources"] = list_text(map(str, record["resources"]))
    return records_sheet(records, str(path))


def _count(table: Table, row: Row, role: str) -> int:
    number = table.number(row, role) if role == "operation" else table.number_or(row, role, 1)
    if not isinstance(number, int):
        raise table.error(row, role, f"the {role} must be a whole number, not {number}")
    return number


def _times(table: Table, trusts_dates: bool) -> Floats:
    """An export has its times as numbers and as dates, and a planner edits either."""

    def read(*roles: str) -> Floats:
        table.require(*roles)
        return np.array([[_time(table, row, role) for row in table.rows] for role in roles])

    has_dates = table.has("start_at", "end_at")
    if has_dates and not table.has("start", "end"):
        return read("start_at", "end_at")
    numbers = read("start", "end")
    if not has_dates or not table.clock.has_dates:
        return numbers
    dates = read("start_at", "end_at")
    numbers, dates = (
        np.where(np.isnan(numbers), dates, numbers),
        np.where(np.isnan(dates), numbers, dates),
    )
    differ = np.flatnonzero(
        (abs(dates - numbers) > _LOOSE + 0.5 / SECONDS_IN[str(table.clock.unit)]).any(axis=0)
    )
    if not len(differ):
        return numbers
    # An export is in order of start, so the edited times are those that are out of order.
    disorder = [int((np.diff(times[0]) < 0).sum()) for times in (numbers, dates)]
    are_dates_meant = disorder[1] > disorder[0] or (
        trusts_dates and len(differ) == len(table.rows) > 1
    )
    taken, left = (
        ("dates", "`start` and `end`")
        if are_dates_meant
        else ("numbers", "`start_at` and `end_at`")
    )
    table.note(
        f"numbers and dates disagree in {len(differ)} rows, "
        f"first in row {table.rows[differ[0]].number}. "
        f"The {taken} are taken; for the others, delete these and keep {left}"
    )
    return dates if are_dates_meant else numbers


def _time(table: Table, row: Row, role: str) -> float:
    """Unrounded. A time before zero is for the verifier to name, and is not refused here."""
    text, twin = table.cell(row, role), role.removesuffix("_at") if "_" in role else f"{role}_at"
    if not text and table.cell(row, twin) and table.clock.has_dates:
        return np.nan
    with table.blaming(row, role):
        if when := table.date(text, role):
            return float(table.clock.time_of(when, f"the {role}"))
        if not abs(time := float(table.decimal(text, role))) <= MAX_VALUE:
            raise InputError(f"the {role} is above the limit of {MAX_VALUE:,}")
        return time


def to_schedules(shop: Shop, table: pa.Table) -> dict[int, tuple[Schedule, list[str]]]:
    """Each solution's schedule, and a sentence for each row that fits no task of the shop."""
    job = indices(table["job"], shop.job_names)
    machine = indices(table["machine"], shop.machine_names)
    step, sublot = table["operation"].to_numpy() - 1, table["sublot"].to_numpy() - 1
    fits = (job >= 0) & (machine >= 0) & (step >= 0) & (sublot >= 0)
    fits &= (step < np.diff(shop.job_start)[job]) & (sublot < shop.sublots[job])
    start, end = (_ticks(table[name].to_numpy(), shop.ticks_per_unit) for name in ("start", "end"))
    held, can_be_held = _held(shop, table)
    fits &= can_be_held
    columns = (shop.job_start[job] + step, sublot, machine, start, end, held)
    solution = table["solution"].to_numpy()
    order = np.argsort(solution, kind="stable")
    numbers, firsts = np.unique(solution[order], return_index=True)
    return {
        int(number): (
            Schedule(*(column[rows[fits[rows]]] for column in columns)),
            [_misfit(shop, row) for row in table.take(rows[~fits[rows]]).to_pylist()]
            if not fits.all()
            else [],
        )
        for number, rows in zip(numbers, np.split(order, firsts[1:]), strict=False)
    }


def _held(shop: Shop, table: pa.Table) -> tuple[Ints, Flags]:
    """Each row's resources by need, and whether the shop has them and a need for each."""
    held, fits = np.full((len(table), most_needs(shop)), NONE), np.ones(len(table), bool)
    if "resources" in table.column_names:
        lists = table["resources"].combine_chunks()
        row = pc.list_parent_indices(lists).to_numpy()
        need = np.arange(len(row)) - np.searchsorted(row, row)
        resource = indices(lists.flatten(), shop.resources.names if shop.resources else ())
        is_known = (resource >= 0) & (need < held.shape[1])
        held[row[is_known], need[is_known]], fits[row[~is_known]] = resource[is_known], False
    return held, fits


def schedule_of(result: Result, solution: int) -> Schedule:
    """One `solution` of a `result` as the verifier's arrays, in order of start."""
    rows = result.schedule(solution)
    rows = rows.append_column("solution", [np.full(len(rows), solution)])
    return to_schedules(result.shop, rows)[solution][0]


def indices(column: pa.ChunkedArray, names: tuple[str, ...]) -> Ints:
    return pc.index_in(column, value_set=pa.array(names, pa.string())).fill_null(-1).to_numpy()


def _ticks(times: Ints, per_unit: int) -> Ints:
    return np.round(times * per_unit).astype(np.int64)


def _misfit(shop: Shop, row: dict[str, str]) -> str:
    for role, names in (("job", shop.job_names), ("machine", shop.machine_names)):
        if row[role] not in names:
            return f"unknown {role} {quoted(row[role])}{suggestion(row[role], names)}"
    known = shop.resources.names if shop.resources else ()
    for name in (name for name in row.get("resources") or () if name not in known):
        return f"unknown resource {quoted(name)}{suggestion(name, known)}"
    if len(row.get("resources") or ()) > most_needs(shop):
        return f"job {row['job']} operation {row['operation']} holds more resources than it needs"
    sublot = f" sublot {row['sublot']}" if row["sublot"] != 1 else ""
    return f"job {row['job']} has no operation {row['operation']}{sublot}"
