"""A row for each job and a column for each stage of a line, or the other way round."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import zip_longest

from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.names import are_numbered_alike
from solver.formats.tables.shapes.lines import (
    Line,
    Routings,
    grid_header_row,
    is_not_eligible,
    owned_rows,
    owner_role,
)
from solver.formats.tables.shapes.wide import machine_columns
from solver.formats.tables.vocabulary import hints_at

_PAIR = re.compile(r"\w[ _-](?:to|nach|vers)[ _-]\w|\w ?(?:-?>|→) ?\w", re.IGNORECASE)


def as_matrix(table: Table) -> Table | None:
    """The table with a row for each job, if it has no more than a name and numbers in each."""
    if table.has("operation") and table.columns["operation"] > 0:
        return None
    if not table.has(owner_role(table)):
        table = Table(table.sheet, table.layout, table.reading, grid_header_row(table.sheet))
        table.drop("operator", "tool", "size")  # which may be stages
        if len(table.headers) < 2 or any(index > 0 for index in table.columns.values()):
            return None
        if _has_jobs_across(table):
            rows = [table.headers, *(row.cells for row in table.rows)]
            flaws = {(column + 1, row): flaw for (row, column), flaw in table.sheet.flaws.items()}
            if flaws:
                raise table.header_error(next(iter(flaws.values())))
            turned = [list(cells) for cells in zip_longest(*rows, fillvalue="")]
            sheet = replace(table.sheet, rows=turned, label=f"{table.label} (turned)")
            sheet.hidden_rows = frozenset()
            table = Table(sheet, table.layout, table.reading, 1)
        elif is_number(table.headers[0]) or (
            table.headers[0] and all(map(is_number, table.column(0)))
        ):
            return None
        table.columns, table.candidates = {"job": 0}, {}
        if 0 in table.ignored:
            return None
    names = table.column(owner_role(table))
    has_roles = any(
        table.has(role) for role in ("operation", "machine", "duration", "time_per_piece")
    )
    return (
        table if names and all(names) and len(set(names)) == len(names) and not has_roles else None
    )


def _has_jobs_across(table: Table) -> bool:
    def mean(names: list[str], role: str, letter: str) -> bool:
        stem = names[0].rstrip("0123456789 _-") if names else ""
        found = table.layout.meaning(stem)
        return are_numbered_alike(names) and (
            stem.upper() == letter or bool(found and found[0] == role)
        )

    is_by_machine = (
        table.has("machine") or table.has("operation") or mean(table.column(0), "machine", "M")
    )
    return is_by_machine or mean(table.headers[1:], "job", "J")


def read_matrix(table: Table, machines: Collection[str]) -> Routings:
    is_stated = table.reading.format == "stages"
    if not is_stated:
        _require_no_changeovers(table)
    columns = machine_columns(table, machines, "stages")
    has_gaps = any(is_not_eligible(cell) for column in columns for cell in table.column(column))
    kind = (
        "job shop, in which a job skips its empty stages"
        if has_gaps
        else "permutation flow shop (see --shop)"
    )
    names = [table.headers[index] for index in columns]
    if not is_stated and len(names) > 1 and has_gaps and are_numbered_alike(names):
        table.ask(
            f"each job has times under some of {table.titles(columns)}",
            ("it goes through them in turn", "--format stages"),
            ("it needs only one of them", "--format wide"),
        )
    if not is_stated:
        table.reading.found.decided["format"] = "stages"
        table.guess(
            f"read as a {kind}, through {table.titles(columns)} in turn. "
            "If each job needs only one of these, give --format wide"
        )
    return Routings(table, _lines(table, columns), dict.fromkeys(columns, "a stage"), not has_gaps)


def _require_no_changeovers(table: Table) -> None:
    """A table of changeovers or distances is a grid of times too."""
    rows, columns = table.column(owner_role(table)), table.headers[1:]
    is_square = len(set(rows) & set(columns)) > max(len(columns) / 2, 1)
    are_pairs = any(all(map(_PAIR.search, names)) for names in (rows, columns) if names)
    if is_square or are_pairs or hints_at(f"{table.sheet.name} {table.headers[0]}", "changeover"):
        table.ask(
            "this looks like a table of changeovers, and no other table has the operations",
            ("another sheet has them", '--sheet "ITS NAME=operations"'),
            ("each row is a job that goes through the columns", "--format stages"),
        )


def _lines(table: Table, columns: list[int]) -> Iterator[Line]:
    for row, owner, _ in owned_rows(table):
        stages = [column for column in columns if not is_not_eligible(table.cell(row, column))]
        if not stages:
            raise table.error(row, None, "this job has no duration at any stage")
        for column in stages:
            yield Line(
                row, owner, str(column), table.headers[column], table.number(row, column), column
            )
