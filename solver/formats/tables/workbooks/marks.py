"""What a sheet's values do not show: broken formulas, merged cells, and what is hidden."""

from dataclasses import dataclass, field

from solver.formats.tables.spreadsheet import column_letters

# The first and the last cell of a range, each as a row and a column that count from 0.
Corners = tuple[tuple[int, int], tuple[int, int]]


@dataclass
class Marks:
    """Those of one sheet. Rows count from 1, and columns from 0."""

    flaws: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[Corners] | None = None  # None where the reader of the values finds them

    def add_error(self, row: int, column: int, error: str) -> None:
        """Mark a cell whose formula gave this `error`, and which would read as empty."""
        self._add(row, column, f"has the formula error {error or '#N/A'}: mend it or empty it")

    def add_unsaved(self, row: int, column: int) -> None:
        """Mark a cell whose formula was never worked out."""
        self._add(row, column, "has a formula with no saved value: open the workbook and save it")

    def _add(self, row: int, column: int, cause: str) -> None:
        self.flaws[row, column] = f"cell {column_letters(column)}{row} {cause}"
