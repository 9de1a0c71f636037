"""How many units of a secondary resource are present at each time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Int, Ints
from solver.model.caching import Caching
from solver.model.calendar import Calendar, merged
from solver.model.limits import require_within_limit


@dataclass(frozen=True, eq=False)
class Availability(Caching):
    """Weekly shifts that repeat for ever, less absences. Several resources may share one."""

    capacity: int  # the units at all times, where there are no shifts
    week: int  # its length in ticks; 0 where there are no shifts
    shifts: Ints  # `summed` rows of start, end and units, within the week that begins at time 0
    absences: Ints  # `summed` rows of start, end and the units that are away

    @cached_property
    def most_units(self) -> int:
        return int(self.shifts[:, 2].max(initial=0)) if self.week else self.capacity

    @cached_property
    def is_even(self) -> bool:
        """Whether all its units are present whenever any is."""
        units = self.most_units
        return bool((self.shifts[:, 2] == units).all() and (self.absences[:, 2] >= units).all())

    @cached_property
    def last_absence_end(self) -> int:
        return int(self.absences[:, 1].max(initial=0))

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
        return Calendar(self.week, shifts, merged(closed.tolist()))

    @cached_property
    def usual(self) -> "Availability":
        """The same with no absences, as it is in the long run."""
        return Availability(self.capacity, self.week, self.shifts, self.absences[:0])

    def units_at(self, times: Int) -> Ints:
        """The units that are present at each of the `times`."""
        planned = _level(self.shifts, times % self.week) if self.week else self.capacity
        return np.maximum(planned - _level(self.absences, times), 0)

    def edges(self, stop: int) -> Ints:
        """The times from 0 to `stop`, both included, at which the number of units may change."""
        times = [np.array([0, stop]), self.absences[:, :2].ravel()]
        if self.week:
            require_within_limit(stop // self.week * len(self.shifts), "stretches of open time")
            weeks = np.arange(0, stop, self.week)
            times.append((weeks[:, None] + self.shifts[:, :2].ravel()).ravel())
        return np.unique(np.concatenate(times).clip(0, stop))


def _level(spans: Ints, times: Int) -> Ints:
    """The amount of the span that holds each time, or else 0."""
    if not len(spans):
        return np.zeros_like(times)
    row = np.maximum(np.searchsorted(spans[:, 0], times, side="right") - 1, 0)
    return spans[row, 2] * ((spans[row, 0] <= times) & (times < spans[row, 1]))
