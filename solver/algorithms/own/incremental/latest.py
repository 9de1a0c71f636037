"""The mirror of placing: how late each operation may start, if the cost may rise by so much.

It leaves out closed time and resources, so it is never too early.
"""

from solver.algorithms.own.incremental.costs import Costs, latest_end
from solver.algorithms.own.incremental.timetable import Timetable
from solver.arrays import Int, Records
from solver.encoding.problem import Problem, job_of
from solver.jit.decorators import inlined, routine
from solver.jobshop.rich.waits import blocks_along
from solver.jobshop.timing import arcs_into, arcs_out_of, follow
from solver.model.limits import UNLIMITED
from solver.model.resources import NONE

_MOST_PASSES = 6


@routine
def find_latest_starts(
    problem: Problem, table: Timetable, costs: Costs, absent: Records, rise: float
) -> None:
    """Write `table.times.latest` for this `rise`, also for the operations in `absent`."""
    for times in table.times:
        times.latest = UNLIMITED
    for job in range(problem.jobs):
        costs.old_of_job[job] = costs.of_job[job]
        costs.deadline[job] = latest_end(problem, costs, job, costs.of_job[job] + rise)
    for index in range(len(absent) - 1, -1, -1):
        operation = absent[index].operation
        quickest = problem.rich.quickest[0, problem.option_start[operation]]
        _settle(problem, table, costs, operation, problem.duration[quickest], UNLIMITED)
    for _ in range(_MOST_PASSES):
        is_settled = True
        for slot in range(len(table.leader) - 1, -1, -1):
            member = table.leader[slot]
            end = _cleared_by(table, member) if member != NONE else UNLIMITED
            while member != NONE:
                duration = problem.duration[table.genes[problem.operations + member]]
                _settle(problem, table, costs, member, duration, end)
                is_settled &= not _pull_ahead(problem, table, member)
                member = table.nodes[member].next_member
        if is_settled:
            break


@inlined
def _pull_ahead(problem: Problem, table: Timetable, operation: Int) -> bool:
    """Bound the steps that may wait only so long after an `operation`. Gives whether any moved."""
    has_moved, times = False, table.times
    while problem.waits.is_uniform:
        end = times[operation].latest + table.end[operation] - table.tally.start[operation]
        pulled = NONE
        for arc in arcs_out_of(problem, operation):
            other, wait = follow(problem, arc)[0], problem.waits.arcs[arc].max_wait
            if wait < times[other].latest - end and table.nodes[other].slot > NONE:
                times[other].latest, pulled = end + wait, other
        if pulled == NONE:
            break
        has_moved, operation = True, pulled
    return has_moved


@inlined
def _cleared_by(table: Timetable, leader: Int) -> Int:
    """When the batch of a `leader` must have left its machine."""
    times = table.times[table.links[table.links[leader].after].operation]
    return times.latest - times.setup_time


@inlined
def _settle(
    problem: Problem, table: Timetable, costs: Costs, operation: Int, duration: Int, end: Int
) -> None:
    start, times = UNLIMITED, table.times
    if table.nodes[operation].is_last:
        end = min(end, costs.deadline[job_of(problem, operation)])
    for arc in arcs_out_of(problem, operation):
        other, lag = follow(problem, arc)
        start = min(
            start, times[other].latest - lag - duration * (not problem.rich.may_overlap[arc])
        )
    for arc in arcs_into(problem, operation):
        other = follow(problem, arc)[0]
        slot, wait = table.nodes[other].slot, problem.waits.arcs[arc].max_wait
        wait = 0 if blocks_along(problem, table.genes, other, arc) else wait
        if slot > NONE and wait < UNLIMITED:
            start = min(start, _cleared_by(table, table.leader[slot]) + wait)
    times[operation].latest = min(times[operation].latest, start, end - duration)


@routine
def tighten_latest_starts(problem: Problem, table: Timetable, costs: Costs, rise: float) -> Int:
    """Allow only a smaller `rise`. All starts move by the least that any job's deadline does."""
    shift = UNLIMITED
    for job in range(problem.jobs):
        if costs.deadline[job] < UNLIMITED:
            end = latest_end(problem, costs, job, costs.old_of_job[job] + rise)
            shift, costs.deadline[job] = min(shift, costs.deadline[job] - end), end
    shift *= shift < UNLIMITED
    for times in table.times[: problem.operations]:
        times.latest -= shift
    return shift
