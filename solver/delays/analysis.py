"""All jobs' time in one schedule, and how their lateness divides among its causes."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.delays.alone import Alone
from solver.delays.arrivals import Arrivals, transfers_in
from solver.delays.parts import NOBODY, Cause, at, greatest, joined
from solver.delays.queues import Queues
from solver.model.limits import NO_TIME
from solver.model.routes import on_its_routes
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify.holds import Usage

_DEEPEST_ASSEMBLY = 50  # Past so many jobs that wait for one another, the wait is the cause.


class Blame(NamedTuple):
    """Rows of lateness, each with the job whose time it is found in."""

    job: Ints
    entry: Ints  # NOBODY for what an empty shop would have too
    cause: Ints
    subject: Ints
    amount: Floats


class Delays:
    """Explains a `schedule` of a `shop`, whose jobs would be as in `alone` with no others.

    Attributes:
        parts: The time of each job's path. They add up to its `end` less its `arrival`.
        arrival: Each job's release, or its first start if fixed work began before that.
        end: Each job's completion.
        lateness: By how much each job ends after its due date, or 0.
    """

    def __init__(self, shop: Shop, schedule: Schedule, alone: Alone) -> None:
        self.shop, self.schedule = shop, schedule
        alone = _on_own_machines(shop, schedule, alone)
        shop, schedule = on_its_routes(shop, schedule)
        usage = Usage(shop, schedule) if shop.plant else None
        arrivals = self.arrivals = Arrivals(shop, schedule, transfers_in(shop, schedule, usage))
        self.queues = Queues(shop, schedule, arrivals, usage)
        self.end = schedule.end[arrivals.last]
        self.alone = alone = alone._replace(end=np.minimum(alone.end, self.end))
        self.arrival = self.end.copy()
        np.minimum.at(self.arrival, arrivals.job[arrivals.path], arrivals.since[arrivals.path])
        self.lateness = np.where(shop.due == NO_TIME, 0, self.end - shop.due).clip(0)
        self._unavoidable = (alone.end - shop.due).clip(0, self.lateness)
        waits = arrivals.parts
        late_by = at(self.end - alone.end, waits.subject, 0).clip(0, waits.ticks)
        self.parts = joined(
            [waits._replace(avoidable=waits.avoidable + late_by), self.queues.parts()]
        )
        self._job = arrivals.job[self.parts.entry]

    def main_causes(self) -> tuple[Ints, Ints]:
        """By job, the cause and the subject that do most to its lateness, or else to its end."""
        parts, kind = self.parts, self._job.astype(np.int64) * len(Cause) + self.parts.cause
        order = np.lexsort((parts.avoidable, np.bincount(kind, parts.avoidable)[kind]))
        worst = greatest(self._job, np.argsort(order), self.shop.jobs)
        is_its_own = (2 * self._unavoidable >= self.lateness) & (self.lateness > 0)
        return (
            np.where(is_its_own, self.alone.cause, at(parts.cause, worst, Cause.WORK)),
            np.where(is_its_own, self.alone.subject, at(parts.subject, worst)),
        )

    def blame(self, job: int | None = None) -> Blame:
        """Divide the weighted tardiness of one `job`, or of all.

        For a job that is not late, and for the last one where none has a due date, it divides the
        time that an empty shop would spare.
        """
        shop, jobs = self.shop, np.arange(self.shop.jobs)
        if job is None and not shop.has_due_dates:
            job = int(self.end.argmax())
        weight = shop.weight * 1.0 if job is None else (jobs == job) * 1.0
        avoidable = self.lateness - self._unavoidable
        if job is not None and not self.lateness[job]:
            avoidable = self.end - self.alone.end
        rows = Blame(
            np.append(jobs, self._job),
            np.append(np.full(shop.jobs, NOBODY), self.parts.entry),
            np.append(self.alone.cause, self.parts.cause),
            np.append(self.alone.subject, self.parts.subject),
            np.append(weight * self._unavoidable, self._spread(weight * avoidable)),
        )
        return Blame(*(column[rows.amount > 1e-5 * rows.amount.max()] for column in rows))

    def chain(self, job: int) -> list[int]:
        """The entries that set a `job`'s end, each of which sets the start of the next."""
        entries, entry = dict[int, None](), int(self.arrivals.last[job])
        while entry != NOBODY and entry not in entries:
            entries[entry], entry = None, int(self.queues.held_by[entry])
        return list(entries)[::-1]

    def _spread(self, owed: Floats) -> Floats:
        """Spread what each job has `owed` over its parts. A wait for another passes on to it."""
        parts, jobs = self.parts, self.shop.jobs
        share = (
            parts.avoidable / np.bincount(self._job, parts.avoidable, jobs).clip(1e-300)[self._job]
        )
        passes_on = (parts.cause == Cause.PREDECESSOR) & (parts.subject != self._job)
        amounts = np.zeros(len(share))
        for _ in range(_DEEPEST_ASSEMBLY):
            own = owed[self._job] * share
            amounts += own * ~passes_on
            owed = np.bincount(parts.subject[passes_on], own[passes_on], jobs)
            if not owed.any():
                return amounts
        return amounts + own * passes_on


def _on_own_machines(shop: Shop, schedule: Schedule, alone: Alone) -> Alone:
    """Of machines with the same closed hours, name the one that the `schedule` takes."""
    if not (plant := shop.plant):
        return alone
    own = at(schedule.machine, schedule.entry_of(shop)[alone.operation])
    is_closed = (alone.cause == Cause.CLOSED) & (alone.subject != NOBODY) & (own != NOBODY)
    is_alike = plant.calendar_of[own] == plant.calendar_of[alone.subject * is_closed]
    return alone._replace(subject=np.where(is_closed & is_alike, own, alone.subject))
