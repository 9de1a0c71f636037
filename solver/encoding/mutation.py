"""Small changes to a solution's genes."""

import numpy as np

from solver.arrays import Int, Ints
from solver.encoding.problem import Problem
from solver.jit.decorators import inlined, routine
from solver.model.schedule import JOINS_BATCH, RESOURCES
from solver.rng import below, other_than


@inlined
def swap(genes: Ints, one: Int, other: Int) -> None:
    genes[one], genes[other] = genes[other], genes[one]


@inlined
def shift(genes: Ints, source: Int, target: Int) -> None:
    """Take the gene at `source` out and put it in so that it ends up at `target`."""
    gene, step = genes[source], 1 if source < target else -1
    for position in range(source, target, step):
        genes[position] = genes[position + step]
    genes[target] = gene


@inlined
def two_positions(problem: Problem, rng: Ints) -> tuple[Int, Int]:
    """Draw two positions of the sequence, which differ if it has more than one."""
    one = below(rng, problem.sequence_length)
    return one, other_than(rng, problem.sequence_length, one)


@inlined
def swap_two_jobs(problem: Problem, rng: Ints, genes: Ints) -> None:
    """Swap two random genes, of different jobs if there are any."""
    one, other = two_positions(problem, rng)
    for _ in range(problem.sequence_length):
        if genes[one] != genes[other]:
            break
        other = (other + 1) % problem.sequence_length
    swap(genes, one, other)


@inlined
def other_option(problem: Problem, rng: Ints, operation: Int, option: Int) -> Int:
    """Draw one of an `operation`'s options, other than this `option` if it has another."""
    first = problem.option_start[operation]
    return first + other_than(rng, problem.option_start[operation + 1] - first, option - first)


@inlined
def option_on(problem: Problem, operation: Int, machine: Int) -> Int:
    """The operation's option on the machine, or -1."""
    for option in range(problem.option_start[operation], problem.option_start[operation + 1]):
        if problem.machine[option] == machine:
            return np.int64(option)
    return -1


@inlined
def redraw_choices(problem: Problem, rng: Ints, genes: Ints, operation: Int) -> None:
    """Draw whether an `operation` joins a batch, and its resources. Only a rich plant has any."""
    if not problem.rich:
        return
    rich, count = problem.rich, problem.operations
    genes[JOINS_BATCH * count + operation] = below(rng, 2)
    option = rich.options[genes[count + operation]]
    for index in range(option.needs):
        need = rich.needs[option.first_need + index]
        member = need.first_member + below(rng, need.stop_member - need.first_member)
        genes[(RESOURCES + index) * count + operation] = rich.members[member]


@routine
def swap_and_reassign(problem: Problem, rng: Ints, genes: Ints) -> None:
    """Swap two genes of the sequence, and give two random operations another machine."""
    swap_two_jobs(problem, rng, genes)
    if not problem.is_flow_shop:
        for _ in range(2):
            operation = below(rng, problem.operations)
            gene = problem.operations + operation
            genes[gene] = other_option(problem, rng, operation, genes[gene])
            redraw_choices(problem, rng, genes, operation)
