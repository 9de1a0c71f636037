"""Repairing any sequence of jobs into one that a plant can follow."""

from solver.arrays import Ints
from solver.encoding.problem import Problem
from solver.encoding.workspace import Workspace, rewind_jobs, take_operation
from solver.jit.decorators import routine
from solver.jit.loops import fill
from solver.jobshop.timing import arcs_into, arcs_out_of, follow, is_fixed


@routine
def repair(problem: Problem, work: Workspace, genes: Ints) -> None:
    """Put fixed work first, and hold each operation back until all that it waits for has come."""
    if not problem.plant:
        return
    sequence = genes[: problem.operations]
    order, waiting, is_mentioned = work.placed, work.reordered, work.marked
    fill(is_mentioned, False)
    for operation in range(problem.operations):
        waiting[operation] = len(arcs_into(problem, operation))
    size = told = 0
    for operation in problem.plant.fixed:
        order[size] = operation
        size += 1
    rewind_jobs(problem, work)
    overdue = problem.waits.overdue if problem.waits else problem.plant.fixed[:0]
    for index in range(-len(overdue), len(sequence)):  # What has waited too long goes first.
        operation = overdue[index] if index < 0 else take_operation(work, sequence[index])
        is_new = not (is_mentioned[operation] or is_fixed(problem, operation))
        is_mentioned[operation] |= is_new
        if is_new and waiting[operation] == 0:
            order[size] = operation
            size += 1
        while told < size:
            for arc in arcs_out_of(problem, order[told]):
                successor = follow(problem, arc)[0]
                waiting[successor] -= 1
                if is_mentioned[successor] and waiting[successor] == 0:
                    order[size] = successor
                    size += 1
            told += 1
    for position in range(problem.operations):
        sequence[position] = problem.job_of[order[position]]
