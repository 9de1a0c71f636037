"""When a machine is open: weekly hours that repeat for ever, with downtime and overtime."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from solver.arrays import Int, Ints
from solver.model.caching import Caching
from solver.model.limits import UNLIMITED


def merged(spans: Iterable[Iterable[int]]) -> Ints:
    """Rows of start and end, in order, with empty ones dropped and touching ones joined."""
    rows: list[list[int]] = []
    for start, end in sorted(map(tuple, spans)):
        if rows and start <= rows[-1][1]:
            rows[-1][1] = max(rows[-1][1], end)
        elif start < end:
            rows.append([start, end])
    return np.array(rows, np.int64).reshape(-1, 2)


def summed(spans: Ints) -> Ints:
    """Rows of start, end and amount that are in order and apart, with overlaps added up."""
    edges, places = np.unique(spans[:, :2], return_inverse=True)
    changes = np.zeros(len(edges), np.int64)
    np.add.at(changes, places.reshape(-1, 2), spans[:, 2:] * [1, -1])
    edges, levels = edges[changes != 0], changes[changes != 0].cumsum()[:-1]
    return np.column_stack([edges[:-1], edges[1:], levels])[levels > 0]


def rows_of(table: Ints, number: int) -> Ints:
    """The rest of those rows of a sorted `table` whose first column has this `number`."""
    return table[slice(*np.searchsorted(table[:, 0], [number, number + 1])), 1:]


def numbered_rows(tables: Iterable[Ints]) -> Ints:
    """All `tables` as one, with each one's number in a first column. `rows_of` parts them again."""
    return np.vstack([np.insert(rows, 0, number, axis=1) for number, rows in enumerate(tables)])


def _shared(spans: Ints, others: Ints) -> Ints:
    counted = summed(np.insert(np.vstack([spans, others]), 2, 1, axis=1))
    return counted[counted[:, 2] == 2, :2]


@dataclass(frozen=True, eq=False)
class Calendar(Caching):
    """The opening hours that some machines share."""

    week: int  # its length in ticks; 0 where there are no weekly hours
    shifts: Ints  # `merged` open spans within the week that begins at time 0
    downtime: Ints  # `merged` closed spans
    # `merged` open spans, all outside the time that those two leave open
    overtime: Ints = field(default_factory=lambda: merged([]))

    @property
    def is_always_open(self) -> bool:
        return not self.week and not len(self.downtime)

    @cached_property
    def settled(self) -> int:
        """The time from which all weeks are alike."""
        return int(max(self.downtime.max(initial=0), self.overtime.max(initial=0)))

    @cached_property
    def weekly_work(self) -> int:
        return int(np.diff(self.shifts).sum())

    @cached_property
    def longest_stretch(self) -> int:
        """The longest work that will some day fit without a pause."""
        if not self.week:
            return UNLIMITED
        return int(np.diff(merged([*self.shifts, *(self.shifts + self.week)])).max(initial=0))

    def open_until(self, times: Int) -> Ints:
        """The open time from 0 to each of the times; negative before 0."""
        on_shift = self._on_shift_until(times)
        closed = self._on_shift_until(self.downtime)
        regular = on_shift - covered(closed, on_shift) + covered(closed, 0)
        return regular + covered(self.overtime, times) - covered(self.overtime, 0)

    def clock_at(self, open_times: Ints) -> Ints:
        """When work goes on after each of the `open_times`; UNLIMITED if it never does."""
        if not len(self.overtime):
            return self._regular_clock_at(open_times)
        opened, extra = (
            self.open_until(self.overtime),
            np.append(0, np.diff(self.overtime).cumsum()),
        )
        begun = np.searchsorted(opened[:, 0], open_times, side="right")
        regular = self._regular_clock_at(open_times - extra[begun] + covered(self.overtime, 0))
        left = opened[begun - 1, 1] - open_times
        return np.where((begun > 0) & (left > 0), self.overtime[begun - 1, 1] - left, regular)

    def _regular_clock_at(self, open_times: Ints) -> Ints:
        if self.week and not self.weekly_work:
            return np.full_like(open_times, UNLIMITED)
        closed = self._on_shift_until(self.downtime)
        lost, kept = np.append(0, np.diff(closed).cumsum()), open_times - covered(closed, 0)
        on_shift = kept + lost[np.searchsorted(closed[:, 0] - lost[:-1], kept, side="right")]
        if not self.week:
            return on_shift
        weeks, rest = np.divmod(on_shift, self.weekly_work)
        before = np.append(0, np.diff(self.shifts).cumsum())
        shift = np.searchsorted(before, rest, side="right") - 1
        return weeks * self.week + self.shifts[shift, 0] + rest - before[shift]

    def shared_with(self, other: "Calendar") -> "Calendar":
        """The hours in which both this calendar and the `other` are open."""
        shifts = np.vstack([self.shifts, other.shifts])
        if self.week and other.week:
            shifts = _shared(self.shifts, other.shifts)
        downtime = merged([*self.downtime.tolist(), *other.downtime.tolist()])
        if len(overtime := merged([*self.overtime.tolist(), *other.overtime.tolist()])):
            for own in (self, other):
                reach = int(overtime.max(initial=0)), int(overtime.min(initial=0))
                overtime = _shared(overtime, own.open_spans(*reach))
        return Calendar(max(self.week, other.week), shifts, downtime, overtime)

    def open_spans(self, stop: int, first: int = 0) -> Ints:
        """The stretches of open time from `first` to `stop`."""
        edges = [np.array([first, stop]), self.downtime.ravel(), self.overtime.ravel()]
        if self.week:
            weeks = np.arange(first - first % self.week, stop, self.week)
            edges.append((weeks[:, None] + self.shifts.ravel()).ravel())
        times = np.unique(np.concatenate(edges).clip(first, stop))
        is_open = np.diff(self.open_until(times)) > 0
        return times[np.flatnonzero(np.diff(is_open, prepend=False, append=False))].reshape(-1, 2)

    def _on_shift_until(self, times: Int) -> Ints:
        if not self.week:
            return np.asarray(times)
        weeks, rest = np.divmod(times, self.week)
        return weeks * self.weekly_work + covered(self.shifts, rest)


ALWAYS_OPEN = Calendar(0, merged([]), merged([]))


def end_of_work(machines: Mapping[Calendar, int], start: int, work: int) -> int:
    """When so many machines of each calendar have, together, been open that long."""

    def open_until(time: int) -> int:
        return sum(count * int(own.open_until(time)) for own, count in machines.items())

    wanted, reach = open_until(start) + work, 1
    while open_until(start + reach) < wanted:
        reach *= 16
    return start + bisect_left(range(start, start + reach), wanted, key=open_until)


def covered(spans: Ints, times: Int) -> Ints:
    """How much of the `spans`, which are in order and apart, lies before each of the `times`."""
    if not len(spans):
        return np.zeros_like(times)
    lengths = spans[:, 1] - spans[:, 0]
    last = np.maximum(np.searchsorted(spans[:, 0], times, side="right") - 1, 0)
    return (np.cumsum(lengths) - lengths)[last] + np.clip(times - spans[last, 0], 0, lengths[last])
