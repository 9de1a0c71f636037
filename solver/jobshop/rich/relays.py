"""Hand-overs: finding the members who hold a relay's work in turn.

A relay is there whenever any of its members is, so its work is timed as with any resource. That
work may only start when some member is free for every moment of it.
"""

import numpy as np

from solver.arrays import Int, Records
from solver.encoding.problem import Problem
from solver.encoding.rich import Site, Supply
from solver.jit.decorators import inlined, routine
from solver.jobshop.rich.supply import (
    NEVER,
    load_at,
    next_opening,
    shared_stretch,
    take_units,
    units_at,
)
from solver.jobshop.timing import is_fixed
from solver.model.resources import NONE


@routine
def next_with_relief(problem: Problem, site: Site, holds: Records, machine: Int, start: Int) -> Int:
    """The `start` if members can hold the relays among the `holds`, or else when they next may.

    It lists their stretches behind the site's reliefs.
    """
    site.relief_count[1] = site.relief_count[0]
    for index in range(len(holds)):
        time = _relieve(problem, site, holds, index, machine, start)
        if time != start:
            return time
    return start


@routine
def _relieve(
    problem: Problem, site: Site, holds: Records, index: Int, machine: Int, start: Int
) -> Int:
    """Fixed work takes whoever is there if nobody is free, and never has to wait."""
    hold, hours, resources = holds[index], problem.plant.hours, problem.rich.supply.resources
    relay, is_given = resources[hold.resource], is_fixed(problem, hold.operation)
    if relay.first_relieved == relay.stop_relieved or not hold.part:
        return start
    time, holder, first = start, np.int64(NONE), site.relief_count[1]
    if is_given:
        need, operation = divmod(hold.need, problem.operations)
        holder = problem.waits.logistics.first_holders[operation, need]
    while time < hold.until:
        opens = shared_stretch(hours, holds[index : index + 1], machine, time, 0)[0]
        if opens > time:
            time = opens
            continue
        best, longest, change = np.int64(NONE), time, NEVER
        for member in problem.rich.members[relay.first_relieved : relay.stop_relieved]:
            is_free, until = _room_from(problem, site, holds, index, member, time)
            change = min(change, until)
            if is_free and (
                member == holder or (until > longest and (best != holder or best == NONE))
            ):
                best, longest = np.int64(member), until
        if site.relief_count[1] == len(site.reliefs):
            return start if is_given else NEVER
        if best == NONE and not is_given:
            return change
        if best == NONE:
            best, longest = _any_present(problem, relay, holder, time), change
        last = site.reliefs[max(site.relief_count[1] - 1, 0)]
        has_stayed = best == holder and site.relief_count[1] > first
        if has_stayed and last.until < time:
            calendar = resources[best].calendar
            has_stayed = calendar != NONE and next_opening(hours, calendar, last.until)[0] >= time
        if not has_stayed:
            last = site.reliefs[site.relief_count[1]]
            last.need, last.hold, last.resource, last.start = hold.need, index, best, time
            site.relief_count[1] += 1
        holder, time = best, min(longest, hold.until)
        last.until = time
    if site.relief_count[1] > first:
        site.reliefs[site.relief_count[1] - 1].until = hold.until
    return start


@inlined
def _room_from(
    problem: Problem, site: Site, holds: Records, index: Int, member: Int, time: Int
) -> tuple[bool, Int]:
    """Whether a `member` has room for one of the `holds` at a `time`, and until when that lasts."""
    supply, until = problem.rich.supply, time
    first_unit, had_room = _units_of(supply, holds[index], member), False
    while until < holds[index].until:
        present, taken, change, release = load_at(supply, site, member, first_unit, until)
        for other in holds:
            if other.resource == member and until < other.until:
                taken, release = taken + other.amount, min(release, other.until)
        for relief in site.reliefs[site.relief_count[0] : site.relief_count[1]]:
            if relief.resource == member and until < relief.until:
                taken += holds[relief.hold].amount * (relief.start <= until)
                change = min(change, relief.until if relief.start <= until else relief.start)
        if present - taken < holds[index].amount:
            return had_room, until if had_room else min(change, release)
        until, had_room = change, True
    return had_room, until


@inlined
def _any_present(problem: Problem, relay: Records, holder: Int, time: Int) -> Int:
    found = np.int64(problem.rich.members[relay.first_relieved])
    for member in problem.rich.members[relay.first_relieved : relay.stop_relieved]:
        if units_at(problem.rich.supply, member, time)[0] > 0:
            found = np.int64(member)
            if member == holder:
                break
    return found


@inlined
def _units_of(supply: Supply, hold: Records, member: Int) -> Int:
    """Where the site has a `member`'s units, beside those of the relay that a `hold` is of."""
    return (
        hold.first_unit + supply.resources[member].offset - supply.resources[hold.resource].offset
    )


@routine
def take_reliefs(problem: Problem, site: Site) -> None:
    """Take the units for the stretches that were listed last."""
    supply = problem.rich.supply
    for relief in site.reliefs[site.relief_count[0] : site.relief_count[1]]:
        hold = site.holds[relief.hold]
        first = _units_of(supply, hold, relief.resource)
        until = max(relief.until, site.free_at[first + hold.amount - 1])
        stop = first + supply.resources[relief.resource].units
        take_units(site.free_at, first, stop, hold.amount, relief.start, until)
    site.relief_count[0] = site.relief_count[1]
