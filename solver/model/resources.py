"""Secondary resources, which work needs besides its machine: operators, crews and tools."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated

import numpy as np

from solver.arrays import Flags, Ints
from solver.model.caching import Caching
from solver.model.calendars.availability import Availability
from solver.model.calendars.calendar import rows_of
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
