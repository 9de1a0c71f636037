"""Reading any instance: find it, tell its format from its content, and hand it to a reader."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from solver.errors import InputError
from solver.formats.files import decode, read_bytes
from solver.formats.lookup import locate
from solver.formats.tables.columns import plain
from solver.formats.tables.shop import LAYOUTS, OPERATIONS, read_tables
from solver.formats.tables.spreadsheet import (
    Sheet,
    best_delimiter,
    csv_sheet,
    is_workbook,
    workbook_sheets,
)
from solver.formats.text.fjs import read_fjs
from solver.formats.text.json_objects import read_json
from solver.formats.text.pairs import looks_like_pairs, read_pairs
from solver.formats.text.tokens import Tokens
from solver.model.builder import ShopBuilder
from solver.model.shop import Shop

FORMATS = ("fjs", "pairs", "json", "tables")
_TABLE_SUFFIXES = (".csv", ".tsv")


def read_shop(
    instance: str | Path, *, format: str | None = None, encoding: str | None = None
) -> Shop:
    if format not in (None, *FORMATS):
        raise InputError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    path, notes = locate(instance), list[str]()
    try:
        if path.is_dir():
            builder = _read_folder(path, encoding, notes)
        else:
            builder = _read_file(path, format, encoding, notes)
        return replace(builder.build(), notes=tuple(notes))
    except InputError as error:
        names_the_file = str(error).startswith(str(path)) or path == Path()
        raise error if names_the_file else InputError(f"{path}: {error}") from None


def _read_file(
    path: Path, format: str | None, encoding: str | None, notes: list[str]
) -> ShopBuilder:
    data = read_bytes(path)
    if is_workbook(data):
        sheets = workbook_sheets(data, path, notes)
        return read_tables(path.stem, _chosen_sheets(sheets, path, notes), notes)
    text = decode(data, path, encoding, notes)
    if format == "json" or (not format and re.match(r"\s*(\{|\[\s*[\[{\]])", text)):
        return read_json(text, path, notes)
    if format == "tables" or (not format and _looks_like_table(text, path)):
        if _kind_of(path.stem) and any(
            path.with_stem(name).exists() for name in ("jobs", "setups")
        ):
            notes.append(f"{path.name} was read alone; give its folder to use the tables beside it")
        sheet = csv_sheet(text, str(path), OPERATIONS.header_score)
        return read_tables(path.stem, {"operations": sheet}, notes)
    tokens = Tokens(text, path)
    if format:
        return read_fjs(tokens) if format == "fjs" else read_pairs(tokens, any_length=True)
    return _read_either_text(tokens)


def _looks_like_table(text: str, path: Path) -> bool:
    if best_delimiter(text, OPERATIONS.header_score)[0] >= 2:
        return True
    has_text_header = re.search(r"^[ \t]*\d+[ \t]+\d+", text[:10_000], re.MULTILINE)
    return path.suffix.lower() in _TABLE_SUFFIXES and not has_text_header


def _read_either_text(tokens: Tokens) -> ShopBuilder:
    fjs = _attempt(tokens, as_pairs=False)
    if not looks_like_pairs(tokens):
        if not isinstance(fjs, InputError):
            return fjs
        if len(tokens.header) == 2 and not isinstance(_attempt(tokens, True, True), InputError):
            raise InputError(f"{fjs} (if this is pair text, say so with --format pairs)")
        raise fjs
    pairs = _attempt(tokens, as_pairs=True)
    if isinstance(fjs, InputError):
        if isinstance(pairs, InputError):
            # The shape alone is weak evidence, so say how both readings fail.
            as_pairs = str(pairs).removeprefix(f"{tokens.path}, ")
            raise InputError(f"{fjs} (read as FJS text). Read as pair text, {as_pairs}")
        return pairs
    if isinstance(pairs, InputError):
        return fjs
    raise InputError(
        f"{tokens.path} fits both FJS text and pair text: give --format fjs or --format pairs"
    )


def _attempt(tokens: Tokens, as_pairs: bool, any_length: bool = False) -> ShopBuilder | InputError:
    try:
        return read_pairs(tokens, any_length=any_length) if as_pairs else read_fjs(tokens)
    except InputError as error:
        return error


def _read_folder(folder: Path, encoding: str | None, notes: list[str]) -> ShopBuilder:
    try:
        files = sorted(p for p in folder.iterdir() if p.suffix.lower() in _TABLE_SUFFIXES)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    names = _by_kind((p.name for p in files if p.name[0] not in ".~"), folder, "file", notes)
    if "operations" not in names:
        raise InputError(f"{folder}: a folder of tables needs an operations.csv")
    sheets = {}
    for kind, name in names.items():
        text = decode(read_bytes(folder / name), folder / name, encoding, notes)
        if text.strip() or kind == "operations":
            sheets[kind] = csv_sheet(text, str(folder / name), LAYOUTS[kind].header_score)
    return read_tables(folder.resolve().name, sheets, notes)


def _chosen_sheets(sheets: dict[str, Sheet], path: Path, notes: list[str]) -> dict[str, Sheet]:
    filled = {name: sheet for name, sheet in sheets.items() if any(map(any, sheet.rows))}
    if len(filled) == 1:
        return {"operations": next(iter(filled.values()))}
    names = _by_kind(filled, path, "sheet", notes)
    if "operations" not in names:
        raise InputError(f"{path}: no sheet is named operations; there are: {', '.join(filled)}")
    return {kind: filled[name] for kind, name in names.items()}


def _by_kind(names: Iterable[str], source: Path, noun: str, notes: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for name in names:
        kind = _kind_of(Path(name).stem)
        if not kind:
            notes.append(f"{source}: ignored {noun} {name!r}")
        elif found.setdefault(kind, name) != name:
            raise InputError(f"{source}: {found[kind]!r} and {name!r} could each be the {kind}")
    return found


def _kind_of(name: str) -> str | None:
    return next((kind for kind in LAYOUTS if plain(name) in (kind, kind[:-1])), None)
