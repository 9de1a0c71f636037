"""A schedule's graph with soft lengths, in which every path counts and not only the longest.

All times here are in units of the softness, and a ⊕ b = log(exp(a) + exp(b)) takes the place of the
maximum. For an operation o with duration d, whose neighbours are j and j' in its job and m and m'
on its machine:

    end(o)  = d + (end(j) ⊕ (end(m) + setup(m, o)))
    rest(o) = tail(j') ⊕ (setup(o, m') + tail(m'))
    tail(o) = d + rest(o)

So exp(end(o) + rest(o)) is the sum of exp(length) over all paths through o. A move changes only the
paths through the one or two operations that it moves, and those across the gaps that it opens and
closes. With S for the ⊕ of those paths, and u uniform between 0 and 1, it is accepted if

    S(after) < S(before) − temperature · log(u).

That makes slack wherever it can be had, which a search of one longest path never sees. For the
makespan, the tail after each job is 0. For a sum, with C for a job's exact completion and w for its
weight, the tail after its last operation l is

    log(w) − end(l)                        for flow time, and
    log(w) − (0 ⊕ (due − C)) − end(l)      for tardiness.

All paths to a job then weigh together what a delay to it costs: w, times a logistic function of its
lateness where it has a due date.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Float, Int, Ints, Records, record_type
from solver.encoding.problem import Problem, setup_time
from solver.encoding.workspace import Workspace, rewind_jobs, take_operation
from solver.jit.decorators import inlined
from solver.jit.loops import fill
from solver.jobshop.decode import append, clear_timeline
from solver.jobshop.graph import job_links
from solver.model import objectives as goal
from solver.model.limits import NO_TIME
from solver.model.shop import Shop

_NODE = record_type(
    [
        ("end", "f8"),  # in units of the softness, as are the next two
        ("tail", "f8"),
        ("duration", "f8"),
        ("job_before", "u4"),
        ("job_after", "u4"),
        ("machine_before", "u4"),
        ("machine_after", "u4"),
        ("option", "u4"),
        ("machine", "u4"),
    ]
)
_STEPS_PER_UNIT, _UNITS = 64, 16
_SOFT_EXCESS: Float = np.log1p(np.exp(-np.arange(_STEPS_PER_UNIT * _UNITS + 1) / _STEPS_PER_UNIT))


class SoftGraph(NamedTuple):
    """The nodes with their links and soft times, and the orders in which sweeps visit them."""

    nodes: Records  # as in the graph
    is_done: Ints
    order: Ints  # by end
    swept: Ints  # in the order in which the last sweep settled them
    buckets: Ints
    last_on: Ints  # by machine, behind the sweep
    first_on: Ints  # and ahead of it
    point: Ints
    exact_end: Ints  # by node, in ticks
    entry: Ints  # by machine, the last operation before a segment
    exit: Ints  # and the first one after it


def new_soft_graph(shop: Shop, objectives: int) -> SoftGraph:
    nodes = np.zeros(shop.operations + 1 + shop.jobs, _NODE)
    nodes["job_before"][: shop.operations], nodes["job_after"][: shop.operations] = job_links(shop)
    return SoftGraph(
        nodes=nodes,
        is_done=np.ones(len(nodes), np.bool_),
        order=np.zeros(shop.operations, np.uint32),
        swept=np.zeros(shop.operations, np.uint32),
        buckets=np.zeros(shop.operations + 2, np.uint32),
        last_on=np.zeros(shop.machines, np.uint32),
        first_on=np.zeros(shop.machines, np.uint32),
        exact_end=np.append(np.zeros(shop.operations + 1, np.int64), shop.release),
        entry=np.zeros(shop.machines, np.uint32),
        exit=np.zeros(shop.machines, np.uint32),
        point=np.zeros(objectives, np.int64),
    )


@inlined
def soft_max(one: float, other: float) -> float:
    """Give `one` ⊕ `other`, from a table of what it adds to their maximum."""
    steps = min(abs(one - other), _UNITS) * _STEPS_PER_UNIT
    return max(one, other) + _SOFT_EXCESS[np.uint32(steps + 0.5)]


@inlined
def load_soft(
    problem: Problem, work: Workspace, soft: SoftGraph, genes: Ints, scale: float
) -> None:
    """Link the nodes as the `genes` say, and time them. The `scale` is one over the softness."""
    nodes, none = soft.nodes, problem.operations
    rewind_jobs(problem, work)
    fill(soft.last_on, none)
    nodes[none].tail = -1e18
    for job in range(problem.jobs):
        nodes[none + 1 + job].end = problem.release[job] * scale
    for position in range(none):
        operation = soft.swept[position] = take_operation(work, genes[position])
        assign(problem, nodes[operation], genes[none + operation], scale)
        machine = nodes[operation].machine
        before = soft.last_on[machine]
        link(nodes, before, operation, none)
        update_end(problem, nodes, operation, scale)
        soft.last_on[machine] = operation


@inlined
def store_soft(problem: Problem, soft: SoftGraph, genes: Ints) -> None:
    """Write the graph's schedule into the `genes`."""
    for position in range(problem.operations):
        genes[position] = problem.job_of[soft.order[position]]
        genes[problem.operations + position] = soft.nodes[position].option


@inlined
def assign(problem: Problem, node: Records, option: Int, scale: float) -> None:
    """Give a `node` the machine and the duration of an `option`."""
    node.option, node.machine = option, problem.machine[option]
    node.duration = problem.duration[option] * scale


@inlined
def link(nodes: Records, before: Int, operation: Int, after: Int) -> None:
    """Put an `operation` between two others on a machine."""
    nodes[before].machine_after = nodes[after].machine_before = operation
    nodes[operation].machine_before, nodes[operation].machine_after = before, after


@inlined
def time_and_sort(problem: Problem, work: Workspace, soft: SoftGraph) -> None:
    """Time the schedule exactly, and order it by end, closely enough, with a counting sort."""
    clear_timeline(problem, work)
    makespan = 0
    for operation in soft.swept:
        append(problem, work, operation, soft.nodes[operation].option)
        makespan = max(makespan, work.end[operation])
    buckets, per_tick = soft.buckets, problem.operations / (makespan + 1)
    fill(buckets, 0)
    for operation in range(problem.operations):
        buckets[np.uint32(work.end[operation] * per_tick) + 1] += 1
    for bucket in range(problem.operations):
        buckets[bucket + 1] += buckets[bucket]
    for operation in soft.swept:
        own = np.uint32(work.end[operation] * per_tick)
        soft.order[buckets[own]] = operation
        buckets[own] += 1


@inlined
def update_tails(problem: Problem, soft: SoftGraph, scale: float, first: Int, stop: Int) -> None:
    """Work out the tails from position `stop` back to `first`, and make ready to sweep them."""
    nodes = soft.nodes
    for position in range(stop - 1, first - 1, -1):
        operation = soft.order[position]
        node = nodes[operation]
        rest = _rest(problem, nodes, node.machine, operation, node.machine_after, scale)
        node.tail = node.duration + rest
        soft.first_on[node.machine], soft.is_done[operation] = operation, False


@inlined
def job_tail(
    problem: Problem, work: Workspace, nodes: Records, job: Int, scale: float, objective: Int
) -> float:
    """The tail after a `job`'s last operation, by the formula for the `objective` at the top."""
    if objective == goal.MAKESPAN:
        return 0.0
    log_price = np.log(problem.weight[job] + 1e-9)
    if objective != goal.TOTAL_FLOW_TIME:
        assert objective == goal.TOTAL_TARDINESS
        spare = (problem.due[job] - work.tally.job_end[job]) * scale
        log_price -= 1000.0 if problem.due[job] == NO_TIME else soft_max(0.0, spare)
    return log_price - nodes[problem.job_start[job + 1] - 1].end


@inlined
def _end_after(
    problem: Problem,
    nodes: Records,
    machine: Int,
    before: Int,
    free: float,
    operation: Int,
    duration: Float,
    scale: float,
) -> float:
    free += setup_time(problem, machine, before, operation) * scale
    return soft_max(free, nodes[nodes[operation].job_before].end) + duration


@inlined
def update_end(problem: Problem, nodes: Records, operation: Int, scale: float) -> None:
    """Work out an `operation`'s end from those of its predecessors."""
    node, before = nodes[operation], nodes[operation].machine_before
    node.end = _end_after(
        problem, nodes, node.machine, before, nodes[before].end, operation, node.duration, scale
    )


@inlined
def _rest(
    problem: Problem, nodes: Records, machine: Int, operation: Int, after: Int, scale: float
) -> float:
    machine_tail = nodes[after].tail + setup_time(problem, machine, operation, after) * scale
    return soft_max(machine_tail, nodes[nodes[operation].job_after].tail)


@inlined
def through(
    problem: Problem,
    nodes: Records,
    option: Int,
    before: Int,
    operation: Int,
    after: Int,
    scale: float,
) -> float:
    """The soft length of all paths through an `operation`, were it between two others."""
    machine, duration = problem.machine[option], problem.duration[option] * scale
    end = _end_after(problem, nodes, machine, before, nodes[before].end, operation, duration, scale)
    return end + _rest(problem, nodes, machine, operation, after, scale)


@inlined
def through_both(
    problem: Problem,
    nodes: Records,
    machine: Int,
    before: Int,
    first: Int,
    second: Int,
    after: Int,
    scale: float,
) -> float:
    """The soft length of all paths through `first` or `second`, were they next to each other."""
    first_end = _end_after(
        problem, nodes, machine, before, nodes[before].end, first, nodes[first].duration, scale
    )
    second_end = _end_after(
        problem, nodes, machine, first, first_end, second, nodes[second].duration, scale
    )
    leaving_early = first_end + nodes[nodes[first].job_after].tail
    return soft_max(
        leaving_early, second_end + _rest(problem, nodes, machine, second, after, scale)
    )


@inlined
def across(
    problem: Problem, nodes: Records, machine: Int, before: Int, after: Int, scale: float
) -> float:
    """The soft length of all paths that go straight from one operation to the next on a machine."""
    return (
        nodes[before].end + setup_time(problem, machine, before, after) * scale + nodes[after].tail
    )
