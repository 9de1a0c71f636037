"""The further rules of a rich plant: resources, batches, overlap and steps side by side."""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Flags, Int, Ints
from solver.errors import listing
from solver.model.batching import Batching
from solver.model.limits import UNLIMITED
from solver.model.plant import Plant
from solver.model.resources import NONE, Resources
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.units import ticks_text
from solver.model.verify.holds import Usage, all_held
from solver.model.verify.inspection import Inspection


class RichInspection(Inspection):
    """Checks one `schedule` of a `shop` that is a rich plant."""

    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        super().__init__(shop, schedule)
        assert shop.plant
        self.plant: Plant = shop.plant
        self.usage = Usage(shop, schedule)
        entries = self.entry_of[np.array(shop.arcs[:2])]
        self.is_overlap = shop.may_overlap & (entries >= 0).all(axis=0)
        machines = schedule.machine[entries[:, self.is_overlap]]
        self.is_overlap[self.is_overlap] = ~self.plant.takes_batches(machines).any(axis=0)

    def violations(self) -> Iterator[str]:
        yield from super().violations()
        if resources := self.plant.resources:
            yield from self._wrong_resources(resources)
            yield from self._over_capacity(resources)
        if batching := self.plant.batching:
            yield from self._wrong_batches(batching)
        if (shares := self.plant.transfer_share) is not None:
            yield from self._ahead_of_lots(shares)

    def _wrong_machines_or_durations(self) -> Iterator[str]:
        for entry in np.flatnonzero(~self.is_eligible & self.is_free):
            yield f"{self._name(entry)} cannot run on {self._machine(entry)}"
        entries = np.flatnonzero(self.is_eligible & self.is_free)
        work, starts = self.usage.duration[entries], self.schedule.start[entries]
        ends, begun = (self.usage.done_at(entries, done) for done in (work, work.clip(max=1)))
        for entry in entries[begun > starts + 1]:
            yield f"{self._starts(entry)}, when {self._machine_or_resources(entry)} is closed"
        is_wrong = (ends != self.schedule.end[entries]) & (ends < UNLIMITED)
        for entry, end in zip(entries[is_wrong], ends[is_wrong], strict=True):
            shared = " in its batch" * bool(
                np.sum(self.usage.leader == self.usage.leader[entry]) > 1
            )
            yield (
                f"{self._name(entry)} has a duration of {self._time(self.usage.duration[entry])}"
                f"{shared} on {self._machine(entry)}, so it ends at {self._time(end)}, "
                f"not {self._time(self.schedule.end[entry])}"
            )
        pauses = (ends > starts + work) & (begun <= starts + 1)
        for entry in entries[
            pauses & ~self.plant.is_interruptible[self.schedule.operation[entries]]
        ]:
            yield (
                f"{self._name(entry)} may not be interrupted, "
                f"but {self._machine_or_resources(entry)} closes during it"
            )

    def _in_closed_time(self, plant: Plant) -> Iterator[str]:
        """The check of durations has covered this."""
        yield from ()

    def _early_for_job(self) -> Iterator[str]:
        release = self.shop.release[self.job]
        for entry in np.flatnonzero(self.is_free & (self.schedule.start < release)):
            yield f"{self._starts(entry)}, before the job's release at {self._time(release[entry])}"

    def _are_waits_for_ends(self) -> Flags:
        return ~self.is_overlap

    def _wrong_resources(self, resources: Resources) -> Iterator[str]:
        held, pools = self.schedule.resources, resources.need_pool[resources.needs_of[self.option]]
        given = resources.fixed[self.schedule.operation]
        is_wrong = ~resources.are_in(held, pools).all(axis=1) & self.is_eligible
        for entry in np.flatnonzero(is_wrong):
            needed = _names(resources.pool_names, pools[entry])
            yield (
                f"{self._name(entry)} holds {_names(resources.names, held[entry])}, "
                f"but on {self._machine(entry)} it needs, for example, {needed}"
            )
        for entry in np.flatnonzero(((given != NONE) & (given != held)).any(axis=1) & ~is_wrong):
            yield (
                f"{self._name(entry)} is fixed with {_names(resources.names, given[entry])}, "
                f"but holds {_names(resources.names, held[entry])}"
            )

    def _over_capacity(self, resources: Resources) -> Iterator[str]:
        """Fixed work alone may exceed a capacity. Each resource is named once."""
        entry, resource, amount, starts, untils = all_held(self.shop, self.schedule, self.usage)
        horizon, is_free = int(untils.max(initial=0)), self.is_free[entry]
        for kind, availability in enumerate(resources.availabilities):
            own = np.flatnonzero((resources.availability_of[resource] == kind) & (starts < untils))
            users = np.unique(resource[own])
            edges = np.zeros(0, np.int64) if availability.is_even else availability.edges(horizon)
            # A hold that begins while the resource is closed counts from when that opens.
            opens = availability.calendar.clock_at(availability.calendar.open_until(starts[own]))
            looks = np.append(resource[own], np.repeat(users, len(edges)))
            owners = np.concatenate([resource[own], resource[own], looks])
            times = np.concatenate([starts[own], untils[own], opens, np.tile(edges, len(users))])
            steps = np.array([amount[own], is_free[own]])
            changes = np.hstack([steps, -steps, np.zeros((2, len(looks)), np.int64)])
            order = np.lexsort((times, owners))  # which is stable, so a look follows its changes
            (held, free), owners, times = (
                changes[:, order].cumsum(axis=1),
                owners[order],
                times[order],
            )
            units = availability.units_at(times)
            is_open = availability.calendar.open_until(np.array([times, times + 1]))
            is_over = (
                (order >= 2 * len(own)) & (free > 0) & (held > units) & (is_open[1] > is_open[0])
            )
            for row in np.flatnonzero(is_over)[np.unique(owners[is_over], return_index=True)[1]]:
                time = times[row]
                holders = entry[(resource == owners[row]) & (starts <= time) & (time < untils)]
                yield (
                    f"{resources.names[owners[row]]} is over capacity at {self._time(time)}: "
                    f"{held[row]} are held by {listing(map(self._name, holders[:12]))}, "
                    f"and it has {units[row]}"
                )

    def _wrong_batches(self, batching: Batching) -> Iterator[str]:
        leader, operation = self.usage.leader, self.schedule.operation
        is_mixed = batching.recipe[operation] != batching.recipe[operation[leader]]
        for entry in np.flatnonzero(self.is_free & is_mixed):
            yield f"{self._shares_batch(entry)}, which is of another family"
        for entry in np.flatnonzero(self.is_free != self.is_free[leader]):
            yield f"{self._shares_batch(entry)}, but only one of the two is fixed"
        sizes = np.zeros(len(leader), np.int64)
        np.add.at(sizes, leader, batching.size[operation])
        room = batching.capacity[self.schedule.machine]
        for entry in np.flatnonzero(self.is_free & (sizes > room) & (room > 0)):
            size, most = (ticks_text(n[entry], 10**batching.size_places) for n in (sizes, room))
            yield (
                f"the batch of {self._name(entry)} has a size of {size}, "
                f"but {self._machine(entry)} takes at most {most}"
            )

    def _ahead_of_lots(self, shares: Ints) -> Iterator[str]:
        shop, schedule, arcs = self.shop, self.schedule, np.flatnonzero(self.is_overlap)
        arcs = arcs[self.is_free[self.entry_of[shop.arcs.after[arcs]]]]
        before, after, lag = (column[arcs] for column in shop.arcs)
        givers, takers = self.entry_of[before], self.entry_of[after]

        def setup_and_lot(entries: Ints) -> tuple[Ints, Ints]:
            setup = self.usage.setup[entries]
            run = self.usage.duration[entries] - setup
            return setup, -(-run * shares[before, 0] // shares[before, 1])

        first_lot = self.usage.done_at(givers, sum(setup_and_lot(givers)))  # type: ignore[arg-type]
        is_over = (first_lot == UNLIMITED) | (schedule.end[givers] <= self.plant.past)
        first_lot = np.where(is_over, np.minimum(first_lot, schedule.end[givers]), first_lot) + lag
        for row in np.flatnonzero(schedule.start[takers] < first_lot):
            yield (
                f"{self._starts(takers[row])}, before the first lot of {self._name(givers[row])} "
                f"arrives at {self._time(first_lot[row])}"
            )
        lot, last_lot = setup_and_lot(takers)[1], schedule.end[givers] + lag
        begun = self.usage.done_at(takers, self.usage.duration[takers] - lot + 1) - 1
        for row in np.flatnonzero(np.where(lot > 0, begun, schedule.end[takers]) < last_lot):
            yield (
                f"{self._name(takers[row])} runs ahead of {self._name(givers[row])}, "
                f"whose last lot arrives at {self._time(last_lot[row])}"
            )

    def _shares_batch(self, entry: Int) -> str:
        other = self._name(self.usage.leader[entry])
        return f"{self._name(entry)} is in a batch on {self._machine(entry)} with {other}"

    def _machine_or_resources(self, entry: Int) -> str:
        names = self.plant.resources.names if self.plant.resources else ()
        held = self.usage.holds.resource[self.usage.holds.entry == self.usage.leader[entry]]
        return " or ".join(dict.fromkeys([self._machine(entry), *(names[own] for own in held)]))


def _names(known: tuple[str, ...], indices: Ints) -> str:
    return listing([known[index] for index in indices if index != NONE] or ["nothing"])
