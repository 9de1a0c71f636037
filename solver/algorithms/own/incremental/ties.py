"""What a new start does to the work that is tied to it, which may lie in earlier slots."""

from solver.algorithms.own.incremental.timetable import (
    ABSENT,
    PUSHES,
    RETURNS,
    Timetable,
    mark,
    mark_changeover,
)
from solver.arrays import Int
from solver.encoding.problem import Problem
from solver.jit.decorators import inlined
from solver.jobshop.rich.turns import teardown_after
from solver.jobshop.rich.waits import blocks_along, leaves_at
from solver.jobshop.timing import arcs_into, follow, machine_ready, set_up_at
from solver.model.limits import UNLIMITED
from solver.model.resources import NONE

_MOST_RETURNS = 6  # for gains, from one slot. They can go round a cycle in tiny steps.


@inlined
def pass_on_start(problem: Problem, table: Timetable, operation: Int, old: Int) -> bool:
    """Mark what is tied to an `operation`, which had an `old` start. Gives whether that can do."""
    start, slot = table.tally.start[operation], table.nodes[operation].slot
    may_return = start < old and table.counters[RETURNS] < _MOST_RETURNS
    pushes = returns = False
    for arc in arcs_into(problem, operation):
        other, lag = follow(problem, arc)
        theirs, wait = table.nodes[other].slot, problem.waits.arcs[arc].max_wait
        if theirs == ABSENT:
            continue
        if wait < UNLIMITED and start - table.end[other] > wait:
            if theirs == NONE:
                return False
            mark(table, theirs, False)
            pushes = True
        elif may_return and lag < wait == old - table.end[other] and theirs != NONE:
            mark(table, theirs, True)
            returns = True
        link = (
            _link_behind(problem, table, other)
            if blocks_along(problem, table.genes, other, arc)
            else NONE
        )
        if start == old or link == NONE:
            continue
        theirs, follower = table.links[link].slot, table.links[link].operation
        machine, times = table.links[link].lane, table.times[follower]
        free = leaves_at(problem, arc, max(start, old), theirs < slot)
        blocker = table.links[table.links[link].before].operation
        free = set_up_at(
            problem, machine, free, teardown_after(problem, table.nodes, table.genes, blocker)
        )
        ready = machine_ready(problem, follower, machine, free, times.setup_time)
        changeover = problem.waits.logistics.tasks[follower].changeover
        if changeover != NONE and times.setup_time and (start > old or may_return):
            if table.nodes[changeover].slot > slot or start < old:
                mark_changeover(problem, table, follower)
                returns |= table.nodes[changeover].slot < slot
            elif table.tally.start[changeover] < min(free, table.end[changeover]):
                mark_changeover(problem, table, follower)
                pushes = True
        if theirs > slot:
            if ready >= table.times[follower].ready:
                mark(table, theirs, start < old)
        elif start > old and ready > table.tally.start[follower]:
            mark(table, theirs, False)
            pushes = True
        elif may_return and theirs < slot and ready >= table.times[follower].ready:
            mark(table, theirs, True)
            returns = True
    table.counters[PUSHES] += pushes
    table.counters[RETURNS] += returns
    return True


@inlined
def _link_behind(problem: Problem, table: Timetable, operation: Int) -> Int:
    """The link of the free batch that follows an `operation` on its machine, or NONE."""
    slot = table.nodes[operation].slot
    machine = problem.machine[table.genes[problem.operations + operation]]
    link = table.links[table.first_end + 2 * machine if slot == NONE else table.leader[slot]].after
    return link if link < table.first_end else NONE
