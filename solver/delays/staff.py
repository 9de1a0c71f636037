"""Which of its operators and tools keeps an operation from starting, or from going on."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.delays.parts import NOBODY, at, greatest
from solver.model.limits import NO_TIME
from solver.model.resources import Resources, time_away
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify.holds import Usage, all_held


class StaffWaits(NamedTuple):
    """By the leader of each batch. All is NOBODY for one that holds nothing."""

    awaited: Ints  # the resource that came last before its start
    came_at: Ints
    came_from: Ints  # the entry that held it until then, unless it was away
    paused_by: Ints  # the resource that is away longest during its work


def staff_waits(shop: Shop, schedule: Schedule, usage: Usage | None, since: Ints) -> StaffWaits:
    """The waits in a `shop`'s `schedule` with this `usage`, by entry from `since`."""
    count, resources = len(since), shop.resources
    if not resources or not usage:
        nobody = np.full(count, NOBODY)
        return StaffWaits(nobody, since, nobody, nobody)
    held = all_held(shop, schedule, usage)
    begins = held.start == schedule.start[held.entry]
    entry, resource, start = held.entry[begins], held.resource[begins], held.start[begins]
    other = _last_released(held.resource, held.until, held.start)[begins]
    released = at(held.until, other, NO_TIME)
    returned = _last_return(resources, resource, since[entry], start)
    last = greatest(entry, np.maximum(released, returned), count)
    holder, holding, _, _ = usage.holds
    away = time_away(resources, holding, schedule.start[holder], usage.held_until)
    is_handed_on = (released >= returned) & (released > since[entry])
    return StaffWaits(
        at(resource, last),
        at(np.maximum(released, returned), last, NO_TIME).clip(since, schedule.start),
        at(np.where(is_handed_on, at(held.entry, other), NOBODY), last),
        at(holding, greatest(holder, away, count)),
    )


def _last_released(resource: Ints, until: Ints, start: Ints) -> Ints:
    """For each hold, the one of its resource that ends last by its start."""
    count = len(resource)
    order = np.lexsort((np.append(until, start), np.tile(resource, 2)))  # Ends come first.
    places = np.maximum.accumulate(np.where(order < count, np.arange(2 * count), NOBODY))
    other = np.empty(count, np.int64)
    other[order[order >= count] - count] = at(order, places)[order >= count]
    return np.where(at(resource, other) == resource, other, NOBODY)


def _last_return(resources: Resources, which: Ints, since: Ints, start: Ints) -> Ints:
    """When each resource last gained a unit between `since` and `start`, or NO_TIME."""
    times, kinds = np.full(len(which), NO_TIME), resources.availability_of[which]
    for kind in np.unique(kinds).tolist():
        own, availability = kinds == kind, resources.availabilities[kind]
        edges = availability.edges(int(start[own].max(initial=0)))
        rises = edges[1:][np.diff(availability.units_at(edges)) > 0]
        times[own] = at(rises, np.searchsorted(rises, start[own], side="right") - 1, NO_TIME)
    return np.where(times > since, times, NO_TIME)
