"""Tables as text. Users' names stay text in a CSV file that a spreadsheet opens."""

import csv
import io
import math
from collections.abc import Container, Sequence

import pyarrow as pa

from solver.formats.tables.lists import list_text
from solver.formats.tables.spreadsheet import guard
from solver.model.units import number_text


def cell_text(value: object) -> str:
    if isinstance(value, list):
        return guard(list_text(value))
    if isinstance(value, float) and math.isfinite(value):
        return number_text(value)
    return "" if value is None else str(value)


def aligned(rows: Sequence[Sequence[str]], right: Container[int] = ()) -> list[str]:
    """The `rows` as lines, in columns that spaces set apart. Some are flush `right`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.rjust if index in right else str.ljust for index in range(len(widths))]
    return [
        "  ".join(
            pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)
        ).rstrip()
        for row in rows
    ]


def csv_text(table: pa.Table) -> str:
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(table.column_names)
    for row in zip(*table.to_pydict().values(), strict=True):
        writer.writerow(guard(cell) if isinstance(cell, str) else cell_text(cell) for cell in row)
    return output.getvalue()
