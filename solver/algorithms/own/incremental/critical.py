"""The critical paths to the jobs that cost something, so that trials go where they can gain."""

from solver.algorithms.own.incremental.costs import Costs, cost_of
from solver.algorithms.own.incremental.timetable import Timetable, batch_before
from solver.arrays import Float, Int
from solver.encoding.formulas import JOB_END
from solver.encoding.problem import Problem, job_of
from solver.jit.decorators import inlined
from solver.jobshop.timing import arcs_into, follow, machine_ready
from solver.model.limits import NO_TIME
from solver.model.resources import NONE
from solver.model.tasks import CHANGEOVER

_NOTABLE = 0.02  # of the most that any job would gain


@inlined
def mark_critical(problem: Problem, table: Timetable, costs: Costs, first: Int) -> None:
    """Follow each costly job back through what holds it up, as far as the slot `first`."""
    most = 0.0
    for node in table.nodes:
        node.is_critical = node.waits = node.holds_up = False
    for job in range(problem.jobs):
        most = max(most, _gain(problem, table, costs, job))
    for slot in range(len(table.leader) - 1, first - 1, -1):
        member, is_critical = table.leader[slot], False
        while member != NONE:
            node = table.nodes[member]
            if node.is_last:
                gain = _gain(problem, table, costs, job_of(problem, member))
                node.is_critical |= gain > _NOTABLE * most
            member, is_critical = node.next_member, is_critical | node.is_critical
        if is_critical:
            _mark_causes(problem, table, table.leader[slot])


@inlined
def _gain(problem: Problem, table: Timetable, costs: Costs, job: Int) -> Float:
    end = table.tally.job_end[job]
    if end == NO_TIME:
        return 0.0
    return costs.of_job[job] - cost_of(problem, costs, JOB_END, job, end - int(costs.softness) - 1)


@inlined
def _mark_causes(problem: Problem, table: Timetable, leader: Int) -> None:
    """Mark whatever was the last to let the batch of a `leader` start."""
    nodes, start, link = table.nodes, table.tally.start[leader], table.links[leader]
    cause, setup = table.links[link.before].operation, table.times[leader].setup_time
    last, is_in_lane = machine_ready(problem, leader, link.lane, table.end[cause], setup), True
    if problem.waits and (
        problem.waits.logistics.has_tasks or problem.waits.logistics.has_teardown
    ):
        earlier, last = batch_before(problem, table, leader), table.times[leader].machine_ready
        cause = problem.operations if earlier == NONE else earlier
    member = leader
    while member != NONE:
        release = problem.release[problem.job_of[member]]
        if release > last:
            cause, last, is_in_lane = problem.operations, release, False
        for arc in arcs_into(problem, member):
            other, lag = follow(problem, arc)
            if table.end[other] + lag > last:
                cause, last, is_in_lane = other, table.end[other] + lag, False
        for claim in range(member + problem.operations, table.first_end, problem.operations):
            earlier = table.links[claim].before if table.links[claim].lane != NONE else NONE
            for _ in range(2 * table.most_units):
                if not NONE < earlier < table.first_end:
                    break
                other, earlier = table.links[earlier].operation, table.links[earlier].before
                if last < table.end[other] <= start:
                    cause, last, is_in_lane = other, table.end[other], True
        member = nodes[member].next_member
    nodes[cause].is_critical = True
    nodes[cause].holds_up |= is_in_lane
    member, is_shared = leader, nodes[leader].next_member != NONE
    while member != NONE:
        nodes[member].waits = is_shared or (is_in_lane and cause != problem.operations)
        member = nodes[member].next_member
    if problem.waits and problem.waits.logistics.tasks[leader].kind == CHANGEOVER:
        nodes[problem.waits.logistics.tasks[leader].step].waits = True
