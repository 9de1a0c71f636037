"""The loaded trips of a schedule."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.model.resources import NONE
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.travel import trip_origins


class Trips(NamedTuple):
    """A row for each, vehicle by vehicle in the order in which they are made."""

    entry: Ints  # that the job is brought to
    vehicle: Ints
    origin: Ints  # a machine or STORE
    destination: Ints
    start: Ints
    end: Ints


def trips_of(shop: Shop, schedule: Schedule) -> Trips:
    """Those of a whole `schedule` of a `shop`."""
    if not shop.transport or schedule.trip is None:
        return Trips(*np.zeros((6, 0), np.int64))
    origin = trip_origins(shop, schedule.machine[schedule.entry_of(shop)])[schedule.operation]
    vehicle, number, start = schedule.trip.T
    end = start + shop.transport.between(origin, schedule.machine)
    order = np.lexsort((number, end, start, vehicle))
    order = order[(vehicle != NONE)[order] & (origin != schedule.machine)[order]]
    return Trips(order, *(own[order] for own in (vehicle, origin, schedule.machine, start, end)))
