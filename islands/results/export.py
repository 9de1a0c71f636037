"""Writing one schedule as a table, a workbook or a picture."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

from islands.drawing.front import front_picture
from islands.drawing.gantt import gantt_picture
from islands.results.outputs import write_output
from islands.results.schedule_tables import schedule_of
from islands.results.workbook import plan_tables, schedule_to_export
from islands.runs.result import Result, picked
from islands.runs.storage import write_parquet
from islands.runs.text import csv_text
from solver.errors import InputError
from solver.formats.tables.spreadsheet import AS_EXPORTED
from solver.formats.tables.workbooks.writing import write_workbook

FORMATS = ("csv", "json", "parquet", "xlsx", "svg")


def export(
    result: Result,
    path: str | Path,
    *,
    solution: int | str | None = None,
    format: str | None = None,
    front: bool = False,
    force: bool = False,
) -> None:
    """Write one schedule as a table, a workbook or a picture.

    Args:
        result: The run that holds the schedule.
        path: The file to write.
        solution: The schedule's number, or a rule of `Result.pick`. The default is that method's.
        format: One of `csv`, `json`, `parquet`, `xlsx` and `svg`. The default is the path's ending.
        front: Whether to draw the whole front instead, with that schedule ringed.
        force: Whether to replace a file that is not an unedited output of ours.
    """
    path = Path(path)
    format = format or path.suffix.lower().removeprefix(".")
    if front and format != "svg":
        raise InputError(f"{path}: the front is a picture, so end the name in .svg")
    if format not in FORMATS:
        raise InputError(f"{path}: end the name in .{', .'.join(FORMATS)}, or give --format")
    number = picked(result, solution)
    table = schedule_to_export(result, number)
    write: Callable[[Path], object]
    if format == "parquet":
        write = partial(write_parquet, table, compression="snappy")
    elif format == "xlsx":
        tables, by_day = plan_tables(result, number)
        write = partial(write_workbook, tables, hidden=AS_EXPORTED, paged=by_day)
    else:
        text = (
            front_picture(result.front, result.objectives, number)
            if front
            else schedule_text(result, number, format)
        )
        # Excel takes a CSV file without this mark for a legacy code page.
        encoding = "utf-8-sig" if format == "csv" and not text.isascii() else "utf-8"
        write = partial(Path.write_bytes, data=text.encode(encoding))
    write_output(path, write, force=force)


def schedule_text(result: Result, solution: int, format: str) -> str:
    """One `solution` of a `result` in a `format` that is text: CSV, JSON or SVG."""
    table = schedule_to_export(result, solution)
    if format == "svg":
        (row,) = (row for row in result.front.to_pylist() if row["solution"] == solution)
        values = {name: row[name] for name in result.objectives}
        return gantt_picture(result.shop, schedule_of(result, solution), values)
    if format == "csv":
        return csv_text(table)
    rows = (json.dumps(row, ensure_ascii=False, default=str) for row in table.to_pylist())
    return "[\n" + ",\n".join(rows) + "\n]\n"
