"""The sweeps, which move each operation to a later place or into another mode.

The new place and mode are drawn evenly from all that add less weight than a random bar, as in slice
sampling. The bar is relative to what the operation adds now, so work off the critical paths is
improved as keenly as work on them.
"""

from typing import NamedTuple

import numpy as np

from solver.algorithms.own.dual_resource.lanes import (
    FORWARDS,
    MODES_TRIED,
    Lanes,
    added_weight,
    drop_from,
    extend,
    least_later_weight,
    set_mode,
    time_list,
    turn_list,
    weigh_list,
    weigh_tails,
)
from solver.arrays import Int, Ints
from solver.encoding.problem import Problem
from solver.encoding.workspace import Workspace, rewind_jobs, take_operation
from solver.jit.decorators import inlined, kernel
from solver.jit.loops import copy
from solver.jobshop.rich.drawing import draw_member
from solver.jobshop.rich.placement import resource_gene
from solver.model.schedule import ANY
from solver.rng import below, uniform

_REACH = 100  # the most places that an operation passes
# Floats span 1,400 powers of e. A path's weight may take this many, and their number the rest.
_MOST_EXPONENT = 1000


class Heat(NamedTuple):
    """How a few sweeps anneal."""

    sweeps: int
    softness: float  # in ticks
    temperature: float  # in softnesses
    work_price: float  # of a tick of duration


@kernel
def anneal_lanes(
    problem: Problem, work: Workspace, lanes: Lanes, heat: Heat, genes: Ints, best: Ints
) -> Int:
    """Anneal `genes` whose choices are all made. Writes the `best`, and gives its makespan."""
    _load(problem, work, lanes, genes, heat.softness)
    direction, makespan = FORWARDS, time_list(lanes, FORWARDS)
    least, softness = makespan, max(heat.softness, makespan / _MOST_EXPONENT)
    _load(problem, work, lanes, genes, softness)
    copy(genes, best)
    for _ in range(heat.sweeps):
        turn_list(lanes, makespan)
        direction = 1 - direction
        weigh_list(lanes, direction, softness)
        _sweep(problem, lanes, heat, work.rng, softness)
        makespan = time_list(lanes, direction)
        if makespan <= least:
            least = makespan
            _write_genes(problem, lanes, direction, best)
    _write_genes(problem, lanes, direction, genes)
    return least


@inlined
def _load(problem: Problem, work: Workspace, lanes: Lanes, genes: Ints, softness: float) -> None:
    rewind_jobs(problem, work)
    for position in range(problem.operations):
        operation = lanes.order[position] = take_operation(work, genes[position])
        option = genes[problem.operations + operation]
        has_need = problem.rich.options[option].needs
        resource = genes[resource_gene(problem, operation, 0)] if has_need else ANY
        set_mode(problem, lanes.steps[operation], genes[position], option, resource, softness)


@inlined
def _write_genes(problem: Problem, lanes: Lanes, direction: Int, genes: Ints) -> None:
    count = problem.operations
    for position in range(count):
        operation = lanes.order[position if direction == FORWARDS else count - 1 - position]
        step = lanes.steps[operation]
        genes[position], genes[count + operation] = step.job, step.option
        genes[resource_gene(problem, operation, 0)] = step.resource


@inlined
def _sweep(problem: Problem, lanes: Lanes, heat: Heat, rng: Ints, softness: float) -> None:
    position = 0
    while position < problem.operations:
        operation = lanes.order[position]
        step, target = lanes.steps[operation], position
        drop_from(lanes.cut.tails, step)
        if not step.was_tried:
            step.was_tried = True
            count = _draw_candidates(problem, lanes, heat, rng, softness, operation)
            target, choice = _choose_move(lanes, rng, position, count)
            if choice:
                mode = lanes.candidates[choice]
                set_mode(problem, step, step.job, mode.option, mode.resource, softness)
        if target > position:
            _delay(lanes, position, target)
        else:
            extend(lanes.cut.heads, step)
            position += 1


@inlined
def _draw_candidates(
    problem: Problem, lanes: Lanes, heat: Heat, rng: Ints, softness: float, operation: Int
) -> Int:
    """List an `operation`'s mode and a few others, with their bars. Gives their number."""
    step, candidates, count = lanes.steps[operation], lanes.candidates, 1
    bar = added_weight(lanes.cut, step.job, step) * np.exp(-heat.temperature * np.log(uniform(rng)))
    own = candidates[0]
    own.option, own.resource, own.growth = step.option, step.resource, step.growth
    own.machine, own.worker, own.most_weight = step.machine, step.worker, bar
    for _ in range(MODES_TRIED - 1):
        option, resource = _draw_mode(problem, rng, operation)
        is_listed = False
        for index in range(count):
            listed = candidates[index]
            is_listed |= (listed.option == option) & (listed.resource == resource)
        if not is_listed:
            mode = candidates[count]
            set_mode(problem, mode, step.job, option, resource, softness)
            saved = step.duration - mode.duration
            mode.most_weight = bar * np.exp(heat.work_price * saved / softness)
            count += least_later_weight(lanes.cut, step.job, mode) <= mode.most_weight
    return count


@inlined
def _draw_mode(problem: Problem, rng: Ints, operation: Int) -> tuple[Int, Int]:
    """Draw an option of an `operation`, with a worker for it. The quick ones are far likelier."""
    rich, first = problem.rich, problem.option_start[operation]
    rank = np.int64((problem.option_start[operation + 1] - first) * uniform(rng) ** 3)
    option = rich.quickest[0, first + rank]
    if not rich.options[option].needs:
        return option, ANY
    return option, draw_member(problem, rng, rich.needs[rich.options[option].first_need])


@inlined
def _choose_move(lanes: Lanes, rng: Ints, source: Int, count: Int) -> tuple[Int, Int]:
    """Draw a place from `source` on, and one of `count` candidates, that stay under their bar.

    A candidate's weight changes only where it passes work on its machine or its worker.
    """
    order, trial = lanes.order, lanes.trial
    candidates, on_lane = lanes.candidates, lanes.candidates_on
    job, last = lanes.steps[order[source]].job, min(source + _REACH, len(order) - 1)
    copy(lanes.cut.heads, trial.heads)
    copy(lanes.cut.tails, trial.tails)
    for index in range(count):
        on_lane[candidates[index].machine] |= 1 << index
        on_lane[candidates[index].worker] |= 1 << index
    hopeful = changed = (1 << count) - 1
    position, target, choice, found = source, source, 0, 0
    while True:
        index = 0
        while changed:
            if changed & 1:
                mode = candidates[index]
                if added_weight(trial, job, mode) <= mode.most_weight:
                    found += 1
                    if found == 1 or not below(rng, found):
                        target, choice = position, index
                elif least_later_weight(trial, job, mode) > mode.most_weight:
                    hopeful &= ~(1 << index)
            changed, index = changed >> 1, index + 1
        if position == last or not hopeful or lanes.steps[order[position + 1]].job == job:
            break
        position += 1
        passed = lanes.steps[order[position]]
        extend(trial.heads, passed)
        drop_from(trial.tails, passed)
        changed = (on_lane[passed.machine] | on_lane[passed.worker]) & hopeful
    for index in range(count):
        on_lane[candidates[index].machine] = on_lane[candidates[index].worker] = 0
    return target, choice


@inlined
def _delay(lanes: Lanes, source: Int, target: Int) -> None:
    """Move the operation at `source`, which the cut's tails have dropped, to a later `target`."""
    order, operation = lanes.order, lanes.order[source]
    for position in range(source, target):
        order[position] = order[position + 1]
        drop_from(lanes.cut.tails, lanes.steps[order[position]])
    order[target] = operation
    weigh_tails(lanes, source, target + 1)
