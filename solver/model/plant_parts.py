"""A plant while it is being built: its parts by name and in the user's unit."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from solver.model.clock import Clock
from solver.model.draft import Draft, Sources
from solver.model.machines import Machines
from solver.model.opening_hours import OpeningHours
from solver.model.shop import Shop
from solver.model.units import Exact, to_ticks

Step: TypeAlias = tuple[str, int]  # a job, and a place in its route


class Detail(NamedTuple):
    """What a plant says of one operation, besides its durations."""

    earliest: Exact
    lag: Exact
    is_interruptible: bool
    source: str


class Link(NamedTuple):
    """A precedence between operations of two jobs."""

    before: Step
    after: Step
    lag: Exact
    source: str


class Fixing(NamedTuple):
    """One row of fixed work."""

    step: Step
    machine: int
    start: Exact
    end: Exact | None
    source: str


class PlantParts:
    """Collects a plant's parts while its ticks are not yet known."""

    def __init__(self, clock: Clock) -> None:
        self.hours = OpeningHours(clock)
        self.details: dict[Step, Detail] = {}
        self.links: list[Link] = []
        self.fixings: list[Fixing] = []
        self.states: dict[int, str] = {}

    def times(self) -> Iterator[Exact]:
        """Every time that the ticks must be able to hold."""
        yield from self.hours.times()
        yield from (link.lag for link in self.links)
        yield from (time for own in self.details.values() for time in (own.earliest, own.lag))
        yield from (time for own in self.fixings for time in (own.start, own.end or 0))

    def added_to(self, shop: Shop, machines: Machines, families: dict[str, int]) -> Draft:
        """Join the parts to a `shop`, by the numbers of its `machines` and `families`."""
        firsts = dict(zip(shop.job_names, shop.job_start.tolist(), strict=False))
        per_unit = shop.ticks_per_unit

        def number(step: Step) -> int:
            return firsts[step[0]] + step[1]

        def ticks(time: Exact | None) -> int:
            return int(to_ticks([time], per_unit)[0])

        calendars, shift_sources = self.hours.calendars(machines, per_unit)
        details = {number(step): detail for step, detail in self.details.items()}
        links = sorted((number(a), number(b), lag, source) for a, b, lag, source in self.links)
        sources = Sources(
            operations={operation: detail.source for operation, detail in details.items()},
            links={(before, after): source for before, after, _, source in links},
            shifts=dict(enumerate(shift_sources)),
        )
        draft = Draft(shop, sources).with_plant(
            **calendars,
            link_before=np.array([link[0] for link in links], np.int64),
            link_after=np.array([link[1] for link in links], np.int64),
            link_lag=to_ticks((link[2] for link in links), per_unit),
            first_family=np.array(
                [families.get(self.states.get(m, ""), 0) for m in range(shop.machines)]
            ),
        )
        plant, rows = draft.plant, list(details)
        plant.earliest[rows] = to_ticks((own.earliest for own in details.values()), per_unit)
        plant.lag[rows] = to_ticks((own.lag for own in details.values()), per_unit)
        plant.lag[shop.job_start[1:] - 1] = 0  # nothing follows in the job
        plant.is_interruptible[rows] = [own.is_interruptible for own in details.values()]
        return draft.with_fixed(
            (number(step), machine, ticks(start), ticks(end), source)
            for step, machine, start, end, source in self.fixings
        )
