"""The rules of travel, vehicles, teardown, setters, forbidden changeovers and hand-overs."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from solver.arrays import Ints
from solver.errors import listing
from solver.model.limits import NO_TIME
from solver.model.resources import NONE, Resources, time_away
from solver.model.transport import Transport
from solver.model.travel import place_name, starting_points, trip_origins
from solver.model.verify.holds import ChangeoverUsage, Usage
from solver.model.verify.queues import changeover_cells, open_time, setup_begins, teardowns
from solver.model.verify.trips import trips_of
from solver.model.verify.waits import WaitInspection, batches_leave


class LogisticsInspection(WaitInspection):
    """Checks one `schedule` of a `shop` with logistics, which has only the routes that it takes."""

    def violations(self) -> Iterator[str]:
        yield from super().violations()
        if any(self._missing_or_repeated()):
            return
        yield from self._forbidden_changeovers()
        yield from self._before_teardown()
        if transport := self.plant.transport:
            yield from self._before_arrival(transport)
            yield from self._not_brought(transport) if transport.vehicle_names else ()
        if resources := self.plant.resources:
            yield from self._wrong_handovers(resources, self.usage, "")
            if resources.changeover_needs_of is not None:
                setters = ChangeoverUsage(self.shop, self.schedule)
                yield from self._without_setters(resources, setters)
                yield from self._wrong_handovers(resources, setters, "the changeover to ")

    def _forbidden_changeovers(self) -> Iterator[str]:
        if (forbidden := self.shop.setup_forbidden) is None:
            return
        _, cells = changeover_cells(self.shop, self.schedule)
        for entry in np.flatnonzero(forbidden[cells] & self.is_free):
            was, now = (self.shop.setup_families[own[entry] - 1] for own in cells[1:])
            yield (
                f"{self._name(entry)} is of {now}, which may not directly follow {was} "
                f"on {self._machine(entry)}"
            )

    @cached_property
    def _left_and_teardown(self) -> tuple[Ints, Ints]:
        """When the batch before each entry has left its machine, and its teardown."""
        before, shop, schedule = self.neighbours.before, self.shop, self.schedule
        times = batches_leave(shop, schedule).clip(0), teardowns(shop, schedule)
        return times[0][before] * (before >= 0), times[1][before] * (before >= 0)

    def _before_teardown(self) -> Iterator[str]:
        (left, teardown), (before, setup, _) = self._left_and_teardown, self.neighbours
        room = open_time(self.shop, self.schedule.machine, left, self.schedule.start)
        for entry in np.flatnonzero(self.is_free & (teardown > 0) & (room < teardown + setup)):
            yield (
                f"{self._starts(entry)} on {self._machine(entry)}, too soon for the teardown of "
                f"{self._time(teardown[entry])} after {self._name(before[entry])}"
            )

    def _without_setters(self, resources: Resources, setters: ChangeoverUsage) -> Iterator[str]:
        shop, own, entries = self.shop, setters.schedule, np.flatnonzero(setters.needs_setter)
        pools = resources.need_pool[setters.need_rows]
        is_staffed = np.logical_and.reduce(resources.are_in(own.resources, pools), axis=1)
        for entry in entries[~is_staffed[entries]]:
            needed = listing(resources.pool_names[pool] for pool in pools[entry] if pool != NONE)
            yield f"the changeover to {self._name(entry)} needs {needed}"
        left, teardown = self._left_and_teardown
        is_early = own.start < setup_begins(shop, own, left)
        is_early |= open_time(shop, own.machine, left, own.start) < teardown
        is_late = setters.done_at(entries, setters.duration[entries]) > own.end[entries]
        for entry in entries[(is_early[entries] | is_late) & is_staffed[entries]]:
            cause = (
                "before its machine is free" if is_early[entry] else "too late to be done in time"
            )
            when = self._time(own.start[entry])
            yield f"the changeover to {self._name(entry)} starts at {when}, {cause}"

    def _wrong_handovers(self, resources: Resources, usage: Usage, what: str) -> Iterator[str]:
        entry, need, time, taker = usage.handovers.T
        if not len(entry):
            return
        pools = resources.need_pool[usage.need_rows[entry], need]
        is_right = np.isin(pools, resources.relayed_pools) & resources.are_in(taker, pools)
        for row in np.flatnonzero(~is_right):
            name, when = resources.names[taker[row]], self._time(time[row])
            yield f"{name} may not take over {what}{self._name(entry[row])} at {when}"
        leader, member, _, starts, untils = usage.held
        hold, begins, ends = usage.working_parts(leader, starts, untils)
        is_away = time_away(resources, member[hold], begins, ends) > 0
        is_away &= self.is_free[leader[hold]] & np.isin(leader[hold], usage.leader[entry])
        for own in np.unique(hold[is_away]):
            name, since = resources.names[member[own]], self._time(starts[own])
            yield f"{name} holds {what}{self._name(leader[own])} from {since}, but is away"

    def _before_arrival(self, transport: Transport) -> Iterator[str]:
        shop, schedule, (origins, since) = self.shop, self.schedule, starting_points(self.shop)
        firsts = np.flatnonzero(origins != NO_TIME)
        earlier, later = self.entry_of[shop.step_arcs.T]
        entries = np.append(self.entry_of[firsts], later)
        places = np.append(origins[firsts], schedule.machine[earlier])
        leaves = np.append(since[firsts], schedule.end[earlier] + shop.arcs.lag[: len(later)])
        travel = transport.between(places, schedule.machine[entries])
        is_early = (
            (schedule.start[entries] < leaves + travel) & (travel > 0) & self.is_free[entries]
        )
        for row in np.flatnonzero(is_early):
            yield (
                f"{self._starts(entries[row])}, before it arrives from "
                f"{place_name(shop, places[row])} at {self._time(leaves[row] + travel[row])}"
            )

    def _not_brought(self, transport: Transport) -> Iterator[str]:
        shop, schedule = self.shop, self.schedule
        trips = trips_of(shop, schedule)
        origins = trip_origins(shop, schedule.machine[self.entry_of])[schedule.operation]
        needs_trip = self.is_free & (origins != schedule.machine)
        for entry in np.setdiff1d(np.flatnonzero(needs_trip), trips.entry):
            yield f"{self._name(entry)} needs a trip from {place_name(shop, origins[entry])}"
        ready = starting_points(shop)[1].clip(self.plant.past)
        (before, after), lags = shop.step_arcs.T, shop.arcs.lag[: len(shop.step_arcs)]
        np.maximum.at(ready, after, self.task_end[before] + lags)
        ready = np.maximum(ready[schedule.operation], shop.release[self.job])[trips.entry]
        is_first = np.diff(trips.vehicle, prepend=NONE) != 0
        place, free = np.where(
            is_first,
            transport.parked[trips.vehicle].T,
            np.roll([trips.destination, trips.end], 1, axis=1),
        )
        faults = {
            "before the job is ready": trips.start < ready,
            "too late for its start": trips.end > schedule.start[trips.entry],
            "before {} can be there": trips.start < free + transport.between(place, trips.origin),
        }
        for cause, is_wrong in faults.items():
            for row in np.flatnonzero(is_wrong):
                told = cause.replace("{}", transport.vehicle_names[trips.vehicle[row]])
                when = self._time(trips.start[row])
                yield f"the trip to {self._name(trips.entry[row])} starts at {when}, {told}"
