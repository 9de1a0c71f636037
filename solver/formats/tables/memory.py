"""Tables in memory: Arrow's, pandas' and Polars', none of which is imported unless it is given."""

from collections.abc import Mapping
from datetime import datetime, time
from typing import Any

from solver.errors import InputError
from solver.formats.tables.spreadsheet import Sheet, cell_text
from solver.model.limits import require_within_limit


def memory_sheets(tables: Any) -> list[Sheet]:
    """Make sheets of `tables`: one operations table, or a mapping of names to tables."""
    named = tables if isinstance(tables, Mapping) else {"operations": tables}
    return [_sheet(table, str(name)) for name, table in named.items()]


def _sheet(table: Any, name: str) -> Sheet:
    columns = [
        [cell_text(header), *map(cell_text, _as_meant(cells))]
        for header, cells in _columns(table, name)
    ]
    return Sheet(f"table {name}", [list(row) for row in zip(*columns, strict=True)], name=name)


def _columns(table: Any, name: str) -> list[tuple[object, list[Any]]]:
    if hasattr(table, "reset_index") and hasattr(table, "columns"):
        # Arrow refuses the mixed columns of pandas, and would put its index last.
        require_within_limit(table.size, "cells")
        if any(table.index.names) or table.index.dtype.kind not in "iu":
            table = table.reset_index(names=[level or "" for level in table.index.names])
        return [
            (header, cells.astype(object).where(cells.notna(), None).tolist())
            for header, cells in table.items()
        ]
    if not hasattr(table, "__arrow_c_stream__"):
        raise InputError(
            f"{name} is a {type(table).__name__}, not a path or a table of Arrow, pandas or Polars"
        )
    import pyarrow as pa

    table = pa.table(table)
    require_within_limit(table.num_rows * table.num_columns, "cells")
    return [
        (header, cells.to_pylist())
        for header, cells in zip(table.column_names, table.columns, strict=True)
    ]


def _as_meant(cells: list[Any]) -> list[Any]:
    """Data frames keep days as their midnights, but a due day lasts to its end."""
    given = [cell for cell in cells if cell is not None]
    if all(isinstance(cell, datetime) and cell.timetz() == time() for cell in given):
        return [cell and cell.date() for cell in cells]
    return cells
