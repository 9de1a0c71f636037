"""Numbers that may be negative, and the columns that are to be summed."""

from solver.errors import quoted, suggestion
from solver.formats.tables.columns import Row, Table, is_header
from solver.model.units import Exact


def amount_in(table: Table, row: Row, column: str | int) -> Exact | None:
    """A `row`'s number in a `column` of a `table`, which may be negative, or None."""
    if not (text := table.cell(row, column)):
        return None
    digits = text.removeprefix("-").removeprefix("−")
    return table.number(row, column, digits) * (1 if digits == text else -1)


def summed_columns(table: Table) -> dict[str, int]:
    """The columns of a `table` of operations that the user wants summed, by the name given."""
    found = {}
    for name in table.reading.sums or ():
        matches = [index for index, header in enumerate(table.headers) if is_header(name, header)]
        exact = [index for index in matches if table.headers[index] == name] or matches
        if len(exact) != 1:
            cause = "more than one" if exact else "no"
            raise table.header_error(
                f"sum:{name} needs a column of the operations, and there is {cause} "
                f"{quoted(name)}{suggestion(name, table.headers) * (not exact)}"
            )
        found[name] = exact[0]
    return found
