"""Secondary resources, which work needs besides its machine: operators, crews and tools."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated

import numpy as np

from solver.arrays import Flags, Ints
from solver.model.caching import Caching
from solver.model.calendars.availability import Availability, together
from solver.model.calendars.calendar import numbered_rows, rows_of
from solver.model.columns import OPERATION, OPTION, SPAN, START, Column

NONE = -1  # in place of a pool or a resource
ALL_WORK, SETUP_ONLY = -1, -2  # in place of the part of the work for which a need lasts
_ROWS = Column(kind=START, places=(1, 2))  # of an availability, a start, an end and units


@dataclass(frozen=True, eq=False)
class Resources(Caching):
    """The resources of a plant, and what each option needs of them.

    A *pool* is the resources of which a need takes one. So ten operators and three tools for a step
    are two needs, and not thirty options. Options with the same needs share a row of them, and two
    options on one machine never accept the same resources.
    """

    names: tuple[str, ...] = field(compare=False)
    availability_of: Ints

    # By availability
    capacity: Ints
    week: Annotated[Ints, Column(kind=SPAN)]
    shifts: Annotated[Ints, _ROWS]
    absences: Annotated[Ints, _ROWS]

    # By pool
    pool_names: tuple[str, ...] = field(compare=False)
    pool_start: Ints  # its first member; one extra entry ends the last pool
    pool_members: Ints

    needs_of: Annotated[Ints, Column(OPTION)]  # its row of the next three
    need_pool: Ints  # [row, need]; NONE past a row's last need
    need_amount: Ints
    need_part: Annotated[Ints, Column(kind=SPAN)]  # in ticks, or ALL_WORK or SETUP_ONLY

    fixed: Annotated[Ints, Column(OPERATION)]  # by need: what fixed work is said to hold, or NONE

    overtime: Annotated[Ints | None, _ROWS] = None
    # The row of what a changeover to each option needs, if any needs a setter
    changeover_needs_of: Annotated[Ints | None, Column(OPTION)] = None
    hands_over: Flags | None = None  # by pool: whether a member takes over from one who leaves

    @property
    def most_needs(self) -> int:
        return self.need_pool.shape[1]

    @cached_property
    def availabilities(self) -> list[Availability]:
        tables = [own for own in (self.shifts, self.absences, self.overtime) if own is not None]
        return [
            Availability(units, week, *(rows_of(table, index) for table in tables))
            for index, (units, week) in enumerate(
                zip(self.capacity.tolist(), self.week.tolist(), strict=True)
            )
        ]

    @property
    def has_calendars(self) -> bool:
        return bool(self.week.any() or len(self.absences))

    @cached_property
    def most_units(self) -> Ints:
        """The most units that each resource ever has."""
        return np.array([own.most_units for own in self.availabilities])[self.availability_of]

    @cached_property
    def pools(self) -> list[list[int]]:
        return [own.tolist() for own in np.split(self.pool_members, self.pool_start[1:-1])]

    @property
    def relayed_pools(self) -> list[int]:
        """The pools that hand over."""
        return [] if self.hands_over is None else np.flatnonzero(self.hands_over).tolist()

    @cached_property
    def with_relays(self) -> "Resources":
        """The same, with one more member in each pool that hands over: its *relay*.

        That stands for all the others in turn, and is there whenever any of them is.
        """
        if not (pools := self.relayed_pools):
            return self
        own, count = [self.availabilities[kind] for kind in self.availability_of], len(self.names)
        relays = [together([own[member] for member in self.pools[pool]]) for pool in pools]
        members, numbers = list(self.pools), np.arange(len(pools))
        for relay, pool in enumerate(pools, count):
            members[pool] = [*members[pool], relay]
        return replace(
            self.with_availabilities([*self.availabilities, *relays]),
            names=(*self.names, *(self.pool_names[pool] for pool in pools)),
            availability_of=np.append(self.availability_of, len(self.availabilities) + numbers),
            pool_start=np.cumsum([0, *map(len, members)]),
            pool_members=np.concatenate(members),
            hands_over=None,
        )

    def with_availabilities(self, every: Sequence[Availability]) -> "Resources":
        """The same, with `every` one of these in place of its own."""
        return replace(
            self,
            capacity=np.array([own.capacity for own in every]),
            week=np.array([own.week for own in every]),
            shifts=numbered_rows(own.shifts for own in every),
            absences=numbered_rows(own.absences for own in every),
            overtime=numbered_rows(own.overtime for own in every),
        )

    def names_of(self, held: Ints) -> list[str]:
        """The names of the resources that are `held` for an operation's needs."""
        return [self.names[resource] for resource in held.tolist() if resource != NONE]

    def pools_of(self, option: int) -> list[int]:
        """The pool of each need of one `option`."""
        return [pool for pool in self.need_pool[self.needs_of[option]].tolist() if pool != NONE]

    def are_in(self, resources: Ints, pools: Ints) -> Flags:
        """Whether each of the `resources` is in its one of the `pools`. NONE is only in NONE."""
        owners = np.repeat(np.arange(len(self.pool_names)), np.diff(self.pool_start))
        count = len(self.names)
        is_member = np.isin(pools * count + resources, owners * count + self.pool_members)
        return np.where((pools == NONE) | (resources == NONE), pools == resources, is_member)

    def assigned(self, option: int, resources: Sequence[int]) -> list[int] | None:
        """Give each of the `resources` to a need of an `option`, in order if they fit so.

        The other needs get NONE. Gives None if there is no way.
        """
        pools = [self.pools[pool] for pool in self.pools_of(option)]
        held = [NONE] * self.most_needs

        def place(resource: int, tried: set[int]) -> bool:
            """One augmenting path of a bipartite matching, which tries the free needs first."""
            for need in sorted(range(len(pools)), key=lambda need: held[need] != NONE):
                if need not in tried and resource in pools[need]:
                    tried.add(need)
                    if held[need] == NONE or place(held[need], tried):
                        held[need] = resource
                        return True
            return False

        return held if all(place(resource, set()) for resource in resources) else None


def time_away(resources: Resources, which: Ints, starts: Ints, ends: Ints) -> Ints:
    """How long the `resources` of these indices, `which`, are closed from `starts` to `ends`."""
    away, kinds = np.zeros(len(which), np.int64), resources.availability_of[which]
    for kind in np.unique(kinds).tolist():
        own, calendar = kinds == kind, resources.availabilities[kind].calendar
        present = calendar.open_until(ends[own]) - calendar.open_until(starts[own])
        away[own] = ends[own] - starts[own] - present
    return away
