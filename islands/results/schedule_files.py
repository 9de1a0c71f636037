"""Schedules as users hand them back: any file to a table, and a table to the verifier's arrays."""

import io
import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from solver.arrays import Ints
from solver.errors import InputError, quoted, suggestion
from solver.formats.files import decode, read_bytes
from solver.formats.tables.columns import Layout, Row, Table
from solver.formats.tables.shop import JOB, MACHINE, OPERATION
from solver.formats.tables.spreadsheet import Sheet, csv_sheet, is_workbook, workbook_sheets
from solver.model.schedule import Schedule
from solver.model.shop import Shop

_LAYOUT = Layout(
    {
        "solution": "",
        "job": JOB,
        "operation": OPERATION,
        "sublot": "",
        "machine": MACHINE,
        "start": "start time,begin",
        "end": "end time,finish,finish time",
    },
    required=("job", "operation", "machine", "start", "end"),
)


def read_schedules(path: Path, encoding: str | None, notes: list[str]) -> pa.Table:
    """The columns of schedules.parquet, from CSV, a workbook, JSON or Parquet."""
    table = Table(_sheet(path, encoding, notes), _LAYOUT)
    rows = [
        {
            "solution": _count(table, row, "solution"),
            "job": table.name(row, "job"),
            "operation": _count(table, row, "operation"),
            "sublot": _count(table, row, "sublot"),
            "machine": table.name(row, "machine"),
            "start": _time(table, row, "start"),
            "end": _time(table, row, "end"),
        }
        for row in table.rows()
    ]
    if not rows:
        raise InputError(f"{path}: no operations follow the header")
    return pa.Table.from_pylist(rows)


def _sheet(path: Path, encoding: str | None, notes: list[str]) -> Sheet:
    data = read_bytes(path)
    if is_workbook(data):
        return next(iter(workbook_sheets(data, path, notes).values()), Sheet(str(path), []))
    try:
        if data.startswith(b"PAR1"):
            records = pq.ParquetFile(io.BytesIO(data)).read().to_pylist()
        elif (text := decode(data, path, encoding, notes)).lstrip().startswith(("[", "{")):
            records = json.loads(text)
        else:
            return csv_sheet(text, str(path), _LAYOUT.header_score)
    except InputError:
        raise
    except (ValueError, OSError, RecursionError, pa.ArrowException) as error:
        raise InputError(f"{path}: unreadable: {error}") from None
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise InputError(f"{path}: expected a list with an object for each operation")
    headers = list(dict.fromkeys(key for record in records for key in record))
    cells = [
        ["" if (v := record.get(key)) is None else str(v) for key in headers] for record in records
    ]
    return Sheet(str(path), [headers, *cells])


def _count(table: Table, row: Row, role: str) -> int:
    number = table.number(row, role) if role == "operation" else table.number_or(row, role, 1)
    if not isinstance(number, int):
        raise table.error(row, role, f"the {role} must be a whole number, not {number}")
    return number


def _time(table: Table, row: Row, role: str) -> float:
    """A time before zero is for the verifier to name, not a reason to refuse the file."""
    if not table.cell(row, role).startswith("-"):
        return float(table.number(row, role))
    unsigned = [cell.removeprefix("-") for cell in row.cells]
    return -float(table.number(Row(row.number, unsigned), role))


def to_schedules(shop: Shop, table: pa.Table) -> dict[int, tuple[Schedule, list[str]]]:
    """Each solution's schedule, and a sentence for each row that fits no task of the shop."""
    job, machine = (
        _indices(table["job"], shop.job_names),
        _indices(table["machine"], shop.machine_names),
    )
    step, sublot = table["operation"].to_numpy() - 1, table["sublot"].to_numpy() - 1
    fits = (job >= 0) & (machine >= 0) & (step >= 0) & (sublot >= 0)
    fits &= (step < np.diff(shop.job_start)[job]) & (sublot < shop.sublots[job])
    start, end = (_ticks(table[name].to_numpy(), shop.time_places) for name in ("start", "end"))
    columns = (shop.job_start[job] + step, sublot, machine, start, end)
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


def _indices(column: pa.ChunkedArray, names: tuple[str, ...]) -> Ints:
    return pc.index_in(column, value_set=pa.array(names)).fill_null(-1).to_numpy()


def _ticks(times: Ints, places: int) -> Ints:
    return np.round(times * 10**places).astype(np.int64)


def _misfit(shop: Shop, row: dict[str, str]) -> str:
    for role, names in (("job", shop.job_names), ("machine", shop.machine_names)):
        if row[role] not in names:
            return f"unknown {role} {quoted(row[role])}{suggestion(row[role], names)}"
    sublot = f" sublot {row['sublot']}" if row["sublot"] != 1 else ""
    return f"job {row['job']} has no operation {row['operation']}{sublot}"
