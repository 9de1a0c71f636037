"""The marks of an Office Open XML workbook."""

import re
from pathlib import Path
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

from solver.formats.tables.workbooks.marks import Marks
from solver.model.limits import require_within_limit

_MOST_COLUMNS = 16_384
_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>')
_ERROR = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"[^>]*t="e"[^>]*(?<!/)>'
    rb"(?=(?:.{0,2000}?v>(#[^<]{1,12})<)?)"
)
_UNSAVED = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"([^>]*)>\s*'
    rb"<f[^>]*(?:/>|>[^<]*</f>)\s*(?:<v\s*/>|<v></v>)?\s*</c>"
)
# A library that cannot work formulas out saves 0 for each, and asks the next program to.
_UNCALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"|calcOnSave="(?:0|false)"')
_SAVED = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>]*>\s*<f[^>]*(?:/>|>[^<]*</f>)\s*<v>([^<]+)</v>'
)
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) [^>]*hidden="(?:1|true)"[^>]*>')


def xlsx_marks(archive: ZipFile) -> dict[str, Marks]:
    """The marks of each sheet in an `archive`, by its name. Refuses one that is too large."""
    has_book = "xl/workbook.xml" in archive.namelist()
    is_uncalculated = has_book and bool(_UNCALCULATED.search(archive.read("xl/workbook.xml")))
    marks = {
        name: _marks(archive.read(name), is_uncalculated)
        for name in archive.namelist()
        if "worksheets/" in name
    }
    if not has_book:
        return {}
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): Path(link.get("Target", "")).name for link in links}
    found = {}
    for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        found[sheet.get("name", "")] = marks.get(f"xl/worksheets/{targets.get(link)}", Marks())
    return found


def _attribute(tag: str, name: str) -> str:
    return match[1] if (match := re.search(rf'{name}="([^"]*)"', tag)) else ""


def _marks(xml: bytes, is_uncalculated: bool) -> Marks:
    marks, filled = Marks(), _CELL.findall(xml)
    columns = max(map(_column_index, {cell[0] for cell in filled}), default=0) + 1
    require_within_limit(columns * max((int(cell[1]) for cell in filled), default=0), "cells")
    for column, row, error in _ERROR.findall(xml) if b't="e"' in xml else ():
        marks.add_error(int(row), _column_index(column), error.decode(errors="replace"))
    for column, row, attributes in _UNSAVED.findall(xml) if b"<f" in xml else ():
        if b't="str"' not in attributes:
            marks.add_unsaved(int(row), _column_index(column))
    formulas = _SAVED.findall(xml) if is_uncalculated and b"<f" in xml else []
    worked_out = {column for column, _, value in formulas if value != b"0"}
    for column, row, _ in (own for own in formulas if own[0] not in worked_out):
        marks.add_unsaved(int(row), _column_index(column))
    for match in _HIDDEN.finditer(xml) if b"hidden=" in xml else ():
        row, first, last = (
            int(_attribute(match[0].decode(), n) or 0) for n in (" r", "min", "max")
        )
        if match[1] == b"row":
            marks.hidden_rows.add(row)
        else:
            marks.hidden_columns.update(range(first - 1, min(last, _MOST_COLUMNS)))
    return marks


def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1
