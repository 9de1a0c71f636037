"""What the work of a schedule holds of each secondary resource, and until when."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.model.limits import UNLIMITED
from solver.model.resources import NONE
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify.queues import batch_durations, batch_leaders, options_of


class Holds(NamedTuple):
    """A row for each need that lasts any time. A batch has one for each of its resources."""

    entry: Ints  # the leader of the batch
    resource: Ints
    amount: Ints
    part: Ints  # of the work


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
        self.duration = batch_durations(shop, self.option, self.leader)[self.leader]

    @cached_property
    def holds(self) -> Holds:
        """In order of their entries."""
        if not (resources := self._plant.resources):
            return Holds(*np.zeros((4, 0), np.int64))
        option, rows = self.option, resources.needs_of[self.option]
        parts = self._plant.parts_of_needs(option, self.duration)
        lasts = (self._schedule.resources != NONE) & (parts > 0)
        entry, count = lasts.nonzero()[0], len(resources.names)
        resource, amount = self._schedule.resources[lasts], resources.need_amount[rows][lasts]
        # In a batch, a member's needs of one resource add up, and the largest sum counts.
        is_shared = np.bincount(self.leader)[self.leader[entry]] > 1
        own = np.unique(entry * count + resource, return_inverse=True)[1]
        amount = np.where(is_shared, np.bincount(own, amount).astype(np.int64)[own], amount)
        within = np.where(is_shared, resource, count + lasts.nonzero()[1])
        keys = self.leader[entry] * (count + resources.most_needs) + within
        _, first, hold = np.unique(keys, return_index=True, return_inverse=True)
        most = np.zeros((len(first), 2), np.int64)
        np.maximum.at(most, hold, np.column_stack([amount, parts[lasts]]))
        return Holds(self.leader[entry[first]], resource[first], *most.T)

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
            own = len(plant.calendars) + plant.resources.availability_of[resource]
            calendars[entry, column], parts[entry, column] = own, part
        return calendars, parts
