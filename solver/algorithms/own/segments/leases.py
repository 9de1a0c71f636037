"""The archive's side of a divided shop: the schedules, and who works where."""

import math
from collections.abc import Sequence

import numpy as np

from solver.algorithms.own.countdown import Countdown
from solver.algorithms.own.segments import divisions
from solver.algorithms.own.shares import updated_success
from solver.algorithms.own.sweeps import FIRST_ROUNDS, SUM_GROWTH
from solver.algorithms.state import Stateful, prefixed, restore_each, saved_as, states_of, within
from solver.algorithms.team import Rank
from solver.arrays import Ints, NamedArrays
from solver.model.shop import Shop

# The columns of a lease. One with no positions asks its island for the next anneal's start.
_TICKET, _RANK, _FIRST, _STOP = range(4)
_LEAST_LAPS = 3  # of an anneal over the schedule, so that the segments' borders move
# In rounds of the team's turns: a slow island's segment is passed over, and then its lease lapses.
_ROUNDS_TO_WAIT, _ROUNDS_TO_RETURN = 2, 8
_GOLDEN = 0.618  # its multiples spread evenly, with no random state to save
_OWN = "own"  # in place of an objective, for a turn of an island's own searches


class SharedSchedule(Stateful):
    """One objective's schedule, the leases on it, and how far its present anneal has come.

    Args:
        shop: The instance.
        least_length: The fewest operations in a segment, but for those at the schedule's ends.
    """

    _saved = saved_as(
        "genes",
        "leases",
        "cursor",
        "laps",
        "countdown",
        "length",
        "rounds",
        "rule_record",
        "best_before",
        "recent_success",
    )

    def __init__(self, shop: Shop, least_length: int) -> None:
        self.operations, self.least_length = shop.operations, least_length
        self.genes, self.leases, self.cursor = np.zeros(0, np.int32), np.zeros((0, 4), np.int64), 0
        self.countdown, self.length, self.rounds = Countdown(), float(FIRST_ROUNDS), 0.0
        self.rule_record = self.best_before = math.inf  # as they were at the anneal's start
        self.laps, self.recent_success = 0, 1.0

    def merge(self, result: NamedArrays, seconds_left: float) -> None:
        """Take in an island's `result`, unless its lease has lapsed."""
        for _, _, first, stop in self.leases[self.leases[:, _TICKET] == result["ticket"]]:
            if first < stop and "genes" in result:  # The anneal was overtaken, and goes on there.
                self._start_from(result["genes"])
            elif first < stop:
                self.genes[result["changed"]] = result["values"]
                rounds = float(result["rounds"])
                self.rounds += rounds
                most = (stop - first) / self.operations / _LEAST_LAPS
                self.countdown.advance(min(rounds / self.length, most), seconds_left)
            elif "best" in result:
                self._begin_anneal(result)

    def release(self, rank: Rank, oldest_ticket: int) -> None:
        """End the leases of one `rank`, of ranks that are gone, and before the `oldest_ticket`."""
        tickets, ranks = self.leases[:, _TICKET], self.leases[:, _RANK]
        is_over = (ranks == rank.number) | (ranks >= rank.team_size) | (tickets < oldest_ticket)
        self.leases = self.leases[~is_over]

    def lease(self, ticket: int, rank: Rank, islands: float) -> bool:
        """Lease the next segment, for a schedule that so many `islands` work on. Says if it could.

        Segments are handed out around a ring, so the next is usually the one returned longest ago.
        """
        tickets, _, firsts, stops = self.leases.T
        first = stop = 0
        if self.countdown.left > 0 or (firsts == stops).any():
            first, stop = self._next_segment(islands)
            if (is_in_the_way := (firsts < stop) & (first < stops)).any():
                if tickets[is_in_the_way].min() < ticket - _ROUNDS_TO_WAIT * rank.team_size:
                    self._move_cursor(int(stops[is_in_the_way].max()))
                return False
            if not len(self.genes):
                return False
            self._move_cursor(stop)
        self.leases = np.vstack([self.leases, (ticket, rank.number, first, stop)])
        return True

    def task_of(self, rank: Rank) -> NamedArrays:
        """What the island of this `rank` needs for its lease, if it has one."""
        for ticket, _, first, stop in self.leases[self.leases[:, _RANK] == rank.number]:
            task = {"ticket": ticket, "first": first, "stop": stop, "genes": self.genes}
            task |= {"length": self.length, "done": 1 - self.countdown.left}
            task["rule_record"] = self.rule_record
            return {name: np.array(value) for name, value in task.items()}
        return {}

    def _next_segment(self, islands: float) -> tuple[int, int]:
        length = max(self.least_length, int(self.operations / (islands + 1)))
        if not self.cursor:  # A lap's first segment varies, and so moves all the borders after it.
            length = int(length * (0.6 + self.laps * _GOLDEN % 1))
        stop = self.cursor + length
        leaves_a_stub = stop + self.least_length // 2 >= self.operations
        return self.cursor, self.operations if leaves_a_stub else stop

    def _move_cursor(self, position: int) -> None:
        laps, self.cursor = divmod(int(position), self.operations)
        self.laps += laps

    def _start_from(self, genes: Ints) -> None:
        self.genes, self.leases, self.cursor = genes.copy(), self.leases[:0], 0

    def _begin_anneal(self, start: NamedArrays) -> None:
        if len(start["genes"]):
            self._start_from(start["genes"])
        has_gained = bool(start["best"] < self.best_before)
        self.recent_success = updated_success(self.recent_success, has_gained)
        self.rule_record, self.best_before = float(start["rule_record"]), float(start["best"])
        self.length, self.rounds = max(SUM_GROWTH * self.length, self.rounds / SUM_GROWTH), 0.0
        self.countdown.begin()


class Leases(Stateful):
    """Decides after each turn what an island does next: a segment, or its own searches.

    Turns are shared by fair queueing. An island that finds no free segment tunes rules or fills
    the front instead, so none ever waits.
    """

    _saved = saved_as("tickets", "virtual_time")
    _labelled = {"virtual_time": "tasks"}  # noqa: RUF012

    def __init__(self, shop: Shop, objectives: Sequence[str]) -> None:
        self.schedules = {
            name: SharedSchedule(shop, least_length)
            for name, least_length in divisions(shop, objectives).items()
        }
        self.tasks = [*self.schedules, _OWN]
        self.tickets, self.virtual_time = 0, np.zeros(len(self.tasks))

    def take(self, report: NamedArrays, rank: Rank, seconds_left: float) -> None:
        """Merge the result in an island's `report`, and choose the next task for its `rank`."""
        self.tickets += 1
        for name, schedule in self.schedules.items():
            if result := within(f"{name}.", report):
                schedule.merge(result, seconds_left)
            schedule.release(rank, self.tickets - _ROUNDS_TO_RETURN * rank.team_size)
        shares = report["shares"] * [*(own.recent_success for own in self.schedules.values()), 1]
        shares /= shares.sum()
        for task in self.virtual_time.argsort(kind="stable"):
            wanted = self.schedules.get(self.tasks[task])
            if not wanted or wanted.lease(self.tickets, rank, shares[task] * rank.team_size):
                # A task that had no room must not save up turns, and later take them all.
                floor = self.virtual_time[task] - rank.team_size
                np.maximum(self.virtual_time, floor, out=self.virtual_time)
                self.virtual_time[task] += 1 / shares[task]
                return

    def task_of(self, rank: Rank) -> NamedArrays:
        """The lease of the island with this `rank`, under its objective's name, if it has one."""
        tasks = (prefixed(f"{name}.", own.task_of(rank)) for name, own in self.schedules.items())
        return next(filter(None, tasks), {})

    def state(self) -> NamedArrays:
        return super().state() | states_of(self.schedules)

    def restore(self, arrays: NamedArrays) -> None:
        super().restore(arrays)
        restore_each(self.schedules, arrays)
