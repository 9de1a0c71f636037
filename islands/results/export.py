"""Writing one schedule as a table, a workbook or a picture."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

from islands.drawing.front import front_picture
from islands.drawing.gantt import gantt_picture
from islands.errors import RunError
from islands.results.notation import AS_EXPORTED
from islands.results.schedule_tables import schedule_of
from islands.results.workbook import plan_tables, schedule_to_export
from islands.runs.result import Result, picked
from islands.runs.storage import write_atomically, write_parquet
from islands.runs.text import csv_text
from solver.errors import InputError
from solver.formats.tables.workbooks.writing import write_workbook

FORMATS = ("csv", "json", "parquet", "xlsx", "svg")


def export(
    result: Result,
    path: str | Path,
    *,
    solution: int | str | None = None,
    format: str | None = None,
    front: bool = False,
) -> None:
    """Write one schedule as a table, a workbook or a picture.

    Args:
        result: The run that holds the schedule.
        path: The file to write.
        solution: The schedule's number, or a rule of `Result.pick`. The default is that method's.
        format: One of `csv`, `json`, `parquet`, `xlsx` and `svg`. The default is the path's ending.
        front: Whether to draw the whole front instead, with that schedule ringed.
    """
    path = Path(path)
    format = format or path.suffix.lower().removeprefix(".")
    if front and format != "svg":
        raise InputError(f"{path}: the front is a picture, so end the name in .svg")
    if format not in FORMATS:
        raise InputError(f"{path}: end the name in .{', .'.join(FORMATS)}, or give --format")
    number = picked(result, solution)
    table = schedule_to_export(result, number)
    if format == "parquet":
        write_output(result, path, partial(write_parquet, table, compression="snappy"))
    elif format == "xlsx":
        tables, by_day = plan_tables(result, number)
        write_output(
            result, path, partial(write_workbook, tables, hidden=AS_EXPORTED, paged=by_day)
        )
    else:
        text = (
            front_picture(result.front, result.objectives, number)
            if front
            else schedule_text(result, number, format)
        )
        # Excel takes a CSV file without this mark for a legacy code page.
        encoding = "utf-8-sig" if format == "csv" and not text.isascii() else "utf-8"
        write_output(result, path, lambda draft: draft.write_bytes(text.encode(encoding)))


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


def write_output(result: Result, path: Path, write: Callable[[Path], object]) -> None:
    """Let `write` fill the `path` atomically, unless that is a file of the `result`'s run."""
    own_files = ("front", "schedules", "history", "instance", "earlier-plan", "run")
    if result.path and path.resolve().parent == result.path.resolve() and path.stem in own_files:
        raise InputError(f"{path} is a part of the run: choose another name")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically({path: write})
    except OSError as error:
        advice = ". If it is open, close it" * (
            isinstance(error, PermissionError) and path.exists()
        )
        raise RunError(f"cannot write {path}: {error.strerror or error}{advice}") from None
