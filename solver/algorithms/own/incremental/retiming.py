"""Timing the marked batches anew, in the order of their slots."""

from typing import NamedTuple

import numpy as np

from solver.algorithms.own.incremental.costs import Costs, cost_of, is_priced
from solver.algorithms.own.incremental.ties import pass_on_start
from solver.algorithms.own.incremental.timetable import (
    ABSENT,
    FIRST_MARK,
    FLIPPED,
    LAST_GAIN,
    LAST_MARK,
    PUSHES,
    RETURNS,
    SAVED_TIMES,
    TIMED,
    Timetable,
    batch_before,
    link_of,
    list_members,
    mark,
    mark_changeover,
    mark_link,
    units_after,
)
from solver.algorithms.own.incremental.trips import empty_travel, is_trip
from solver.algorithms.own.incremental.undo import forget_changes, save
from solver.arrays import Float, Int, Records
from solver.encoding.formulas import (
    BILL_SUM,
    END,
    ENERGY_SUM,
    IDLE,
    JOB_END,
    JOB_START,
    LOAD,
    OPTION,
    SETUP_COST_SUM,
    SETUP_TIME_SUM,
    START,
    SUM,
)
from solver.encoding.problem import (
    Problem,
    is_left_out,
    is_unlimited,
    is_work,
    job_of,
    job_start,
    open_until,
    setup_cost,
    setup_time,
)
from solver.jit.compiler import lowest_bit
from solver.jit.decorators import inlined, routine
from solver.jobshop.rich.metering import batch_power, paid_for_work
from solver.jobshop.rich.placement import (
    Batch,
    earliest_fit,
    gather,
    hold_resources,
    members_ready,
    note_units,
    tied_start,
)
from solver.jobshop.rich.supply import NEVER
from solver.jobshop.rich.turns import begin_turn, is_forbidden, teardown_after
from solver.jobshop.rich.waits import is_simple
from solver.jobshop.timing import arcs_out_of, follow, machine_ready, ready_after, run_from
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.resources import NONE

_MOST_TIMINGS = 200  # of each operation in one call


class Patience(NamedTuple):
    """When a trial is given up."""

    limit: float  # a rise above this is lost once only delays are left to follow,
    wide_limit: float  # and one above this
    last_moved: Int  # from this slot on
    most_changes: Int  # in operations; UNLIMITED if none will be taken back
    last_slot: Int  # later ones keep their marks for another call


@inlined
def retime(problem: Problem, table: Timetable, costs: Costs, patience: Patience) -> float:
    """Time all that the marks reach. Gives the rise in cost.

    It is infinite if a batch can never be done, or if the `patience` runs out.
    """
    counters, rise, furthest, pushes = table.counters, 0.0, -1, 0
    word, last_timed = counters[FIRST_MARK] >> 6, counters[TIMED] + _MOST_TIMINGS * len(table.nodes)
    while word <= counters[LAST_MARK] >> 6:
        bits = table.marks[word]
        if not bits:
            word += 1
            continue
        slot = (word << 6) + lowest_bit(bits)
        if problem.waits:
            if slot > patience.last_slot:
                break
            if slot > furthest:
                furthest, pushes, counters[RETURNS] = slot, 0, 0
            if patience.most_changes == UNLIMITED:
                forget_changes(problem, table)
            counters[FIRST_MARK], counters[PUSHES] = slot, 0
        table.marks[word] = bits & (bits - np.uint64(1))
        if table.leader[slot] != NONE:
            rise += _retime_batch(problem, table, costs, slot)
        if problem.waits:
            # All before the furthest slot was settled, so if it pushes twice, that is a cycle.
            word, pushes = (
                counters[FIRST_MARK] >> 6,
                pushes + (slot == furthest and counters[PUSHES] > 0),
            )
            is_full = counters[SAVED_TIMES] + problem.operations > len(table.saved)
            if pushes > problem.waits.most_pushes or is_full or counters[TIMED] > last_timed:
                return np.inf
        is_lost = rise > patience.limit and slot >= counters[LAST_GAIN]
        is_lost |= rise > patience.wide_limit and slot >= patience.last_moved
        if is_lost or rise == np.inf or counters[SAVED_TIMES] > patience.most_changes:
            return np.inf
    return rise


@inlined
def _retime_batch(problem: Problem, table: Timetable, costs: Costs, slot: Int) -> float:
    leader, first_saved = table.leader[slot], table.counters[SAVED_TIMES]
    link, option = table.links[leader], table.genes[problem.operations + leader]
    machine, before = link.lane, table.links[link.before].operation
    setup, starts = setup_time(problem, machine, before, leader), table.tally.start
    if problem.waits:
        earlier = batch_before(problem, table, leader)
        ready = set_up = begin_turn(problem, table.nodes, table.tally, table.genes, leader, earlier)
        table.site.relief_count[0] = 0
    else:
        ready = machine_ready(problem, leader, machine, table.end[before], setup)
    duration, holds = problem.duration[option], 0
    if problem.rich and not is_simple(problem):
        batch = gather(problem, table.site, table.genes, list_members(table, slot))
        ready = max(ready, members_ready(problem, table.site, table.tally, table.genes, batch))
        _copy_units(problem, table, batch)
        (start, end), duration = earliest_fit(problem, table.site, batch, ready), batch.duration
        holds = batch.holds
        if start == NEVER:
            return np.inf
        for member in table.site.members[: batch.members]:
            save(problem, table, costs, member)
        hold_resources(problem, table.site, table.genes, batch, start)
        _pass_on_units(problem, table, batch)
    else:
        ready = max(ready, ready_after(problem, table.end, leader))
        if problem.waits:
            ready = tied_start(problem, table.site, starts, table.genes, leader, ready)
        start, end = run_from(problem, leader, machine, duration, ready)
        save(problem, table, costs, leader)
    if problem.waits and is_work(problem, leader) and is_left_out(problem, option):
        start = end = NO_TIME
    _mark_next_on_machine(problem, table, link.after, machine, table.end[leader], end)

    changeover = setup_cost(problem, machine, before, leader) if problem.has_setup_costs else 0
    cost, rise = costs.of_work[0] * duration, 0.0
    if is_priced(costs, SUM):
        cost += cost_of(problem, costs, SUM, SETUP_TIME_SUM, setup)
        cost += cost_of(problem, costs, SUM, SETUP_COST_SUM, changeover)
    if is_priced(costs, IDLE) and not is_unlimited(problem, machine):
        until = open_until(problem, machine, end) if link.after >= table.first_end else 0
        cost += cost_of(problem, costs, IDLE, machine, until - duration)
    energy = bill = teardown = 0
    if problem.waits:
        teardown = teardown_after(problem, table.nodes, table.genes, leader)
        cost += cost_of(problem, costs, SUM, SETUP_TIME_SUM, teardown) if teardown else 0.0
        cost += costs.of_fault[0] * is_forbidden(problem, machine, before, leader)
        if is_trip(problem, leader) and not is_left_out(problem, option):
            empty = empty_travel(problem, table.genes, machine, before, leader)
            cost += costs.of_driving[0] * (duration + empty)
    if problem.waits and problem.waits.meter.is_on and not is_unlimited(problem, machine):
        energy, bill = _metered(problem, table, leader, holds, duration, start, end)
        cost += cost_of(problem, costs, SUM, ENERGY_SUM, energy)
        cost += cost_of(problem, costs, SUM, BILL_SUM, bill)
    for entry in range(first_saved, table.counters[SAVED_TIMES]):
        operation = table.saved[entry].operation
        times, own_cost = table.times[operation], cost
        if not problem.waits or start != NO_TIME:
            own_cost += cost_of(problem, costs, START, operation, start)
            own_cost += cost_of(problem, costs, END, operation, end)
        own_cost += cost_of(problem, costs, OPTION, table.genes[problem.operations + operation], 1)
        rise += own_cost - times.cost + _charge(problem, table, costs, times, machine, duration)
        table.tally.sums[SETUP_TIME_SUM] += setup - times.setup_time
        table.tally.sums[SETUP_COST_SUM] += changeover - times.setup_cost
        times.ready, times.cost, times.setup_time, times.setup_cost = (
            ready,
            own_cost,
            setup,
            changeover,
        )
        table.tally.start[operation], table.end[operation] = start, end
        rise += _pass_on_end(problem, table, costs, entry)
        if problem.waits:
            table.tally.sums[ENERGY_SUM] += energy - times.energy
            table.tally.sums[BILL_SUM] += bill - times.bill
            times.energy, times.bill, energy, bill = energy, bill, 0, 0
            table.tally.sums[SETUP_TIME_SUM] += teardown - times.teardown
            times.machine_ready, times.teardown, teardown = set_up, teardown, 0
            old = table.saved[entry].start
            is_kept = not problem.waits.is_tied[operation] or pass_on_start(
                problem, table, operation, old
            )
            rise += (
                _rise_by_start(problem, table, costs, operation, old)
                if is_kept and start <= times.latest
                else np.inf
            )
        cost, duration, setup, changeover = 0.0, 0, 0, 0  # The leader bears those of its batch.
    return rise


@routine
def _metered(
    problem: Problem, table: Timetable, leader: Int, holds: Int, work: Int, start: Int, end: Int
) -> tuple[Int, Int]:
    """The energy and the bill that a `leader`'s batch adds, with so many of the site's `holds`."""
    link, held = table.links[leader], table.site.holds[:holds]
    idle = problem.waits.meter.machines[link.lane].idle_power
    power = batch_power(problem, table.nodes, table.genes, leader) - idle
    energy, bill = power * work, power * paid_for_work(problem, held, link.lane, start, work)
    if idle and link.after >= table.first_end:
        opened = open_until(problem, link.lane, end)
        energy += idle * opened
        bill += idle * paid_for_work(problem, held[:0], link.lane, 0, opened)
    return energy, bill


@routine
def release(problem: Problem, table: Timetable, costs: Costs, operation: Int) -> float:
    """Forget the starts of all that is tied to an `operation`. Gives the rise in cost.

    Tied steps hold each other in place, so they can only move to an earlier time together.
    """
    rise, starts, member = 0.0, table.tally.start, operation
    while problem.waits.is_tied[member] and starts[member] != NO_TIME:
        if table.nodes[member].slot != NONE:
            save(problem, table, costs, member)
            old, starts[member] = starts[member], NO_TIME
            rise += _rise_by_start(problem, table, costs, member, old)
            mark(table, table.nodes[member].slot, True)
        member = problem.waits.next_tied[member]
    return rise


@inlined
def _rise_by_start(
    problem: Problem, table: Timetable, costs: Costs, operation: Int, old: Int
) -> float:
    """What the start of its job now costs, less what it did with an `operation`'s `old` start."""
    if not is_priced(costs, JOB_START):
        return 0.0
    job, starts = job_of(problem, operation), table.tally.start
    start, rise = starts[operation], 0.0
    for sign, own in ((-1, old), (1, start)):
        starts[operation] = own
        rise += sign * cost_of(
            problem,
            costs,
            JOB_START,
            job,
            max(job_start(problem, table.tally, table.genes[problem.operations :], job), 0),
        )
    return rise


@inlined
def _copy_units(problem: Problem, table: Timetable, batch: Batch) -> None:
    """Give each hold the units as the link before it leaves them, in its own link's spare copy."""
    free_at = table.site.free_at
    for index in range(batch.holds):
        hold = table.site.holds[index]
        own, resource = link_of(problem, table, hold), problem.rich.supply.resources[hold.resource]
        link = table.links[own]
        source = units_after(problem, table, link.before, table.links[link.before].side)
        spare = hold.first_unit = units_after(problem, table, own, 1 - link.side)
        if problem.waits:
            hold.first_unit += resource.offset
            note_units(problem, table.site, table.trail, hold)
        for unit in range(resource.lane_units):
            free_at[spare + unit] = free_at[source + unit]


@inlined
def _pass_on_units(problem: Problem, table: Timetable, batch: Batch) -> None:
    """Where the spare copy now differs, put it in force and mark the resource's next batch."""
    free_at = table.site.free_at
    for index in range(batch.holds):
        hold = table.site.holds[index]
        own, resource = link_of(problem, table, hold), problem.rich.supply.resources[hold.resource]
        link, new = table.links[own], hold.first_unit - resource.offset
        old, differs, is_earlier = units_after(problem, table, own, link.side), False, False
        for unit in range(resource.lane_units):
            differs |= free_at[new + unit] != free_at[old + unit]
            is_earlier |= free_at[new + unit] < free_at[old + unit]
        if differs:
            link.side, table.flipped[table.counters[FLIPPED]] = 1 - link.side, own
            table.counters[FLIPPED] += 1
            mark_link(table, link.after, is_earlier)


@inlined
def _mark_next_on_machine(
    problem: Problem, table: Timetable, link: Int, machine: Int, old: Int, new: Int
) -> None:
    if old != new:
        operation = table.links[link].operation
        times, free = table.times[operation], max(old, new)
        if problem.waits:
            mark_changeover(problem, table, operation)
            if problem.waits.logistics.has_teardown or not is_work(problem, operation):
                free = max(free, times.ready)  # More than a setup lies between the two.
        if machine_ready(problem, operation, machine, free, times.setup_time) >= times.ready:
            mark_link(table, link, new < old)


@inlined
def _pass_on_end(problem: Problem, table: Timetable, costs: Costs, entry: Int) -> Float:
    """Mark what waits for the operation of a saved `entry`. Gives the rise in its job's cost."""
    old = table.saved[entry]
    operation = old.operation
    end = table.end[operation]
    first_lot = table.site.first_lot[operation] if problem.rich else NO_TIME
    if end == old.end and first_lot == old.first_lot and old.start != NO_TIME:
        return 0.0
    has_lots = first_lot != NO_TIME or old.first_lot != NO_TIME
    for arc in arcs_out_of(problem, operation):
        other, lag = follow(problem, arc)
        if problem.waits and table.nodes[other].slot == ABSENT:
            continue
        if has_lots or max(end, old.end) + lag >= table.times[other].ready:
            mark(table, table.nodes[other].slot, has_lots or end < old.end)
    job = job_of(problem, operation)
    if not table.nodes[operation].is_last:
        if problem.waits and (min(end, old.end) == NO_TIME or not is_work(problem, operation)):
            return 0.0
        return costs.of_delay[job] * (end - old.end)
    if problem.rich and problem.rich.has_branches:
        step = problem.job_start[job + 1] - 1
        while step >= 0 and job_of(problem, step) == job:
            end, step = max(end, table.end[step]), step - 1
    if problem.waits and end == NO_TIME:  # Its other route has yet to be timed.
        return 0.0
    before = costs.of_job[job]
    table.tally.job_end[job], costs.of_job[job] = end, cost_of(problem, costs, JOB_END, job, end)
    return costs.of_job[job] - before


@inlined
def _charge(
    problem: Problem, table: Timetable, costs: Costs, times: Records, machine: Int, load: Int
) -> float:
    """Put the `load` of the operation with these `times` on a `machine`. Gives what that costs."""
    loads, rise = table.tally.load, 0.0
    if times.machine != machine or times.load != load:
        for own, change in ((times.machine, -times.load), (np.int64(machine), load)):
            rise -= cost_of(problem, costs, LOAD, own, loads[own])
            loads[own] += change
            rise += cost_of(problem, costs, LOAD, own, loads[own])
        times.machine, times.load = machine, load
    return rise
