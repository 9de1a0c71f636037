"""Hidden sheets, rows and columns. A filter hides rows that still count, so all are read."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from solver.formats.reading import Reading
from solver.formats.tables.spreadsheet import Sheet, column_letters

_MOST_NAMED = 12


def without_hidden(sheet: Sheet) -> Sheet:
    """The `sheet` with its hidden rows and columns emptied. The others keep their numbers."""
    if not sheet.hidden_rows and not sheet.hidden_columns:
        return sheet
    rows = [
        ["" if index in sheet.hidden_columns else cell for index, cell in enumerate(row)]
        if number not in sheet.hidden_rows
        else []
        for number, row in enumerate(sheet.rows, 1)
    ]
    flaws = {
        (number, index): flaw
        for (number, index), flaw in sheet.flaws.items()
        if number not in sheet.hidden_rows and index not in sheet.hidden_columns
    }
    return replace(sheet, rows=rows, flaws=flaws)


def mention_hidden(sheets: Sequence[Sheet], reading: Reading) -> None:
    """Name what the `sheets` hide, and whether it was read, once their `reading` is settled."""
    for sheet in sheets:
        is_read = reading.found.sheets[sheet.label].table is not None
        if sheet.is_hidden and not is_read:
            _say(f"{sheet.label} is hidden, and was left out", reading)
        elif sheet.is_hidden and reading.table_of(sheet.name):
            _say(f"{sheet.label} is hidden, and was read", reading)
        elif sheet.is_hidden:
            remedy = f'--sheet "{sheet.name}=ignore"'
            _say(f"{sheet.label} is hidden, and was read", reading, remedy)
        for part in _hidden_parts(sheet) if is_read else ():
            outcome = "left out" if reading.stated("hidden") == "skip" else "read"
            _say(f"{sheet.label}: {outcome} the hidden {part}", reading, "--choose hidden=skip")


def _say(text: str, reading: Reading, remedy: str = "") -> None:
    reading.found.hidden.append(text)
    if remedy and not reading.stated("hidden"):
        reading.decide("hidden", "read", f"{text}. To leave that out, give {remedy}")
    else:
        reading.note(text)


def _hidden_parts(sheet: Sheet) -> Iterator[str]:
    """Only what holds a value is worth a word."""
    rows = [
        n for n in sorted(sheet.hidden_rows) if 0 < n <= len(sheet.rows) and any(sheet.rows[n - 1])
    ]
    width = max(map(len, sheet.rows), default=0)
    columns = [
        column_letters(index)
        for index in sorted(sheet.hidden_columns)
        if index < width and any(row[index] for row in sheet.rows if index < len(row))
    ]
    runs = [
        [number for _, number in run]
        for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0])
    ]
    spans = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    for noun, count, names in (("row", len(rows), spans), ("column", len(columns), columns)):
        if names:
            more = f", … ({count} in all)" * (len(names) > _MOST_NAMED)
            yield f"{noun}{'s' * (count > 1)} {', '.join(names[:_MOST_NAMED])}{more}"
