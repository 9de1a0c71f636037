"""The tailored NSGA-III's second level of local search: gaps on an operation's other machines."""

import numpy as np

from solver.arrays import Flags, Int, Ints
from solver.encoding.problem import Problem
from solver.encoding.scoring import score
from solver.encoding.workspace import Workspace, take_operation
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import copy, largest
from solver.jobshop.decode import (
    Slot,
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
    is_bottleneck: Flags,
    genes: Ints,
    points: Ints,
    fill_rate: float,
    second_level_rate: float,
) -> None:
    """Score each row with gaps filled. Some get a second decoding, kept if any objective gains."""
    for row in range(len(genes)):
        decode(problem, work, genes[row], uniform(work.rng) < fill_rate)
        score(problem, work.tally, genes[row][problem.operations :], points[row])
        offer(front, points[row], genes[row])
        if uniform(work.rng) < second_level_rate:
            copy(genes[row], work.spare_genes)
            _decode_on_any_machine(problem, work, is_bottleneck, work.spare_genes)
            score(problem, work.tally, work.spare_genes[problem.operations :], work.spare_point)
            offer(front, work.spare_point, work.spare_genes)
            if not covers(points[row], work.spare_point):
                copy(work.spare_genes, genes[row])
                copy(work.spare_point, points[row])


@routine
def _decode_on_any_machine(
    problem: Problem, work: Workspace, is_bottleneck: Flags, genes: Ints
) -> None:
    """Decode again, moving each operation that waits to another machine where that is of use."""
    latest, most = largest(work.tally.machine_end), largest(work.tally.load)
    for machine in range(problem.machines):
        is_latest = work.tally.machine_end[machine] == latest
        is_bottleneck[machine] = is_latest or work.tally.load[machine] == most
    clear_timeline(problem, work)
    for position in range(problem.operations):
        operation = work.placed[position] = take_operation(work, genes[position])
        option = np.int64(genes[problem.operations + operation])
        slot = earliest_gap(problem, work, operation, option)
        if slot.start > ready_time(problem, work, operation):
            relieves = is_bottleneck[problem.machine[option]]
            option, slot = _idle_alternative(problem, work, operation, option, slot, relieves)
        genes[problem.operations + operation] = option
        occupy(problem, work, operation, option, slot)
    sort_by_start(problem, work, genes)
    if problem.has_setups:
        decode(problem, work, genes, False)


@inlined
def _idle_alternative(
    problem: Problem, work: Workspace, operation: Int, option: Int, slot: Slot, relieves: bool
) -> tuple[Int, Slot]:
    """The first machine with a gap, or that is free for good before the operation would start."""
    for other in range(problem.option_start[operation], problem.option_start[operation + 1]):
        if other != option and (relieves or problem.duration[other] < problem.duration[option]):
            elsewhere = earliest_gap(problem, work, operation, other)
            if elsewhere.successor != problem.operations or elsewhere.start < slot.start:
                return other, elsewhere
    return option, slot
