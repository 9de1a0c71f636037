"""A shop with one thing changed: overtime, one more machine or resource, or earlier material."""

from collections.abc import Container, Iterable
from dataclasses import replace

import numpy as np

from solver.arrays import Ints
from solver.model.building.draft import Draft
from solver.model.calendars.availability import Availability
from solver.model.calendars.calendar import Calendar, merged, numbered_rows, summed
from solver.model.description.floor import Status
from solver.model.limits import UNLIMITED
from solver.model.machines import with_twins
from solver.model.objectives import objective_of
from solver.model.plant import Plant
from solver.model.pricing import NO_PRICE
from solver.model.resources import Resources
from solver.model.shop import Shop
from solver.model.terms import Unit
from solver.model.transport import STORE


def with_machine_like(shop: Shop, machine: int) -> Shop:
    """The `shop` with a twin of one `machine`, for all work that is neither fixed nor pinned."""
    is_tied = np.zeros(shop.operations, bool)
    if plant := shop.plant:
        is_tied = plant.is_fixed | (plant.status is not None and plant.status == Status.PINNED)
    name = _unused(f"{shop.machine_names[machine]} (new)", shop.machine_names)
    grown = with_twins(shop, np.array([machine]), ~is_tied)[0]
    return _settled(grown, machine_names=(*shop.machine_names, name))


def with_one_more_unit(shop: Shop, resource: int) -> Shop:
    """The `shop` with one more unit of a `resource`, in all of its shifts."""
    resources = shop.resources
    assert shop.plant and resources
    old = resources.availabilities[resources.availability_of[resource]]
    shifts, absences = old.shifts.copy(), old.absences.copy()
    shifts[:, 2] += 1
    absences[:, 2] += old.units_at(absences[:, 0]) == 0  # A holiday is one for all.
    new = replace(old, capacity=old.capacity + 1, shifts=shifts, absences=absences)
    resources = _with_availabilities(resources, {resource: new})
    return _settled(shop, plant=replace(shop.plant, resources=resources))


def with_one_more_vehicle(shop: Shop) -> Shop:
    """The `shop` with one more vehicle, which is at the store."""
    assert shop.plant and shop.transport
    name = _unused("New vehicle", shop.vehicle_names)
    parked = np.vstack([shop.transport.parked, [STORE, shop.plant.past]])
    transport = replace(shop.transport, parked=parked, vehicle_names=(*shop.vehicle_names, name))
    return _settled(shop, plant=replace(shop.plant, transport=transport))


def with_overtime(
    shop: Shop, machines: Iterable[int], staff: Iterable[int], start: int, end: int
) -> Shop:
    """The `shop` with these `machines` and resources, its `staff`, open from `start` to `end`.

    Downtime and absences win over that.
    """
    plant = shop.plant
    assert plant
    calendars, calendar_of = list(plant.calendars), plant.calendar_of.copy()
    for machine in machines:
        old = plant.calendar(machine)
        extra = [*old.overtime.tolist(), *off_shift(old, start, end).tolist()]
        calendar_of[machine] = len(calendars)
        calendars.append(replace(old, overtime=merged(extra)))
    plant = _with_calendars(plant, calendars, calendar_of)
    if resources := plant.resources:
        changed = {}
        for resource in staff:
            own = resources.availabilities[resources.availability_of[resource]]
            spans = np.insert(off_shift(own.calendar, start, end), 2, own.most_units, axis=1)
            changed[resource] = replace(own, overtime=summed(np.vstack([own.overtime, spans])))
        plant = replace(plant, resources=_with_availabilities(resources, changed))
    if (pricing := shop.pricing) and pricing.tariff is not None:
        # Hours that were closed may have no price, and get the highest.
        tariff = pricing.tariff.copy()
        gaps = tariff[: len(tariff) - (pricing.tariff_end < UNLIMITED), 1]
        gaps[gaps == NO_PRICE] = pricing.prices.max()
        pricing = replace(pricing, tariff=tariff)
    return _settled(shop, plant=plant, pricing=pricing)


def with_earlier_material(shop: Shop, by: Ints) -> Shop:
    """The `shop` with each job's release and earliest starts earlier `by` so many ticks."""
    past = shop.plant.past if shop.plant else 0
    release = np.maximum(shop.release - by, np.minimum(shop.release, past))
    if not (plant := shop.plant):
        return _settled(shop, release=release)
    floor = past if plant.pinned_start is None else plant.pinned_start.clip(past)
    earliest = np.maximum(plant.earliest - by[shop.job_of], np.minimum(plant.earliest, floor))
    return _settled(shop, release=release, plant=replace(plant, earliest=earliest))


def with_priority(shop: Shop, job: int) -> Shop:
    """The `shop` in which one `job` weighs as much as all jobs did together.

    Limits on weighted objectives would mean something else there, and so are dropped.
    """
    weight = shop.weight.copy()
    weight[job] = max(weight.sum(), 1)
    kept = (own for own in shop.limits if not _is_weighted(shop, own[0]))
    return _settled(shop, weight=weight, limits=tuple(kept))


def _is_weighted(shop: Shop, objective: str) -> bool:
    terms = objective_of(shop, objective).terms(shop)
    return any(term.unit in (Unit.WEIGHTED_TIME, Unit.WEIGHT) for _, term in terms)


def off_shift(calendar: Calendar, start: int, end: int) -> Ints:
    """The spans from `start` to `end` in which a `calendar` is closed, and not by downtime."""
    taken = merged([*calendar.open_spans(end, start).tolist(), *calendar.downtime.tolist()])
    edges = np.concatenate([[start], taken.ravel().clip(start, end), [end]]).reshape(-1, 2)
    return edges[edges[:, 0] < edges[:, 1]]


def _with_calendars(plant: Plant, calendars: list[Calendar], calendar_of: Ints) -> Plant:
    return replace(
        plant,
        calendar_of=calendar_of,
        calendar_week=np.array([own.week for own in calendars]),
        shifts=numbered_rows(own.shifts for own in calendars),
        downtime=numbered_rows(own.downtime for own in calendars),
        overtime=numbered_rows(own.overtime for own in calendars),
    )


def _with_availabilities(resources: Resources, changed: dict[int, Availability]) -> Resources:
    every, kinds = [*resources.availabilities, *changed.values()], resources.availability_of.copy()
    kinds[list(changed)] = range(len(resources.availabilities), len(every))
    return replace(resources.with_availabilities(every), availability_of=kinds)


def _unused(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "+"
    return name


def _settled(shop: Shop, **changes: object) -> Shop:
    return Draft(replace(shop, **changes), floor=None).settled()  # type: ignore[arg-type]
