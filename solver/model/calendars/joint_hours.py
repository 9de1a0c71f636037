"""Work that goes on only while several calendars are open: a machine's, and its resources'."""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from solver.arrays import Ints
from solver.model.calendars.calendar import ALWAYS_OPEN, Calendar
from solver.model.limits import UNLIMITED


class JointHours:
    """Times work under any sets of these `calendars`, which it names by their indices."""

    def __init__(self, calendars: Sequence[Calendar]) -> None:
        self._calendars = calendars
        self._matters = np.array([not calendar.is_always_open for calendar in calendars])
        self._joint: dict[frozenset[int], Calendar] = {}

    def __getstate__(self) -> dict[str, object]:
        """Leave out the joint calendars, since another thread may be adding one."""
        return vars(self) | {"_joint": {}}

    def done_at(self, calendars: Ints, parts: Ints, starts: Ints, work: Ints) -> Ints:
        """When each of many pieces of work has got so far; UNLIMITED if it never does.

        Args:
            calendars: A row for each piece, with the calendars that it needs.
            parts: For how much of the work, from its start, it needs each of them.
            starts: When each piece starts.
            work: How much of each is to be done.
        """
        times = np.array(starts, np.int64)
        for _, rows, _, ends in self._phases(calendars, parts, starts, work):
            times[rows] = ends
        return times.clip(max=UNLIMITED)

    def stretches(
        self, calendars: Ints, parts: Ints, starts: Ints, work: Ints, stops: Ints
    ) -> Ints:
        """Rows of a piece and a span in which it goes on, before its entry of the `stops`.

        The other arguments are those of `done_at`.
        """
        found = [np.zeros((0, 3), np.int64)]
        for joint, rows, begins, ends in self._phases(calendars, parts, starts, work):
            ends = np.minimum(ends, stops[rows])
            spans = joint.open_spans(max(int(ends.max()), 0))
            first = np.searchsorted(spans[:, 1], begins, side="right")
            counts = (np.searchsorted(spans[:, 0], ends) - first) * (begins < ends)
            own = np.repeat(np.arange(len(rows)), counts)
            spans = spans[np.arange(len(own)) + (first - np.cumsum(counts) + counts)[own]]
            found.append(
                np.column_stack([rows[own], spans.clip(begins[own, None], ends[own, None])])
            )
        return np.vstack(found)

    def _phases(
        self, calendars: Ints, parts: Ints, starts: Ints, work: Ints
    ) -> Iterator[tuple[Calendar, Ints, Ints, Ints]]:
        """A joint calendar and the pieces that need it, with when each begins and ceases to."""
        parts = parts * self._matters[calendars]
        times, done = np.array(starts, np.int64), np.zeros(len(starts), np.int64)
        while len(rows := np.flatnonzero((done < work) & (times < UNLIMITED))):
            is_needed = parts[rows] > done[rows, None]
            until = np.where(is_needed, parts[rows], UNLIMITED).min(axis=1).clip(max=work[rows])
            needed = np.where(is_needed, calendars[rows], -1)
            for alike in _equal_rows(needed):
                joint, own = self._shared_by(needed[alike[0]]), rows[alike]
                begins = times[own]
                times[own] = (
                    joint.clock_at(joint.open_until(begins) + until[alike] - done[own] - 1) + 1
                )
                yield joint, own, begins, times[own]
            done[rows] = until

    def _shared_by(self, calendars: Ints) -> Calendar:
        key = frozenset(calendars.tolist()) - {-1}
        if key not in self._joint:
            own = (self._calendars[index] for index in key)
            self._joint[key] = reduce(Calendar.shared_with, own, ALWAYS_OPEN)
        return self._joint[key]


def _equal_rows(rows: Ints) -> list[Ints]:
    """The indices of the `rows`, in groups of equal ones."""
    order = np.lexsort(rows.T)
    return np.split(order, 1 + np.flatnonzero(np.diff(rows[order], axis=0).any(axis=1)))
