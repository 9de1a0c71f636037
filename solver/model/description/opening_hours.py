"""Shifts, breaks, overtime and downtime as they are given, and the calendars that they make."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from solver.arrays import Ints
from solver.model.calendars.availability import Availability
from solver.model.calendars.calendar import numbered_rows
from solver.model.calendars.clock import Clock, in_units
from solver.model.description.machines import Machines
from solver.model.description.shifts import (
    ALL_UNITS,
    DAY,
    RESUMING_DAY,
    Hours,
    Shift,
    Timeline,
    away,
)
from solver.model.limits import NO_TIME, require_within_limit
from solver.model.units import Exact, to_ticks

Names: TypeAlias = tuple[str | None, ...]


class Span(NamedTuple):
    """Overtime or downtime, with the units that it is of."""

    start: Exact
    end: Exact
    units: int = ALL_UNITS


@dataclass
class Rules:
    """The rows that name one machine, resource or group."""

    shifts: list[Shift] = field(default_factory=list)
    breaks: list[Shift] = field(default_factory=list)
    overtime: list[Span] = field(default_factory=list)
    downtime: list[Span] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)  # of the shifts


class OpeningHours:
    """Keeps `rules` under a name, or under None for all machines."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self.rules = clock, defaultdict[str | None, Rules](Rules)
        self.resume_at = NO_TIME  # in ticks, once something is known to close for good

    def times(self) -> Iterator[Exact]:
        """Every time that the ticks must be able to hold."""
        for own in self.rules.values():
            yield from (edge for span in own.overtime + own.downtime for edge in span[:2])
            for shift in own.shifts + own.breaks:
                timeline = self._timeline(1)
                edges = (edge for span in timeline.seconds_in_week(shift) for edge in span)
                yield from (in_units(edge, timeline.unit) for edge in edges)

    def availability(self, levels: Sequence[Names], capacity: int, per_unit: int) -> Availability:
        """When something of this `capacity` is there, in ticks of which there are `per_unit`.

        `levels` has the names that cover it. The shifts of an earlier level shut out later ones.
        """
        by_level = [[self.rules[name] for name in own if name in self.rules] for own in levels]
        rules = [own for level in by_level for own in level]
        patterns = [[shift for own in level for shift in own.shifts] for level in by_level]
        hours = Hours(
            list(filter(None, patterns)),
            [shift for own in rules for shift in own.breaks],
            _ticks((span for own in rules for span in own.overtime), per_unit),
            capacity,
        )
        absences = _ticks((span for own in rules for span in own.downtime), per_unit)
        if self._clock.has_dates:
            absences = self._until_resuming(absences, per_unit)
        if not hours.patterns and not hours.breaks:
            return Availability(capacity, 0, absences[:0], away(absences))
        timeline = self._timeline(per_unit)
        present, comes_to_an_end = timeline.availability(hours)
        if comes_to_an_end:
            self.resume_at = timeline.ticks(RESUMING_DAY * DAY)
        return replace(present, absences=away(np.vstack([present.absences, absences])))

    def calendars(
        self, machines: Machines, resources: Container[str], per_unit: int
    ) -> tuple[dict[str, Any], list[list[str]]]:
        """The fields of a `Plant`, and where the shifts of each of its `machines` were read.

        Rules under the names of `resources` are left out. There are `per_unit` ticks to a unit.
        """
        covering: list[Names] = [(None,)] * len(machines.numbers)
        names = [name for name in self.rules if name is not None and name not in resources]
        for name in sorted(names, key=machines.breadth, reverse=True):
            for member in machines.members(name):
                covering[member] = (name, *covering[member])
        kinds = list(map(self._that_matter, covering))
        numbers = {kind: index for index, kind in enumerate(dict.fromkeys(kinds))}
        calendars, stretches = [], 0
        for kind in numbers:
            own = self.availability([(name,) for name in kind], 1, per_unit).calendar
            stretches += len(own.shifts) * own.settled // max(own.week, 1)
            require_within_limit(stretches, "stretches of open time")
            calendars.append(own)
        overtime = numbered_rows(own.overtime for own in calendars)
        fields = {
            "calendar_of": np.array([numbers[kind] for kind in kinds]),
            "calendar_week": np.array([own.week for own in calendars]),
            "shifts": numbered_rows(own.shifts for own in calendars),
            "downtime": numbered_rows(own.downtime for own in calendars),
            "overtime": overtime if len(overtime) else None,
        }
        sources = ((self.rules[name].sources for name in kind) for kind in kinds)
        return fields, [next(filter(None, own), []) for own in sources]

    def _until_resuming(self, absences: Ints, per_unit: int) -> Ints:
        """Cut off `absences` that last for good, such as until 9999. No work may get that far."""
        resuming = self._timeline(per_unit).ticks(RESUMING_DAY * DAY)
        if (absences[:, 1] > resuming).any():
            self.resume_at = resuming
        return np.column_stack([absences[:, :2].clip(max=resuming), absences[:, 2]])

    def _that_matter(self, names: Names) -> Names:
        """Drop the `names` with only shifts that never count, so that calendars are shared."""
        kept, is_settled = [], False
        for name in names:
            own = self.rules[name]
            if own.breaks or own.overtime or own.downtime or (own.shifts and not is_settled):
                kept.append(name)
            is_settled |= any(shift[-2:] == (None, None) for shift in own.shifts)
        return tuple(kept)

    def _timeline(self, per_unit: int) -> Timeline:
        return Timeline(*self._clock.require_dates("shifts need dates"), per_unit)


def _ticks(spans: Iterable[Span], per_unit: int) -> Ints:
    rows = [(*to_ticks(span[:2], per_unit), span.units) for span in spans]
    return np.array(rows, np.int64).reshape(-1, 3)
