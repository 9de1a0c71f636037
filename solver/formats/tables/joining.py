"""Several sheets of one table. They are read together, and must agree where they overlap."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

from solver.errors import quoted
from solver.formats.mapping import IGNORE
from solver.formats.tables.cells import has_two_readings
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.shapes.lines import owned_rows, owner_role
from solver.formats.tables.vocabulary import plain, unit_in

Step = tuple[str, str]  # a job or a product, and a label


class Agreement:
    """For rows that add up, such as needs: one that another sheet repeats counts once."""

    def __init__(self) -> None:
        self._first: dict[Hashable, tuple[Table, Row, object]] = {}

    def is_new(self, table: Table, row: Row, subject: Hashable, value: object) -> bool:
        """Whether no other `table` gives the `row`'s `subject` its `value`. Refuses another."""
        other, first, known = self._first.setdefault(subject, (table, row, value))
        if other is not table and known != value:
            raise table.conflict(row, None, other.place(first), "other values")
        return other is table


def have_one_shape(one: Table, other: Table) -> bool:
    """Whether the rows of `one` table of operations could stand in the `other`."""
    roles = ("operation", "machine", "order_line")
    return owner_role(one) == owner_role(other) and all(one.has(r) == other.has(r) for r in roles)


def joined_operations(tables: Sequence[Table]) -> Table:
    """The first of these `tables`, with the rows of the others below its own."""
    whole, *others = tables
    for table in others:
        if not table.reading.table_of(table.sheet.name):
            advice = f"if it changes nothing, give {table.sheet_option(IGNORE)}"
            table.guess(f"read as more operations; {advice}")
        whole = _joined(whole, table)
    return whole


def _joined(first: Table, second: Table) -> Table:
    headers, places = _places(first, second)
    number = len(first.sheet.rows)
    rows = [row + [""] * (len(headers) - len(row)) for row in first.sheet.rows]
    rows[first.header_row - 1] = headers
    added = [[""] * len(headers) for _ in second.sheet.rows]
    known, new = _by_step(first), _by_step(second)
    for step, own in new.items():
        for row in own:
            for index, place in places.items():
                added[row.number - 1][place] = row.cells[index]
        if step in known:
            ours, theirs = (
                {tuple(cells[row.number - 1][place] for place in places.values()) for row in some}
                for cells, some in ((rows, known[step]), (added, own))
            )
            if ours != theirs:
                what = f"another {'step ' + step[1] if step[1] else 'routing'} of {quoted(step[0])}"
                raise second.conflict(own[0], None, first.place(known[step][0]), what)
            for row in own:
                added[row.number - 1] = []
    flaws = {
        (number + row, places[index]): flaw
        for (row, index), flaw in second.sheet.flaws.items()
        if index in places
    }
    sheet = replace(
        first.sheet,
        rows=rows + added,
        flaws=first.sheet.flaws | flaws,
        appended=(*first.sheet.appended, (number, second.sheet)),
    )
    return Table(sheet, first.layout, first.reading, first.header_row)


def _by_step(table: Table) -> dict[Step, list[Row]]:
    found, label = defaultdict(list), ""
    for row, owner, _ in owned_rows(table):
        label = table.cell(row, "operation") or label
        found[f"{owner} {table.cell(row, 'route')}".strip(), label].append(row)
    return found


def _places(first: Table, second: Table) -> tuple[list[str], dict[int, int]]:
    """The headers of both tables, and where each column of the second stands among them."""
    headers, roles = list(first.headers), {index: role for role, index in second.columns.items()}
    unused, places = {plain(headers[index]): index for index in first.other_columns()}, {}
    for index in (*roles, *second.other_columns()):
        header, role = second.headers[index], roles.get(index, "")
        place = first.columns.get(role) if role else unused.get(plain(header))
        if place is None:
            place = len(headers)
            headers.append(role if second.was_told(role) else header)
            is_alike = not second.stated_unit(index)
        else:
            is_alike = _unit(first, place) == _unit(second, index)
        is_alike &= (first.sheet.delimiter == ";") == (second.sheet.delimiter == ";") or not any(
            map(has_two_readings, second.column(index))
        )
        if not is_alike:
            second.ask(
                f"column {second.title(index)} has another unit or decimal mark than in "
                f"{first.sheet.name!r}, with which it would be read. Write both alike",
                ("it is no part of the shop", second.sheet_option(IGNORE)),
            )
        places[index] = place
    return headers, places


def _unit(table: Table, index: int) -> str | None:
    return table.stated_unit(index) or unit_in(table.headers[index])
