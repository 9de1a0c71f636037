"""A table with times and no machines: one machine, or a column that was not recognised."""

from collections.abc import Collection

from solver.formats.tables.cells import is_date, is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.job_rows import JobRows
from solver.formats.tables.names import are_numbered_alike
from solver.formats.tables.vocabulary import hints_at, is_measure

_ONE, _ANY = "--choose no_machine=one", "--choose no_machine=any"
_NAME = "machine"
_ENOUGH_ROWS = 5  # for texts that all differ to be descriptions


def implied_machines(jobs: JobRows, declared: Collection[str]) -> list[str]:
    """The machines for all of the `jobs`' rows. `declared` has those of any table of machines."""
    table, stated = jobs.table, jobs.table.reading.stated("no_machine")
    if stated == "any" and not declared:
        raise table.header_error(f"{_ANY} needs a table `machines`")
    if not stated:
        _weigh(jobs, declared)
        text = "with no column `machine`, all jobs run on one machine"
        table.decide("no_machine", "one", text)
    return sorted(declared) if stated == "any" or len(declared) == 1 else [_NAME]


def _weigh(jobs: JobRows, declared: Collection[str]) -> None:
    table = jobs.table
    columns = [index for index in table.other_columns() if _may_be_machines(table, index)][:3]
    readings = [
        (f"{table.title(index)} is the machine", table.option(index, "machine"))
        for index in columns
    ]
    if len(declared) > 1:
        readings.append(("each job needs any one of the listed machines", _ANY))
    if readings or len(jobs.positions) < len(table.rows) or not table.rows:
        found = table.titles(index for index, header in enumerate(table.headers) if header)
        readings = readings or [("one of them is the machine", '--column "ITS HEADER=machine"')]
        table.ask(
            f"no column `machine`; the header has {found}",
            *readings,
            ("the shop has only one", _ONE),
            about=columns,
        )


def _may_be_machines(table: Table, index: int) -> bool:
    header, cells = table.headers[index], [cell for cell in table.column(index) if cell]
    if is_measure(header) or hints_at(header, "remark", "priority") or table.layout.meaning(header):
        return False
    names = set(cells)
    are_descriptions = len(names) == len(cells) >= _ENOUGH_ROWS and not (
        are_numbered_alike(names) or any(map(is_number, names))
    )
    return bool(names) and not are_descriptions and not any(map(is_date, names))
