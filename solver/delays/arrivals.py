"""When each task is ready for its machine, and which of a job's tasks lead to its end."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.delays.parts import NOBODY, Cause, Parts, at, greatest, joined, parts_of
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.travel import starting_points, travel_on_arcs
from solver.model.verify.holds import Usage
from solver.model.verify.trips import trips_of


class Transfers(NamedTuple):
    """Which entry of a schedule waits for which, and when its pieces are passed on."""

    before: Ints
    after: Ints
    lag: Ints  # with any travel
    time: Ints  # the end of the work before, or of its first lot
    work: Ints  # that is done by then, or UNLIMITED for all of it


def transfers_in(shop: Shop, schedule: Schedule, usage: Usage | None) -> Transfers:
    """The arcs of a `schedule` of the `shop`. A plant's need its `usage`."""
    entry_of = np.argsort(shop.task_start[schedule.operation] + schedule.sublot)
    before, after, lag = shop.arcs if shop.tasks == shop.operations else _sublot_arcs(shop)
    if shop.transport:
        lag = lag + travel_on_arcs(shop, schedule.machine[entry_of])
    before, after = entry_of[before], entry_of[after]
    time, work = schedule.end[before], np.full(len(lag), UNLIMITED)
    if usage and (plant := shop.plant) and plant.transfer_share is not None:
        in_batches = plant.takes_batches(schedule.machine)
        lots = shop.may_overlap & ~in_batches[before] & ~in_batches[after]
        givers = before[lots]
        share, of = plant.transfer_share[schedule.operation[givers]].T
        setup = usage.setup[givers]
        work[lots] = setup - (setup - usage.duration[givers]) * share // of
        time[lots] = np.minimum(usage.done_at(givers, work[lots]), time[lots])
    return Transfers(before, after, lag, time, work)


def _sublot_arcs(shop: Shop) -> tuple[Ints, Ints, Ints]:
    """A sublot follows itself on the machine before, and the job's previous one on its own."""
    operation = np.repeat(np.arange(shop.operations), np.diff(shop.task_start))
    job = shop.job_of[operation]
    moved = np.flatnonzero(operation > shop.job_start[job])
    later = np.flatnonzero(np.arange(shop.tasks) > shop.task_start[operation])
    after = np.append(moved, later)
    return np.append(moved - shop.sublots[job[moved]], later - 1), after, 0 * after


class Arrivals:
    """What each entry of a `schedule` of a `shop` waits for before it queues, by its `arcs`.

    A job's *path* runs back from its last task, each time to the step of its own that held that one
    longest. The times of a path's entries follow one another with no gap.

    Attributes:
        job: Each entry's job.
        since: When the step before it passed it on, or else its job's release.
        ready: When all that it waits for is there.
        ready_by: The cause that sets that time.
        ready_after: The entry that sets it, if any does.
        last: Each job's last entry.
        path: The entries on all jobs' paths.
        until: When each of those passes its job on, or ends.
        work_until: How much of its work it has then done, or UNLIMITED for all.
        parts: The time of those entries from `since` to `ready`.
    """

    def __init__(self, shop: Shop, schedule: Schedule, arcs: Transfers) -> None:
        self._shop, self._schedule, self.arcs = shop, schedule, arcs
        self.job = shop.job_of[schedule.operation]
        is_own = self.job[arcs.before] == self.job[arcs.after]
        self._step, self._link = (self._latest(np.flatnonzero(own)) for own in (is_own, ~is_own))
        self.since = at(arcs.time, self._step, shop.release[self.job]).clip(max=schedule.start)
        self.last = greatest(self.job, self._order_of_ends(), shop.jobs)
        self._follow_paths()
        self._find_waits()

    def _latest(self, rows: Ints) -> Ints:
        arcs = self.arcs
        return at(rows, greatest(arcs.after[rows], (arcs.time + arcs.lag)[rows], len(self.job)))

    def _order_of_ends(self) -> Ints:
        """Of two steps that end together, the one that waits for the other is the later."""
        is_final = np.ones(len(self.job), bool)
        is_final[self.arcs.before[self._step[self._step != NOBODY]]] = False
        return np.argsort(np.lexsort((is_final, self._schedule.end)))

    def _follow_paths(self) -> None:
        until, work = self._schedule.end.copy(), np.full(len(self.job), UNLIMITED)
        levels = [self.last]
        while len(later := levels[-1][self._step[levels[-1]] != NOBODY]):
            earlier = self.arcs.before[self._step[later]]
            until[earlier], work[earlier] = self.since[later], self.arcs.work[self._step[later]]
            levels.append(earlier)
        self.path = np.concatenate(levels[::-1])
        self.until, self.work_until = until[self.path], work[self.path]

    def _travel_and_arrival(self) -> tuple[Ints, Ints]:
        """How long each entry's parts travel from its job's step before, and when they arrive."""
        shop, schedule, arcs = self._shop, self._schedule, self.arcs
        arrival = at(arcs.time + arcs.lag, self._step, NO_TIME)
        if not shop.transport:
            return np.zeros_like(arrival), arrival
        origin, since = (own[schedule.operation] for own in starting_points(shop))
        origin = at(schedule.machine[arcs.before], self._step, origin)
        travel, trips = shop.transport.between(origin, schedule.machine), trips_of(shop, schedule)
        arrival = np.where((self._step == NOBODY) & (travel > 0), since + travel, arrival)
        arrival[trips.entry] = trips.end
        return travel, arrival

    def _find_waits(self) -> None:
        plant, schedule, arcs = self._shop.plant, self._schedule, self.arcs
        arrives, start = arcs.time + arcs.lag, schedule.start
        now = np.maximum(self.since, np.minimum(plant.now if plant else NO_TIME, start))
        travel, arrival = self._travel_and_arrival()
        rested = (at(arrives, self._step, NO_TIME) - travel).clip(now, start)
        brought = arrival.clip(rested, start)
        travel = np.minimum(travel, brought - rested)
        # Of waits that run side by side, only the longest is a cause. On a tie it is the first.
        causes = np.array([Cause.PIN, Cause.PREDECESSOR, Cause.MATERIAL])
        times = np.full((len(causes), len(start)), NO_TIME)
        times[1] = at(arrives, self._link, NO_TIME)
        if plant:
            pins = NO_TIME if plant.pinned_start is None else plant.pinned_start
            times[0] = np.where(plant.is_fixed, plant.fixed_start, pins)[schedule.operation]
            times[2] = plant.earliest[schedule.operation]
        self.ready = times.max(axis=0).clip(brought, start)
        waits, cause = self.ready > brought, causes[times.argmax(axis=0)]
        is_linked = (cause == Cause.PREDECESSOR) & (times[1] >= brought)
        follows = ~waits & (arrival >= brought)
        arc = np.select([is_linked, follows], [self._link, self._step], NOBODY)
        self.ready_after = at(arcs.before, arc)
        self.ready_by = np.select(
            [arc != NOBODY, waits, brought > rested, now > self.since],
            [Cause.PREDECESSOR, cause, Cause.TRAVEL, Cause.PAST],
            Cause.MATERIAL,
        )
        path, subject = self.path, np.where(is_linked, at(self.job, self.ready_after), NOBODY)
        unfetched = (brought - rested - travel)[path]
        self.parts: Parts = joined(
            [
                parts_of(path, Cause.PAST, NOBODY, (now - self.since)[path]),
                parts_of(path, Cause.LAG, NOBODY, (rested - now)[path]),
                parts_of(path, Cause.VEHICLE, NOBODY, unfetched, unfetched),
                parts_of(path, Cause.TRAVEL, NOBODY, travel[path]),
                parts_of(path, cause[path], subject[path], (self.ready - brought)[path]),
            ]
        )
