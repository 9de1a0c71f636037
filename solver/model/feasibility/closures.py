"""Machines and resources that are gone for good, and the options that go with them."""

import numpy as np

from solver.arrays import Flags, Ints
from solver.errors import quoted
from solver.model.limits import NO_TIME
from solver.model.plant import Plant
from solver.model.resources import NONE, Resources
from solver.model.shop import Shop


def options_that_are_gone(shop: Shop, plant: Plant) -> Flags:
    """Which options of a `shop` lack a machine or a resource for all of its `plant`'s future."""
    if plant.shifts_end == NO_TIME:
        return np.zeros(len(shop.option_machine), bool)
    is_gone = _are_closed(plant)[shop.option_machine]
    if resources := plant.resources:
        is_gone |= _are_short(plant, resources)[resources.needs_of].any(axis=1)
    return is_gone & (shop.option_duration > 0) & ~plant.is_fixed[shop.operation_of]


def what_is_gone(shop: Shop, plant: Plant, option: int) -> str:
    """Name what one such `option` of a `shop` with this `plant` lacks."""
    machine, resources = shop.option_machine[option], plant.resources
    if _are_closed(plant)[machine] or not resources:
        return quoted(shop.machine_names[machine])
    row = resources.needs_of[option]
    need = _are_short(plant, resources)[row].argmax()
    name, amount = (
        resources.pool_names[resources.need_pool[row, need]],
        resources.need_amount[row, need],
    )
    return f"{amount} of {quoted(name)}" if amount > 1 else quoted(name)


def _are_closed(plant: Plant) -> Flags:
    future = np.array([plant.past, plant.shifts_end])
    open_time = [np.diff(calendar.open_until(future))[0] for calendar in plant.calendars]
    return np.array(open_time)[plant.calendar_of] <= 0


def _are_short(plant: Plant, resources: Resources) -> Flags:
    """By row of needs, those of which no member will have enough units again."""
    most: Ints = np.array(
        [
            own.units_at(own.edges(plant.shifts_end - 1, plant.past)).max()
            for own in resources.availabilities
        ]
    )[resources.availability_of]
    by_pool = np.array([most[members].max() for members in resources.pools])
    return (resources.need_pool != NONE) & (by_pool[resources.need_pool] < resources.need_amount)
