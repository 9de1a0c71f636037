"""When time 0 is and what the numbers mean, from the options, the settings and the headers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from solver.errors import InputError, quoted
from solver.formats.reading import Reading
from solver.formats.tables.cells import is_date, is_number
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.plant import rows_in
from solver.formats.tables.values import flag_in
from solver.formats.tables.vocabulary import DURATIONS, MOMENTS, answer_in, plain, unit_in
from solver.model.calendars.clock import SECONDS_IN, Clock, new_clock

_THERE_ARE = "there are `start`, `unit`, `swaps` and `handover`"
_SETTINGS = {
    "start": "start",
    "startdate": "start",
    "starttime": "start",
    "unit": "unit",
    "timeunit": "unit",
}


def set_clock(reading: Reading, settings: Sequence[Table], tables: Sequence[Table]) -> Clock:
    """Give all `tables` their clock. The options of the `reading` win over the `settings`.

    A unit in a header must agree with both, since a column with none could then be in either.
    Only a mapping file lets a column have a unit of its own.
    """
    given = new_clock(reading.start, reading.unit)
    stated = _with_settings(given, settings)
    units = {stated.unit: "--unit" if given.unit else "the settings"} if stated.unit else {}
    for table, index, own in _units_in_headers(tables):
        place = f"{table.label}, row {table.header_row}, column {table.title(index)}"
        if units and own not in units:
            raise InputError(
                f"{place}: another unit of time than in {units.popitem()[1]}; use one unit "
                "throughout, or give this column's under `units` in a mapping file, which "
                "`islands info --write-mapping FILE` drafts"
            )
        units.setdefault(own, place)
    clock = Clock(stated.start, next(iter(units.keys() - {"weeks"}), None))
    if clock.unit and not stated.unit:
        reading.found.decided["unit"] = clock.unit
    for table in tables:
        table.clock, table.scales = clock, dict(_scales(table, clock))
    return clock


def answer_on(name: str, settings: Sequence[Table]) -> bool | None:
    """Whether the `settings` say yes under this `name`, if they say anything."""
    first: dict[str, tuple[bool, str]] = {}
    for table, row in rows_in(settings):
        if plain(table.cell(row, "name")) == name and table.cell(row, "value"):
            answer = flag_in(table, row, "value")
            known, place = first.setdefault(name, (answer, table.place(row)))
            if known != answer:
                raise table.conflict(row, "value", place, f"another answer on {name}")
    return first[name][0] if first else None


def _with_settings(given: Clock, settings: Sequence[Table]) -> Clock:
    found: dict[str, tuple[Any, str, str]] = {}
    for table, row in rows_in(settings):
        name, text = _SETTINGS.get(plain(table.cell(row, "name"))), table.cell(row, "value")
        if plain(table.cell(row, "name")) in ("swaps", "handover"):
            continue
        if not name:
            _weigh_other_setting(table, row)
        elif text and not getattr(given, name):
            with table.blaming(row, "value"):
                is_start = name == "start"
                start = (table.date(text, "value") or text) if is_start else None
                value = getattr(new_clock(start, None if is_start else text), name)
            first, place, written = found.setdefault(name, (value, table.place(row), text))
            if first != value:
                raise table.conflict(row, "value", place, f"the {name} {written}")
    return replace(given, **{name: own[0] for name, own in found.items()})


def _weigh_other_setting(table: Table, row: Row) -> None:
    """A word may be a title or an author. A number, a date or a yes is meant to do something."""
    name, text = quoted(table.cell(row, "name")), table.cell(row, "value")
    is_a_value = is_number(text) or is_date(text) or answer_in(text) == "yes"
    if is_a_value and not table.reading.stated("other_settings"):
        table.reading.ask(
            f"{table.place(row)}: unknown setting {name}; {_THERE_ARE}",
            ("it changes nothing", "--choose other_settings=ignore"),
        )
    table.note(f"ignored the setting {name}; {_THERE_ARE}")


def time_columns(table: Table) -> list[int]:
    """The columns of a `table` whose roles are lengths of time, or points in it."""
    return [table.columns[role] for role in (*DURATIONS, *MOMENTS) if table.has(role)]


def _units_in_headers(tables: Sequence[Table]) -> Iterator[tuple[Table, int, str]]:
    for table in tables:
        for index in time_columns(table):
            if not table.stated_unit(index) and (unit := unit_in(table.headers[index])):
                yield table, index, unit


def _scales(table: Table, clock: Clock) -> Iterator[tuple[int, Fraction]]:
    """The factor for each column with a stated unit. A time of day is no length of time."""
    others = {index for index in table.columns.values() if index not in time_columns(table)}
    for index in range(len(table.headers)):
        if index not in others and (unit := table.stated_unit(index)):
            if not clock.unit:
                raise table.header_error(
                    f"{table.title(index)} is in {unit}, but the shop has no unit to turn that "
                    f'into: add a line such as unit = "{unit}" at the top of the mapping file'
                )
            if unit != clock.unit:
                yield index, Fraction(SECONDS_IN[unit], clock.seconds_per_unit)
