"""A sheet of times beside a sheet of machines, both with jobs as rows and steps as columns."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations

from solver.errors import InputError
from solver.formats.reading import Reading
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.shapes.lines import (
    Line,
    Routings,
    grid_header_row,
    is_not_eligible,
    owned_rows,
)
from solver.formats.tables.spellings import Spellings
from solver.formats.tables.spreadsheet import Sheet
from solver.formats.tables.vocabulary import hints_at, layout

PAIR = ("step_times", "step_machines")  # what a user calls the two sheets
_GRID = layout("")
_MOST_SHEETS = 20


def stated_pair(sheets: Sequence[Sheet], reading: Reading) -> tuple[Sheet, Sheet] | None:
    """The times and the machines among the `sheets`, if the user's `reading` names them."""
    times, machines = ([s for s in sheets if reading.table_of(s.name) == kind] for kind in PAIR)
    if (times or machines) and not len(times) == len(machines) == 1:
        raise InputError(f"one sheet must be the `{PAIR[0]}`, and one the `{PAIR[1]}`")
    return (times[0], machines[0]) if times else None


def find_pair(sheets: Sequence[Sheet]) -> tuple[Sheet, Sheet] | None:
    """The times and the machines: told by their names, or by rows that visit each machine once."""
    for times, machines in permutations(sheets[:_MOST_SHEETS], 2):
        is_named = hints_at(times.name, "time") and hints_at(machines.name, "machine")
        one, other = (sheet.rows[grid_header_row(sheet) - 1 :] for sheet in (times, machines))
        if len(one[0]) != len(other[0]) or len(one[0]) < 2 or hints_at(times.name, "setup"):
            continue
        cells = [cell for row in one[1:] for cell in row[1:] if not is_not_eligible(cell)]
        if not cells or not all(map(is_number, cells)):
            continue
        has_routes = _are_routes(other) and not _are_routes(one)
        if (is_named or has_routes) and (one[0][1:] == other[0][1:] or all(map(is_number, one[0]))):
            return times, machines
    return None


def _are_routes(rows: list[list[str]]) -> bool:
    visits = {frozenset(row[1:]) for row in rows[1:] if any(row)}
    return len(visits) == 1 and len(visits.pop()) == len(rows[0]) - 1 > 1


def read_pair(sheets: tuple[Sheet, Sheet], reading: Reading) -> Routings:
    times, machines = (_by_job(sheet, reading) for sheet in sheets)
    if len(times.headers) != len(machines.headers):
        raise times.header_error(f"{sheets[1].name!r} has another number of columns")
    if not reading.table_of(sheets[0].name):
        times.guess(
            f"read as each job's times, step by step, on the machines in {sheets[1].name!r}"
        )
    steps = [index for index in range(1, len(times.headers)) if index not in times.ignored]
    if reading.stated("spelling") != "exact":
        Spellings("machine", reading).settle([(machines, index) for index in steps])
    return Routings(times, _lines(times, machines, steps), dict.fromkeys(steps, "a step"))


def _by_job(sheet: Sheet, reading: Reading) -> Table:
    """A sheet of bare numbers gets a header, and a name for each job."""
    rows = [row for row in sheet.rows if any(row)]
    if all(is_number(cell) for cell in rows[0]):
        header = ["job", *(f"O{step}" for step in range(1, len(rows[0]) + 1))]
        sheet = replace(
            sheet, rows=[header, *([f"J{job}", *row] for job, row in enumerate(rows, 1))]
        )
    table = Table(sheet, _GRID, reading, grid_header_row(sheet))
    table.columns = {"job": 0}
    return table


def _lines(times: Table, machines: Table, steps: list[int]) -> Iterator[Line]:
    routes = {owner: row for row, owner, _ in owned_rows(machines)}
    timed = set(times.column("job"))
    for row in machines.rows:
        machines.known_name(row, "job", timed, "job")
    for row, owner, _ in owned_rows(times):
        route = routes[times.known_name(row, "job", routes, "job")]
        for column in steps:
            machine = machines.cell(route, column)
            if is_not_eligible(machine) and is_not_eligible(times.cell(row, column)):
                continue
            if is_not_eligible(machine):
                raise machines.error(route, column, "this step has a time, but no machine")
            yield Line(row, owner, str(column), machine, times.number(row, column), column)
