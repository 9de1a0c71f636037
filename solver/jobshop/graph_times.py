"""Ends and tails in the graph, and what they say about a move before it is made."""

from typing import Any

from solver.arrays import Int
from solver.encoding.problem import Problem, setup_time
from solver.jit.decorators import inlined
from solver.jobshop.graph import Graph, set_times, start_of
from solver.jobshop.timing import (
    arcs_into,
    arcs_out_of,
    earliest_times,
    follow,
    is_fixed,
    latest_start,
    ready_at,
    set_up_by,
)


@inlined
def ready_of(problem: Problem, graph: Graph, operation: Int) -> Int:
    """When all that an `operation` waits for is done, its machine aside."""
    return ready_at(problem, graph.end, operation, graph.end[graph.job_before[operation]])


@inlined
def rest_of(problem: Problem, graph: Graph, operation: Int) -> Int:
    """The longest path after the operation, its machine aside."""
    rest = graph.tail[graph.job_after[operation]]
    if problem.plant:
        for arc in arcs_out_of(problem, operation):
            other, lag = follow(problem, arc)
            rest = max(rest, graph.tail[other] + lag)
    return rest


@inlined
def tail_with_setup(problem: Problem, graph: Graph, machine: Int, tail: Int, setup: Int) -> Int:
    """Lengthen a `tail` by a `setup` before it, and by any closed time that the setup meets."""
    horizon = graph.horizon[0]
    return horizon - set_up_by(problem, machine, horizon - tail, setup)


@inlined
def tail_with_work(
    problem: Problem, graph: Graph, operation: Int, machine: Int, duration: Int, rest: Int
) -> Int:
    """Lengthen the `rest` after an `operation` by its `duration`, and by any closed time."""
    horizon = graph.horizon[0]
    return horizon - latest_start(problem, operation, machine, duration, horizon - rest)


@inlined
def may_reach(graph: Graph, source: Int, target: Int) -> Any:
    """False only where no path can lead from source to target, so an arc back is safe."""
    if source >= len(graph.order) or target >= len(graph.order):
        return False
    return source == target or (
        graph.end[source] <= start_of(graph, target)
        and graph.tail[source] - graph.duration[source] >= graph.tail[target]
        and graph.rank[source] < graph.rank[target]
    )


@inlined
def may_lead_to(problem: Problem, graph: Graph, operation: Int, target: Int) -> Any:
    """Whether the target may wait for the operation by some way other than its machine."""
    if not problem.plant:
        return may_reach(graph, graph.job_after[operation], target)
    found = is_fixed(problem, operation)
    for arc in arcs_out_of(problem, operation):
        found |= may_reach(graph, follow(problem, arc)[0], target)
    return found


@inlined
def may_wait_for(problem: Problem, graph: Graph, operation: Int, source: Int) -> Any:
    """Whether an `operation` may wait for the `source` by some way other than its machine."""
    if not problem.plant:
        return may_reach(graph, source, graph.job_before[operation])
    found = is_fixed(problem, source)
    for arc in arcs_into(problem, operation):
        found |= may_reach(graph, source, follow(problem, arc)[0])
    return found


@inlined
def fits_between(problem: Problem, graph: Graph, operation: Int, before: Int, after: Int) -> bool:
    """Whether it can go between two others with no cycle, and with no harm to fixed work."""
    return not (
        may_lead_to(problem, graph, operation, before)
        or may_wait_for(problem, graph, operation, after)
    )


@inlined
def path_through(
    problem: Problem, graph: Graph, operation: Int, option: Int, before: Int, after: Int
) -> Int:
    """The longest path through the operation if it stood between two others, by present times."""
    machine, duration = problem.machine[option], problem.duration[option]
    ready, setup = (
        ready_of(problem, graph, operation),
        setup_time(problem, machine, before, operation),
    )
    end = earliest_times(problem, operation, machine, duration, ready, graph.end[before], setup)[1]
    setup = setup_time(problem, machine, operation, after)
    machine_tail = tail_with_setup(problem, graph, machine, graph.tail[after], setup)
    return end + max(rest_of(problem, graph, operation), machine_tail)


@inlined
def update_ends(problem: Problem, graph: Graph, first_rank: Int) -> None:
    """Time the operations again, from this rank of the topological order on."""
    for rank in range(max(first_rank, 0), len(graph.order)):
        node = graph.order[rank]
        machine, duration = problem.machine[graph.option[node]], graph.duration[node]
        ready, free = ready_of(problem, graph, node), graph.end[graph.machine_before[node]]
        times = earliest_times(problem, node, machine, duration, ready, free, graph.setup[node])
        set_times(graph, node, times[0], times[1])


@inlined
def update_tails(problem: Problem, graph: Graph, last_rank: Int) -> None:
    """Work out the tails again, from this rank of the topological order backwards."""
    if problem.plant:
        # Latest starts for the present length, so a tail knows of the weekends that it would meet.
        horizon = 0
        for job in range(problem.jobs):
            last = problem.job_start[job + 1] - 1
            horizon = max(horizon, graph.end[last] + graph.tail[graph.job_after[last]])
        if horizon != graph.horizon[0]:
            graph.horizon[0], last_rank = horizon, problem.operations - 1
    for rank in range(last_rank, -1, -1):
        node = graph.order[rank]
        machine, after = problem.machine[graph.option[node]], graph.machine_after[node]
        rest = tail_with_setup(problem, graph, machine, graph.tail[after], graph.setup[after])
        rest = max(rest, rest_of(problem, graph, node))
        graph.tail[node] = tail_with_work(problem, graph, node, machine, graph.duration[node], rest)
