"""How each sheet was read, for `info` and for the draft of a mapping file."""

from collections import Counter
from collections.abc import Mapping, Sequence

from solver.formats.mapping import IGNORE
from solver.formats.reading import Reading, SheetRecord
from solver.formats.tables.columns import Table
from solver.formats.tables.settings import time_columns
from solver.formats.tables.shapes.lines import Routings, grid_header_row
from solver.formats.tables.spreadsheet import Sheet, Unread
from solver.formats.tables.vocabulary import LAYOUTS, unit_in
from solver.model.calendars.clock import SECONDS_IN


def record_proposals(
    sheets: Sequence[Sheet], tables: Mapping[str, Sequence[Table]], reading: Reading
) -> None:
    """Record the `sheets` as far as they are sorted into `tables`, in case of a refusal."""
    kinds = {table.label: (kind, table) for kind, own in tables.items() for table in own}
    for sheet in sheets:
        kind, table = kinds.get(sheet.label, (None, None))
        table = table or Table(sheet, LAYOUTS["operations"], reading, grid_header_row(sheet))
        roles = {index: role for role, index in table.columns.items()}
        columns = {h: roles.get(index, IGNORE) for index, h in enumerate(table.headers) if h}
        reading.found.sheets[sheet.label] = SheetRecord(
            sheet.name,
            kind,
            {} if isinstance(sheet, Unread) else columns,
            _units(table),
            sheet.option(IGNORE),
        )


def record_tables(
    tables: Mapping[str, Sequence[Table]], routings: Routings, reading: Reading
) -> None:
    """Record the settled `tables` and `routings` of a `reading`. Other sheets were left out."""
    records = reading.found.sheets
    for label, record in records.items():
        records[label] = SheetRecord(record.name)
    for kind, own in {**tables, "operations": [routings.table]}.items():
        for table in own:
            record = next(
                r for label, r in records.items() if table.label in (label, f"{label} (turned)")
            )
            for label in table.sheet.labels[1:]:
                records[label].table = kind
            record.table = kind
            used = routings.used if kind == "operations" else {}
            if table.label in records and (table.candidates or used) and not table.is_square:
                record.columns, record.units = _columns(table, used), _units(table)


def _columns(table: Table, used: Mapping[int, str]) -> dict[str, str]:
    """A column that is empty today, or has no use today, is left to each day's reading."""
    roles = {index: role for role, index in table.columns.items() if role in table.layout.entries}
    for index in (*table.other_columns(), *table.ignored):
        role = (table.layout.meaning(table.headers[index]) or (None,))[0]
        is_spare = any(table.column(index)) and (role is None or table.has(role))
        if index in table.ignored or (is_spare and index not in used):
            roles[index] = IGNORE
    counts = Counter(table.headers)
    return {h: roles[i] for i, h in enumerate(table.headers) if i in roles and h and counts[h] == 1}


def _units(table: Table) -> dict[str, str]:
    found = {index: unit_in(table.headers[index]) for index in time_columns(table)}
    found |= {i: unit for i in range(len(table.headers)) if (unit := table.stated_unit(i))}
    return {table.headers[index]: unit for index, unit in found.items() if unit in SECONDS_IN}
