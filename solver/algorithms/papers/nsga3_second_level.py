"""The tailored NSGA-III's second level of local search: gaps on an operation's other machines."""

from solver.arrays import Int, Ints
from solver.compiled import copy, inlined, kernel, routine
from solver.encoding.problem import Problem, score
from solver.encoding.workspace import Workspace, take_operation
from solver.jobshop.decode import (
    clear_timeline,
    decode,
    earliest_gap,
    occupy,
    ready_time,
    sort_by_start,
)
from solver.pareto.front import Front, covers, offer
from solver.rng import uniform


@kernel
def evaluate_on_two_levels(
    problem: Problem,
    work: Workspace,
    front: Front,
    genes: Ints,
    points: Ints,
    fill_rate: float,
    second_level_rate: float,
) -> None:
    """Score each row with gaps filled. Some get a second decoding, kept if any objective gains."""
    for row in range(len(genes)):
        decode(problem, work, genes[row], uniform(work.rng) < fill_rate)
        score(problem, work.tally, points[row])
        offer(front, points[row], genes[row])
        if uniform(work.rng) < second_level_rate:
            copy(genes[row], work.spare_genes)
            _decode_on_any_machine(problem, work, work.spare_genes)
            score(problem, work.tally, work.spare_point)
            offer(front, work.spare_point, work.spare_genes)
            if not covers(points[row], work.spare_point):
                copy(work.spare_genes, genes[row])
                copy(work.spare_point, points[row])


@inlined
def _position_of_largest(values: Ints) -> Int:
    best = 0
    for index in range(len(values)):
        best = index if values[index] > values[best] else best
    return best


@routine
def _decode_on_any_machine(problem: Problem, work: Workspace, genes: Ints) -> None:
    """Decode again, moving a waiting operation to the first useful gap on another machine."""
    latest = _position_of_largest(work.tally.machine_end)
    busiest = _position_of_largest(work.tally.load)
    clear_timeline(problem, work)
    for position in range(problem.operations):
        operation = work.placed[position] = take_operation(work, genes[position])
        option = genes[problem.operations + operation]
        slot = earliest_gap(problem, work, operation, option)
        if slot.start > ready_time(problem, work, operation):
            relieves = problem.machine[option] == latest or problem.machine[option] == busiest
            for other in range(
                problem.option_start[operation], problem.option_start[operation + 1]
            ):
                if other != option and (
                    relieves or problem.duration[other] < problem.duration[option]
                ):
                    other_slot = earliest_gap(problem, work, operation, other)
                    if other_slot.successor != problem.operations:
                        option, slot = other, other_slot
                        break
        genes[problem.operations + operation] = option
        occupy(problem, work, operation, option, slot)
    sort_by_start(problem, work, genes)
    if problem.has_setups:
        decode(problem, work, genes, False)
