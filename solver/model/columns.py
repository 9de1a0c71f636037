"""What a field of a shop says of itself, from which its plumbing follows.

A field that is annotated with a `Column` is scaled and subset with its shop. If it has a header,
it is also read, built and written under that name, as is the same keyword of `Operation` or
`ShopBuilder.add_job`.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar

import numpy as np

from solver.arrays import Flags, Ints
from solver.model.calendars.clock import Clock
from solver.model.limits import NO_TIME
from solver.model.units import Exact, exact, to_ticks

Record = TypeVar("Record")
Values = Mapping[str, Any]  # of one job or operation, by field and in the user's units


class Per(Enum):
    """What a field has one entry for."""

    JOB = auto()
    OPERATION = auto()
    OPTION = auto()
    LINK = auto()
    MACHINE = auto()


class Kind(Enum):
    """What the entries of a field are."""

    SPAN = auto()  # a length of time; a negative one is a marker
    START = auto()  # a moment that work waits for
    END = auto()  # a moment by which work is wanted, where a bare date means the end of its day
    WEIGHT = auto()
    FLAG = auto()


JOB, OPERATION, OPTION, LINK, MACHINE = Per
SPAN, START, END, WEIGHT, FLAG = Kind
TIMES = (SPAN, START, END)


class Column(NamedTuple):
    """The declaration of a field. One whose default is None is None while all is blank."""

    per: Per | None = None
    kind: Kind | None = None
    blank: int = NO_TIME  # the entry of which the user said nothing
    header: str = ""
    meaning: str = ""  # for a user who is asked whether a column is this one
    places: tuple[int, ...] = ()  # where each row has its times, if the entries are rows

    def checked(self, value: Any, clock: Clock) -> Exact | None:
        """Make a user's `value` exact, with any date by the shop's `clock`."""
        what = self.header.replace("_", " ")
        if self.kind is END:
            return clock.end_of(value, self.header)
        if self.kind is START:
            return max(clock.start_of(value or 0, what), 0)
        if value is None:
            return None
        return bool(value) if self.kind is FLAG else exact(value, what)

    def blanks(self, count: int) -> Ints:
        """So many entries that change nothing."""
        is_boolean = self.kind is FLAG and self.blank != NO_TIME
        return np.full(count, self.blank, bool if is_boolean else np.int64)


def columns_of(kind: type) -> dict[str, Column]:
    """The declarations of a dataclass of this `kind`, by field."""
    notes = {spec.name: getattr(spec.type, "__metadata__", ()) for spec in fields(kind)}
    return {name: own[0] for name, own in notes.items() if own}


def headed(kind: type, per: Per) -> dict[str, Column]:
    """Those of `columns_of` a `kind` that users give `per` job or operation."""
    return {name: own for name, own in columns_of(kind).items() if own.header and own.per is per}


def checked(columns: Mapping[str, Column], keywords: Mapping[str, Any], clock: Clock) -> Values:
    """What a user's `keywords` give for these `columns`, with any dates by the `clock`."""
    return {name: own.checked(keywords[own.header], clock) for name, own in columns.items()}


def numbers_in(
    rows: Collection[Values], columns: Mapping[str, Column], *kinds: Kind
) -> Iterator[Exact]:
    """What the `rows` give for those of the `columns` that are of these `kinds`."""
    for name, column in columns.items():
        if column.kind in kinds:
            yield from (row[name] or 0 for row in rows)


def laid_out(
    kind: type, per: Per, rows: Mapping[int, Values], count: int, per_time: int, per_weight: int
) -> dict[str, Any]:
    """The `headed` fields of a `kind` of record, with `count` entries, of which some are `rows`.

    A unit has `per_time` ticks of time, or `per_weight` of weight.
    """
    arrays: dict[str, Any] = {}
    for name, column in headed(kind, per).items():
        per_unit = per_time if column.kind in TIMES else per_weight if column.kind is WEIGHT else 1
        given = {index: row[name] for index, row in rows.items() if row[name] is not None}
        array = column.blanks(count)
        array[list(given)] = to_ticks(given.values(), per_unit)
        is_needed = not hasattr(kind, name) or (array != column.blank).any()
        arrays[name] = array if is_needed else None
    return arrays


def or_else(values: Ints | None, defaults: Ints) -> Ints:
    """The `values` of an optional column, with these `defaults` where it is blank."""
    return defaults if values is None else np.where(values == NO_TIME, defaults, values)


def scaled(record: Record, factor: int) -> Record:
    """The same `record`, with its parts, in ticks that are `factor` times finer."""

    def finer(value: Any, column: Column) -> Any:
        is_time = np.asarray(value >= 0 if column.kind is SPAN else value != NO_TIME)
        if column.places:
            is_time &= np.isin(np.arange(value.shape[1]), column.places)
        times = value * np.where(is_time, factor, 1)
        return times if times.ndim else int(times)

    return _changed(record, lambda column: column.kind in TIMES, finer)


def taken(record: Record, per: Per, kept: Flags | Ints) -> Record:
    """The same `record`, with its parts, and of all that it has `per` thing only the `kept`."""

    def some(value: Any, _: Column) -> Any:
        if not isinstance(value, tuple):
            return value[kept]
        return value and tuple(np.array(value, object)[kept])

    return _changed(record, lambda column: column.per is per, some)


def padded(record: Record, per: Per, count: int) -> Record:
    """The same `record`, with `count` more blanks in all that it has `per` thing."""

    def longer(value: Any, column: Column) -> Any:
        if isinstance(value, tuple):
            return value and (*value, *[""] * count)
        blank = 0 if column.blank == NO_TIME else column.blank
        return np.concatenate([value, np.full((count, *value.shape[1:]), blank, value.dtype)])

    return _changed(record, lambda column: column.per is per, longer)


def blanked(record: Record, per: Per, where: Flags, but_for: Collection[str] = ()) -> Record:
    """The same `record`, with blanks `where` it has entries `per` thing, `but_for` some fields."""

    def emptied(value: Any, column: Column) -> Any:
        if isinstance(value, tuple):
            return value
        is_moment = column.kind in (START, END) or bool(column.header)
        blank = column.blank if is_moment or column.blank != NO_TIME else 0
        value = value.copy()
        value[where] = blank
        return value

    return _changed(record, lambda column: column.per is per, emptied, but_for)


def _changed(
    record: Any,
    applies_to: Callable[[Column], bool],
    change: Callable[[Any, Column], Any],
    but_for: Collection[str] = (),
) -> Any:
    columns, new = columns_of(type(record)), {}
    for spec in fields(record):
        value, column = getattr(record, spec.name), columns.get(spec.name)
        if is_dataclass(value) and columns_of(type(value)):
            new[spec.name] = _changed(value, applies_to, change, but_for)
        elif value is not None and column and applies_to(column) and spec.name not in but_for:
            new[spec.name] = change(value, column)
    return replace(record, **new)
