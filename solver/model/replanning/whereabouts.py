"""Where parts and vehicles are at the moment of planning again."""

from dataclasses import replace

import numpy as np

from solver.model.description.floor import Status
from solver.model.limits import NO_TIME
from solver.model.replanning.matching import GONE
from solver.model.replanning.situation import Situation
from solver.model.shop import Shop
from solver.model.transport import STORE


def with_whereabouts(situation: Situation, shop: Shop, gone: set[int]) -> Shop:
    """The `shop`, with its parts and its vehicles where the `situation` has them.

    Parts wait where the work in `gone` left them. A trip that the plan has begun is taken as made.
    """
    if not shop.plant or not (transport := shop.plant.transport):
        return shop
    standing, parked = np.full((shop.operations, 2), NO_TIME), transport.parked.copy()
    for before, after, lag in situation.shop.ordered_arcs if gone else ():
        if before in gone and shop.job_of[before] == shop.job_of[after]:
            work, own = situation.work[before], standing[before].tolist()
            if work.status is not Status.CANCELLED and work.machine in shop.machine_numbers:
                own = [
                    shop.machine_numbers[work.machine],
                    situation.now if work.end is None else work.end + lag,
                ]
            standing[after] = max(own, standing[after].tolist(), key=lambda pair: pair[1])
    parked[:, 1] = max(situation.now, 0)
    trips = (own for own in situation.rows if own.row.vehicle in transport.vehicle_names)
    is_settled = set[int]()
    for row, operation, *_ in sorted(
        trips, key=lambda own: (own.row.trip_start or 0, own.row.trip)
    ):
        vehicle, machine = (
            transport.vehicle_names.index(row.vehicle),
            shop.machine_numbers.get(row.machine),
        )
        start, end = (situation.ticks(time or 0) for time in (row.trip_start, row.trip_end))
        origin = _origin(situation, shop, operation)
        if machine is None or vehicle in is_settled:
            continue
        if start >= situation.now:  # It may be on its way to this one.
            is_settled.add(vehicle)
            if (
                origin is not None
                and parked[vehicle, 1] + transport.between(parked[vehicle, 0], origin) > start
            ):
                parked[vehicle] = origin, max(start, parked[vehicle, 1])
        elif (
            operation == GONE
            or operation in situation.work
            or _has_set_out(situation, operation, start)
        ):
            parked[vehicle] = machine, max(end, situation.now)
            if operation != GONE:
                standing[operation] = machine, end
    transport = replace(
        transport, parked=parked, standing=standing if (standing != NO_TIME).any() else None
    )
    return replace(shop, plant=replace(shop.plant, transport=transport))


def _origin(situation: Situation, shop: Shop, operation: int) -> int | None:
    if operation == GONE:
        return None
    if operation in situation.shop.pass_start:
        return STORE
    before = situation.planned.get(operation - 1)
    return shop.machine_numbers.get(before.row.machine) if before else None


def _has_set_out(situation: Situation, operation: int, start: int) -> bool:
    """Whether the parts for an `operation` were there to be fetched at this `start`."""
    shop = situation.shop
    if operation in shop.pass_start:
        return bool(shop.release[shop.job_of[operation]] <= max(start, 0))
    before = situation.work.get(operation - 1)
    return bool(before and before.status is not Status.RUNNING and (before.end or 0) <= start)
