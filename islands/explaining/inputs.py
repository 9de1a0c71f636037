"""What differs between the inputs of two shops. Everything is matched by its name."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.errors import listing, some_of
from solver.model.calendar import ALWAYS_OPEN, Calendar
from solver.model.clock import Clock
from solver.model.limits import NO_TIME
from solver.model.resources import NONE
from solver.model.shop import Shop
from solver.model.units import number_text

_TOLD_ONE_BY_ONE = 3
_TIMED = ("Material", "Pins", "Progress or fixed work")
_TRAITS, _NEEDS = "Transfer batches, sizes or interruptions", "Operators or tools"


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


def changes_between(old: Shop, new: Shop, horizon: float) -> list[str]:
    """A sentence for each kind of change from an `old` shop to a `new`, up to its `horizon`."""
    first, second = (_Facts(shop, scale_of(shop, new.clock)) for shop in (old, new))
    found = []
    for kind, was in first.names.items():
        is_now = second.names[kind]
        for verb, names, others in (("New", is_now, was), ("Gone", was, is_now)):
            if own := [name for name in names if name not in others]:
                found.append(f"{verb}: {kind}{'s' * (len(own) > 1)} {some_of(own, 6)}.")
    machines = set(old.machine_names) & set(new.machine_names)
    before, after = first.by_topic(machines), second.by_topic(machines)
    for topic in after:
        found += _changed(topic, before.get(topic, {}), after[topic])
    found += _changed_hours(first, second, horizon)
    if not found and old.fingerprint != new.fingerprint:
        found.append("Only the way in which the shop is written, or the plan that it starts from.")
    return found


def _changed(topic: str, before: dict[str, Any], after: dict[str, Any]) -> list[str]:
    """Texts are shown, and other values only compared."""
    names = [name for name in after if before.get(name, after[name]) != after[name]]
    if len(names) <= _TOLD_ONE_BY_ONE and all(isinstance(after[name], str) for name in names):
        return [
            f"{topic}{f' of {name}' * bool(name)}: {before[name]} → {after[name]}."
            for name in names
        ]
    return [f"{topic} of {some_of(names, 6)}."]


def _changed_hours(old: "_Facts", new: "_Facts", horizon: float) -> Iterator[str]:
    clock, first = new.scale.clock, max(old.scale.offset, 0)
    pairs: dict[tuple[Calendar, Calendar], list[str]] = {}
    for name in (name for name in new.calendars if name in old.calendars):
        pairs.setdefault((old.calendars[name], new.calendars[name]), []).append(name)
    told: dict[str, list[str]] = {}
    for calendars, names in pairs.items():
        spans = [
            side.open_edges(own, first, horizon)
            for side, own in zip((old, new), calendars, strict=True)
        ]
        edges = np.unique(np.concatenate(spans))
        was, is_now = (np.searchsorted(own, edges[:-1], "right") % 2 for own in spans)
        parts = [
            f"{verb} for {clock.span_words(np.diff(edges)[rows].sum(), in_hours=True)} more, "
            f"first at {clock.moment_words(edges[:-1][rows][0])}"
            for verb, rows in (("open", is_now > was), ("closed", is_now < was))
            if rows.any()
        ]
        if parts:
            told.setdefault("; ".join(parts), []).extend(names)
    return (f"Hours of {some_of(names, 6)}: {text}." for text, names in told.items())


class _Facts:
    """All that a `shop` says, by name and on a `scale`."""

    def __init__(self, shop: Shop, scale: Scale) -> None:
        self.shop, self.scale = shop, scale
        plant, resources = shop.plant, shop.resources
        self.names = {
            "order": dict.fromkeys(shop.job_names),
            "machine": dict.fromkeys(shop.machine_names),
            "resource": dict.fromkeys(resources.names if resources else ()),
        }
        self.calendars = {
            name: plant.calendar(machine) if plant else ALWAYS_OPEN
            for machine, name in enumerate(shop.machine_names)
        }
        if resources:
            for name, kind in zip(resources.names, resources.availability_of, strict=True):
                self.calendars[name] = resources.availabilities[kind].calendar

    def open_edges(self, calendar: Calendar, first: float, horizon: float) -> Floats:
        """When a `calendar` opens and closes, from `first` to the `horizon`."""
        stop = int((horizon - self.scale.offset) / self.scale.per_tick) + 2
        return self.scale.moments(calendar.open_spans(max(stop, 1)).ravel()).clip(
            first, max(horizon, first)
        )

    def by_topic(self, machines: set[str]) -> dict[str, dict[str, Any]]:
        """Values by topic and by name. Only these `machines`, which both shops have, count."""
        shop, scale, plant = self.shop, self.scale, self.shop.plant
        deadlines = np.full(shop.jobs, NO_TIME) if shop.must_end_by is None else shop.must_end_by
        by_job = {
            "Due date": scale.words(shop.due),
            "Release": scale.words(np.where(shop.release > 0, shop.release, NO_TIME)),
            "Deadline": scale.words(deadlines),
            "Weight": list(map(number_text, shop.weight / 10**shop.weight_places)),
            "Sublots": list(map(str, shop.sublots.tolist())),
            "Quantity": [
                number_text(shop.quantities[o] if shop.quantities else 1)
                for o in shop.job_start[:-1]
            ],
            **{
                topic: self._of_jobs(values)
                for topic, values in self._by_operation(machines).items()
            },
        }
        limits = [f"{name} ≤ {number_text(most)}" for name, most in shop.limits]
        return {
            "Start": {"": shop.clock.moment_words(0)},
            "Now": {"": scale.words(np.array([plant.now if plant else NO_TIME]))[0]},
            "Limits": {"": listing(limits or ["none"])},
            **{topic: dict(zip(shop.job_names, own, strict=True)) for topic, own in by_job.items()},
            **self._of_machines_and_resources(),
        }

    def _of_jobs(self, values: list[Any]) -> list[Any]:
        """Each job's `values` by step, with none that say nothing."""
        shop = self.shop
        return [
            {shop.step_label(own): values[own] for own in shop.route(job) if values[own]}
            for job in range(shop.jobs)
        ]

    def _by_operation(self, machines: set[str]) -> dict[str, list[Any]]:
        shop, scale, plant, resources = self.shop, self.scale, self.shop.plant, self.shop.resources
        names = [shop.machine_names[own] for own in shop.option_machine.tolist()]
        options = [
            [k for k in shop.options(o) if names[k] in machines] for o in range(shop.operations)
        ]
        durations = scale.spans(shop.option_duration).tolist()
        waits: list[set[tuple[str, float]]] = [set() for _ in options]
        for before, after, lag in zip(
            *shop.arcs[:2], scale.spans(shop.arcs.lag).tolist(), strict=True
        ):
            waits[after].add((shop.step_name(before), lag))
        facts: dict[str, list[Any]] = {
            "Steps, machines or times": [
                {(names[k], durations[k]) for k in own} or {()} for own in options
            ],
            "Predecessors or lags": waits,
        }
        if shop.family_labels:
            facts["Family"] = list(shop.family_labels)
        rows: dict[str, list[Any]] = {}
        if plant:
            pins = (
                np.full(shop.operations, NO_TIME)
                if plant.pinned_start is None
                else plant.pinned_start
            )
            earliest = np.where(
                plant.earliest > np.maximum(pins, plant.past), plant.earliest, NO_TIME
            )
            for topic, times in zip(_TIMED, (earliest, pins, plant.fixed_end), strict=True):
                rows[topic] = [own != np.inf and (own,) for own in scale.moments(times).tolist()]
            shares = (
                np.ones((shop.operations, 2))
                if plant.transfer_share is None
                else plant.transfer_share
            )
            sizes = (
                plant.batching.size / 10**plant.batching.size_places
                if plant.batching
                else shares[:, 0] ** 0
            )
            traits = np.column_stack([shares[:, 0] / shares[:, 1], sizes, plant.is_interruptible])
            rows[_TRAITS] = [own != [1, 1, 1] and own for own in traits.tolist()]
        if resources:
            parts = np.where(
                resources.need_part < 0, resources.need_part, scale.spans(resources.need_part)
            )
            needs = [
                frozenset(
                    (resources.pool_names[pool], *rest)
                    for pool, *rest in zip(*own, strict=True)
                    if pool != NONE
                )
                for own in zip(resources.need_pool, resources.need_amount, parts, strict=True)
            ]
            rows[_NEEDS] = [
                {needs[resources.needs_of[k]] for k in own} - {frozenset()} for own in options
            ]
        nothing = [None] * shop.operations
        return facts | {topic: rows.get(topic, nothing) for topic in (*_TIMED, _TRAITS, _NEEDS)}

    def _of_machines_and_resources(self) -> dict[str, dict[str, Any]]:
        shop, plant, resources = self.shop, self.shop.plant, self.shop.resources
        families = ["", *(shop.setup_families or map(str, range(1, shop.setup_time.shape[1])))]
        tables = [
            {
                (families[before], families[after]): (
                    self.scale.spans(times[before, after]),
                    costs[before, after] / 10**shop.cost_places,
                )
                for before, after in np.argwhere(times | costs).tolist()
            }
            for times, costs in zip(shop.setup_time, shop.setup_cost, strict=True)
        ]
        room = (
            plant.batching.capacity / 10**plant.batching.size_places
            if plant and plant.batching
            else np.zeros(shop.machines)
        )
        states = plant.first_family if plant else np.zeros(shop.machines, int)
        by_machine = {
            "Setups": [tables[table] for table in shop.setup_table],
            "Batch capacity": [number_text(own) if own else "none" for own in room],
            "State": [families[own] or "none" for own in states],
        }
        facts: dict[str, dict[str, Any]] = {
            topic: dict(zip(shop.machine_names, own, strict=True))
            for topic, own in by_machine.items()
        }
        if resources:
            facts["Units"] = dict(zip(resources.names, map(str, resources.most_units), strict=True))
            facts["Members"] = {
                name: {resources.names[own] for own in members}
                for name, members in zip(resources.pool_names, resources.pools, strict=True)
            }
        return facts
