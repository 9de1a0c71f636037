"""Trials that each move an operation past its neighbours on a machine, or to another machine."""

from typing import NamedTuple

import numpy as np

from solver.algorithms.evaluate import evaluate
from solver.arrays import Flags, Floats, Int, Ints
from solver.encoding.limits import ON_JOB_END, ON_OBJECTIVE
from solver.encoding.mutation import other_option, redraw_choices
from solver.encoding.problem import Problem
from solver.encoding.workspace import Workspace, rewind_jobs, take_operation
from solver.jit.decorators import inlined, kernel
from solver.jit.loops import copy, fill
from solver.jobshop.timing import fixed_count
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.shop import Shop
from solver.pareto.aims import Aim, aim_value
from solver.pareto.front import Front
from solver.rng import below, uniform

_REASSIGN, _GO_ON, _SECOND_MOVE = 0.35, 0.4, 0.25  # odds
_FILL_RATE = 0.02
_TIE_WEIGHT = 100.0  # of a tick's overstay in a repair, over that of a missed date


class Walk(NamedTuple):
    """The present schedule, as far as moves are drawn from it, and room for a trial."""

    order: Ints  # of the operations
    position: Ints  # by operation, as are the next two
    planned: Ints
    change: Ints  # from the earlier plan
    is_missed: Flags  # by limit, as is the next
    weight: Floats  # of a tick's excess, in a repair
    trial: Ints
    point: Ints


class Heat(NamedTuple):
    """What one call of the kernel does."""

    trials: int
    kicks: int  # the first so many are accepted whatever they cost
    temperature: float
    cooling: float  # for each trial
    is_repair: bool = False  # which minimises the weighted excess over the limits, and no aim


def new_walk(shop: Shop, problem: Problem, work: Workspace) -> Walk:
    """Buffers for a `shop`, with the sizes of its `problem` and its `work`."""
    order, position, change = np.zeros((3, shop.operations), np.int64)
    is_missed = np.zeros(len(problem.limits), np.bool_)
    spares = work.spare_genes.copy(), work.spare_point.copy()
    planned = shop.plant.planned_start.copy() if shop.plant else np.full(shop.operations, NO_TIME)
    return Walk(order, position, planned, change, is_missed, np.ones(len(is_missed)), *spares)


@kernel
def anneal_exactly(
    problem: Problem, work: Workspace, walk: Walk, aim: Aim, heat: Heat, front: Front, genes: Ints
) -> None:
    """Anneal the `genes` towards an `aim`, and offer every trial to the `front`."""
    value, temperature, rng = np.inf, heat.temperature, work.rng
    for trial in range(heat.trials + 1):
        copy(genes, walk.trial)
        is_free = trial > 0 and fixed_count(problem) < problem.operations
        for _ in range(1 + (uniform(rng) < _SECOND_MOVE) if is_free else 0):
            _move(problem, walk, rng, _draw_operation(problem, walk, rng))
        if problem.waits and problem.waits.meter.cap[0] < UNLIMITED:
            fill(walk.trial[problem.waits.first_hold :], 0)  # The cap sets the holds anew.
        evaluate(problem, work, front, walk.trial, walk.point, _FILL_RATE * is_free)
        new = _weighted_excess(problem, walk) if heat.is_repair else aim_value(aim, walk.point)
        temperature *= heat.cooling
        if trial <= heat.kicks or new <= value - temperature * np.log(uniform(rng)):
            value = new
            _accept(problem, work, walk, genes)


@inlined
def _weighted_excess(problem: Problem, walk: Walk) -> float:
    total = _TIE_WEIGHT * problem.waits.overstay[0] if problem.waits else 0.0
    for index in range(len(walk.weight)):
        total += walk.weight[index] * problem.limits[index].excess
    return total


@inlined
def _accept(problem: Problem, work: Workspace, walk: Walk, genes: Ints) -> None:
    copy(walk.trial, genes)
    rewind_jobs(problem, work)
    for position in range(problem.operations):
        operation = walk.order[position] = take_operation(work, genes[position])
        walk.position[operation] = position
        planned = walk.planned[operation]
        walk.change[operation] = abs(work.tally.start[operation] - planned) * (planned != NO_TIME)
    for index in range(len(walk.is_missed)):
        walk.is_missed[index] = problem.limits[index].excess > 0


@inlined
def _draw_operation(problem: Problem, walk: Walk, rng: Ints) -> Int:
    """Prefer work that misses a limit, and else that which has moved far from the plan."""
    first, limits = fixed_count(problem), len(walk.is_missed)
    offset = below(rng, max(limits, 1))
    for turn in range(limits if below(rng, 2) else 0):
        limit = problem.limits[(offset + turn) % limits]
        if walk.is_missed[(offset + turn) % limits] and limit.kind != ON_OBJECTIVE:
            is_for_job = limit.kind == ON_JOB_END
            last = problem.job_start[limit.subject + 1] - 1 if is_for_job else limit.subject
            operation = last - below(rng, last + 1 - problem.job_start[problem.job_of[last]])
            if walk.position[operation] >= first:
                return operation
    one = walk.order[first + below(rng, problem.operations - first)]
    other = walk.order[first + below(rng, problem.operations - first)]
    return one if walk.change[one] >= walk.change[other] else other


@inlined
def _move(problem: Problem, walk: Walk, rng: Ints, operation: Int) -> None:
    genes, count, first = walk.trial, problem.operations, fixed_count(problem)
    option, passes = genes[count + operation], 1
    if uniform(rng) < _REASSIGN:
        genes[count + operation] = other_option(problem, rng, operation, option)
        redraw_choices(problem, rng, genes, operation)
        passes = below(rng, 2)
    while uniform(rng) < _GO_ON:
        passes += 1
    machine, step = problem.machine[genes[count + operation]], 2 * below(rng, 2) - 1
    source = target = walk.position[operation]
    passes_any = below(rng, 8) == 0  # for the order on a resource, or in a batch
    while passes and first <= target + step < count:
        target += step
        passes -= passes_any or problem.machine[genes[count + walk.order[target]]] == machine
    _carry(genes, source, target, step)


@inlined
def _carry(genes: Ints, source: Int, target: Int, step: Int) -> None:
    """Take the gene at `source` to the `target`, with those of its job that lie between them."""
    job, free = genes[source], source
    for position in range(source, target + step, step):
        if genes[position] != job:
            genes[free], free = genes[position], free + step
    for position in range(free, target + step, step):
        genes[position] = job
