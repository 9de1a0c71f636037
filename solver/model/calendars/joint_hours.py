"""Work that goes on only while several calendars are open: a machine's, and its resources'."""

from collections.abc import Sequence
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
        parts = parts * self._matters[calendars]
        times, done = np.array(starts, np.int64), np.zeros(len(starts), np.int64)
        while len(rows := np.flatnonzero((done < work) & (times < UNLIMITED))):
            is_needed = parts[rows] > done[rows, None]
            until = np.where(is_needed, parts[rows], UNLIMITED).min(axis=1).clip(max=work[rows])
            needed = np.where(is_needed, calendars[rows], -1)
            for alike in _equal_rows(needed):
                joint, own = self._shared_by(needed[alike[0]]), rows[alike]
                last_tick = joint.open_until(times[own]) + until[alike] - done[own] - 1
                times[own] = joint.clock_at(last_tick) + 1
            done[rows] = until
        return times.clip(max=UNLIMITED)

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
