"""Shifts and downtime as they are given, and the calendars that they make."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import time
from typing import Any

import numpy as np

from solver.model.calendar import merged
from solver.model.clock import SECONDS_IN, WEEK_SECONDS, Clock, in_units
from solver.model.dates import seconds_into_day, weekdays
from solver.model.limits import require_within_limit
from solver.model.machines import Machines
from solver.model.units import Exact, to_ticks

_DAY = SECONDS_IN["days"]
_Spans = list[tuple[Exact, Exact]]


class OpeningHours:
    """Rules are kept under a machine's or a group's name, or under None for all machines."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self.week = clock, 0  # in the unit of time, once there are shifts
        self._shifts: defaultdict[str | None, _Spans] = defaultdict(list)
        self._downtime: defaultdict[str | None, _Spans] = defaultdict(list)
        self._sources: defaultdict[str | None, list[str]] = defaultdict(list)

    def add_shift(
        self, machine: str | None, days: str, opens: str | time, closes: str | time, source: str
    ) -> None:
        self._shifts[machine] += self.weekly_spans(days, opens, closes)
        self._sources[machine].append(source)

    def weekly_spans(self, days: str, opens: str | time, closes: str | time) -> _Spans:
        """The first week's times of a shift, by its `days` and when it `opens` and `closes`."""
        start, unit = self._clock.require_dates("shifts need dates")
        zero = start.weekday() * _DAY + seconds_into_day(start.time())
        begin = seconds_into_day(opens)
        length = (seconds_into_day(closes) - begin) % _DAY or _DAY
        spans, self.week = [], WEEK_SECONDS // unit
        for day in weekdays(days):
            first = (day * _DAY + begin - zero) % WEEK_SECONDS
            # What runs over the week's end is at its start too.
            parts = (
                (first, min(first + length, WEEK_SECONDS)),
                (0, max(first + length - WEEK_SECONDS, 0)),
            )
            spans += [(in_units(a, unit), in_units(b, unit)) for a, b in parts]
        return spans

    def add_downtime(self, machine: str | None, start: Exact, end: Exact) -> None:
        self._downtime[machine].append((start, end))

    def times(self) -> Iterator[Exact]:
        for spans in (*self._shifts.values(), *self._downtime.values()):
            yield from (edge for span in spans for edge in span)

    def calendars(
        self, machines: Machines, per_unit: int
    ) -> tuple[dict[str, Any], list[list[str]]]:
        """The fields of a `Plant`, and where each machine's shifts were read."""
        shifts_of: list[str | None] = [None] * len(machines.numbers)
        for name in sorted(self._shifts.keys() - {None}, key=machines.breadth, reverse=True):
            for member in machines.members(str(name)):
                shifts_of[member] = name
        closures: list[tuple[str | None, ...]] = [(None,)] * len(shifts_of)
        for name in filter(None, self._downtime):
            for member in machines.members(name):
                closures[member] += (name,)
        kinds = list(zip(shifts_of, closures, strict=True))
        numbers = {kind: index for index, kind in enumerate(dict.fromkeys(kinds))}

        def ticks(spans: _Spans) -> Any:
            return merged(to_ticks(span, per_unit).tolist() for span in spans)

        weeks, shifts, downtime, stretches = [], [], [], 0
        for (pattern, names), number in numbers.items():
            week, open_spans = self.week * per_unit, ticks(self._shifts.get(pattern, []))
            if pattern not in self._shifts or open_spans.tolist() == [[0, week]]:
                week, open_spans = 0, open_spans[:0]
            closed = ticks([span for name in names for span in self._downtime.get(name, [])])
            stretches += len(open_spans) * int(closed.max(initial=0)) // max(week, 1)
            weeks.append(week)
            shifts.append(np.insert(open_spans, 0, number, axis=1))
            downtime.append(np.insert(closed, 0, number, axis=1))
        require_within_limit(stretches, "stretches of open time")
        fields = {
            "calendar_of": np.array([numbers[kind] for kind in kinds]),
            "calendar_week": np.array(weeks),
            "shifts": np.vstack(shifts),
            "downtime": np.vstack(downtime),
        }
        return fields, [self._sources.get(name, []) for name in shifts_of]
