"""A shop that may still contradict itself, and the checks that make it one that can be solved."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain, islice, pairwise
from weakref import WeakKeyDictionary

import numpy as np

from solver.arrays import Flags
from solver.errors import InputError, listing
from solver.model.description.floor import Floor
from solver.model.feasibility import fixed_work, hard_limits
from solver.model.feasibility.logistics import require_an_order, require_supported
from solver.model.feasibility.magnitude import largest_value
from solver.model.feasibility.options import usable_options
from solver.model.feasibility.tariff import require_prices
from solver.model.feasibility.waits import exceeded_already, require_keepable
from solver.model.features import FLOW_SHOP, Feature
from solver.model.limits import NO_TIME
from solver.model.plant import Plant, bare_plant
from solver.model.replanning import replanned
from solver.model.replanning.genes import Followed
from solver.model.replanning.plan import NO_PLAN, Plan
from solver.model.replanning.removal import renumbered
from solver.model.routes import on_whole_routes, with_passes
from solver.model.shop import Shop
from solver.model.sources import MOST_NAMED, Sources, refusal
from solver.model.units import Exact
from solver.model.waiting import blocking_options, stated_waits

_MOST_WARNINGS = 3
# With these, some genes have no schedule.
_CAN_FAIL = {
    Feature.LONGEST_WAITS,
    Feature.BLOCKING,
    Feature.FORBIDDEN_CHANGEOVERS,
    Feature.SETTERS,
    Feature.HANDOVERS,
}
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
        has_begun = self.shop.route_of[self.plant.is_fixed].any()
        if floor and (floor.reports or floor.pins or floor.loose_links or has_begun):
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
        shop, sources = self.shop, self.sources
        if shop.plant and not (shop.plant.features or shop.is_in_last_tier):
            shop = replace(shop, plant=None)
        if shop.is_flow_shop and _keeps_its_order(shop):
            shop = replace(shop, is_flow_shop=False)
        if plant := shop.plant:
            if shop.is_flow_shop:
                self._refuse_flow_shop(plant)
            self._require_no_cycle()
            require_supported(shop, plant, self.sources)
            is_usable = usable_options(shop, plant, self.sources)
            shop, sources = _with_options(shop, self.sources, is_usable)
            require_an_order(shop)
            waits = [*islice(fixed_work.long_waits(shop, sources), _MOST_WARNINGS)]
            if shop.plant and shop.has_waits:
                require_keepable(shop, shop.plant, sources)
                waits += islice(exceeded_already(shop), _MOST_WARNINGS)
            shop = replace(shop, notes=tuple(dict.fromkeys((*shop.notes, *waits))))
        require_prices(shop, sources)
        is_limited = hard_limits.has_limits(shop)
        can_fail = is_limited or bool(shop.features & _CAN_FAIL)
        penalty = largest_value(shop, can_fail) * can_fail
        if is_limited:
            hard_limits.require_within_reach(shop, sources)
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


def _with_options(shop: Shop, sources: Sources, is_usable: Flags) -> tuple[Shop, Sources]:
    """The `shop` with the options that are `is_usable`, less any route that needs another."""
    is_kept = on_whole_routes(shop, np.logical_or.reduceat(is_usable, shop.option_start[:-1]))
    if is_kept.all():
        return shop.with_options(is_usable), sources
    step = shop.operation_name(
        int(np.logical_or.reduceat(is_usable, shop.option_start[:-1]).argmin())
    )
    note = f"{step} cannot be done, so its route is left out, as is any other such"
    left = with_passes(shop, is_kept).with_options(is_usable[is_kept[shop.operation_of]])
    return replace(left, notes=(*shop.notes, note)), renumbered(sources, is_kept)


def _keeps_its_order(shop: Shop) -> bool:
    """Whether no job of a flow `shop` could overtake another anyway, as none leaves the line."""
    if not shop.has_waits or shop.sublots.max() > 1 or not shop.option_duration.all():
        return False
    steps = shop.step_arcs[:, 0]
    return bool((blocking_options(shop)[steps] | (stated_waits(shop)[: len(steps)] == 0)).all())
