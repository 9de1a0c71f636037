"""The parts into which a job's time in the shop is split."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Float, Floats, Int, Ints

NOBODY = -1  # in place of an entry, an arc or a subject


class Cause(IntEnum):
    """What takes a job's time. The comments say what each one's subject is."""

    WORK = 0  # the machine
    MATERIAL = 1
    PREDECESSOR = 2  # the job that is waited for
    MACHINE = 3  # the machine, as for the next three
    SETUP = 4
    CLOSED = 5
    BATCH = 6
    RESOURCE = 7  # the resource
    LAG = 8
    PIN = 9
    PAST = 10
    SEQUENCE = 11  # none of the others explains the wait
    BLOCKING = 12  # the machine on which finished work stands
    MAX_WAIT = 13  # so that a later step does not wait too long
    HELD = 14  # by choice, since an earlier start would cost more
    TRAVEL = 15
    VEHICLE = 16

    @property
    def word(self) -> str:
        return self.name.lower()


OF_MACHINES = (Cause.WORK, Cause.MACHINE, Cause.SETUP, Cause.CLOSED, Cause.BATCH, Cause.BLOCKING)


class Parts(NamedTuple):
    """Rows of time that the entries of a schedule spend."""

    entry: Ints
    cause: Ints
    subject: Ints
    ticks: Ints
    avoidable: Floats  # the working time of it that an empty shop might have spared

    def take(self, rows: Ints | Flags) -> "Parts":
        """Just these `rows`."""
        return Parts(*(column[rows] for column in self))


def parts_of(entry: Ints, cause: Int, subject: Int, ticks: Ints, avoidable: Float = 0) -> Parts:
    """A row for each `entry` that has any `ticks`. The other columns may be single values."""
    columns = np.broadcast_arrays(entry, cause, subject, ticks, np.asarray(avoidable, float))
    return Parts(*columns).take(ticks != 0)


def joined(tables: Iterable[Parts]) -> Parts:
    """The rows of all `tables`."""
    return Parts(*map(np.concatenate, zip(*tables, strict=True)))


def greatest(owners: Ints, values: Ints | Floats, count: int) -> Ints:
    """For each of so many `owners`, the row with its greatest of the `values`, or NOBODY."""
    rows, order = np.full(count, NOBODY), np.lexsort((values, owners))
    is_last = np.diff(owners[order], append=count) != 0
    rows[owners[order[is_last]]] = order[is_last]
    return rows


def at(values: Ints, rows: Ints, default: Int = NOBODY) -> Ints:
    """The `values` in these `rows`, and the `default` where a row is NOBODY."""
    return np.where(rows == NOBODY, default, np.append(values, 0)[rows])
