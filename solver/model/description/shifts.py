"""From rows of shifts, breaks and overtime to the units that are present at each time.

Hours that hold only for a while become exceptions to the weekly ones, which hold for ever.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.model.calendars.availability import Availability
from solver.model.calendars.calendar import merged, summed
from solver.model.calendars.clock import SECONDS_IN, WEEK_SECONDS
from solver.model.calendars.dates import seconds_into_day
from solver.model.limits import LIMITS, require_within_limit

DAY = SECONDS_IN["days"]
ALL_UNITS = -1
# Dates count in these days from the start. Earlier ones are long past, and later ones mean never.
FIRST_DAY, LAST_DAY = -56, 3660
# Kernels need open time to recur. So whatever closes for good resumes on this day, and a hard
# limit keeps work out of that time.
RESUMING_DAY = 2 * LAST_DAY
_NO_ROWS = np.zeros((0, 3), np.int64)


class Shift(NamedTuple):
    """Some hours on some weekdays. A break has the same form."""

    weekdays: Sequence[int]
    opens: int  # in seconds, as is the next
    length: int
    units: int = ALL_UNITS
    first_day: int | None = None  # in days from the start's, both included
    last_day: int | None = None

    def counts_on(self, day: int) -> bool:
        """Whether it is valid on this `day`."""
        is_begun = self.first_day is None or self.first_day <= day
        return is_begun and (self.last_day is None or day <= self.last_day)


ROUND_THE_CLOCK = Shift(range(7), 0, DAY)


class Hours(NamedTuple):
    """All the rows that cover one machine or resource."""

    patterns: list[list[Shift]]  # on each day, the first that has a valid row counts
    breaks: list[Shift]
    overtime: Ints  # rows of start, end and units, in ticks
    capacity: int


class Timeline(NamedTuple):
    """The plant's days and weeks, counted in ticks from its `start`."""

    start: datetime
    unit: int  # in seconds
    per_unit: int

    def ticks(self, seconds: int) -> int:
        """So many `seconds` as ticks."""
        return seconds * self.per_unit // self.unit

    def seconds_in_week(self, shift: Shift) -> list[tuple[int, int]]:
        """The spans of a `shift` in the first week. What runs over its end is at its start too."""
        zero, spans = self.start.weekday() * DAY + seconds_into_day(self.start.time()), []
        for day in shift.weekdays:
            first = (day * DAY + shift.opens - zero) % WEEK_SECONDS
            stop = first + shift.length
            spans += [(first, min(stop, WEEK_SECONDS)), (0, max(stop - WEEK_SECONDS, 0))]
        return spans

    def availability(self, hours: Hours) -> tuple[Availability, bool]:
        """What the `hours` make, and whether they come to an end."""
        patterns, week = hours.patterns or [[ROUND_THE_CLOCK]], self.ticks(WEEK_SECONDS)
        lasting = ([shift for shift in own if shift.last_day is None] for own in patterns)
        weekly = self._in_week(next(filter(None, lasting), []))
        weekly = _present(weekly, self._in_week(hours.breaks), hours.capacity)
        days = [day for own in patterns for shift in own for day in shift[-2:] if day is not None]
        days += (hours.overtime[:, 1] // self.ticks(DAY)).tolist()
        if not days:
            return Availability(hours.capacity, week, weekly, _NO_ROWS), False
        last_day = max(*days, 0) + 3  # by which a night shift of the last date is over
        window = self.ticks(FIRST_DAY * DAY), self.ticks(last_day * DAY)
        spans = np.vstack([self._day_by_day(patterns, last_day), hours.overtime])
        breaks = self._day_by_day([hours.breaks], last_day)
        actual = _within(_present(spans, breaks, hours.capacity), *window)
        if not len(weekly) and (actual[:, 1] > 0).any():
            units = int(actual[:, 2].max())
            gap = np.array([[window[0], self.ticks(RESUMING_DAY * DAY), units]])
            return Availability(units, 0, _NO_ROWS, _less(gap, actual)), True
        weeks = np.arange(window[0] // week, window[1] // week + 1) * week
        usual = _within((weekly + weeks[:, None, None] * [1, 1, 0]).reshape(-1, 3), *window)
        exceptions = _less(usual, actual), _less(actual, usual)
        return Availability(hours.capacity, week, weekly, *exceptions), False

    def _in_week(self, shifts: Iterable[Shift]) -> Ints:
        return self._rows(
            (*span, own.units) for own in shifts for span in self.seconds_in_week(own)
        )

    def _day_by_day(self, patterns: list[list[Shift]], last_day: int) -> Ints:
        zero, rows = seconds_into_day(self.start.time()), []
        for day in range(FIRST_DAY - 1, last_day + 1):
            valid = ([shift for shift in own if shift.counts_on(day)] for own in patterns)
            for shift in next(filter(None, valid), []):
                if (self.start.weekday() + day) % 7 in shift.weekdays:
                    opens = day * DAY + shift.opens - zero
                    rows.append((opens, opens + shift.length, shift.units))
        return self._rows(rows)

    def _rows(self, spans: Iterable[tuple[int, int, int]]) -> Ints:
        rows = [(self.ticks(start), self.ticks(end), units) for start, end, units in spans]
        return np.array(rows, np.int64).reshape(-1, 3)


def away(absences: Ints) -> Ints:
    """Add up rows of `absences`, of which some are of all units."""
    most = LIMITS["units of a resource"]
    return summed(np.where((absences == ALL_UNITS) & [False, False, True], most, absences))


def _present(shifts: Ints, breaks: Ints, capacity: int) -> Ints:
    """Shifts that give their units add up. The others have the `capacity`, however they overlap."""
    is_full = shifts[:, 2] == ALL_UNITS
    full = np.insert(merged(shifts[is_full, :2].tolist()), 2, capacity, axis=1)
    present = summed(np.vstack([shifts[~is_full], full]))
    require_within_limit(int(present[:, 2].max(initial=0)), "units of a resource")
    return _less(present, away(breaks))


def _less(spans: Ints, others: Ints) -> Ints:
    return summed(np.vstack([spans, others * [1, 1, -1]]))


def _within(spans: Ints, first: int, stop: int) -> Ints:
    return summed(np.column_stack([spans[:, :2].clip(first, stop), spans[:, 2]]))
