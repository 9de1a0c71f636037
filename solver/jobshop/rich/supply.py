"""Fitting work into the hours that its machine and its resources share, and into their units."""

from solver.arrays import Int, Ints, Records
from solver.encoding.hours import Hours, clock_at, locate
from solver.encoding.rich import Site, Supply
from solver.jit.decorators import inlined, routine
from solver.model.limits import UNLIMITED
from solver.model.resources import NONE

NEVER = UNLIMITED


@routine
def fit_into_hours(
    hours: Hours,
    supply: Supply,
    site: Site,
    count: Int,
    machine: Int,
    duration: Int,
    may_pause: bool,
    time: Int,
) -> tuple[Int, Int]:
    """The earliest start and end of work with the first `count` holds, or NEVER for both."""
    holds, last_change = site.holds[:count], max(time, supply.settled)
    for hold in holds:
        last_unit = hold.first_unit + supply.resources[hold.resource].units - 1
        last_change = max(last_change, site.free_at[last_unit], site.reserved_until[hold.resource])
    # After that, what does not fit within a week never will.
    while time <= last_change + supply.week:
        start, end = run(hours, supply, holds, machine, time, 0, duration, may_pause)
        time = start
        for hold in holds:
            is_reserved = site.reserved_until[hold.resource] > start
            if start != NEVER and (is_reserved or not supply.resources[hold.resource].is_even):
                time = max(time, _next_with_room(supply, site, hold, start))
        if time == start:
            return start, end
    return NEVER, NEVER


@routine
def run(
    hours: Hours,
    supply: Supply,
    holds: Records,
    machine: Int,
    time: Int,
    done: Int,
    work: Int,
    may_pause: bool,
) -> tuple[Int, Int]:
    """When work that has `done` a part goes on from a `time`, and when it has done this `work`.

    It also notes the end of each of the `holds` that is over by then.
    """
    start, give_up = NEVER, max(time, supply.settled) + supply.week
    while done < work:
        opens, room = shared_stretch(hours, holds, machine, time, done)
        if opens > give_up:
            return NEVER, NEVER
        if opens > time:
            time = opens
        elif room < work and not may_pause:
            time += room
        else:
            start, step = min(start, time), min(room, work - done)
            for hold in holds:
                if done < hold.part <= done + step:
                    hold.until = time + hold.part - done
            time, done = time + step, done + step
            give_up = max(time, supply.settled) + supply.week
    return min(start, time), time


@inlined
def shared_stretch(
    hours: Hours, holds: Records, machine: Int, time: Int, done: Int
) -> tuple[Int, Int]:
    """A later time if something is closed, or else this one and how long work can then go on."""
    time, room = next_opening(hours, machine, time)
    for hold in holds:
        if hold.calendar != NONE and hold.part > done and time < NEVER:
            time, own_room = next_opening(hours, hold.calendar, time)
            room = min(room, own_room) if own_room < hold.part - done else room
    return time, room


@inlined
def next_opening(hours: Hours, calendar: Int, time: Int) -> tuple[Int, Int]:
    """When a `calendar` is next open from a `time` on, or NEVER, and for how long."""
    open_time, room = locate(hours, calendar, time)
    if room > 0:
        return time, room
    opens, room = clock_at(hours, calendar, open_time)
    return opens if room > 0 else NEVER, room


@inlined
def _next_with_room(supply: Supply, site: Site, hold: Records, start: Int) -> Int:
    """The `start` if the `hold` has room throughout, or else the next time at which it may."""
    time = start
    while time < hold.until:
        present, taken, change, release = load_at(
            supply, site, hold.resource, hold.first_unit, time
        )
        if 0 < present < taken + hold.stacked:
            return min(change, release)
        time = change
    return start


@inlined
def load_at(
    supply: Supply, site: Site, resource: Int, first_unit: Int, time: Int
) -> tuple[Int, Int, Int, Int]:
    """How many units of a `resource` are present at a `time`, and how many are taken.

    Also gives when the hours or fixed work next change that, and when free work next does.
    """
    present, change = units_at(supply, resource, time)
    taken, entry, release = 0, site.last_reservation[resource], NEVER
    while entry != NONE:
        fixed = site.reservations[entry]
        if time < fixed.until:
            taken += fixed.amount * (fixed.start <= time)
            change = min(change, fixed.until if fixed.start <= time else fixed.start)
        entry = fixed.earlier
    for free in site.free_at[first_unit : first_unit + supply.resources[resource].units]:
        if free > time:
            taken, release = taken + 1, min(release, free)
    return present, taken, change, release


@inlined
def units_at(supply: Supply, resource: Int, time: Int) -> tuple[Int, Int]:
    """The units of a `resource` that are present at a `time`, and when that may next change."""
    own, skipped = supply.resources[resource], 0
    if time >= own.repeats_from:
        skipped = (time - own.repeats_from) // supply.week * supply.week
    row, count = own.first_level, own.last_level - own.first_level
    while count > 1:
        half = count >> 1
        row += half * (supply.levels[row + half].time <= time - skipped)
        count -= half
    return supply.levels[row].units, supply.levels[row + 1].time + skipped


@inlined
def take_units(free_at: Ints, first: Int, stop: Int, amount: Int, start: Int, until: Int) -> None:
    """Take the units that were released last before the `start`, and keep them all in order."""
    if amount == 1:  # The usual case goes without branches, which would be hard to predict.
        own = free_at[first]
        for unit in range(first, stop - 1):
            later = free_at[unit + 1]
            free_at[unit] = own if later <= start else min(max(until, own), later)
            own = later
        free_at[stop - 1] = max(until, own)
        return
    kept = first + amount
    while kept < stop and free_at[kept] <= start:
        kept += 1
    while kept < stop and free_at[kept] < until:
        free_at[kept - amount] = free_at[kept]
        kept += 1
    for unit in range(kept - amount, kept):
        free_at[unit] = until
