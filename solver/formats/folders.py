"""The files of a folder as sheets. Each is a table, is harmless, or has to be accounted for."""

import mimetypes
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from solver.errors import InputError
from solver.formats.files import decode, read_bytes
from solver.formats.reading import Reading
from solver.formats.tables.columns import header_scorer
from solver.formats.tables.spreadsheet import AS_EXPORTED, Sheet, Unread, csv_sheet
from solver.formats.tables.vocabulary import LAYOUTS, table_named
from solver.formats.tables.workbooks import workbook_sheets

TABLE_SUFFIXES = (".csv", ".tsv")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
# Mapping files, programs and what Windows leaves behind say nothing of a shop.
_NO_DATA = re.compile(r".*\.(toml|py|ipynb|sh|bat|sql|lnk)|thumbs\.db|desktop\.ini", re.IGNORECASE)
# Every schedule that we write has this column, and no table of a shop has.
_OUR_FORMATS, _OUR_COLUMN = (".json", ".parquet", ".html"), re.compile(rb"sublot(?!s)")
_RUN_FILES = ("run.json", "experiment.json")


def folder_sheets(folder: Path, reading: Reading) -> list[Sheet]:
    """All that a `folder` holds, by the options of a `reading`."""
    files = _entries(folder)
    sheets = {path: list(_sheets_of(path, reading)) for path in files}
    names = Counter(sheet.name for own in sheets.values() for sheet in own)
    for path, own in sheets.items():
        for sheet in own:
            sheet.file_name = path.name if names[sheet.name] > 1 else ""
    return [sheet for own in sheets.values() for sheet in own]


def tables_beside(path: Path) -> list[Sheet]:
    """The tables that would be read with the one at a `path`, had its folder been given."""
    others = (
        path.with_stem(name) for name in LAYOUTS if table_named(path.stem) not in (None, name)
    )
    cause = f"{path.name} was given without this table beside it. To read both, give their folder"
    return [Unread(str(own), [], name=own.stem, cause=cause) for own in others if own.exists()]


def table_sheet(text: str, path: Path, reading: Reading) -> Sheet:
    """Split the `text` of the CSV file at a `path` so that a `reading` knows most of its header."""
    scorers = [header_scorer(layout, reading, path.stem) for layout in LAYOUTS.values()]

    def score(row: Sequence[str]) -> int:
        """Known headers; and where there are none, as in a matrix, the number of cells."""
        return 1000 * max(own(row) for own in scorers) + min(len(row), 999)

    return csv_sheet(text, str(path), score)


def _entries(folder: Path) -> list[Path]:
    """Office programs begin their lock files with a dot or a tilde."""
    try:
        return sorted(path for path in folder.iterdir() if path.name[0] not in ".~_")
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None


def _sheets_of(path: Path, reading: Reading) -> Iterator[Sheet]:
    unread = Unread(str(path), [], name=path.name)
    try:
        if reading.leaves_out_file(path.name):
            yield unread
        elif path.is_dir():
            if _holds_tables(path):
                yield replace(unread, cause="its tables are not read. Move them up, to the others")
        elif path.suffix.lower() in TABLE_SUFFIXES:
            text = decode(read_bytes(path), path, reading.encoding, reading.guess)
            yield table_sheet(text, path, reading)
        elif path.suffix.lower() in _WORKBOOK_SUFFIXES:
            yield from _workbook(path)
        elif _may_be_data(path):
            yield replace(
                unread, rows=[decode(read_bytes(path), path, reading.encoding).split("\n")]
            )
    except InputError as error:
        is_table = path.suffix.lower() in (*TABLE_SUFFIXES, *_WORKBOOK_SUFFIXES)
        if is_table and table_named(path.stem) == "operations":
            raise  # There is no shop without it.
        place, _, cause = str(error).partition(": ")
        yield Unread(place, [], name=path.stem if is_table else path.name, cause=cause)


def _workbook(path: Path) -> list[Sheet]:
    """A workbook of one sheet goes by its file's name, unless only the sheet has a table's."""
    sheets = [sheet for sheet in workbook_sheets(read_bytes(path), path) if sheet.is_filled]
    if any(sheet.name == AS_EXPORTED for sheet in sheets):
        return []
    if len(sheets) == 1 and (table_named(path.stem) or not table_named(sheets[0].name)):
        return [replace(sheets[0], name=path.stem)]
    return sheets


def _holds_tables(folder: Path) -> bool:
    names = [path.stem for path in _entries(folder) if path.suffix.lower() in TABLE_SUFFIXES]
    return any(map(table_named, names)) and not any((folder / own).exists() for own in _RUN_FILES)


def _may_be_data(path: Path) -> bool:
    is_picture = (mimetypes.guess_type(path.name)[0] or "").startswith("image/")
    if is_picture or _NO_DATA.fullmatch(path.name) or not path.is_file():
        return False
    return not (path.suffix.lower() in _OUR_FORMATS and _OUR_COLUMN.search(read_bytes(path)))
