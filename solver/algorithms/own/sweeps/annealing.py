"""Annealing a large shop in sweeps, with a trial at every operation and each in constant time.

A sweep runs in order of time. Ends behind it are fresh, and no move has yet touched what lies
ahead, so the tails there still hold: both are exact at the operation in hand.
"""

from typing import NamedTuple

import numpy as np

from solver.algorithms.own.sweeps.soft_paths import (
    SoftGraph,
    across,
    assign,
    job_tail,
    link,
    load_soft,
    soft_max,
    store_soft,
    through,
    through_both,
    time_and_sort,
    update_end,
    update_tails,
)
from solver.arrays import Float, Int, Ints
from solver.encoding.mutation import option_on, other_option
from solver.encoding.problem import Problem, score
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, kernel
from solver.jit.loops import copy, fill
from solver.pareto.front import Front, admit
from solver.rng import below

_DRAWS = 4096
SWEEPS_PER_TIMING = 3
_EXPONENTIALS = -np.log((np.arange(_DRAWS) + 0.5) / _DRAWS)


class Sweeps(NamedTuple):
    """The settings of one call of `sweep`."""

    rounds: int  # of a few sweeps and one exact timing
    softness: float  # in ticks
    temperature: float  # in units of the softness
    objective: int


@kernel
def sweep(
    problem: Problem, work: Workspace, soft: SoftGraph, plan: Sweeps, front: Front, genes: Ints
) -> None:
    """Carry the genes through some sweeps, and offer every few schedules to the front."""
    scale = 1 / plan.softness
    load_soft(problem, work, soft, genes, scale)
    time_and_sort(problem, work, soft)
    for _ in range(plan.rounds):
        for job in range(problem.jobs):
            tail = job_tail(problem, work, soft.nodes, job, scale, plan.objective)
            soft.nodes[problem.operations + 1 + job].tail = tail
        for _ in range(SWEEPS_PER_TIMING):
            fill(soft.last_on, problem.operations)
            fill(soft.first_on, problem.operations)
            update_tails(problem, soft, scale, 0, problem.operations)
            sweep_once(problem, soft, work.rng, scale, plan.temperature, 0, problem.operations)
            copy(soft.swept, soft.order)
        time_and_sort(problem, work, soft)
        score(problem, work.tally, soft.point)
        row = admit(front, soft.point)
        if row >= 0:
            store_soft(problem, soft, front.genes[row])
    store_soft(problem, soft, genes)


@inlined
def sweep_once(
    problem: Problem,
    soft: SoftGraph,
    rng: Ints,
    scale: float,
    temperature: float,
    first: Int,
    stop: Int,
) -> None:
    """Try a move at each operation from position `first` to `stop`, and list them in `swept`."""
    settled = first
    for operation in soft.order[first:stop]:
        if soft.is_done[operation]:
            continue
        tolerance: Float = temperature * _EXPONENTIALS[below(rng, _DRAWS)]
        is_flexible = problem.option_start[operation + 1] - problem.option_start[operation] > 1
        if is_flexible and below(rng, 2):
            partner = _try_other_machine(problem, soft, rng, operation, scale, tolerance)
        else:
            partner = _try_swap(problem, soft, operation, scale, tolerance)
        if partner != problem.operations:
            settled = _settle(problem, soft, partner, settled, scale)
        settled = _settle(problem, soft, operation, settled, scale)


@inlined
def _settle(problem: Problem, soft: SoftGraph, operation: Int, settled: Int, scale: float) -> Int:
    nodes, node = soft.nodes, soft.nodes[operation]
    update_end(problem, nodes, operation, scale)
    soft.last_on[node.machine], soft.first_on[node.machine] = operation, node.machine_after
    soft.swept[settled], soft.is_done[operation] = operation, True
    return settled + 1


@inlined
def _is_ready(problem: Problem, soft: SoftGraph, operation: Int) -> bool:
    return not soft.is_done[operation] and soft.is_done[soft.nodes[operation].job_before]


@inlined
def _try_swap(
    problem: Problem, soft: SoftGraph, operation: Int, scale: float, tolerance: float
) -> Int:
    """Let the next operation on the machine go first. Gives it if it does, or else none."""
    nodes, node = soft.nodes, soft.nodes[operation]
    before, partner, machine = node.machine_before, node.machine_after, node.machine
    if not _is_ready(problem, soft, partner):
        return np.uint32(problem.operations)
    after = nodes[partner].machine_after
    old = through_both(problem, nodes, machine, before, operation, partner, after, scale)
    if (
        through_both(problem, nodes, machine, before, partner, operation, after, scale)
        >= old + tolerance
    ):
        return np.uint32(problem.operations)
    link(nodes, before, partner, operation)
    link(nodes, partner, operation, after)
    return partner


@inlined
def _try_other_machine(
    problem: Problem, soft: SoftGraph, rng: Ints, operation: Int, scale: float, tolerance: float
) -> Int:
    """Put the operation next on another machine, perhaps in exchange for the one that is."""
    nodes, node, none = soft.nodes, soft.nodes[operation], np.uint32(problem.operations)
    before, after, home = node.machine_before, node.machine_after, node.machine
    option = other_option(problem, rng, operation, np.int64(node.option))
    machine = problem.machine[option]
    left, right = soft.last_on[machine], soft.first_on[machine]
    own = through(problem, nodes, node.option, before, operation, after, scale)
    old = soft_max(own, across(problem, nodes, machine, left, right, scale))
    new = through(problem, nodes, option, left, operation, right, scale)
    if soft_max(new, across(problem, nodes, home, before, after, scale)) < old + tolerance:
        nodes[before].machine_after, nodes[after].machine_before = after, before
        soft.first_on[home] = after
        assign(problem, node, option, scale)
        link(nodes, left, operation, right)
        return none
    way_home = option_on(problem, right, home) if _is_ready(problem, soft, right) else -1
    if way_home < 0:
        return none
    beyond = nodes[right].machine_after
    old = soft_max(own, through(problem, nodes, nodes[right].option, left, right, beyond, scale))
    new = through(problem, nodes, option, left, operation, beyond, scale)
    if (
        soft_max(new, through(problem, nodes, way_home, before, right, after, scale))
        >= old + tolerance
    ):
        return none
    assign(problem, node, option, scale)
    assign(problem, nodes[right], way_home, scale)
    link(nodes, left, operation, beyond)
    link(nodes, before, right, after)
    return right
