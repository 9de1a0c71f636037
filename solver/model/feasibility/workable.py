"""Which options can ever get the resources that they need, and from which members.

Absences and other work come to an end, so only the weekly hours decide this.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Ints
from solver.errors import InputError, listing, quoted
from solver.model.calendars.calendar import Calendar
from solver.model.calendars.joint_hours import JointHours
from solver.model.limits import UNLIMITED
from solver.model.plant import Plant
from solver.model.resources import NONE, SETUP_ONLY, Resources
from solver.model.shop import Shop

_MOST_TRIES = 100_000  # for one option


def units_that_matter(shop: Shop) -> Ints:
    """Each resource's units, but no more than all the `shop`'s machines could hold at once."""
    if not (resources := shop.resources):
        return np.zeros(0, np.int64)
    wanted = np.zeros(len(resources.pool_names), np.int64)
    np.maximum.at(wanted, resources.need_pool.clip(0), resources.need_amount)
    by_resource = np.zeros(len(resources.names), np.int64)
    np.add.at(by_resource, resources.pool_members, np.repeat(wanted, np.diff(resources.pool_start)))
    return np.minimum(resources.most_units, by_resource * resources.most_needs * shop.machines)


class _Work(NamedTuple):
    """An option, as far as it matters here."""

    calendar: int
    duration: int
    may_pause: bool
    pools: tuple[int, ...]
    amounts: tuple[int, ...]
    parts: tuple[int, ...]


class Workability:
    """Finds resources that can do each option of a `shop`, given its `plant` and `resources`."""

    def __init__(self, shop: Shop, plant: Plant, resources: Resources) -> None:
        self._shop, self._plant, self._resources = shop, plant, resources
        self._usual = [own.usual for own in resources.availabilities]
        weekly = [Calendar(own.week, own.shifts, own.downtime[:0]) for own in plant.calendars]
        self._calendars = weekly + [own.calendar for own in self._usual]
        self._hours = JointHours(self._calendars)
        self._week = int(max(plant.calendar_week.max(), resources.week.max()))
        self._is_uneven = not all(own.is_even for own in self._usual)
        self._has_room = cache(self._has_room_in_a_week)

    def members(self) -> tuple[Flags, Ints]:
        """Whether each option can be done, and if so a member for each need with which it can."""
        shop, resources = self._shop, self._resources
        options = np.arange(len(shop.option_machine))
        durations, rows = self._durations(options), resources.needs_of
        setups = self._plant.setups_of(options) * (resources.need_part == SETUP_ONLY).any(1)[rows]
        kinds = np.array(
            [
                np.minimum(setups, durations),
                self._plant.is_interruptible[shop.operation_of],
                self._plant.calendar_of[shop.option_machine],
                rows,
            ]
        )
        order = np.lexsort([-durations, *kinds])
        is_workable = np.zeros(len(options), bool)
        members = np.full((len(options), resources.most_needs), NONE)
        for alike in np.split(order, 1 + np.flatnonzero(np.diff(kinds[:, order]).any(axis=0))):
            # Whoever can do the longest of these can do the shorter ones too.
            first, found = 0, self._staff(self._work(alike[0]))
            if found is None:
                first = bisect_left(alike, True, key=lambda option: self._can_be_done(option))
                found = self._staff(self._work(alike[first])) if first < len(alike) else None
            if found is not None:
                is_workable[alike[first:]], members[alike[first:], : len(found)] = True, found
        return is_workable, members

    def obstacle(self, option: int) -> tuple[list[str], str]:
        """The pools that keep an `option` from being done, and how."""
        resources, work = self._resources, self._work(option)
        names = [resources.pool_names[pool] for pool in work.pools]
        machine = self._shop.machine_names[self._shop.option_machine[option]]
        when = f"together with {machine}" + " for long enough" * (work.duration > 1)
        for need, (pool, amount) in enumerate(zip(work.pools, work.amounts, strict=True)):
            name, most = names[need], resources.most_units[resources.pools[pool]].max()
            if amount > most:
                return [name], f"needs {amount} of {quoted(name)}, which never has more than {most}"
            alone = work._replace(pools=(pool,), amounts=(amount,), parts=(work.parts[need],))
            if self._staff(alone) is None:
                wanted = f"{amount} of {quoted(name)}" if amount > 1 else quoted(name)
                return [name], f"needs {wanted}, which is never there {when}"
        return names, f"needs {listing(map(quoted, names))}, which are never all there {when}"

    def _durations(self, options: Ints) -> Ints:
        """Work that may pause, and whose resources are even, can be done if one tick of it can."""
        shop = self._shop
        matters = self._is_uneven | ~self._plant.is_interruptible[shop.operation_of[options]]
        return np.minimum(
            shop.option_duration[options], np.where(matters & bool(self._week), UNLIMITED, 1)
        )

    def _work(self, option: int) -> _Work:
        shop, plant, resources, own = self._shop, self._plant, self._resources, np.array([option])
        pools, durations = resources.pools_of(option), self._durations(own)
        return _Work(
            int(plant.calendar_of[shop.option_machine[option]]),
            int(durations[0]),
            bool(plant.is_interruptible[shop.operation_of[option]]),
            tuple(pools),
            tuple(resources.need_amount[resources.needs_of[option], : len(pools)].tolist()),
            tuple(plant.parts_of_needs(own, durations)[0, : len(pools)].tolist()),
        )

    def _can_be_done(self, option: int) -> bool:
        return self._staff(self._work(option)) is not None

    def _staff(self, work: _Work) -> list[int] | None:
        """Search depth first, and try only one of several members that are alike."""
        pools = [self._resources.pools[pool] for pool in work.pools]
        stack: list[list[int]] = [[]]
        for _ in range(_MOST_TRIES):
            if not stack or len(chosen := stack.pop()) == len(pools):
                return chosen if len(chosen) == len(pools) else None
            kind = partial(self._kind, chosen, pools[len(chosen) + 1 :])
            distinct = {kind(member): member for member in reversed(pools[len(chosen)])}
            stack += [[*chosen, m] for m in distinct.values() if self._fits(work, [*chosen, m])]
        names = listing(quoted(self._resources.pool_names[pool]) for pool in work.pools)
        raise InputError(f"there are too many ways to combine {names} to find one that can work")

    def _kind(self, chosen: list[int], later: list[list[int]], member: int) -> tuple[int, ...]:
        availability = self._resources.availability_of[member]
        return (
            (member,) if member in chosen else (NONE, availability, *(member in p for p in later))
        )

    def _fits(self, work: _Work, members: Sequence[int]) -> bool:
        holds = list(zip(members, work.amounts, work.parts, strict=False))
        stacked = Counter[tuple[int, int]]()
        for member, part in {(member, part) for member, _, part in holds if part}:
            stacked[member, part] = sum(n for m, n, lasts in holds if m == member and lasts >= part)
        kinds = self._resources.availability_of
        needs = frozenset((int(kinds[member]), n, part) for (member, part), n in stacked.items())
        if any(amount > self._usual[kind].most_units for kind, amount, _ in needs):
            return False
        return not (self._week and needs) or self._has_room(*work[:3], needs)

    def _has_room_in_a_week(
        self, calendar: int, duration: int, may_pause: bool, needs: frozenset[tuple[int, int, int]]
    ) -> bool:
        """The earliest start that works is at a time when something opens or gains a unit."""
        week, first = self._week, len(self._plant.calendars)
        edges = [self._usual[kind].edges(week) for kind, _, _ in needs]
        starts = np.unique(np.concatenate([*edges, self._calendars[calendar].shifts[:, 0]]))
        columns = [(calendar, duration), *((first + kind, part) for kind, _, part in needs)]
        calendars, parts = np.tile(np.array(columns).T[:, None], (1, len(starts), 1))

        def done_at(work: int) -> Ints:
            return self._hours.done_at(calendars, parts, starts, np.full(len(starts), work))

        stretch = 1 if may_pause else duration
        fits = done_at(stretch) == starts + stretch
        for kind, amount, part in needs:
            times = self._usual[kind].edges(3 * week)
            units = self._usual[kind].units_at(times)
            short = np.append(times[(units > 0) & (units < amount)], UNLIMITED)
            fits &= self._usual[kind].units_at(starts) >= amount
            fits &= done_at(part) <= short[np.searchsorted(short, starts)]
        return bool(fits.any())
