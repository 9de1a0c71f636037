"""What the work of a schedule holds of each secondary resource, and until when."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.model.columns import or_else
from solver.model.features import Feature
from solver.model.limits import UNLIMITED
from solver.model.resources import NONE
from solver.model.schedule import Handover, Schedule
from solver.model.shop import Shop
from solver.model.verify.queues import (
    batch_durations,
    batch_leaders,
    changeovers,
    options_of,
    spared_setups,
)


class Holds(NamedTuple):
    """A row for each need that lasts any time. A batch has one for each of its resources."""

    entry: Ints  # the leader of the batch
    resource: Ints
    amount: Ints
    part: Ints  # of the work


class Held(NamedTuple):
    """A row for each stretch for which one resource is held."""

    entry: Ints
    resource: Ints
    amount: Ints
    start: Ints
    until: Ints


class Usage:
    """The batches and holds of one `schedule` of a `shop` that has a plant.

    Attributes:
        leader: The first entry of each entry's batch.
        duration: The duration of each entry's batch.
    """

    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        assert shop.plant
        self._shop, self._plant, self._schedule = shop, shop.plant, schedule
        self.option, self.leader = options_of(shop, schedule)[0], batch_leaders(shop, schedule)
        self.duration = batch_durations(shop, schedule, self.option)[self.leader]
        self.setup = shop.plant.setups_of(self.option) - spared_setups(shop, schedule, self.option)

    @cached_property
    def need_rows(self) -> Ints:
        """Each entry's row of needs."""
        assert self._plant.resources
        return self._plant.resources.needs_of[self.option]

    def _parts(self) -> Ints:
        return self._plant.parts_of_needs(self.option, self.duration, self.setup)

    def _is_own(self, entry: int, handover: Handover) -> bool:
        return bool(handover.time >= self._schedule.start[entry])

    @cached_property
    def handovers(self) -> Ints:
        """Rows of an entry, a need, a time and who then takes over, in that order."""
        given = self._schedule.handovers
        rows = [
            (entry, own.need, own.time, own.resource)
            for entry, listed in enumerate(() if given is None else given)
            for own in listed
            if self._is_own(entry, own)
        ]
        return np.array(sorted(rows), np.int64).reshape(-1, 4)

    @cached_property
    def holds(self) -> Holds:
        """In order of their entries. One that is handed over has the resource that begins it."""
        return self._holds_and_needs[0]

    @cached_property
    def relay(self) -> Ints:
        """For each hold that is handed over, the relay whose hours it has; else NONE."""
        return self._relays.ravel()[self._holds_and_needs[1]]

    @cached_property
    def _relays(self) -> Ints:
        """[entry, need]"""
        relays, resources = np.full(self._schedule.resources.shape, NONE), self._plant.resources
        if resources and len(self.handovers):
            entry, need = self.handovers[:, :2].T
            of_pool = np.full(len(resources.pool_names) + 1, NONE)
            of_pool[resources.relayed_pools] = len(resources.names) + np.arange(
                len(resources.relayed_pools)
            )
            relays[entry, need] = of_pool[resources.need_pool[self.need_rows[entry], need]]
        return relays

    @cached_property
    def _holds_and_needs(self) -> tuple[Holds, Ints]:
        """With each hold's first need, as an index into a table by entry and need."""
        if not (resources := self._plant.resources):
            return Holds(*np.zeros((4, 0), np.int64)), np.zeros(0, np.int64)
        rows, parts = self.need_rows, self._parts()
        lasts = (self._schedule.resources != NONE) & (parts > 0)
        entry, count = lasts.nonzero()[0], len(resources.with_relays.names)
        holder, amount = self._schedule.resources[lasts], resources.need_amount[rows][lasts]
        resource = np.where(self._relays[lasts] == NONE, holder, self._relays[lasts])
        # In a batch, a member's needs of one resource add up, and the largest sum counts.
        is_shared = np.bincount(self.leader)[self.leader[entry]] > 1
        own = np.unique(entry * count + resource, return_inverse=True)[1]
        amount = np.where(is_shared, np.bincount(own, amount).astype(np.int64)[own], amount)
        within = np.where(is_shared, resource, count + lasts.nonzero()[1])
        keys = self.leader[entry] * (count + resources.most_needs) + within
        _, first, hold = np.unique(keys, return_index=True, return_inverse=True)
        most = np.zeros((len(first), 2), np.int64)
        np.maximum.at(most, hold, np.column_stack([amount, parts[lasts]]))
        return Holds(self.leader[entry[first]], holder[first], *most.T), np.flatnonzero(lasts)[
            first
        ]

    @cached_property
    def held(self) -> Held:
        """The holds, each cut where it is handed over."""
        entry, resource, amount, _ = self.holds
        whole = Held(entry, resource, amount, self._schedule.start[entry], self.held_until)
        if not len(relayed := np.flatnonzero(self.relay != NONE)):
            return whole
        hold, resource, start, until = self._turns(relayed)
        turn, _, ends = self.working_parts(entry[hold], start, until)
        worked_until = np.where(until == self.held_until[hold], until, start)
        np.maximum.at(worked_until, turn, ends)
        turns = Held(entry[hold], resource, amount[hold], start, worked_until)
        columns = zip(whole, turns, strict=True)
        return Held(
            *(np.append(a[self.relay == NONE], b[start < worked_until]) for a, b in columns)
        )

    def _turns(self, holds: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """Rows of one of these `holds`, a member, and from when until when that one has it."""
        entry, need, time, taker = self.handovers.T
        of_need = np.full(self._relays.size, NONE)
        of_need[self._holds_and_needs[1][holds]] = holds
        own = of_need[entry * self._relays.shape[1] + need]
        hold = np.append(holds, own[own != NONE])
        start = np.append(self._schedule.start[self.holds.entry[holds]], time[own != NONE])
        order = np.argsort(hold, kind="stable")
        hold, start, stop = hold[order], start[order], self.held_until[hold[order]]
        until = np.where(np.diff(hold, append=NONE) == 0, np.roll(start, -1), stop)
        resource = np.append(self.holds.resource[holds], taker[own != NONE])[order]
        return hold, resource, start, np.minimum(until, stop)

    def working_parts(self, leaders: Ints, starts: Ints, ends: Ints) -> tuple[Ints, Ints, Ints]:
        """Rows of an index into the `leaders`, and a span from `starts` to `ends` when it works."""
        spans = self.stretches()
        spans = spans[np.argsort(spans[:, 0], kind="stable")]
        first, stop = (np.searchsorted(spans[:, 0], leaders, side) for side in ("left", "right"))
        row, counts = np.repeat(np.arange(len(leaders)), stop - first), stop - first
        own = spans[np.arange(len(row)) + (first - counts.cumsum() + counts)[row]]
        begins, until = np.maximum(own[:, 1], starts[row]), np.minimum(own[:, 2], ends[row])
        return row[begins < until], begins[begins < until], until[begins < until]

    @cached_property
    def held_until(self) -> Ints:
        """When each hold ends.

        Fixed work may take more or less than its duration. It holds a resource for the longer of
        the two, unless it is over by now.
        """
        entry, _, _, part = self.holds
        end, until = self._schedule.end[entry], self.done_at(entry, part)
        is_fixed = self._plant.is_fixed[self._schedule.operation[entry]]
        until = np.where(is_fixed & (part == self.duration[entry]), np.maximum(until, end), until)
        is_over = ~is_fixed | (end <= self._plant.past) | (until == UNLIMITED)
        return np.where(is_over, np.minimum(until, end), until)

    def done_at(self, entries: Ints, work: Ints) -> Ints:
        """When these `entries` have each done so much `work`, with the pauses of all they hold.

        Before time 0, only the machine's hours count.
        """
        plant, schedule, leaders = self._plant, self._schedule, self.leader[entries]
        calendars, parts = (table[leaders] for table in self._calendars_and_parts)
        starts, machines = schedule.start[leaders], schedule.machine[leaders]
        if (starts >= 0).all():
            return plant.joint_hours.done_at(calendars, parts, starts, work)
        done = -plant.open_until(machines, starts.clip(max=0))
        early = plant.joint_hours.done_at(calendars[:, :1], parts[:, :1], starts, work)
        late = plant.joint_hours.done_at(
            calendars, parts - done[:, None], starts.clip(0), work - done
        )
        return np.where(work <= done, early, late)

    def stretches(self) -> Ints:
        """Rows of a batch's leader and a span from time 0 on in which it works.

        Fixed work counts for its duration, and at most until its end.
        """
        schedule, leaders = self._schedule, np.unique(self.leader)
        calendars, parts = (table[leaders] for table in self._calendars_and_parts)
        starts, ends = schedule.start[leaders], schedule.end[leaders]
        done = -self._plant.open_until(schedule.machine[leaders], starts.clip(max=0))
        left = calendars, parts - done[:, None], starts.clip(0), self.duration[leaders] - done
        rows = self._plant.joint_hours.stretches(*left, ends)
        return np.column_stack([leaders[rows[:, 0]], rows[:, 1:]])

    @cached_property
    def _calendars_and_parts(self) -> tuple[Ints, Ints]:
        """By leader, the calendars of its machine and its holds, and how long each counts."""
        plant, (entry, resource, _, part) = self._plant, self.holds
        column = 1 + np.arange(len(entry)) - np.searchsorted(entry, entry)
        calendars, parts = np.zeros((2, len(self.leader), 1 + column.max(initial=0)), np.int64)
        calendars[:, 0], parts[:, 0] = plant.calendar_of[self._schedule.machine], UNLIMITED
        if plant.resources:
            resource = np.where(self.relay == NONE, resource, self.relay)
            own = len(plant.calendars) + plant.resources.with_relays.availability_of[resource]
            calendars[entry, column], parts[entry, column] = own, part
        return calendars, parts


class ChangeoverUsage(Usage):
    """What the changeovers of a `schedule` of a `shop` hold, each as if it were its entry's work.

    Attributes:
        needs_setter: Whether each entry's changeover does. The others have no duration here.
    """

    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        super().__init__(shop, schedule)
        assert shop.resources
        has_needs = shop.resources.need_pool[self.need_rows, 0] != NONE
        is_free = ~self._plant.is_fixed[schedule.operation]
        self.duration = changeovers(shop, schedule).time * has_needs * is_free
        self.needs_setter, self.leader = self.duration > 0, np.arange(len(self.leader))
        starts, held = schedule.changeover_start, schedule.changeover_resources
        self._schedule = schedule._replace(
            start=or_else(starts, schedule.start),
            end=schedule.start,
            resources=np.full_like(schedule.resources, NONE) if held is None else held,
        )

    @property
    def schedule(self) -> Schedule:
        """The changeovers' starts and resources. Each ends with its entry's start."""
        return self._schedule

    @cached_property
    def need_rows(self) -> Ints:
        resources = self._plant.resources
        assert resources and resources.changeover_needs_of is not None
        return resources.changeover_needs_of[self.option]

    def _parts(self) -> Ints:
        return np.broadcast_to(self.duration[:, None], self._schedule.resources.shape)

    def _is_own(self, entry: int, handover: Handover) -> bool:
        return bool(handover.time < self._schedule.end[entry])


def all_held(shop: Shop, schedule: Schedule, usage: Usage | None = None) -> Held:
    """What the work and the changeovers of a `schedule` hold, given a `shop` and any `usage`."""
    held = (usage or Usage(shop, schedule)).held
    if Feature.SETTERS not in shop.features:
        return held
    setters = ChangeoverUsage(shop, schedule).held
    assert shop.plant
    setters = setters._replace(start=setters.start.clip(shop.plant.past))
    return Held(
        *(
            np.append(a, b[setters.start < setters.until])
            for a, b in zip(held, setters, strict=True)
        )
    )
