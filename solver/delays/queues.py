"""What each task meets at its machine, from when it is ready until it passes its job on.

Each machine's open time is laid out as stretches of work, of setups, and of standing idle for the
work that is next. A task that waits there spends its time on the stretches that go by. So a queue
behind a missing operator counts as waiting for that operator. A teardown counts as a setup, and
each task on an unlimited machine has a lane to itself.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.arrays import Ints
from solver.delays.arrivals import Arrivals
from solver.delays.parts import NOBODY, Cause, Parts, at, greatest, joined, parts_of
from solver.delays.staff import staff_waits
from solver.model.calendars.calendar import covered
from solver.model.features import Feature
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify.holds import ChangeoverUsage, Usage
from solver.model.verify.queues import changeovers, open_time, setup_begins, teardowns
from solver.model.verify.waits import batches_leave
from solver.model.waiting import longest_waits

# Hours that are closed every week lengthen any wait, so they count only where nothing else does.
_USUALLY_CLOSED, _USUAL_WORK = 1e-6, 1e-12


class Queues:
    """The machines of a `shop` in one `schedule`, with its `arrivals` and a plant's `usage`.

    Attributes:
        leader: The first entry of each entry's batch.
        before: The leader before each leader on its machine, or NOBODY.
        held_by: The entry that sets each entry's start, or NOBODY.
        held_for: The cause for which it does, or for which the entry starts when it does.
    """

    def __init__(
        self, shop: Shop, schedule: Schedule, arrivals: Arrivals, usage: Usage | None
    ) -> None:
        self._shop, self._schedule, self._arrivals = shop, schedule, arrivals
        count, start = len(schedule.start), schedule.start
        self.leader = usage.leader if usage else np.arange(count)
        self._duration = usage.duration if usage else schedule.end - start
        self._is_fixed = np.zeros(count, bool)
        if shop.plant:
            self._is_fixed = shop.plant.is_fixed[schedule.operation]
        is_unlimited = shop.is_unlimited[schedule.machine]
        self._lane = np.where(is_unlimited, shop.machines + np.arange(count), schedule.machine)
        self._first = min(int(start.min()), 0)
        self._stride = int(max(schedule.end.max(), 0)) - self._first + 1
        self.before, setup, _ = changeovers(shop, schedule)
        self._free = np.minimum(at(batches_leave(shop, schedule), self.before, 0), start)
        self._last_member = greatest(self.leader, arrivals.ready, count)
        ready = at(arrivals.ready, self._last_member, start)
        self._staff = staff_waits(shop, schedule, usage, np.maximum(ready, self._free))

        # From here on, times are places on one line of all machines' open time.
        self._start, self._end, self._ready = map(
            self._place, (start, schedule.end, arrivals.ready)
        )
        self._done_before = self._place(np.minimum(at(schedule.end, self.before, 0), start))
        self._lay_out_setups(setup)
        self._could_start = np.maximum(self._place(ready), self._set_up)
        self._last_cause = self._cause_of_the_rest()
        staffed = np.where(self._last_cause == Cause.RESOURCE, start, self._staff.came_at)
        self._staffed = self._place(staffed).clip(self._could_start)
        is_paused = (self._staff.paused_by != NOBODY) & ~self._is_fixed
        self._pause = is_paused * (self._end - self._start - self._duration).clip(0)
        self.held_by, self.held_for = self._what_sets_starts()

    def parts(self) -> Parts:
        """The time of each entry on a job's path, from when it is ready."""
        return joined([*self._waiting(), *self._working()])

    def ahead_of(self, entry: int) -> list[tuple[int, int]]:
        """The entries that run on an `entry`'s machine while it waits, and for how long."""
        found, other = [], self.before[self.leader[entry]]
        while other != NOBODY and self._schedule.end[other] > self._arrivals.ready[entry]:
            ticks = self._end[other] - max(self._start[other], self._ready[entry])
            found.append((int(other), int(ticks)))
            other = self.before[other]
        return found[::-1]

    def _place(self, times: Ints, entries: Ints | slice = slice(None)) -> Ints:
        opened = open_time(self._shop, self._schedule.machine[entries], self._first, times)
        return self._lane[entries] * self._stride + opened

    def _lay_out_setups(self, setup: Ints) -> None:
        """A machine is torn down, then waits for any setter, and then has its `setup`."""
        shop, schedule, start = self._shop, self._schedule, self._start
        self._cleared = self._place(self._free)
        teardown = at(teardowns(shop, schedule), self.before, 0)
        self._torn_down = np.minimum(self._cleared + teardown, start)
        begins = self._place(setup_begins(shop, schedule, self._free)).clip(self._torn_down, start)
        self._set_up, self._setter = np.minimum(begins + setup, start), np.full(len(start), NOBODY)
        self._unset = self._setting_up = begins
        if Feature.SETTERS in shop.features:
            setters = ChangeoverUsage(shop, schedule)
            own = np.flatnonzero(setters.needs_setter)
            done = self._place(setters.done_at(own, setup[own]), own)
            self._set_up[own] = done.clip(self._set_up[own], start[own])
            self._setter[own] = setters.schedule.resources[own, 0]
            self._setting_up = np.maximum(self._set_up - setup, begins)

    def _cause_of_the_rest(self) -> Ints:
        """Why a batch may still not start, with its machine set up and its resources there."""
        shop, schedule, arcs = self._shop, self._schedule, self._arrivals.arcs
        count = len(schedule.start)
        last_lot, must_fit = np.full(count, NO_TIME), np.zeros(count, bool)
        np.maximum.at(last_lot, arcs.after, schedule.end[arcs.before] + arcs.lag)
        if shop.plant:
            must_fit[self.leader[~shop.plant.is_interruptible[schedule.operation]]] = True
        since = self._staff.came_at
        closes = self._start - self._place(since) < schedule.start - since
        waits, (earlier, later) = (
            longest_waits(shop),
            np.argsort(schedule.operation)[np.array(shop.arcs[:2])],
        )
        has_limit, is_at_limit = (
            np.isin(np.arange(count), self.leader[earlier[own]])
            for own in (waits < UNLIMITED, schedule.start[later] - schedule.end[earlier] >= waits)
        )
        causes = {
            Cause.MAX_WAIT: is_at_limit,
            Cause.CLOSED: must_fit & closes & ~has_limit,
            Cause.PREDECESSOR: last_lot > since,
            Cause.RESOURCE: self._staff.awaited != NOBODY,
        }
        rest = (
            Cause.HELD
            if shop.plant and shop.plant.holds_back
            else np.where(has_limit, Cause.MAX_WAIT, Cause.SEQUENCE)
        )
        return np.select(list(causes.values()), list(causes), rest)

    def _what_sets_starts(self) -> tuple[Ints, Ints]:
        arrivals, leader = self._arrivals, self.leader
        mate, ready = self._last_member[leader], arrivals.ready
        is_for_staff = (self._staffed > self._could_start)[leader]
        is_for_mate = (ready[mate] > ready) & (self._ready[mate] >= self._set_up[leader])
        is_for_machine = (self._set_up[leader] > self._ready) | (self._free[leader] > ready)
        kinds = [self._is_fixed, is_for_staff, is_for_mate, is_for_machine]
        before = self.before[leader]
        held_by = [np.array(NOBODY), self._staff.came_from[leader], mate, before]
        causes = [np.array(own) for own in (Cause.PIN, Cause.RESOURCE, Cause.BATCH)]
        causes.append(np.where(before == NOBODY, Cause.SETUP, Cause.MACHINE))
        return (
            np.select(kinds, held_by, arrivals.ready_after),
            np.select(kinds, causes, arrivals.ready_by),
        )

    def _waiting(self) -> Iterator[Parts]:
        path, schedule = self._arrivals.path, self._schedule
        path = path[np.argsort(self._lane[path], kind="stable")]
        leader, machine = self.leader[path], schedule.machine[path]
        ready, start = self._ready[path], self._start[path]
        yield self._closed(path, self._arrivals.ready[path], schedule.start[path], start - ready)

        setup, teardown, blocked = (
            covered(spans, start) - covered(spans, ready)
            for spans in (
                _spans(self._setting_up, self._set_up),
                _spans(self._cleared, self._torn_down),
                _spans(self._done_before, self._cleared),
            )
        )
        batch = self._could_start[leader] - np.maximum(ready, self._set_up[leader])
        rest, cause = start - self._staffed[leader], self._last_cause[leader]
        busy = start - ready - setup - teardown - blocked - batch - rest
        lanes = self._lane[path]
        for own, resource, spans in self._idle_for_resources():
            rows = slice(*np.searchsorted(lanes, [own, own + 1]))
            ticks = covered(spans, start[rows]) - covered(spans, ready[rows])
            busy[rows] -= ticks
            yield parts_of(path[rows], Cause.RESOURCE, resource, ticks, ticks)
        for own, ticks in (
            (Cause.MACHINE, busy),
            (Cause.SETUP, setup + teardown),
            (Cause.BATCH, batch),
            (Cause.BLOCKING, blocked),
        ):
            yield parts_of(path, own, machine, ticks, ticks)
        is_for_lots = cause == Cause.PREDECESSOR
        subject = np.where(cause == Cause.CLOSED, machine, NOBODY)
        subject = np.where(is_for_lots, self._arrivals.job[path], subject)
        yield parts_of(path, cause, subject, rest, rest * ~is_for_lots)

    def _idle_for_resources(self) -> Iterator[tuple[int, int, Ints]]:
        """Each lane and resource, with the spans in which the one stands idle for the other."""
        rows = np.column_stack(
            [
                np.tile(self._lane, 3),
                np.concatenate([self._setter, self._staff.awaited, self._staff.paused_by]),
                np.concatenate([self._unset, self._could_start, self._end - self._pause]),
                np.concatenate([self._setting_up, self._staffed, self._end]),
            ]
        )
        rows = rows[rows[:, 2] < rows[:, 3]]
        rows = rows[np.lexsort(rows.T[::-1])]
        firsts = np.flatnonzero(np.diff(rows[:, :2], axis=0, prepend=NOBODY).any(axis=1))
        for own in np.split(rows, firsts)[1:]:
            yield own[0, 0], own[0, 1], own[:, 2:]

    def _working(self) -> Iterator[Parts]:
        arrivals, schedule = self._arrivals, self._schedule
        path, until = arrivals.path, arrivals.until
        start, leader = schedule.start[path], self.leader[path]
        opened = self._place(until, path) - self._start[path]
        work = np.minimum(self._duration[path], arrivals.work_until)
        # Fixed work is taken as it is, even in closed time.
        opened = np.where(
            self._is_fixed[path], np.maximum(opened, work).clip(max=until - start), opened
        )
        pause = (self._pause[leader] > 0) * (opened - work).clip(0)
        slower = self._duration[path] - self._shop.shortest_duration[schedule.operation[path]]
        yield parts_of(
            path, Cause.WORK, schedule.machine[path], opened - pause, slower + _USUAL_WORK
        )
        yield parts_of(path, Cause.RESOURCE, self._staff.paused_by[leader], pause, pause)
        yield self._closed(path, start, until, opened)

    def _closed(self, entries: Ints, starts: Ints, ends: Ints, opened: Ints) -> Parts:
        machine, closed = self._schedule.machine[entries], ends - starts - opened
        down = np.zeros(len(entries), np.int64)
        if plant := self._shop.plant:
            usual = replace(plant, downtime=plant.downtime[:0], overtime=None)
            down = usual.open_until(machine, ends) - usual.open_until(machine, starts) - opened
        return parts_of(
            entries, Cause.CLOSED, machine, closed, down.clip(0) + _USUALLY_CLOSED * closed
        )


def _spans(starts: Ints, ends: Ints) -> Ints:
    """Rows of those `starts` and `ends` that are apart, in order."""
    spans = np.column_stack([starts, ends])[np.argsort(starts, kind="stable")]
    return spans[spans[:, 0] < spans[:, 1]]
