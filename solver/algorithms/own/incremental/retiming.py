"""Timing the marked batches anew, in the order of their slots, and taking that back."""

from typing import NamedTuple

import numpy as np

from solver.algorithms.own.incremental.costs import Costs, job_cost, soft_cost
from solver.algorithms.own.incremental.timetable import (
    FIRST_MARK,
    FLIPPED,
    LAST_GAIN,
    LAST_MARK,
    SAVED_TIMES,
    Timetable,
    list_members,
    mark,
    mark_link,
    units_after,
)
from solver.arrays import Int
from solver.encoding.limits import OVERRUN
from solver.encoding.problem import (
    SETUP_COST_SUM,
    SETUP_TIME_SUM,
    Problem,
    open_until,
    past_pin,
    plan_change,
    setup_cost,
    setup_time,
)
from solver.jit.compiler import lowest_bit
from solver.jit.decorators import inlined
from solver.jobshop.rich.placement import (
    Batch,
    earliest_fit,
    gather,
    hold_resources,
    machine_ready,
    members_ready,
)
from solver.jobshop.rich.supply import NEVER
from solver.jobshop.timing import arcs_out_of, follow
from solver.model import objectives as goal
from solver.model.limits import NO_TIME
from solver.model.resources import NONE


class Patience(NamedTuple):
    """When a trial is given up."""

    limit: float  # a rise above this is lost once only delays are left to follow,
    wide_limit: float  # and one above this
    last_moved: Int  # from this slot on
    most_changes: Int  # in operations


@inlined
def retime(problem: Problem, table: Timetable, costs: Costs, patience: Patience) -> float:
    """Time all that the marks reach. Gives the rise in cost.

    It is infinite if a batch can never be done, or if the `patience` runs out.
    """
    counters, rise = table.counters, 0.0
    counters[SAVED_TIMES] = counters[FLIPPED] = 0
    word = counters[FIRST_MARK] >> 6
    while word <= counters[LAST_MARK] >> 6:
        bits = table.marks[word]
        if not bits:
            word += 1
            continue
        slot = (word << 6) + lowest_bit(bits)
        table.marks[word] = bits & (bits - np.uint64(1))
        if table.leader[slot] != NONE:
            rise += _retime_batch(problem, table, costs, slot)
        is_lost = rise > patience.limit and slot >= counters[LAST_GAIN]
        is_lost |= rise > patience.wide_limit and slot >= patience.last_moved
        if is_lost or rise == np.inf or counters[SAVED_TIMES] > patience.most_changes:
            return np.inf
    return rise


@inlined
def _retime_batch(problem: Problem, table: Timetable, costs: Costs, slot: Int) -> float:
    site, leader, first_saved = table.site, table.leader[slot], table.counters[SAVED_TIMES]
    batch = gather(problem, site, table.genes, list_members(table, slot))
    link, machine = table.links[leader], batch.machine
    before = table.links[link.before].operation
    setup = setup_time(problem, machine, before, leader)
    ready = machine_ready(problem, leader, machine, table.end[before], setup)
    ready = max(ready, members_ready(problem, site, table.end, table.genes, batch))
    _copy_units(problem, table, batch)
    start, end = earliest_fit(problem, site, batch, ready)
    if start == NEVER:
        return np.inf
    for member in range(batch.members):
        _save(problem, table, costs, site.members[member])
    hold_resources(problem, site, table.genes, batch, start)
    _pass_on_units(problem, table, batch)
    _mark_next_on_machine(problem, table, link.after, machine, table.end[leader], end)

    price, rise = costs.price, 0.0
    changeover = setup_cost(problem, machine, before, leader) if problem.has_setup_costs else 0
    cost = price[goal.SETUP_TIME] * setup + price[goal.SETUP_COST] * changeover
    cost += (price[goal.TOTAL_WORKLOAD] - price[goal.IDLE_TIME]) * batch.duration
    if price[goal.IDLE_TIME] and link.after >= table.first_end:
        cost += price[goal.IDLE_TIME] * open_until(problem, machine, end)
    for member in range(batch.members):
        operation, leads = site.members[member], member == 0
        times, own_cost = table.times[operation], cost * leads
        if price[goal.PLAN_CHANGE]:
            own_cost += price[goal.PLAN_CHANGE] * plan_change(problem, operation, start)
        if price[OVERRUN]:
            own_cost += price[OVERRUN] * past_pin(problem, operation, start)
        rise += own_cost - times.cost
        rise += _charge(table, costs, operation, machine, batch.duration * leads)
        table.tally.sums[SETUP_TIME_SUM] += setup * leads - times.setup_time
        table.tally.sums[SETUP_COST_SUM] += changeover * leads - times.setup_cost
        times.ready, times.cost = ready, own_cost
        times.setup_time, times.setup_cost = setup * leads, changeover * leads
        table.tally.start[operation], table.end[operation] = start, end
        rise += _pass_on_end(problem, table, costs, first_saved + member)
    return rise


@inlined
def _copy_units(problem: Problem, table: Timetable, batch: Batch) -> None:
    """Give each hold the units as the link before it leaves them, in its own link's spare copy."""
    free_at = table.site.free_at
    for index in range(batch.holds):
        hold = table.site.holds[index]
        own = problem.operations + hold.claim
        link = table.links[own]
        source = units_after(problem, table, link.before, table.links[link.before].side)
        hold.first_unit = units_after(problem, table, own, 1 - link.side)
        for unit in range(problem.rich.supply.resources[hold.resource].units):
            free_at[hold.first_unit + unit] = free_at[source + unit]


@inlined
def _pass_on_units(problem: Problem, table: Timetable, batch: Batch) -> None:
    """Where the spare copy now differs, put it in force and mark the resource's next batch."""
    free_at = table.site.free_at
    for index in range(batch.holds):
        hold = table.site.holds[index]
        own = problem.operations + hold.claim
        link = table.links[own]
        old, differs, is_earlier = units_after(problem, table, own, link.side), False, False
        for unit in range(problem.rich.supply.resources[hold.resource].units):
            differs |= free_at[hold.first_unit + unit] != free_at[old + unit]
            is_earlier |= free_at[hold.first_unit + unit] < free_at[old + unit]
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
        times = table.times[operation]
        if (
            machine_ready(problem, operation, machine, max(old, new), times.setup_time)
            >= times.ready
        ):
            mark_link(table, link, new < old)


@inlined
def _pass_on_end(problem: Problem, table: Timetable, costs: Costs, entry: Int) -> float:
    """Mark what waits for the operation of a saved `entry`. Gives the rise in its job's cost."""
    old = table.saved[entry]
    operation = old.operation
    end, first_lot = table.end[operation], table.site.first_lot[operation]
    if end == old.end and first_lot == old.first_lot:
        return 0.0
    has_lots = first_lot != NO_TIME or old.first_lot != NO_TIME
    for arc in arcs_out_of(problem, operation):
        other, lag = follow(problem, arc)
        if has_lots or max(end, old.end) + lag >= table.times[other].ready:
            mark(table, table.nodes[other].slot, has_lots or end < old.end)
    job = problem.rich.operations[operation].last_chain
    if not table.nodes[operation].is_last:
        return costs.of_delay[job] * (end - old.end)
    step = problem.job_start[job + 1] - 1 if problem.rich.has_branches else -1
    while step >= 0 and problem.rich.operations[step].last_chain == job:
        end, step = max(end, table.end[step]), step - 1
    before = costs.of_job[job]
    table.tally.job_end[job], costs.of_job[job] = end, job_cost(problem, costs, job, end)
    return costs.of_job[job] - before


@inlined
def _charge(table: Timetable, costs: Costs, operation: Int, machine: Int, load: Int) -> float:
    """Count an `operation`'s `load` on this `machine`. Gives the rise for the critical workload."""
    times, loads, rise = table.times[operation], table.tally.load, 0.0
    if times.machine != machine or times.load != load:
        for own, change in ((times.machine, -times.load), (np.int64(machine), load)):
            rise -= soft_cost(costs, goal.CRITICAL_WORKLOAD, loads[own])
            loads[own] += change
            rise += soft_cost(costs, goal.CRITICAL_WORKLOAD, loads[own])
        times.machine, times.load = machine, load
    return rise


@inlined
def _save(problem: Problem, table: Timetable, costs: Costs, operation: Int) -> None:
    count, job = table.counters[SAVED_TIMES], problem.rich.operations[operation].last_chain
    old, table.saved_times[count] = table.saved[count], table.times[operation]
    old.operation, old.start, old.end = (
        operation,
        table.tally.start[operation],
        table.end[operation],
    )
    old.first_lot = table.site.first_lot[operation]
    old.job_end, old.job_cost = table.tally.job_end[job], costs.of_job[job]
    table.counters[SAVED_TIMES] = count + 1


@inlined
def take_back(problem: Problem, table: Timetable, costs: Costs) -> None:
    """Restore all that the last `retime` has changed."""
    tally = table.tally
    for entry in range(table.counters[SAVED_TIMES] - 1, -1, -1):
        old, old_times = table.saved[entry], table.saved_times[entry]
        operation = old.operation
        times, job = table.times[operation], problem.rich.operations[operation].last_chain
        tally.load[times.machine] -= times.load
        tally.load[old_times.machine] += old_times.load
        tally.sums[SETUP_TIME_SUM] += old_times.setup_time - times.setup_time
        tally.sums[SETUP_COST_SUM] += old_times.setup_cost - times.setup_cost
        table.times[operation] = old_times
        tally.start[operation], table.end[operation] = old.start, old.end
        table.site.first_lot[operation] = old.first_lot
        tally.job_end[job], costs.of_job[job] = old.job_end, old.job_cost
    for entry in range(table.counters[FLIPPED]):
        table.links[table.flipped[entry]].side ^= 1
