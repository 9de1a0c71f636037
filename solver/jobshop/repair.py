"""Repairing any sequence of jobs into one that a plant can follow."""

from solver.arrays import Int, Ints
from solver.encoding.problem import Problem
from solver.encoding.workspace import Workspace, rewind_jobs, take_operation
from solver.jit.decorators import inlined, routine
from solver.jit.loops import fill
from solver.jobshop.timing import arcs_into, arcs_out_of, follow, is_fixed
from solver.model.resources import NONE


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
        if problem.waits and problem.waits.logistics.tasks[operation].changeover != NONE:
            size = _mention(
                problem, work, problem.waits.logistics.tasks[operation].changeover, size
            )
        size = _mention(problem, work, operation, size)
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


@inlined
def _mention(problem: Problem, work: Workspace, operation: Int, size: Int) -> Int:
    """Add an `operation` to an order of this `size`, if it is new and ready. Gives the size."""
    is_new = not (work.marked[operation] or is_fixed(problem, operation))
    work.marked[operation] |= is_new
    if not is_new or work.reordered[operation] > 0:
        return size
    work.placed[size] = operation
    return size + 1
