"""The placement step of a rich plant: when a batch can start and end, and what it holds.

The batch's operations are the first of `site.members`, with the options and the resources that the
genes give them. Call `gather`, then `earliest_fit`, and `hold_resources` to keep the result.
"""

from typing import NamedTuple

from solver.arrays import Int, Ints, Records
from solver.encoding.hours import Hours, locate
from solver.encoding.problem import Problem, Tally
from solver.encoding.rich import Site, Supply
from solver.encoding.waits import Trail
from solver.jit.decorators import inlined, routine
from solver.jit.loops import largest
from solver.jobshop.rich.relays import next_with_relief, take_reliefs
from solver.jobshop.rich.supply import NEVER, fit_into_hours, run, take_units
from solver.jobshop.rich.waits import held_until, least_end
from solver.jobshop.timing import arcs_into, follow
from solver.model.limits import NO_TIME
from solver.model.resources import ALL_WORK, NONE, SETUP_ONLY
from solver.model.schedule import ANY, RESOURCES


class Batch(NamedTuple):
    """What the members of a batch come to."""

    machine: Int
    duration: Int
    may_pause: bool
    has_hours: bool  # whether its machine or any of its resources ever closes
    members: Int  # how many of the site's members
    holds: Int  # and of its holds are its own


@inlined
def resource_gene(problem: Problem, operation: Int, need: Int) -> Int:
    """Where the genes have the resource for one `need` of an `operation`."""
    return (RESOURCES + need) * problem.operations + operation


@inlined
def gather(problem: Problem, site: Site, genes: Ints, members: Int) -> Batch:
    """Work out the batch of so many `members`, and list its holds. A need of ANY has none yet."""
    rich, duration, may_pause, holds = problem.rich, 0, True, 0
    for member in range(members):
        operation = site.members[member]
        duration = max(duration, problem.duration[genes[problem.operations + operation]])
        may_pause &= problem.plant.rules[operation].is_interruptible
    machine = problem.machine[genes[problem.operations + site.members[0]]]
    has_hours = problem.plant.hours.machines[machine].ever_closes > 0
    for member in range(members):
        operation = site.members[member]
        option = rich.options[genes[problem.operations + operation]]
        for need in range(option.needs):
            wanted, gene = (
                rich.needs[option.first_need + need],
                resource_gene(problem, operation, need),
            )
            part = part_of(wanted, option, duration)
            if genes[gene] != ANY and (part > 0 or _may_last(problem)):
                hold, resource = site.holds[holds], rich.supply.resources[genes[gene]]
                hold.resource, hold.calendar = genes[gene], resource.calendar
                hold.amount = hold.stacked = hold.own_amount = wanted.amount * (part > 0)
                hold.operation = operation
                hold.claim = hold.need = gene - RESOURCES * problem.operations
                hold.first_unit, hold.part = resource.first_unit, part
                holds += _stack(site.holds, holds) if members == 1 else _merge(site.holds, holds)
                has_hours |= resource.calendar != NONE
    if problem.waits:
        for hold in site.holds[: holds * _may_last(problem)]:
            hold.stacked, hold.until = hold.stacked * (hold.part > 0), NO_TIME
    return Batch(machine, duration, may_pause, has_hours, members, holds)


@inlined
def _may_last(problem: Problem) -> bool:
    """Whether a need of no time may last longer after other work, and so has a hold of nothing."""
    if not problem.waits:
        return False
    return problem.waits.logistics.has_setters or problem.waits.logistics.has_lots


@inlined
def part_of(need: Records, option: Records, duration: Int) -> Int:
    """For how much of a batch's `duration` a `need` of an `option` lasts."""
    if need.part == ALL_WORK:
        return duration
    return min(option.setup if need.part == SETUP_ONLY else need.part, duration)


@inlined
def _stack(holds: Records, last: Int) -> Int:
    """One operation's needs of the same resource add up, for as long as both last."""
    new = holds[last]
    for index in range(last):
        hold = holds[index]
        if hold.resource == new.resource:
            hold.stacked += new.amount * (hold.part <= new.part)
            new.stacked += hold.amount * (new.part <= hold.part)
            new.claim = hold.claim
    return 1


@inlined
def _merge(holds: Records, last: Int) -> Int:
    """A batch holds each resource once. Gives 1 if the `last` hold is of a new one."""
    new = holds[last]
    for index in range(last):
        hold = holds[index]
        if hold.resource == new.resource:
            hold.own_amount = new.amount + hold.own_amount * (hold.operation == new.operation)
            hold.amount = hold.stacked = max(hold.amount, hold.own_amount)
            hold.operation, hold.part = new.operation, max(hold.part, new.part)
            return 0
    return 1


@inlined
def members_ready(problem: Problem, site: Site, tally: Tally, genes: Ints, batch: Batch) -> Int:
    """When the `batch` may start, as far as the other steps of its members' jobs decide."""
    rich, ready, ends, end = problem.rich, 0, tally.end, NO_TIME
    takes_lots = rich.has_overlap and not rich.batch_capacity[batch.machine]
    for member in range(batch.members):
        operation = site.members[member]
        ready = max(ready, problem.plant.rules[operation].earliest)
        if problem.waits:
            ready = max(ready, held_until(problem, genes, operation))
            end = max(end, least_end(problem, tally.start, operation))
        for arc in arcs_into(problem, operation):
            other, lag = follow(problem, arc)
            if not (takes_lots and rich.may_overlap[arc] and site.first_lot[other] != NO_TIME):
                ready = max(ready, ends[other] + lag)
                continue
            giver, option = (
                rich.operations[other],
                rich.options[genes[problem.operations + operation]],
            )
            lot = -((option.setup - batch.duration) * giver.share // giver.of)
            ready, holds = max(ready, site.first_lot[other] + lag), site.holds[: batch.holds]
            ready = _behind_last_lot(
                problem.plant.hours, rich.supply, holds, batch, ready, lot, ends[other] + lag
            )
    if problem.waits and end > ready + batch.duration:
        holds = site.holds[: batch.holds]
        ready = _behind_last_lot(problem.plant.hours, rich.supply, holds, batch, ready, 0, end)
    return ready


@routine
def _behind_last_lot(
    hours: Hours, supply: Supply, holds: Records, batch: Batch, time: Int, lot: Int, arrival: Int
) -> Int:
    """The earliest start from a `time` on that leaves a `lot` of work for after its `arrival`."""
    # With no work left for that lot, it is enough that the last tick ends after the arrival.
    before, arrival = batch.duration - max(lot, 1), arrival - (lot == 0)
    latest = arrival - before
    if not batch.has_hours or not batch.may_pause or batch.duration == 0:
        return max(time, latest)
    # Pauses can make an earlier start late enough. Mostly there are none, so look there first.
    probe = latest - 1
    while time < latest:
        if run(hours, supply, holds, batch.machine, probe, 0, before + 1, True)[1] > arrival:
            latest = probe
        else:
            time = probe + 1
        probe = (time + latest) >> 1
    return time


@inlined
def earliest_fit(problem: Problem, site: Site, batch: Batch, time: Int) -> tuple[Int, Int]:
    """The start and end of a `batch` that is ready at this `time`; NEVER if it cannot be done."""
    if problem.waits and problem.waits.logistics.has_relays:
        return _earliest_fit_with_relief(problem, site, batch, time)
    return _earliest_fit(problem, site, batch, time)


@routine
def _earliest_fit_with_relief(
    problem: Problem, site: Site, batch: Batch, time: Int
) -> tuple[Int, Int]:
    supply, holds, last_change = problem.rich.supply, site.holds[: batch.holds], NO_TIME
    while True:
        start, end = _earliest_fit(problem, site, batch, time)
        time = (
            start
            if start == NEVER
            else next_with_relief(problem, site, holds, batch.machine, start)
        )
        if time == start:
            return start, end
        if last_change == NO_TIME:
            last_change = max(time, supply.settled, largest(site.reserved_until))
            for hold in holds:
                lane = site.free_at[hold.first_unit - supply.resources[hold.resource].offset :]
                last_change = max(
                    last_change, largest(lane[: supply.resources[hold.resource].lane_units])
                )
        if time == NEVER or time > last_change + supply.week:  # No later week is any different.
            return NEVER, NEVER


@inlined
def _earliest_fit(problem: Problem, site: Site, batch: Batch, time: Int) -> tuple[Int, Int]:
    supply, hours, is_steady = problem.rich.supply, problem.plant.hours, True
    for index in range(batch.holds):
        hold = site.holds[index]
        resource = supply.resources[hold.resource]
        if problem.waits and not hold.part:
            continue
        if hold.stacked > resource.units:
            return NEVER, NEVER
        time = max(time, site.free_at[hold.first_unit + hold.stacked - 1])
        is_steady &= resource.is_even & (site.reserved_until[hold.resource] <= time)
    if batch.has_hours and is_steady:  # Most work meets no closing time.
        is_steady = locate(hours, batch.machine, time)[1] >= batch.duration
        for index in range(batch.holds if is_steady else 0):
            hold = site.holds[index]
            is_steady &= hold.calendar == NONE or locate(hours, hold.calendar, time)[1] >= hold.part
    if is_steady or batch.duration == 0:
        for index in range(batch.holds):
            site.holds[index].until = time + site.holds[index].part
        return time, time + batch.duration
    machine, duration, may_pause, _, _, holds = batch
    return fit_into_hours(hours, supply, site, holds, machine, duration, may_pause, time)


@inlined
def tied_start(
    problem: Problem, site: Site, starts: Ints, genes: Ints, operation: Int, ready: Int
) -> Int:
    """What `members_ready` adds for waits, to a lone `operation` with no needs that is `ready`."""
    option, end = genes[problem.operations + operation], least_end(problem, starts, operation)
    ready, duration = max(ready, held_until(problem, genes, operation)), problem.duration[option]
    if end <= ready + duration:
        return ready
    hours, machine = problem.plant.hours, problem.machine[option]
    may_pause = problem.plant.rules[operation].is_interruptible
    batch = Batch(machine, duration, may_pause, hours.machines[machine].ever_closes > 0, 1, 0)
    return _behind_last_lot(hours, problem.rich.supply, site.holds[:0], batch, ready, 0, end)


@inlined
def note_units(problem: Problem, site: Site, trail: Trail, hold: Records) -> None:
    """Write the units that a `hold` is about to change into the journal of a `trail`."""
    resource = problem.rich.supply.resources[hold.resource]
    first = hold.first_unit - resource.offset
    for unit in range(first, first + resource.lane_units):
        row = trail.journal[trail.size[0]]
        row[0], row[1] = unit, site.free_at[unit]
        trail.size[0] += 1


@inlined
def restore_units(site: Site, trail: Trail, size: Int) -> None:
    """Put the units back as they were when the journal of a `trail` had this `size`."""
    for row in range(trail.size[0] - 1, size - 1, -1):
        site.free_at[trail.journal[row, 0]] = trail.journal[row, 1]
    trail.size[0] = size


@inlined
def hold_resources(problem: Problem, site: Site, genes: Ints, batch: Batch, start: Int) -> None:
    """Take the units for a `batch` that was fitted at this `start`, and time its first lot."""
    rich = problem.rich
    for index in range(batch.holds):
        hold = site.holds[index]
        stop = hold.first_unit + rich.supply.resources[hold.resource].units
        take_units(site.free_at, hold.first_unit, stop, hold.amount, start, hold.until)
    if problem.waits and problem.waits.logistics.has_relays:
        take_reliefs(problem, site)
    for member in range(batch.members if rich.has_overlap else 0):
        operation = site.members[member]
        work = rich.options[genes[problem.operations + operation]].first_lot
        done = NO_TIME if work == NO_TIME else done_at(problem, site, batch, start, 0, work)
        site.first_lot[operation] = done


@inlined
def done_at(problem: Problem, site: Site, batch: Batch, time: Int, done: Int, work: Int) -> Int:
    """When a `batch` that has `done` a part by this `time` has done so much `work`."""
    if not batch.has_hours:
        return time + work - done
    holds, hours = site.holds[: batch.holds], problem.plant.hours
    return run(hours, problem.rich.supply, holds, batch.machine, time, done, work, True)[1]
