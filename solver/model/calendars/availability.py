"""How many units of a secondary resource are present at each time."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from solver.arrays import Int, Ints
from solver.model.caching import Caching
from solver.model.calendars.calendar import Calendar, merged, summed
from solver.model.limits import require_within_limit


@dataclass(frozen=True, eq=False)
class Availability(Caching):
    """Weekly shifts that repeat for ever, with exceptions. Several resources may share one."""

    capacity: int  # the units at all times, where there are no shifts
    week: int  # its length in ticks; 0 where there are no shifts
    shifts: Ints  # `summed` rows of start, end and units, within the week that begins at time 0
    absences: Ints  # `summed` rows of start, end and the units that are away
    # `summed` rows of start, end and the units that come in besides those of the shifts
    overtime: Ints = field(default_factory=lambda: np.zeros((0, 3), np.int64))

    @cached_property
    def most_units(self) -> int:
        usual = int(self.shifts[:, 2].max(initial=0)) if self.week else self.capacity
        return max(usual, int(self._planned_at(self._overtime_edges).max(initial=0)))

    @cached_property
    def is_even(self) -> bool:
        """Whether all its units are present whenever any is."""
        units = self.most_units
        levels = np.append(self.shifts[:, 2], self._planned_at(self._overtime_edges))
        return bool(np.isin(levels, (0, units)).all() and (self.absences[:, 2] >= units).all())

    @cached_property
    def settled(self) -> int:
        """The time from which all weeks are alike."""
        return int(max(self.absences[:, 1].max(initial=0), self.overtime[:, 1].max(initial=0)))

    @cached_property
    def calendar(self) -> Calendar:
        """The hours in which at least one unit is present."""
        is_total = self.absences[:, 2] >= self.most_units
        closed = self.absences[is_total, :2]
        if self.week and not is_total.all():
            edges = self.edges(int(self.absences[~is_total, 1].max(initial=0)))
            is_away = (self.units_at(edges[:-1]) <= 0) & (_level(self.absences, edges[:-1]) > 0)
            closed = np.vstack([closed, np.column_stack([edges[:-1], edges[1:]])[is_away]])
        shifts = merged(self.shifts[:, :2].tolist())
        if shifts.tolist() == [[0, self.week]]:
            return Calendar(0, shifts[:0], merged(closed.tolist()))
        starts, ends = self._overtime_edges[:-1], self._overtime_edges[1:]
        is_extra = (self.units_at(starts) > 0) & (self.usual.units_at(starts) == 0)
        overtime = np.column_stack([starts, ends])[is_extra]
        return Calendar(self.week, shifts, merged(closed.tolist()), merged(overtime.tolist()))

    @cached_property
    def usual(self) -> "Availability":
        """The same with no exceptions, as it is in the long run."""
        return Availability(self.capacity, self.week, self.shifts, self.absences[:0])

    def units_at(self, times: Int) -> Ints:
        """The units that are present at each of the `times`."""
        return np.maximum(self._planned_at(times) - _level(self.absences, times), 0)

    def edges(self, stop: int, first: int = 0) -> Ints:
        """The times from `first` to `stop`, both included, at which the units may change."""
        times = [
            np.array([first, stop]),
            self.absences[:, :2].ravel(),
            self.overtime[:, :2].ravel(),
        ]
        if self.week:
            require_within_limit(stop // self.week * len(self.shifts), "stretches of open time")
            weeks = np.arange(first - first % self.week, stop, self.week)
            times.append((weeks[:, None] + self.shifts[:, :2].ravel()).ravel())
        return np.unique(np.concatenate(times).clip(first, stop))

    @cached_property
    def _overtime_edges(self) -> Ints:
        spans = self.overtime
        return self.edges(int(spans[-1, 1]), int(spans[0, 0])) if len(spans) else spans[:, 0]

    def _planned_at(self, times: Int) -> Ints:
        usual = _level(self.shifts, times % self.week) if self.week else self.capacity
        return usual + _level(self.overtime, times)


def together(members: Sequence[Availability]) -> Availability:
    """The units that all these `members` have between them."""
    week, capacity = max(own.week for own in members), sum(own.capacity for own in members)
    weekly = [own.shifts if own.week else np.array([[0, week, own.capacity]]) for own in members]
    usual = Availability(capacity, week, summed(np.vstack(weekly)), np.zeros((0, 3), np.int64))
    settled = max(own.settled for own in members)
    edges = np.unique(np.concatenate([own.edges(settled) for own in members]))
    gain = sum(own.units_at(edges[:-1]) for own in members) - usual.units_at(edges[:-1])
    more, fewer = (summed(np.column_stack([edges[:-1], edges[1:], n])) for n in (gain, -gain))
    return replace(usual, absences=fewer, overtime=more)


def _level(spans: Ints, times: Int) -> Ints:
    """The amount of the span that holds each time, or else 0."""
    if not len(spans):
        return np.zeros_like(times)
    row = np.maximum(np.searchsorted(spans[:, 0], times, side="right") - 1, 0)
    return spans[row, 2] * ((spans[row, 0] <= times) & (times < spans[row, 1]))
