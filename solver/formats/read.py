"""Reading any instance: find it, tell its format from its content, and hand it to a reader."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from solver.errors import InputError
from solver.formats.files import decode, read_bytes
from solver.formats.folders import TABLE_SUFFIXES, folder_sheets, table_sheet, tables_beside
from solver.formats.lookup import locate
from solver.formats.reading import Reading
from solver.formats.tables.columns import header_scorer
from solver.formats.tables.memory import memory_sheets
from solver.formats.tables.shop import read_tables
from solver.formats.tables.spreadsheet import best_delimiter
from solver.formats.tables.vocabulary import LAYOUTS
from solver.formats.tables.workbooks import is_workbook, workbook_sheets
from solver.formats.text.json_shapes import read_json
from solver.formats.text.recognise import read_text
from solver.garbage import no_garbage_collection
from solver.model.building.builder import ShopBuilder
from solver.model.building.draft import Draft
from solver.model.calendars.clock import new_clock


def read_draft(instance: Any, reading: Reading) -> Draft:
    """Read a path, a name, or tables in memory. `Draft.settled` makes the result a shop."""
    given = new_clock(reading.start, reading.unit)
    path = locate(instance) if isinstance(instance, str | os.PathLike) else None
    with reading.asking_at_once(), _naming(path), no_garbage_collection():
        if path is None:
            builder = read_tables("shop", "the tables", memory_sheets(instance), reading)
        elif path.is_dir():
            builder = read_tables(
                path.resolve().name, str(path), folder_sheets(path, reading), reading
            )
        else:
            builder = _read_file(path, reading)
        is_told = reading.columns_of("") or reading.sheets or reading.mapped.sheets
        if is_told and not reading.found.sheets:
            reading.note(f"{path} has no columns, so --column and --sheet change nothing")
        if reading.shop:
            builder._make_flow_shop(reading.shop == "flow")
        draft = builder._draft()
    shop = replace(
        draft.shop,
        # A file's name may have bytes that are no text, which no table or workbook can hold.
        name=draft.shop.name.encode(errors="replace").decode(),
        notes=(*reading.found.notes, *draft.shop.notes),
        guesses=tuple(reading.found.guesses),
        mapping=reading.mapped.text,
        clock=draft.shop.clock if reading.found.roles else given,
    )
    return replace(draft, shop=shop, sources=replace(draft.sources, shop=str(path or "")))


@contextmanager
def _naming(path: Path | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        names_the_file = path is None or str(error).startswith(str(path)) or path == Path()
        raise error if names_the_file else InputError(f"{path}: {error}") from None


def _read_file(path: Path, reading: Reading) -> ShopBuilder:
    data, format = read_bytes(path), reading.format
    if is_workbook(data):
        return read_tables(path.stem, str(path), workbook_sheets(data, path), reading)
    text = decode(data, path, reading.encoding, reading.guess)
    if format == "json" or (not format and re.match(r"\s*(\{|\[\s*[\[{\]])", text)):
        return read_json(text, path, reading)
    if format in ("tables", "wide", "stages") or (
        not format and _looks_like_table(text, path, reading)
    ):
        sheets = [table_sheet(text, path, reading), *tables_beside(path)]
        return read_tables(path.stem, str(path), sheets, reading)
    if path.suffix.lower() in TABLE_SUFFIXES and not _has_text_header(text):
        text = text.replace(";", " ") if ";" in text else text.replace(",", " ")
    return read_text(text, path, reading)


def _has_text_header(text: str) -> bool:
    return bool(re.search(r"^[ \t]*\d+[ \t]+\d+", text[:10_000], re.MULTILINE))


def _looks_like_table(text: str, path: Path, reading: Reading) -> bool:
    if re.match(r"\s*(nb|number) of jobs", text, re.IGNORECASE):
        return False
    if best_delimiter(text, header_scorer(LAYOUTS["operations"], reading, path.stem))[0] >= 2:
        return True
    has_words = re.search(r"[^\W\d]", text[:10_000])
    return path.suffix.lower() in TABLE_SUFFIXES and not _has_text_header(text) and bool(has_words)
