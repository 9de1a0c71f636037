"""The tables of travel, as a row for each pair or as a matrix, and of vehicles."""

from collections.abc import Collection, Iterator, Sequence

from solver.errors import quoted, suggestion
from solver.formats.reading import Reading
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.plant import rows_in
from solver.formats.tables.shapes.lines import grid_header_row, is_not_eligible, refuse_totals
from solver.formats.tables.spreadsheet import Sheet
from solver.formats.tables.vocabulary import LAYOUTS
from solver.model.building.builder import ShopBuilder
from solver.model.limits import require_within_limit
from solver.model.units import Exact, whole

_STORE = "store"


def as_travel_matrix(sheet: Sheet, reading: Reading) -> Table | None:
    """A `sheet` of a `reading` as a matrix, if some of its rows have the names of columns."""
    table = Table(sheet, LAYOUTS["travel"], reading, grid_header_row(sheet))
    labels = {row[0].casefold() for row in sheet.rows[table.header_row :] if row} - {""}
    if labels.isdisjoint(header.casefold() for header in table.headers[1:]):
        return None
    table.columns, table.candidates, table.is_square = {"from": 0}, {}, True
    return table


def add_transport(
    builder: ShopBuilder,
    travel: Sequence[Table],
    vehicles: Sequence[Table],
    machines: Collection[str],
) -> None:
    """Give the `builder` the tables of `travel` between these `machines`, and of `vehicles`."""
    for table, row in rows_in(travel):
        origin = _place(table, row, "from", table.name(row, "from"), machines)
        for column, name, time in _ways(table, row):
            destination = _place(table, row, column, name, machines)
            with table.blaming(row):
                builder.add_travel(origin, destination, time)
    for table in (own for own in travel if own.is_square):
        table.guess("read as travel times: rows are `from`, and columns are `to`")
    for table, row in rows_in(vehicles):
        refuse_totals(table, row, "vehicle", name := table.name(row, "vehicle"))
        with table.blaming(row):
            count = whole(table.number_or(row, "count", 1), "the count")
            require_within_limit(count, "machines")
            for own in [name] if count == 1 else (f"{name}-{k + 1}" for k in range(count)):
                builder.add_vehicle(own)


def _ways(table: Table, row: Row) -> Iterator[tuple[str | int, str, Exact]]:
    """The column and the name of each destination in a `row` of a `table`, and the time to it."""
    if not table.is_square:
        yield "to", table.name(row, "to"), table.number(row, "time")
        return
    for column, name in enumerate(table.headers[1:], 1):
        text = table.cell(row, column)
        is_blank = text in ("", "-") or (name == row.cells[0] and is_not_eligible(text))
        if not is_blank:
            yield column, name, table.number(row, column)


def _place(table: Table, row: Row, column: str | int, name: str, machines: Collection[str]) -> str:
    if name not in machines and name.casefold() != _STORE:
        hint = suggestion(name, [*machines, _STORE])
        raise table.error(row, column, f"unknown machine {quoted(name)}{hint}")
    return name if name in machines else _STORE
