"""What is asked of a column with no role, in whatever table it stands."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from solver.errors import quoted
from solver.formats.mapping import IGNORE
from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.unused.contents import holds_answers, holds_numbers
from solver.formats.tables.vocabulary import LAYOUTS, answer_in, hints_at, is_about, is_measure


def spare_columns(table: Table, used: Collection[int] = ()) -> list[int]:
    """The columns of a `table` that have values but no role, and are not among the `used`."""
    return [i for i in table.other_columns() if i not in used and any(table.column(i))]


def refuse_rows_out_of_use(table: Table, index: int) -> None:
    """Refuse a `table` whose column of this `index` marks a row as withdrawn or as down."""
    header, cells = table.headers[index], table.column(index)
    of_machines = table.layout is LAYOUTS["machines"]
    if holds_answers(table, index):
        mark = "no" if is_about(header, "in_use") else None
        mark = "yes" if is_about(header, "out_of_use") else mark
        rows = (row for row in table.rows if mark and answer_in(row.cells[index]) == mark)
    elif of_machines and hints_at(header, "status"):
        marks = {cell for cell in set(cells) if hints_at(cell, "down")}
        rows = (row for row in table.rows if row.cells[index] in marks)
    else:
        return
    if row := next(rows, None):
        remedy = "Give the machine a row in a table `downtime`" if of_machines else "Delete it"
        raise table.error(
            row,
            index,
            f"{quoted(row.cells[index])} seems to take this row out of use. {remedy}. "
            f"To plan with all rows, give {table.option(index, IGNORE)}",
        )


def guess_at_values(table: Table, spare: Sequence[int]) -> None:
    """Name the `spare` columns of a `table` with numbers or marks, which mostly mean something."""
    found = [
        index
        for index in spare
        if not describes(header := table.headers[index]) and not table.layout.meaning(header)
        if set(table.column(index)) != {"1"} and not _numbers_the_rows(table.column(index))
        if holds_answers(table, index) or holds_numbers(table, index)
    ]
    if found:
        table.guess(
            f"the values in {table.titles(found)} are taken to change nothing. "
            'To use a column, give --column "ITS HEADER=ROLE"'
        )


def describes(header: str) -> bool:
    """Whether a `header` is of a part's properties, or of what other checks have weighed."""
    return is_measure(header) or hints_at(header, "rate", "remark", "priority", "sequence")


def _numbers_the_rows(cells: Sequence[str]) -> bool:
    """Whether the `cells` count up by one, as a data frame's index or a database's key does."""
    if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        return False
    return all(int(later) - int(earlier) == 1 for earlier, later in pairwise(cells))
