"""An earlier plan, as its file or its run gives it. Times are in the shop's unit."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.model.features import Feature
from solver.model.limits import NO_TIME
from solver.model.resources import NONE
from solver.model.schedule import NO_TRIP, Handover, handover_column, most_needs
from solver.model.shop import Bygone, Shop

# Why a row's end may count for more than the operation's duration
EDITED, UNDER_WAY = "edited", "under way"

SIDE_TIMES = ("trip_start", "trip_end", "changeover_start")


class PlanRow(NamedTuple):
    """One operation in a schedule, with what a planner has written beside it."""

    job: str
    operation: str  # its place in the routing, or by hand its label
    machine: str
    start: float
    end: float
    step: str = ""
    family: str = ""
    resources: Sequence[str] = ()
    end_is: str = ""
    status: str = ""  # one of the words in REPORTED
    quantity_done: float | None = None
    actual_start: float | None = None
    actual_end: float | None = None
    solution: int = 1
    sublot: int = 1
    mode: str = ""
    route: str = ""
    vehicle: str = ""
    trip: int = 0  # the vehicle's count of trips
    trip_start: float | None = None
    trip_end: float | None = None
    changeover_start: float | None = None
    changeover_resources: Sequence[str] = ()
    handovers: Sequence[tuple[float, int, str]] = ()  # each a time, a need from 0, and who takes it

    def rescaled(self, scale: float, offset: float) -> "PlanRow":
        """The row with its trip, changeover and hand-overs times a `scale`, plus an `offset`."""
        times = {name: getattr(self, name) for name in SIDE_TIMES}
        return self._replace(
            **{name: time * scale + offset for name, time in times.items() if time is not None},
            handovers=[(time * scale + offset, *rest) for time, *rest in self.handovers],  # type: ignore[misc]
        )


class Plan(NamedTuple):
    """The rows of a schedule, and the finished work that it remembers besides."""

    source: str
    rows: Sequence[PlanRow]
    bygones: Sequence[Bygone] = ()


NO_PLAN = Plan("", ())


def side_columns(shop: Shop, rows: Sequence[PlanRow]) -> dict[str, Any]:
    """The trips, changeovers and hand-overs of these `rows`, as those fields of a `Schedule`.

    It has those that the `shop` needs. A name that the shop lacks counts as none.
    """

    def ticks(time: float | None) -> int:
        return NO_TIME if time is None else round(time * shop.ticks_per_unit)

    vehicles = {name: number for number, name in enumerate(shop.vehicle_names)}
    resources = {name: k for k, name in enumerate(shop.resources.names if shop.resources else ())}
    columns: dict[str, Any] = {}
    if vehicles:
        trips = (
            (vehicles[row.vehicle], row.trip, ticks(row.trip_start))
            if row.vehicle in vehicles and row.trip_start is not None
            else NO_TRIP
            for row in rows
        )
        columns["trip"] = np.array(list(trips), np.int64).reshape(-1, 3)
    if Feature.SETTERS in shop.features:
        columns["changeover_start"] = np.array(
            [ticks(row.changeover_start) for row in rows], np.int64
        )
        held = columns["changeover_resources"] = np.full((len(rows), most_needs(shop)), NONE)
        for own, row in zip(held, rows, strict=True):
            names = row.changeover_resources[: len(own)]
            own[: len(names)] = [resources.get(name, NONE) for name in names]
    if Feature.HANDOVERS in shop.features:
        columns["handovers"] = handover_column(
            sorted(
                Handover(ticks(time), need, resources[name])
                for time, need, name in row.handovers
                if name in resources and need < most_needs(shop)
            )
            for row in rows
        )
    return columns
