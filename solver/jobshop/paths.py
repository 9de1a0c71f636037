"""Critical paths of the disjunctive graph."""

import numpy as np

from solver.arrays import Int, Ints
from solver.compiled import inlined
from solver.encoding.problem import Problem
from solver.jobshop.graph import Graph, start_of
from solver.rng import below


@inlined
def longest_path(problem: Problem, graph: Graph, rng: Ints) -> tuple[Int, Int]:
    """The length of the longest path, and the last operation of a random one of them."""
    length, last, ties = -1, 0, 0
    for job in range(problem.jobs):
        operation = problem.job_start[job + 1] - 1
        finish = graph.end[operation] + graph.tail[graph.job_after[operation]]
        if finish > length:
            length, last, ties = finish, operation, 1
        elif finish == length:
            ties += 1
            if below(rng, ties) == 0:
                last = operation
    return length, last


@inlined
def trace_path(graph: Graph, rng: Ints, last: Int, path: Ints) -> Int:
    """Write a random chain of operations that holds up `last`, latest first. Gives its size."""
    none, size, operation = len(graph.order), 0, np.int64(last)
    while operation < none:
        path[size] = operation
        size += 1
        start = start_of(graph, operation)
        in_job, on_machine = graph.job_before[operation], graph.machine_before[operation]
        waits_for_machine = (
            on_machine != none and graph.end[on_machine] + graph.setup[operation] == start
        )
        if waits_for_machine and (graph.end[in_job] < start or below(rng, 2) == 0):
            operation = on_machine
        else:
            operation = in_job
    return size
