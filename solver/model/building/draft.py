"""A shop that may still contradict itself, and the checks that make it one that can be solved."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain, islice, pairwise
from weakref import WeakKeyDictionary

import numpy as np

from solver.arrays import Flags, Ints
from solver.errors import InputError, listing
from solver.model.description.floor import Floor
from solver.model.feasibility import closures, fixed_work, hard_limits
from solver.model.feasibility.magnitude import largest_value
from solver.model.feasibility.tariff import require_prices
from solver.model.feasibility.waits import exceeded_already, require_keepable
from solver.model.feasibility.workable import Workability, units_that_matter
from solver.model.features import FLOW_SHOP, Feature
from solver.model.limits import NO_TIME, require_within_limit
from solver.model.plant import Plant, bare_plant
from solver.model.replanning import replanned
from solver.model.replanning.genes import Followed
from solver.model.replanning.plan import NO_PLAN, Plan
from solver.model.shop import Shop
from solver.model.sites import options_at_one_site
from solver.model.sources import MOST_NAMED, Sources, refusal
from solver.model.units import Exact, ticks_text
from solver.model.waiting import blocking_options, stated_waits

_MOST_WARNINGS = 3
# A shop has its progress worked in for no plan. To plan it again takes the facts as they were.
_ORIGINS: "WeakKeyDictionary[Shop, Draft]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Draft:
    """A shop before its last checks, with the places where its parts were read."""

    shop: Shop
    sources: Sources = field(default_factory=Sources)
    floor: Floor | None = field(default_factory=Floor)  # None once it is worked in
    followed: Followed | None = None

    @staticmethod
    def of(shop: Shop) -> "Draft":
        """The draft that a `shop` was made from, if that is still known."""
        return _ORIGINS.get(shop) or Draft(shop)

    @property
    def plant(self) -> Plant:
        return self.shop.plant or bare_plant(self.shop.operations, self.shop.machines)

    def with_plant(self, **changes: object) -> "Draft":
        """The same draft, with these `changes` to the fields of its plant."""
        plant = replace(self.plant, **changes)  # type: ignore[arg-type]
        return replace(self, shop=replace(self.shop, plant=plant))

    def with_fixed(self, rows: Iterable[fixed_work.FixedWork]) -> "Draft":
        """The same draft, with the work of these `rows` fixed."""
        shop, sources = fixed_work.with_fixed(self.shop, self.plant, self.sources, rows)
        return replace(self, shop=shop, sources=sources)

    def replanned(self, plan: Plan, now: Exact | None, *, measures_change: bool) -> "Draft":
        """What is left to plan, as `replanning.replanned` makes it from those arguments."""
        with self._naming_the_shop():
            draft = self.with_plant()
            draft._require_no_cycle()
            given = draft.shop, self.sources, self.floor or Floor(), plan, now, measures_change
            shop, sources, followed = replanned(*given)
        return Draft(shop, sources, None, followed)

    def settled(self) -> Shop:
        """The shop, less the options that no schedule could use. Refuses a contradiction."""
        draft, floor = self, self.floor
        if floor and (floor.reports or floor.pins or floor.loose_links):
            draft = self.replanned(NO_PLAN, None, measures_change=False)
        with self._naming_the_shop():
            shop = draft._checked()
        if floor and (floor != Floor() or self.sources.operations) and shop is not self.shop:
            _ORIGINS[shop] = self
        return shop

    @contextmanager
    def _naming_the_shop(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            is_placed = str(error).startswith(self.sources.shop)
            raise error if is_placed else InputError(f"{self.sources.shop}: {error}") from None

    def _checked(self) -> Shop:
        shop = self.shop
        if shop.plant and not (shop.plant.features or shop.is_in_last_tier):
            shop = replace(shop, plant=None)
        if shop.is_flow_shop and _keeps_its_order(shop):
            shop = replace(shop, is_flow_shop=False)
        if plant := shop.plant:
            if shop.is_flow_shop:
                self._refuse_flow_shop(plant)
            self._require_no_cycle()
            is_usable = fixed_work.require_sound(shop, plant, self.sources)
            is_usable &= self._options_with_open_time(plant)
            is_usable = self._options_with_room(
                plant, self._options_with_a_future(plant, is_usable)
            )
            is_usable = self._options_with_resources(plant, is_usable)
            shop = shop.with_options(options_at_one_site(shop, is_usable, self.sources))
            waits = [*islice(fixed_work.long_waits(shop, self.sources), _MOST_WARNINGS)]
            if shop.has_waits:
                require_keepable(shop, plant, self.sources)
                waits += islice(exceeded_already(shop), _MOST_WARNINGS)
            shop = replace(shop, notes=tuple(dict.fromkeys((*shop.notes, *waits))))
        require_prices(shop, self.sources)
        is_limited = hard_limits.has_limits(shop)
        can_fail = is_limited or bool(shop.features & {Feature.LONGEST_WAITS, Feature.BLOCKING})
        penalty = largest_value(shop, can_fail) * can_fail
        if is_limited:
            hard_limits.require_within_reach(shop, self.sources)
        return shop if penalty == shop.penalty else replace(shop, penalty=penalty)

    def _refuse_flow_shop(self, plant: Plant) -> None:
        sources, features = self.sources, self.shop.features - FLOW_SHOP
        if plant.now != NO_TIME:
            features |= {Feature.FIXED_WORK}
        lagging = [sources.operations.get(o, "") for o in plant.lag.nonzero()[0].tolist()]
        # Each feature under the name that the tables give it, with the rows that state it.
        stated: dict[Feature, tuple[str, Iterable[str]]] = {
            Feature.CALENDARS: ("calendars", chain.from_iterable(sources.shifts.values())),
            Feature.LAGS: ("lags", lagging),
            Feature.LONGEST_WAITS: ("a max_wait, unless it is 0 throughout", []),
            Feature.BLOCKING: ("blocking, unless that is throughout", []),
            Feature.ASSEMBLIES: ("precedences", sources.links.values()),
            Feature.FIXED_WORK: ("fixed work", sources.fixed.values()),
            Feature.EARLIEST_STARTS: (
                "an earliest or a pinned start for an operation",
                chain(sources.pins.values(), sources.operations.values()),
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

    def _options_with_a_future(self, plant: Plant, is_usable: Flags) -> Flags:
        shop, is_left = self.shop, is_usable & ~closures.options_that_are_gone(self.shop, plant)
        for stuck in self._left_with_none(is_left):
            options = [option for option in shop.options(stuck) if is_usable[option]]
            names = dict.fromkeys(closures.what_is_gone(shop, plant, own) for own in options)
            raise refusal(
                [self.sources.operations.get(stuck, "")],
                f"{shop.operation_name(stuck)} needs {' or '.join(islice(names, MOST_NAMED))}, "
                "which is gone for good: end its downtime, or leave the job out",
            )
        return is_left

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


def _keeps_its_order(shop: Shop) -> bool:
    """Whether no job of a flow `shop` could overtake another anyway, as none leaves the line."""
    if not shop.has_waits or shop.sublots.max() > 1 or not shop.option_duration.all():
        return False
    steps = shop.step_arcs[:, 0]
    return bool((blocking_options(shop)[steps] | (stated_waits(shop)[: len(steps)] == 0)).all())
