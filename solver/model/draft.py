"""A shop that may still contradict itself, and the checks that make it one that can be solved."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise

import numpy as np

from solver.arrays import Flags, Ints
from solver.errors import InputError, listing
from solver.model import fixed_work
from solver.model.features import Feature
from solver.model.limits import MAX_VALUE, NO_TIME, UNLIMITED, require_within_limit
from solver.model.plant import Plant, bare_plant
from solver.model.shop import Shop
from solver.model.sources import MOST_NAMED, Sources, refusal
from solver.model.units import ticks_text
from solver.model.workable import Workability, units_that_matter


@dataclass(frozen=True)
class Draft:
    """A shop before its last checks, with the places where its parts were read."""

    shop: Shop
    sources: Sources = field(default_factory=Sources)

    @property
    def plant(self) -> Plant:
        return self.shop.plant or bare_plant(self.shop.operations, self.shop.machines)

    def with_plant(self, **changes: object) -> "Draft":
        """The same draft, with these `changes` to the fields of its plant."""
        plant = replace(self.plant, **changes)  # type: ignore[arg-type]
        return replace(self, shop=replace(self.shop, plant=plant))

    def with_fixed(self, rows: Iterable[fixed_work.FixedWork]) -> "Draft":
        """The same draft, with the work of these `rows` fixed."""
        return Draft(*fixed_work.with_fixed(self.shop, self.plant, self.sources, rows))

    def settled(self) -> Shop:
        """The shop, less the options that no schedule could use. Refuses a contradiction."""
        try:
            return self._checked()
        except InputError as error:
            is_placed = str(error).startswith(self.sources.shop)
            raise error if is_placed else InputError(f"{self.sources.shop}: {error}") from None

    def _checked(self) -> Shop:
        shop = self.shop
        if shop.plant and not shop.plant.features:
            shop = replace(shop, plant=None)
        if plant := shop.plant:
            self._require_job_shop(plant)
            self._require_no_cycle()
            is_usable = fixed_work.require_sound(shop, plant, self.sources)
            is_usable &= self._options_with_open_time(plant)
            is_usable = self._options_with_room(plant, is_usable)
            shop = shop.with_options(self._options_with_resources(plant, is_usable))
        _check_magnitude(shop)
        return shop

    def _require_job_shop(self, plant: Plant) -> None:
        if not self.shop.is_flow_shop:
            return
        sources, features = self.sources, plant.features
        if plant.now != NO_TIME:
            features |= {Feature.FIXED_WORK}
        lagging = [sources.operations.get(o, "") for o in plant.lag.nonzero()[0].tolist()]
        # Each feature under the name that the tables give it, with the rows that state it.
        stated: dict[Feature, tuple[str, Iterable[str]]] = {
            Feature.CALENDARS: ("calendars", chain.from_iterable(sources.shifts.values())),
            Feature.LAGS: ("lags", lagging),
            Feature.ASSEMBLIES: ("precedences", sources.links.values()),
            Feature.FIXED_WORK: ("fixed work", sources.fixed.values()),
            Feature.EARLIEST_STARTS: (
                "an earliest start for an operation",
                sources.operations.values(),
            ),
            Feature.MACHINE_STATES: ("a state for a machine", []),
            Feature.EARLIER_PLAN: ("plan_change", []),
            Feature.RESOURCES: ("secondary resources", chain.from_iterable(sources.needs.values())),
        }
        feature = next(feature for feature in (*stated, *features) if feature in features)
        name, rows = stated.get(feature, (feature, []))
        raise refusal(
            list(rows)[:1],
            f"a permutation or lot-streaming flow shop cannot have {name}: "
            "leave out `sublots`, or give --shop job, to make it a job shop",
        )

    def _require_no_cycle(self) -> None:
        shop = self.shop
        if len(shop.feasible_order) == shop.operations:
            return
        is_stuck = ~np.isin(np.arange(shop.operations), shop.feasible_order)
        before, after, _ = (column[is_stuck[shop.arcs.before]].tolist() for column in shop.arcs)
        waits_for = dict(zip(after, before, strict=True))
        trail = dict[int, int]()
        operation = after[0]
        while operation not in trail:
            trail[operation], operation = len(trail), waits_for[operation]
        cycle = [*list(trail)[trail[operation] :], operation]
        is_a_chain = self.plant.step_arcs is None
        links = [
            (a, b)
            for b, a in pairwise(cycle)
            if not (is_a_chain and b == a + 1 and shop.job_of[a] == shop.job_of[b])
        ]
        told = (
            f"{shop.operation_name(b)} waits for {shop.operation_name(a)}"
            for a, b in links[:MOST_NAMED]
        )
        rows = [
            self.sources.links.get(own, self.sources.operations.get(own[1], "")) for own in links
        ]
        are_steps = not any(link in self.sources.links for link in links) and not is_a_chain
        waits = "steps in `after`" if are_steps else "precedences"
        raise refusal(rows, f"the {waits} form a cycle: {listing(told)}")

    def _options_with_open_time(self, plant: Plant) -> Flags:
        shop, operation = self.shop, self.shop.operation_of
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

    def _options_with_room(self, plant: Plant, is_usable: Flags) -> Flags:
        shop, operation = self.shop, self.shop.operation_of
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

    def _options_with_resources(self, plant: Plant, is_usable: Flags) -> Flags:
        shop = self.shop
        if not plant.resources:
            return is_usable
        held = shop.operations * plant.resources.most_needs * int(units_that_matter(shop).max())
        require_within_limit(held, "units of resources, counted for each need,")
        workability = Workability(shop, plant, plant.resources)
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
        """The first operation that has no usable option, if there is one."""
        return np.flatnonzero(~np.logical_or.reduceat(is_usable, self.shop.option_start[:-1]))[:1]


def _check_magnitude(shop: Shop) -> None:
    """Refuse a shop whose worst schedule would overflow 64 bits or lose a decimal in a float."""
    longest = np.maximum.reduceat(shop.option_duration, shop.option_start[:-1]).astype(float)
    horizon = float(longest @ shop.sublots[shop.job_of]) + shop.tasks * float(shop.setup_time.max())
    dates, summed = [shop.release, shop.due], shop.machines
    if plant := shop.plant:
        weekly = [own for own in plant.all_calendars if own.weekly_work]
        week = max((own.week for own in weekly), default=0)
        least_work = min((own.weekly_work for own in weekly), default=1)
        if weekly and plant.resources and plant.resources.has_calendars:
            # The decoder walks through the stretches that several calendars have in common.
            edges = np.concatenate([own.shifts.ravel() for own in weekly])
            stretches = int(longest.max()) // least_work * max(len(own.shifts) for own in weekly)
            require_within_limit(stretches, "stretches of open time")
            least_work = int(np.gcd.reduce(edges - edges[0]))
        horizon *= max(week / least_work, 1)
        horizon += float(week) * 2 * shop.operations + shop.arcs.lag.sum(dtype=float)
        if (
            plant.transfer_share is not None
            and longest.max() * plant.transfer_share.max() > 2.0**62
        ):
            horizon = UNLIMITED
        dates += [
            plant.earliest,
            plant.fixed_start,
            plant.fixed_end,
            plant.planned_start,
            np.array([own.settled for own in plant.all_calendars]),
            *(own.downtime for own in plant.all_calendars),
        ]
        summed = max(summed, shop.operations * shop.has_plan)
    horizon += max(float(abs(times[times != NO_TIME]).max(initial=0)) for times in dates)
    largest_sum = max(
        horizon * max(shop.weight.astype(float).sum(), summed),
        shop.tasks * float(shop.setup_cost.max()),
    )
    if largest_sum > 2.0**62 or (shop.ticks_per_unit > 1 and horizon > MAX_VALUE):
        raise InputError(
            "times, weights or costs are too large to add up exactly: "
            "use a larger unit or fewer decimals"
        )
