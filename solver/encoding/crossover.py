"""Crossovers. Those on the sequence serve job shops and flow shops alike.

Each writes one part of one child. A flow shop has no options, so the others leave it alone.
"""

from solver.arrays import Int, Ints
from solver.encoding.problem import Problem
from solver.encoding.workspace import Workspace, rewind_jobs, take_operation
from solver.jit.decorators import inlined, routine
from solver.jit.loops import fill
from solver.rng import below, other_than


@routine
def cross_sequences(
    problem: Problem, work: Workspace, first: Ints, second: Ints, child: Ints, reverse: bool
) -> None:
    """Keep the first parent's genes where `work.keep` says; the rest come in the second's order."""
    length = problem.sequence_length
    rewind_jobs(problem, work)
    for position in range(length):
        work.marked[take_operation(work, first[position])] = work.keep[position]
    rewind_jobs(problem, work)
    missing = 0
    for position in range(length):
        work.placed[missing] = second[position]
        missing += not work.marked[take_operation(work, second[position])]
    used, step = (missing - 1, -1) if reverse else (0, 1)
    for position in range(length):
        if work.keep[position]:
            child[position] = first[position]
        else:
            child[position] = work.placed[used]
            used += step


@inlined
def two_cuts(rng: Ints, length: Int) -> tuple[Int, Int]:
    """The start and stop of a random stretch that is not empty."""
    one = below(rng, length + 1)
    other = other_than(rng, length + 1, one)
    return min(one, other), max(one, other)


@inlined
def keep_stretch(problem: Problem, work: Workspace, start: Int, stop: Int, inside: bool) -> None:
    """Keep the positions from `start` to `stop` if `inside`, and otherwise all the others."""
    for position in range(problem.sequence_length):
        work.keep[position] = (start <= position < stop) == inside


@inlined
def keep_at_random(work: Workspace, length: Int) -> None:
    """Keep each of the first `length` positions with even odds."""
    for position in range(length):
        work.keep[position] = below(work.rng, 2)


@inlined
def split_jobs(problem: Problem, work: Workspace) -> None:
    """Mark a random set of jobs in `work.odds`: some, and where there are two, not all."""
    for job in range(problem.jobs):
        work.odds[job] = below(work.rng, 2)
    marked = below(work.rng, problem.jobs)
    work.odds[other_than(work.rng, problem.jobs, marked)] = 0
    work.odds[marked] = 1


@inlined
def keep_jobs(problem: Problem, work: Workspace, parent: Ints, side: Int) -> None:
    """POX and IPOX: keep the genes of the jobs on one side of the last split."""
    for position in range(problem.sequence_length):
        work.keep[position] = work.odds[parent[position]] == side


@routine
def cross_options(
    problem: Problem, work: Workspace, first: Ints, second: Ints, child: Ints
) -> None:
    """Take the first parent's choices where `work.keep` says, by operation, else the second's."""
    for block in range(problem.sequence_length, len(child), problem.sequence_length):
        for operation in range(problem.sequence_length):
            gene = block + operation
            child[gene] = first[gene] if work.keep[operation] else second[gene]


@routine
def cross_uniform_and_pox(
    problem: Problem, work: Workspace, first: Ints, second: Ints, child: Ints
) -> None:
    """POX on the sequence, and machines exchanged on a random set of random size."""
    split_jobs(problem, work)
    keep_jobs(problem, work, first, 1)
    cross_sequences(problem, work, first, second, child, False)
    if not problem.is_flow_shop:
        fill(work.keep, True)
        wanted = 1 + below(work.rng, problem.operations)
        for operation in range(problem.operations):
            if below(work.rng, problem.operations - operation) < wanted:
                work.keep[operation] = False
                wanted -= 1
        cross_options(problem, work, first, second, child)
