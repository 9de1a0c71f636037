"""All that a shop says, by topic and by name, in terms in which two shops can be compared."""

from collections.abc import Container, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from islands.overview import deadlines_of
from solver.arrays import Floats, Ints
from solver.errors import listing
from solver.model.building.draft import Draft
from solver.model.calendars.availability import Availability
from solver.model.calendars.clock import Clock
from solver.model.columns import or_else
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.resources import NONE, Resources
from solver.model.shop import Shop
from solver.model.transport import STORE
from solver.model.travel import place_name
from solver.model.units import number_text
from solver.model.waiting import blocking_options, stated_waits

Topics = Iterator[tuple[str, Sequence[Any]]]  # each with a value for every job, or machine, or so
Step = tuple[str, str]  # a job and a label
_PROGRESS = "Progress"


class Scale(NamedTuple):
    """Turns one shop's ticks into the times of a `clock` that two shops share."""

    clock: Clock
    per_tick: float
    offset: float

    def spans(self, ticks: Ints) -> Floats:
        return np.round(ticks * self.per_tick, 6)

    def moments(self, ticks: Ints) -> Floats:
        """NO_TIME becomes infinity."""
        return np.where(ticks == NO_TIME, np.inf, np.round(ticks * self.per_tick + self.offset, 6))

    def words(self, ticks: Ints) -> list[str]:
        moments = self.moments(ticks).tolist()
        return ["none" if own == np.inf else self.clock.moment_words(own) for own in moments]


def scale_of(shop: Shop, clock: Clock) -> Scale:
    """From a `shop`'s ticks to a `clock`, which may have another start or unit."""
    own = shop.clock
    ratio = own.seconds_per_unit / clock.seconds_per_unit if own.unit and clock.unit else 1
    offset = float(clock.time_of(own.start, "")) if own.start and clock.has_dates else 0.0
    return Scale(clock, ratio / shop.ticks_per_unit, offset)


def begun_steps(shop: Shop) -> set[Step]:
    """The fixed work of a `shop`, and that which has left it as finished."""
    fixed = np.flatnonzero(Draft(shop).plant.is_fixed).tolist()
    left = {(own.job, own.step) for own in shop.bygones}
    return left | {(shop.job_names[shop.job_of[own]], shop.pass_label(own)) for own in fixed}


def facts_of(
    shop: Shop, scale: Scale, machines: Container[str], begun: Container[Step]
) -> dict[str, dict[str, Any]]:
    """A `shop`'s values. Texts are meant to be shown, and other values only to be compared.

    Args:
        shop: The shop.
        scale: What turns its ticks into times.
        machines: Of a routing, only what is on these counts.
        begun: Of these steps only the progress counts, since fixing work changes its other values.
    """
    resources = shop.resources
    by_step = (
        (topic, _by_step(shop, own, () if topic == _PROGRESS else begun))
        for topic, own in _of_operations(shop, scale, machines)
    )
    kinds = [
        ([""], _of_the_shop(shop, scale)),
        (shop.job_names, _of_jobs(shop, scale)),
        (shop.job_names, by_step),
        (shop.machine_names, _of_machines(shop, scale)),
    ]
    facts = {
        topic: dict(zip(names, own, strict=True))
        for names, topics in kinds
        for topic, own in topics
    }
    if resources:
        own = (resources.availabilities[kind] for kind in resources.availability_of)
        units = [_units(availability, scale) for availability in own]
        facts["Units"] = dict(zip(resources.names, units, strict=True))
        members = ({resources.names[own] for own in pool} for pool in resources.pools)
        facts["Members"] = dict(zip(resources.pool_names, members, strict=True))
    return facts


def _of_the_shop(shop: Shop, scale: Scale) -> Topics:
    yield "Start", [shop.clock.moment_words(0)]
    yield "Now", scale.words(np.array([Draft(shop).plant.now]))
    yield "Vehicles", [listing(shop.vehicle_names or ["none"])]
    resources = shop.resources
    relayed = [resources.pool_names[pool] for pool in resources.relayed_pools] if resources else []
    yield "Hand-overs", [listing(relayed or ["none"])]
    yield "Limits", [listing([f"{n} ≤ {number_text(most)}" for n, most in shop.limits] or ["none"])]


def _of_jobs(shop: Shop, scale: Scale) -> Topics:
    quantities = np.array(shop.quantities or np.ones(shop.operations))
    yield "Due date", scale.words(shop.due)
    yield "Release", scale.words(np.where(shop.release > 0, shop.release, NO_TIME))
    yield "Deadline", scale.words(deadlines_of(shop))
    yield "Weight", _texts(shop.weight / 10**shop.weight_places)
    yield "Sublots", _texts(shop.sublots)
    yield "Quantity", _texts(quantities[shop.job_start[:-1]])


def _of_operations(shop: Shop, scale: Scale, machines: Container[str]) -> Topics:
    """A value that is false says nothing, so that a new step shows under one topic only."""
    plant, steps = Draft(shop).plant, range(shop.operations)
    names = [shop.machine_names[own] for own in shop.option_machine.tolist()]
    options = [[own for own in shop.options(step) if names[own] in machines] for step in steps]
    durations = scale.spans(shop.option_duration).tolist()
    yield "Steps, machines or times", [[{(names[k], durations[k]) for k in own}] for own in options]
    waits: list[set[tuple[str, float]]] = [set() for _ in steps]
    for before, after, lag in zip(*shop.arcs[:2], scale.spans(shop.arcs.lag), strict=True):
        waits[after].add((shop.step_name(before), lag))
    yield "Predecessors or lags", waits
    limits: list[set[tuple[str, float]]] = [set() for _ in steps]
    for before, after, wait in zip(*shop.arcs[:2], stated_waits(shop), strict=True):
        if wait < UNLIMITED:
            limits[after].add((shop.step_name(before), scale.spans(wait).item()))
    yield "Longest waits", limits
    blocks = blocking_options(shop)
    yield "Blocking", [{names[k] for k in own if blocks[k]} for own in options]
    if shop.step_due is not None:
        yield (
            "Due dates of steps",
            [[own] * (own != np.inf) for own in scale.moments(shop.step_due).tolist()],
        )
    if shop.family_labels:
        yield "Family", shop.family_labels
    pins = np.full(len(steps), NO_TIME) if plant.pinned_start is None else plant.pinned_start
    material = np.where(plant.earliest > pins.clip(plant.past), plant.earliest, NO_TIME)
    for topic, times in (("Material", material), ("Pins", pins), (_PROGRESS, plant.fixed_end)):
        yield topic, [[own] * (own != np.inf) for own in scale.moments(times).tolist()]
    yield "Interruptions", (~plant.is_interruptible).tolist()
    shares = np.ones((len(steps), 2)) if plant.transfer_share is None else plant.transfer_share
    yield "Transfer batches", (1 - shares[:, 0] / shares[:, 1]).tolist()
    if batching := plant.batching:
        yield "Size", (batching.size / 10**batching.size_places).tolist()
    teardown = scale.spans(plant.teardowns_of(np.arange(len(names)))).tolist()
    yield "Teardown", [{(names[k], teardown[k]) for k in own if teardown[k]} for own in options]
    if resources := shop.resources:
        rows, setters = _needs(resources, scale), resources.changeover_needs_of
        for topic, row_of in (("Operators or tools", resources.needs_of), ("Setters", setters)):
            needs = [frozenset()] * len(names) if row_of is None else [rows[own] for own in row_of]
            yield topic, [{needs[k] for k in own if needs[k]} for own in options]


def _by_step(shop: Shop, values: Sequence[Any], left_out: Container[Step]) -> list[dict[str, Any]]:
    found = []
    for job, name in enumerate(shop.job_names):
        own = {shop.pass_label(o): values[o] for o in shop.route(job) if values[o]}
        found.append({step: value for step, value in own.items() if (name, step) not in left_out})
    return found


def _needs(resources: Resources, scale: Scale) -> list[frozenset[tuple[str, int, float]]]:
    """By row of needs."""
    parts = np.where(resources.need_part < 0, resources.need_part, scale.spans(resources.need_part))
    return [
        frozenset(
            (resources.pool_names[pool], amount, part)
            for pool, amount, part in zip(*own, strict=True)
            if pool != NONE
        )
        for own in zip(resources.need_pool, resources.need_amount, parts, strict=True)
    ]


def _of_machines(shop: Shop, scale: Scale) -> Topics:
    plant, unnamed = Draft(shop).plant, map(str, range(1, shop.setup_time.shape[1]))
    families, tables = np.array(["none", *(shop.setup_families or unnamed)], object), []
    for times, costs in zip(shop.setup_time, shop.setup_cost, strict=True):
        cells = (times | costs).nonzero()
        amounts = scale.spans(times[cells]).tolist(), (costs[cells] / 10**shop.cost_places).tolist()
        tables.append(set(zip(families[cells[0]], families[cells[1]], *amounts, strict=True)))
    yield "Setups", [tables[table] for table in shop.setup_table]
    forbidden = or_else(shop.setup_forbidden, np.zeros_like(shop.setup_time))
    pairs = [set(map(tuple, families[np.argwhere(own)])) for own in forbidden]
    yield "Forbidden changeovers", [pairs[table] for table in shop.setup_table]
    yield "Count", ["unlimited" if own else "1" for own in shop.is_unlimited]
    yield "Travel", [_ways(shop, scale, own) for own in range(shop.machines)]
    yield "State", families[plant.first_family].tolist()
    batching = plant.batching
    room = batching.capacity / 10**batching.size_places if batching else np.zeros(shop.machines)
    yield "Batch capacity", _texts(room)


def _ways(shop: Shop, scale: Scale, machine: int) -> set[tuple[str, float]]:
    """The travel to a `machine` from each other place."""
    if not shop.transport:
        return set()
    origins: Ints = np.arange(STORE, shop.machines)
    times = scale.spans(shop.transport.between(origins, machine))
    return {(place_name(shop, origins[own]), times[own]) for own in np.flatnonzero(times)}


def _units(availability: Availability, scale: Scale) -> Any:
    """A number, unless the units differ from time to time."""
    if availability.is_even:
        return str(availability.most_units)
    exceptions = np.vstack([availability.absences * [1, 1, -1], availability.overtime])
    dated = np.column_stack([scale.moments(exceptions[:, :2]), exceptions[:, 2]])
    return availability.capacity, availability.shifts[:, 2].tolist(), dated.tolist()


def _texts(values: Floats) -> list[str]:
    return list(map(number_text, values.tolist()))
