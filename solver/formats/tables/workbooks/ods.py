"""The marks of an OpenDocument spreadsheet."""

import re
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from solver.formats.tables.workbooks.marks import Marks
from solver.model.limits import require_within_limit

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_ERROR = re.compile(r"#[^\s\d]{2,}\d?[!?]?|Err:\d+")
_MOST_COLUMNS = 16_384
_WAYS = ("rows", "columns")


def ods_marks(archive: ZipFile) -> dict[str, Marks]:
    """The marks of each sheet in an `archive`, by its name. Refuses one that is too large."""
    found, marks = {}, Marks(merged=[])
    rows = columns = width = 0
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-column":
            first, columns = columns, min(columns + _repeats(element, "columns"), _MOST_COLUMNS)
            marks.hidden_columns.update(range(first, columns) if _is_hidden(element) else ())
        elif element.tag == f"{_TABLE}table-row":
            first, rows = rows + 1, rows + _repeats(element, "rows")
            if filled := _mark_cells(element, first, marks):
                require_within_limit(rows * (width := max(width, filled)), "cells")
                marks.hidden_rows.update(range(first, rows + 1) if _is_hidden(element) else ())
            element.clear()
        elif element.tag == f"{_TABLE}table":
            found[element.get(f"{_TABLE}name", "")], marks = marks, Marks(merged=[])
            rows = columns = width = 0
    return found


def _mark_cells(row: Element, number: int, marks: Marks) -> int:
    """Mark the cells of the `row` with this `number`. Gives its width, up to the last value."""
    column = width = 0
    for cell in row:
        if f"{_TABLE}formula" in cell.attrib:
            text = "".join("".join(part.itertext()) for part in cell[-1:])
            if _ERROR.fullmatch(text):
                marks.add_error(number, column, text)
            elif _VALUE_TYPE not in cell.attrib and not len(cell):
                marks.add_unsaved(number, column)
        down, across = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) - 1 for way in _WAYS)
        if (down or across) and marks.merged is not None:
            marks.merged.append(((number - 1, column), (number - 1 + down, column + across)))
        column += _repeats(cell, "columns")
        width = column if _VALUE_TYPE in cell.attrib else width
    return width


def _repeats(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}-repeated", 1))


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"
