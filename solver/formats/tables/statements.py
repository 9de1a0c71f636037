"""The sheets and columns that a user has named: they must be there, and be what we know."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from solver.errors import InputError, quoted, suggestion
from solver.formats.mapping import IGNORE
from solver.formats.reading import Reading, is_sheet
from solver.formats.tables.columns import Table, is_header
from solver.formats.tables.shapes.paired import PAIR
from solver.formats.tables.spreadsheet import Sheet
from solver.formats.tables.vocabulary import LAYOUTS

_ROLES = sorted({IGNORE, *(role for layout in LAYOUTS.values() for role in layout.entries)})
_TABLES = (*LAYOUTS, *PAIR, IGNORE)
_UNIT = "a unit"


def require_stated_sheets(sheets: Sequence[Sheet], reading: Reading) -> None:
    """Refuse a role or a table that we lack, and a sheet that is not among the `sheets`.

    What a mapping file only leaves out may be missing from today's export.
    """
    for where, _, _, role in _stated_columns(reading):
        _require_known(where, "role", role, (*_ROLES, _UNIT) if role == _UNIT else _ROLES)
    stated = [(f'--sheet "{n}={t}"', n, t, True) for n, t in (reading.sheets or {}).items()]
    stated += [
        (
            f"{reading.mapped.source}, sheet {quoted(name)}",
            name,
            own.table or "",
            own.table != IGNORE,
        )
        for name, own in reading.mapped.sheets.items()
    ]
    for where, name, table, is_needed in stated:
        if table:
            _require_known(where, "table", table, _TABLES)
        if is_needed and not any(is_sheet(name, sheet.name) for sheet in sheets):
            hint = suggestion(name, (sheet.name for sheet in sheets))
            raise InputError(f"{where}: there is no sheet {quoted(name)}{hint}")


def require_stated_columns(tables: Collection[Table], reading: Reading) -> None:
    """Refuse a stated column that none of the `tables` has, or has a place for."""
    for where, sheet, theirs, role in _stated_columns(reading):
        among = [table for table in tables if not sheet or is_sheet(sheet, table.sheet.name)]
        having = [own for own in among if any(is_header(theirs, header) for header in own.headers)]
        is_needed = among and (role != IGNORE or where.startswith("--"))
        if is_needed and not having:
            hint = suggestion(theirs, (header for table in among for header in table.headers))
            raise InputError(f"{where}: no table has a column {quoted(theirs)}{hint}")
        fits = role in (IGNORE, _UNIT) or any(role in table.layout.entries for table in having)
        if having and not fits:
            raise having[0].header_error(f"{where}: this table has no role `{role}`")


def _stated_columns(reading: Reading) -> Iterator[tuple[str, str, str, str]]:
    """Where each was stated, for which sheet if only for one, its header and its role."""
    for theirs, role in (reading.columns or {}).items():
        yield f'--column "{theirs}={role}"', "", theirs, role
    for sheet, columns in reading.sheet_columns.items():
        for theirs, role in columns.items():
            yield f'--column "{sheet}:{theirs}={role}"', sheet, theirs, role
    mapped = reading.mapped
    for sheet, own in {"": mapped.everywhere, **mapped.sheets}.items():
        place = f"{mapped.source}, sheet {quoted(sheet)}" if sheet else mapped.source
        levels: list[Mapping[str, str]] = [own.columns, dict.fromkeys(own.units, _UNIT)]
        for theirs, role in (item for level in levels for item in level.items()):
            yield f"{place}, column {quoted(theirs)}", sheet, theirs, role


def _require_known(where: str, what: str, name: str, known: Sequence[str]) -> None:
    if name not in known:
        raise InputError(
            f"{where}: unknown {what}{suggestion(name, known)}; choose from {', '.join(known)}"
        )
