"""Critical paths of the disjunctive graph."""

import numpy as np

from solver.arrays import Int, Ints
from solver.encoding.problem import Problem
from solver.jit.decorators import inlined
from solver.jobshop.graph import Graph
from solver.jobshop.graph_times import ready_of
from solver.jobshop.timing import binding_predecessor, is_fixed, set_up_at
from solver.model.limits import NO_TIME
from solver.rng import below


@inlined
def longest_path(problem: Problem, graph: Graph, rng: Ints) -> tuple[Int, Int]:
    """The length of the longest path, and the last operation of a random one of them."""
    length, last, ties = NO_TIME, 0, 0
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
def trace_path(problem: Problem, graph: Graph, rng: Ints, last: Int, path: Ints) -> Int:
    """Write a random chain of free work that holds up `last`, latest first. Gives its size."""
    none, size, operation = problem.operations, 0, np.int64(last)
    while operation < none and not is_fixed(problem, operation):
        path[size] = operation
        size += 1
        ready, on_machine = ready_of(problem, graph, operation), graph.machine_before[operation]
        machine = problem.machine[graph.option[operation]]
        free = set_up_at(problem, machine, graph.end[on_machine], graph.setup[operation])
        if on_machine != none and free >= ready and (free > ready or below(rng, 2) == 0):
            operation = on_machine
        elif problem.plant:
            operation = binding_predecessor(problem, graph.end, operation, ready)
        else:
            operation = graph.job_before[operation]
    return size
