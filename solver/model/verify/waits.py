"""The rules of longest waits and of blocking."""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

import numpy as np

from solver.arrays import Ints
from solver.errors import listing
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.travel import travel_on_arcs
from solver.model.verify.queues import batch_leaders, open_time, options_of, teardowns
from solver.model.verify.rich import RichInspection
from solver.model.waiting import blocking_options, leaving_times, longest_waits


def leaves_of(shop: Shop, schedule: Schedule) -> Ints:
    """When the work of each entry of a `schedule` has left its machine in the `shop`."""
    if not shop.has_waits:
        return schedule.end
    entries = schedule.entry_of(shop)
    columns = options_of(shop, schedule)[0], schedule.start, schedule.end
    return leaving_times(shop, *(own[entries] for own in columns))[schedule.operation]


def batches_leave(shop: Shop, schedule: Schedule) -> Ints:
    """As `leaves_of` for a `shop` and a `schedule`, but for a leader, when all its batch has."""
    leaves = schedule.end.copy()
    np.maximum.at(leaves, batch_leaders(shop, schedule), leaves_of(shop, schedule))
    return leaves


class WaitInspection(RichInspection):
    """Checks one `schedule` of a `shop` with waits."""

    def violations(self) -> Iterator[str]:
        yield from super().violations()
        if not any(self._missing_or_repeated()):
            yield from self.broken_ties()

    def broken_ties(self) -> Iterator[str]:
        """A sentence for each wait that is too long, and for each blocked machine that works."""
        yield from self._waiting_too_long()
        yield from self._on_blocked_machines()
        if not self.plant.may_swap:
            yield from self._changing_places()

    def _waiting_too_long(self) -> Iterator[str]:
        earlier, later = self.entry_of[np.array(self.shop.arcs[:2])]
        waits, most = (
            self.schedule.start[later] - self.schedule.end[earlier],
            longest_waits(self.shop),
        )
        for arc in np.flatnonzero(waits > most):
            yield (
                f"{self._starts(later[arc])}, {self._time(waits[arc])} after "
                f"{self._name(earlier[arc])} ends, but may wait only {self._time(most[arc])}"
            )

    def _on_blocked_machines(self) -> Iterator[str]:
        shop, schedule, (before, setup, _) = self.shop, self.schedule, self.neighbours
        leaves, setup = batches_leave(shop, schedule), setup + teardowns(shop, schedule)[before]
        is_to_come = self.is_free | (schedule.start > self.plant.past)
        follows = np.flatnonzero((before >= 0) & is_to_come & (leaves > schedule.end)[before])
        left, starts = leaves[before[follows]], schedule.start[follows]
        room = open_time(shop, schedule.machine[follows], left, starts)
        for entry in follows[(starts < left) | (room < setup[follows])]:
            when = leaves[before[entry]]
            cause = "too soon for its setup, as" if schedule.start[entry] >= when else "but"
            yield (
                f"{self._starts(entry)} on {self._machine(entry)}, {cause} "
                f"{self._name(before[entry])} blocks that until {self._time(when)}"
            )

    def _changing_places(self) -> Iterator[str]:
        """A batch that starts just as a job leaves its machine depends on that job's next step."""
        schedule, leaders = self.schedule, batch_leaders(self.shop, self.schedule)
        follower = np.full(len(leaders) + 1, -1)
        follower[self.neighbours.before] = np.arange(len(leaders))
        blocker, step = self.entry_of[self.shop.step_arcs.T]
        waiter, step = follower[leaders[blocker]], leaders[step]
        depends = (
            blocking_options(self.shop)[self.option[blocker]] & (waiter >= 0) & (waiter != step)
        )
        depends &= (schedule.start[waiter] == schedule.start[step]) & self.is_free[waiter]
        depends &= travel_on_arcs(self.shop, schedule.machine[self.entry_of])[: len(step)] == 0
        graph = defaultdict(list)
        for one, other in zip(waiter[depends].tolist(), step[depends].tolist(), strict=True):
            graph[one].append(other)
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            ring = error.args[1][1:]
            yield (
                f"{listing(map(self._name, ring))} change places at "
                f"{self._time(schedule.start[ring[0]])}, which needs the setting `swaps`"
            )
