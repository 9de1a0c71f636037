"""A plant while it is being built: its parts by name and in the user's unit."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil
from typing import NamedTuple, TypeAlias

import numpy as np

from solver.arrays import Ints
from solver.model.batching import Batching
from solver.model.building.draft import Draft
from solver.model.building.logistics_parts import with_handovers, with_passes_numbered
from solver.model.building.pricing_parts import PricingParts
from solver.model.calendars.clock import Clock
from solver.model.columns import OPERATION, laid_out
from solver.model.description.floor import Floor, LooseLink, Pin, Report
from solver.model.description.jobs import Detail, Job, Option
from solver.model.description.machines import Machines
from solver.model.description.needs import Need, NeedsByOption
from solver.model.description.opening_hours import OpeningHours
from solver.model.description.resource_parts import ResourceParts
from solver.model.description.travel_times import TravelTimes
from solver.model.feasibility.fixed_work import FixedWork
from solver.model.limits import NO_TIME
from solver.model.plant import Plant
from solver.model.resources import Resources
from solver.model.routes import claims_in, routes_that_fit
from solver.model.shop import Shop
from solver.model.sources import Sources
from solver.model.units import Exact, places_of, to_ticks
from solver.model.waiting import blocking_options

Steps: TypeAlias = tuple[
    str, Sequence[int] | None
]  # a job, and places in its route unless all are meant


class Link(NamedTuple):
    """A precedence between operations of two jobs."""

    before: Steps
    after: Steps
    lag: Exact
    max_wait: Exact | None
    source: str


class Fixing(NamedTuple):
    """One row of fixed work."""

    job: str
    places: Sequence[int]  # in its route; several are one step on different routes
    machine: int
    start: Exact
    end: Exact | None
    resources: tuple[str, ...]
    source: str
    mode: str


class PlantParts:
    """Collects a plant's parts while its ticks are not yet known."""

    def __init__(
        self,
        clock: Clock,
        machines: Machines,
        may_swap: bool,
        kilowatts: bool,
        handover: bool | None,
    ) -> None:
        self._machines, self.may_swap, self._handover = machines, may_swap, handover
        self.travel = TravelTimes(machines)
        self.blocking_machines: set[int] = set()
        self.hours, self.resources = OpeningHours(clock), ResourceParts(machines)
        self.pricing = PricingParts(clock, kilowatts)
        self.links: list[Link] = []
        self.fixings: list[Fixing] = []
        # Their operations are places in their jobs' routes until the shop is laid out.
        self.reports: list[Report] = []
        self.pins: list[tuple[str, Pin]] = []
        self.loose_links: list[LooseLink] = []
        self.needs: list[Need] = []
        self.states: dict[int, str] = {}
        self.batch_capacities: dict[int, Exact] = {}
        self.efficiencies: dict[int, Fraction] = {}

    def times(self, jobs: Collection[Job]) -> Iterator[Exact]:
        """Every time that the ticks must be able to hold, with those in the `jobs`' details."""
        details = [detail for job in jobs for detail in job.details.values()]
        yield from self.hours.times()
        yield from self.pricing.times()
        yield from (time or 0 for link in self.links for time in (link.lag, link.max_wait))
        yield from (time for own in self.fixings for time in (own.start, own.end or 0))
        yield from (pin.start or 0 for _, pin in self.pins)
        yield from (link.lag for link in self.loose_links)
        yield from (
            need.part for need in self.needs if need.part and not isinstance(need.part, str)
        )
        yield from self.travel.times.values()
        if self.resources.numbers or _say_more(details):
            options = [option for own in details for option in own.options]
            yield from (time for own in options for time in (own.duration, own.teardown))
        if self._uses_setups(jobs):
            yield from (option.setup for own in details for option in own.options)

    def added_to(self, shop: Shop, jobs: Mapping[str, Job], families: dict[str, int]) -> Draft:
        """Join the parts to a `shop`, which has these `jobs` and numbers its `families` so."""
        firsts = dict(zip(shop.job_names, shop.job_start.tolist(), strict=False))
        details = {
            firsts[name] + place: detail
            for name, job in jobs.items()
            for place, detail in job.details.items()
        }
        calendars, shift_sources = self.hours.calendars(
            self._machines, self.resources, shop.ticks_per_unit
        )
        sources = Sources(
            operations={operation: detail.source for operation, detail in details.items()},
            shifts=dict(enumerate(shift_sources)),
            tariff=next((row.source.rpartition(", row")[0] for row in self.pricing.tariff), ""),
        )
        is_unlimited = np.isin(np.arange(shop.machines), list(self._machines.unlimited))
        draft = Draft(shop, sources).with_plant(
            **calendars,
            first_family=np.array(
                [families.get(self.states.get(m, ""), 0) for m in range(shop.machines)]
            ),
            batching=self._batching(shop, jobs.values()),
            step_arcs=_step_arcs(shop, details),
            transport=self.travel.transport(shop.ticks_per_unit),
            is_unlimited=is_unlimited if is_unlimited[shop.option_machine].any() else None,
        )
        draft = with_passes_numbered(draft, jobs)
        draft = self._with_links(_with_details(draft, details), firsts)
        steps, options = details.values(), None
        if self.resources.numbers or self._uses_setups(jobs.values()) or _say_more(steps):
            draft, options = self._with_needs(draft, jobs)
        draft = replace(draft, shop=self.pricing.added_to(draft.shop, options))
        draft = self._with_blocking(draft)
        draft = self._with_efficiencies(draft).with_plant(shifts_end=self.hours.resume_at)
        draft = replace(draft, floor=self._floor(firsts))
        return draft.with_fixed(self._fixed_work(draft, firsts))

    def _fixed_work(self, draft: Draft, firsts: Mapping[str, int]) -> Iterator[FixedWork]:
        """A step that several routes have is fixed on the first that suits all that is known."""
        shop = draft.shop
        claims = [
            (
                [firsts[own.job] + place for place in own.places],
                [shop.machine_names[own.machine]],
                own.source,
            )
            for own in self.fixings
        ]
        routes = routes_that_fit(shop, [*claims, *claims_in(shop, draft.floor or Floor())])
        for (operations, *_), (_, _, machine, *times, resources, source, mode) in zip(
            claims, self.fixings, strict=True
        ):
            route = min(routes.get(shop.job_of[operations[0]], {0}))
            operation = next(own for own in operations if shop.route_of[own] == route)
            start, end = to_ticks(times, shop.ticks_per_unit).tolist()
            yield FixedWork(operation, machine, start, end, resources, source, mode)

    def _with_blocking(self, draft: Draft) -> Draft:
        """What cannot block is left out, so that the shop is no richer than it has to be."""
        blocks = np.isin(np.arange(draft.shop.machines), list(self.blocking_machines))
        stated = draft.with_plant(
            machine_blocks=blocks if blocks.any() else None, may_swap=self.may_swap
        )
        return stated if blocking_options(stated.shop).any() else draft.with_plant(blocking=None)

    def _floor(self, firsts: Mapping[str, int]) -> Floor:
        def placed(job: str, places: Sequence[int]) -> list[int]:
            return [firsts[job] + place for place in places]

        return Floor(
            [own._replace(operations=placed(own.job, own.operations)) for own in self.reports],
            [pin._replace(operations=placed(job, pin.operations)) for job, pin in self.pins],
            [
                own._replace(operations=tuple(map(placed, own.jobs, own.operations)))  # type: ignore[arg-type]
                for own in self.loose_links
            ],
        )

    def _with_efficiencies(self, draft: Draft) -> Draft:
        shop, setup = draft.shop, draft.plant.setup
        for machine, pace in self.efficiencies.items():
            own = shop.option_machine == machine
            for times in (shop.option_duration, setup):
                if times is not None:
                    slowed = (ceil(time / pace) for time in times[own].tolist())
                    times[own] = to_ticks(slowed, 1)
        return Draft(replace(shop), draft.sources)  # without what it has cached

    def _uses_setups(self, jobs: Collection[Job]) -> bool:
        """Otherwise a `setup` is just a part of its duration."""
        overlaps = any(own.transfer_share != 1 for job in jobs for own in job.details.values())
        has_lots = any(job.lots > 1 for job in jobs)
        return overlaps or has_lots or any(need.part == "setup" for need in self.needs)

    def _with_links(self, draft: Draft, firsts: Mapping[str, int]) -> Draft:
        """A whole job is waited for at each of its ends, and waits at each of its beginnings."""
        shop = draft.shop
        are_inner = [np.isin(np.arange(shop.operations), side) for side in shop.step_arcs.T]

        def operations(steps: Steps, side: int) -> list[int]:
            first, places = firsts[steps[0]], steps[1]
            if places is not None:
                return [first + place for place in places]
            return [own for own in shop.route(shop.job_of[first]) if not are_inner[side][own]]

        links = sorted(
            (one, other, lag, source, NO_TIME if wait is None else int(wait * shop.ticks_per_unit))
            for before, after, lag, wait, source in self.links
            for one in operations(before, 0)
            for other in operations(after, 1)
        )
        sources = replace(draft.sources, links={(a, b): source for a, b, _, source, _ in links})
        waits = np.array([link[4] for link in links], np.int64)
        return Draft(shop, sources).with_plant(
            link_before=np.array([link[0] for link in links], np.int64),
            link_after=np.array([link[1] for link in links], np.int64),
            link_lag=to_ticks((link[2] for link in links), shop.ticks_per_unit),
            link_max_wait=waits if (waits != NO_TIME).any() else None,
        )

    def _with_needs(self, draft: Draft, jobs: Mapping[str, Job]) -> tuple[Draft, list[Option]]:
        """Give the shop an option for each mode, in place of each machine, and list them."""
        parts, per_unit = self.resources, draft.shop.ticks_per_unit
        parts.require_no_machine_names([*parts.numbers, *parts.groups])
        needs = NeedsByOption(jobs, self.needs, self._machines, parts, self._handover)
        options = [option for own in needs.options for option in own]
        shop = replace(
            draft.shop,
            option_start=np.cumsum([0, *map(len, needs.options)]).astype(np.int32),
            option_machine=np.array([option.machine for option in options], np.int32),
            option_duration=to_ticks((option.duration for option in options), per_unit),
        )
        draft = Draft(shop, replace(draft.sources, needs=dict(needs.sources)))
        if any(own.teardown for own in options):
            draft = draft.with_plant(teardown=to_ticks((own.teardown for own in options), per_unit))
        if self._uses_setups(jobs.values()):
            draft = draft.with_plant(setup=to_ticks((own.setup for own in options), per_unit))
        if not needs.has_needs:
            return draft, options
        present = parts.availabilities(self.hours, per_unit)
        resources = Resources(tuple(parts.numbers), **present, **needs.fields(per_unit))
        return with_handovers(draft.with_plant(resources=resources), needs.handovers), options

    def _batching(self, shop: Shop, jobs: Collection[Job]) -> Batching | None:
        if not self.batch_capacities.keys() & set(shop.option_machine.tolist()):
            return None
        sizes = [
            job.size if (own := job.details.get(place)) is None or own.size is None else own.size
            for job in jobs
            for place in range(len(job.route))
        ]
        places = places_of([*sizes, *self.batch_capacities.values()])
        capacities = (self.batch_capacities.get(machine, 0) for machine in range(shop.machines))
        families = [family for job in jobs for family in job.families()]
        numbers = {name: number for number, name in enumerate(dict.fromkeys(families))}
        return Batching(
            to_ticks(capacities, 10**places),
            to_ticks(sizes, 10**places),
            np.array([numbers[family] for family in families]),
            places,
            tuple(numbers),
        )


def _say_more(details: Collection[Detail]) -> bool:
    return any(option.says_more for detail in details for option in detail.options)


def _step_arcs(shop: Shop, details: Mapping[int, Detail]) -> Ints | None:
    """The arcs within jobs, unless each step simply waits for the one before."""
    given = {operation: own.after for operation, own in details.items() if own.after is not None}
    if not given:
        return None
    firsts = shop.job_start[shop.job_of].tolist()
    arcs = [(firsts[after] + place, after) for after, own in given.items() for place in own]
    arcs += [(before, after) for before, after in shop.step_arcs.tolist() if after not in given]
    table = np.array(sorted(arcs), np.int64).reshape(-1, 2)
    return None if np.array_equal(table, shop.step_arcs) else table


def _with_details(draft: Draft, details: Mapping[int, Detail]) -> Draft:
    shop = draft.shop
    is_last = ~np.isin(np.arange(shop.operations), shop.step_arcs[:, 0])
    rows = {
        operation: {**own.values, "lag": 0, "max_wait": None} if is_last[operation] else own.values
        for operation, own in details.items()
    }
    given = OPERATION, rows, shop.operations, shop.ticks_per_unit, 10**shop.weight_places
    draft = replace(draft, shop=replace(shop, **laid_out(Shop, *given)))
    draft = draft.with_plant(**laid_out(Plant, *given))
    shares = np.ones((shop.operations, 2), np.int64)
    for operation, own in details.items():
        if own.transfer_share != 1 and not is_last[operation]:
            shares[operation] = to_ticks(own.transfer_share.as_integer_ratio(), 1)
    return draft.with_plant(transfer_share=shares) if (shares != 1).any() else draft
