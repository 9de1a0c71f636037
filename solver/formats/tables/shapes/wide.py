"""A row for each operation, and a column for each machine."""

import re
from collections import Counter
from collections.abc import Collection, Iterator

from solver.errors import quoted
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.names import are_numbered_alike, pattern_of
from solver.formats.tables.shapes.lines import (
    IF_NOT_ELIGIBLE,
    Line,
    Routings,
    holds_durations,
    is_not_eligible,
    owned_rows,
    owner_role,
)
from solver.formats.tables.shapes.measures import require_like_durations, without_measures
from solver.formats.tables.vocabulary import hints_at, plain

_ZERO = re.compile(r"0+([.,]0*)?")
_NINES = re.compile(r"9{3,}")


def read_wide(table: Table, machines: Collection[str]) -> Routings:
    table.require(owner_role(table))
    columns = machine_columns(table, machines, "wide")
    if table.reading.format != "wide":
        table.reading.found.decided["format"] = "wide"
        table.guess(f"read in wide form, with the machines {table.titles(columns)}")
    return Routings(table, _lines(table, columns), dict.fromkeys(columns, "a machine"))


def machine_columns(table: Table, declared: Collection[str], format: str) -> list[int]:
    """The columns of durations, if there is evidence that their headers are machines.

    The `declared` machines need none, and nor does any column if the user states the `format`.
    """
    others = [
        i for i in table.other_columns() if table.headers[i] and not _is_aside(table, i, declared)
    ]
    others = without_measures(table, others, declared)
    columns = [index for index in others if holds_durations(table, index)]
    names = [table.headers[index] for index in columns]
    if not names:
        table.require("machine")
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise table.header_error(f"two columns are {quoted(twice[0])}")
    if table.reading.format == format:
        return columns
    require_like_durations(table, columns, declared, format)
    pattern, count = Counter(map(pattern_of, names)).most_common(1)[0]
    is_numbered = "#" in pattern and count > 1
    has_gaps = {index: any(map(is_not_eligible, table.column(index))) for index in columns}
    for index, name in zip(columns, names, strict=True):
        if name in declared or (is_numbered and pattern_of(name) == pattern):
            continue
        is_a_value = hints_at(name, "time", "cost", "setup") or plain(name) in ("min", "sec", "hrs")
        is_bare = (
            not any(has_gaps.values())
            and not are_numbered_alike(names)
            and (
                hints_at(name, "machine")
                or _holds_machine_numbers(table, index)
                or len(others) > len(columns)
            )
        )
        if (
            is_a_value
            or is_bare
            or (is_numbered and not has_gaps[index] and "#" not in pattern_of(name))
        ):
            raise table.header_error(
                "this table has no column `machine`, "
                f"and column {quoted(name)} may be a machine or something else. "
                f"If the columns {table.titles(columns)} are all machines, give --format {format}. "
                "Otherwise give "
                f"each a role, as in {table.option(index, 'machine')}, `=duration` or `=ignore`"
            )
    return columns


def _is_aside(table: Table, index: int, declared: Collection[str]) -> bool:
    header = table.headers[index]
    is_a_rival = any(index == other for own in table.candidates.values() for _, other in own)
    is_a_remark = hints_at(header, "remark", "priority") or plain(header) in ("id", "no", "sum")
    return header not in declared and (is_a_rival or is_a_remark)


def _holds_machine_numbers(table: Table, index: int) -> bool:
    cells = table.column(index)
    numbers = {int(cell) if cell.isdecimal() and len(cell) < 6 else -1 for cell in cells}
    return 1 < len(numbers) < len(cells) and numbers in (
        set(range(len(numbers))),
        set(range(1, len(numbers) + 1)),
    )


def _lines(table: Table, columns: list[int]) -> Iterator[Line]:
    marks = _numbers_as_marks(table, columns)
    for row, owner, place in owned_rows(table):
        step = table.name(row, "operation") if table.has("operation") else str(place)
        for column in columns:
            text = table.cell(row, column)
            duration = None if is_not_eligible(text) or text in marks else table.number(row, column)
            yield Line(row, owner, step, table.headers[column], duration, column)


def _numbers_as_marks(table: Table, columns: list[int]) -> set[str]:
    """0 or 999, where the table has no other mark and every row has a true duration."""
    rows = [[row.cells[column] for column in columns] for row in table.rows]
    texts = {text for row in rows for text in row}
    zeros, nines = set(filter(_ZERO.fullmatch, texts)), set(filter(_NINES.fullmatch, texts))
    digits = max((len(re.split("[.,]", t)[0]) for t in texts - nines if is_number(t)), default=0)
    marks = zeros | {text for text in nines if len(text) > digits}
    if table.reading.stated("zero") == "not-eligible":
        return marks
    if table.reading.stated("zero"):
        marks, zeros = marks - zeros, set()
    if any(is_not_eligible(text) and text for text in texts):
        marks = set()
    if marks and all(any(text and text not in marks for text in row) for row in rows):
        text = f"{' and '.join(sorted(marks))} is read as not eligible"
        if zeros:
            table.decide("zero", "not-eligible", f"{text}; for no time, give --choose zero=no-time")
        else:
            table.guess(text)
        return marks
    if zeros:
        table.decide("zero", "no-time", f"0 is read as no time at all; {IF_NOT_ELIGIBLE}")
    return set()
