"""Which options some schedule could use, and refusing a job that is left with no way."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Ints
from solver.errors import listing
from solver.model.feasibility import closures, fixed_work
from solver.model.feasibility.workable import Workability, units_that_matter
from solver.model.limits import require_within_limit
from solver.model.plant import Plant
from solver.model.routes import on_whole_routes
from solver.model.shop import Shop
from solver.model.sites import options_at_one_site
from solver.model.sources import MOST_NAMED, Sources, refusal
from solver.model.units import ticks_text


def usable_options(shop: Shop, plant: Plant, sources: Sources) -> Flags:
    """Whether each option of a `shop` with this `plant` can be used. Refusals name `sources`."""
    sieve = _Sieve(shop, plant, sources)
    is_usable = fixed_work.require_sound(shop, plant, sources) & sieve.with_open_time()
    is_usable = sieve.with_resources(sieve.with_room(sieve.with_a_future(is_usable)))
    return options_at_one_site(shop, is_usable, sources)


class _Sieve(NamedTuple):
    shop: Shop
    plant: Plant
    sources: Sources

    def with_open_time(self) -> Flags:
        shop, plant, operation = self.shop, self.plant, self.shop.operation_of
        stretches = np.array([calendar.longest_stretch for calendar in plant.calendars])
        longest = stretches[plant.calendar_of[shop.option_machine]]
        needed = np.where(plant.is_interruptible[operation], 1, shop.option_duration.clip(1))
        is_usable = (needed <= longest) | plant.is_fixed[operation]
        for stuck in self._left_with_none(is_usable):
            options = shop.options(stuck)
            machines = shop.option_machine[options].tolist()
            names = listing(shop.machine_names[machine] for machine in machines[:MOST_NAMED])
            cause = f"can only run on {names}, with no open time in the week"
            if most := longest[options].max():
                least, most = (
                    ticks_text(t, shop.ticks_per_unit)
                    for t in (shop.shortest_duration[stuck], most)
                )
                cause = (
                    f"may not be interrupted and takes {least} or more, but no stretch of open "
                    f"time on {names} is long enough: the longest is {most}"
                )
            rows = [row for machine in machines for row in self.sources.shifts.get(machine, [])]
            raise refusal(
                [self.sources.operations.get(stuck, ""), *rows],
                f"{shop.operation_name(stuck)} {cause}",
            )
        return is_usable

    def with_a_future(self, is_usable: Flags) -> Flags:
        shop, plant = self.shop, self.plant
        is_left = is_usable & ~closures.options_that_are_gone(shop, plant)
        for stuck in self._left_with_none(is_left):
            options = [option for option in shop.options(stuck) if is_usable[option]]
            names = dict.fromkeys(closures.what_is_gone(shop, plant, own) for own in options)
            raise refusal(
                [self.sources.operations.get(stuck, "")],
                f"{shop.operation_name(stuck)} needs {' or '.join(islice(names, MOST_NAMED))}, "
                "which is gone for good: end its downtime, or leave the job out",
            )
        return is_left

    def with_room(self, is_usable: Flags) -> Flags:
        shop, plant, operation = self.shop, self.plant, self.shop.operation_of
        if not (batching := plant.batching):
            return is_usable
        room = batching.capacity[shop.option_machine]
        fits = (room == 0) | (batching.size[operation] <= room) | plant.is_fixed[operation]
        for stuck in self._left_with_none(is_usable & fits):
            options = shop.options(stuck)
            size, most = (
                ticks_text(amount, 10**batching.size_places)
                for amount in (batching.size[stuck], (room * is_usable)[options].max())
            )
            raise refusal(
                [self.sources.operations.get(stuck, "")],
                f"{shop.operation_name(stuck)} has a size of {size}, which is above the batch "
                f"capacity of all its machines: the largest is {most}",
            )
        return is_usable & fits

    def with_resources(self, is_usable: Flags) -> Flags:
        shop, plant = self.shop, self.plant
        if not plant.resources:
            return is_usable
        held = shop.operations * plant.resources.most_needs * int(units_that_matter(shop).max())
        require_within_limit(held, "units of resources, counted for each need,")
        workability = Workability(shop, plant, plant.resources.with_relays)
        fits = workability.members()[0] | plant.is_fixed[shop.operation_of]
        for stuck in self._left_with_none(is_usable & fits):
            pools, cause = workability.obstacle(
                next(o for o in shop.options(stuck) if is_usable[o])
            )
            rows = [row for pool in pools for row in self.sources.needs.get(pool, [])]
            raise refusal(
                [self.sources.operations.get(stuck, ""), *rows],
                f"{shop.operation_name(stuck)} {cause}",
            )
        return is_usable & fits

    def _left_with_none(self, is_usable: Flags) -> Ints:
        """The first operation that has no usable option, of a job that has no other route."""
        shop = self.shop
        has_option = np.logical_or.reduceat(is_usable, shop.option_start[:-1])
        has_route = np.logical_or.reduceat(on_whole_routes(shop, has_option), shop.job_start[:-1])
        return np.flatnonzero(~has_option & ~has_route[shop.job_of])[:1]
