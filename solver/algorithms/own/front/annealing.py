"""Simulated annealing on the graph, for any aim: the local search of the summed objectives."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Int, Ints
from solver.encoding.problem import Problem
from solver.jit.decorators import inlined, kernel
from solver.jit.loops import copy
from solver.jobshop.graph import (
    Graph,
    added_setups,
    at_slot,
    before_slot,
    first_slot_ending_after,
    start_of,
)
from solver.jobshop.graph_moves import relocate, score_graph
from solver.jobshop.graph_times import fits_between, path_through, ready_of, update_tails
from solver.jobshop.paths import longest_path, trace_path
from solver.model import objectives as goal
from solver.model.limits import NO_TIME
from solver.model.shop import Shop
from solver.pareto.aims import Aim, aim_value
from solver.pareto.front import EVALUATIONS, Front
from solver.rng import below, uniform

_PATH_LIFE = 64  # trials before the critical path is traced afresh


class AnnealingState(NamedTuple):
    """What an annealing on the graph keeps between its trials."""

    point: Ints  # of the current schedule
    estimate: Ints  # the best that a trial can plausibly reach
    step: Floats  # how much one move typically changes each objective
    path: Ints
    temperature: Floats  # its value, and the factor by which each trial cools it


def _typical_change(shop: Shop, objective: goal.Objective) -> float:
    """About how much one move changes the objective, in its ticks."""
    duration, weight = float(shop.shortest_duration.mean()), float(shop.weight.mean())
    if objective.basis is goal.Basis.SETUPS:
        setups = (shop.setup_cost if objective.unit is goal.Unit.COST else shop.setup_time)[
            :, 1:, 1:
        ]
        return float(setups.sum() / max(setups.size, 1))
    if objective.unit is goal.Unit.WEIGHT:
        return weight
    if objective.basis is goal.Basis.MACHINE_ENDS:
        return duration * np.sqrt(shop.machines)
    is_spread = objective.is_sum and objective.basis is not goal.Basis.LOADS
    return duration * weight * np.sqrt(shop.jobs) if is_spread else duration


def new_annealing_state(shop: Shop, objectives: tuple[str, ...]) -> AnnealingState:
    """Buffers for a `shop`, with the typical change in each of the `objectives`."""
    return AnnealingState(
        point=np.zeros(len(objectives), np.int64),
        estimate=np.zeros(len(objectives), np.int64),
        step=np.array(
            [max(_typical_change(shop, goal.OBJECTIVES[name]), 1.0) for name in objectives]
        ),
        path=np.zeros(shop.operations, np.uint32),
        temperature=np.zeros(2),
    )


@kernel
def anneal(
    problem: Problem,
    graph: Graph,
    state: AnnealingState,
    aim: Aim,
    front: Front,
    rng: Ints,
    trials: int,
    evaluations: int,
) -> int:
    """Go on from the loaded graph until the trials or evaluations are spent. Gives the trials."""
    last_evaluation = front.counters[EVALUATIONS] + evaluations
    score_graph(problem, graph, front)
    copy(graph.point, state.point)
    value, path_size = aim_value(aim, state.point), 0
    for trial in range(trials):
        if front.counters[EVALUATIONS] >= last_evaluation:
            return trial + 1
        if trial % _PATH_LIFE == 0:
            last = _job_to_hasten(problem, graph, rng)
            path_size = trace_path(problem, graph, rng, last, state.path)
        state.temperature[0] *= state.temperature[1]
        operation = below(rng, problem.operations)
        if below(rng, 2) and path_size:
            operation = np.int64(state.path[below(rng, path_size)])
        option, slot = _draw_place(problem, graph, rng, operation)
        machine = problem.machine[option]
        before, after = before_slot(graph, machine, slot), at_slot(graph, machine, slot)
        if operation in (before, after) or not fits_between(
            problem, graph, operation, before, after
        ):
            continue
        threshold = value - state.temperature[0] * np.log(uniform(rng))
        _estimate(problem, graph, state, operation, option, before, after)
        if aim_value(aim, state.estimate) > threshold:
            continue
        home_option, home_slot = np.int64(graph.option[operation]), np.int64(graph.slot[operation])
        slot -= option == home_option and slot > home_slot
        stale = relocate(problem, graph, operation, option, slot)
        score_graph(problem, graph, front)
        if aim_value(aim, graph.point) <= threshold:
            update_tails(problem, graph, stale)
            copy(graph.point, state.point)
            value = aim_value(aim, state.point)
        else:
            relocate(problem, graph, operation, home_option, home_slot)
    return trials


@inlined
def _job_to_hasten(problem: Problem, graph: Graph, rng: Ints) -> Int:
    """The last operation of the last job, or of the later of two random ones by due date."""
    if below(rng, 2):
        return longest_path(problem, graph, rng)[1]
    one, other = below(rng, problem.jobs), below(rng, problem.jobs)
    last, other_last = problem.job_start[one + 1] - 1, problem.job_start[other + 1] - 1
    is_later = graph.end[last] - problem.due[one] > graph.end[other_last] - problem.due[other]
    if min(problem.due[one], problem.due[other]) == NO_TIME:
        is_later = (problem.due[one], graph.end[last]) > (problem.due[other], graph.end[other_last])
    return last if is_later else other_last


@inlined
def _draw_place(problem: Problem, graph: Graph, rng: Ints, operation: Int) -> tuple[Int, Int]:
    """A random option, and a slot near the time between the operation's neighbours in its job."""
    first = problem.option_start[operation]
    option = first + below(rng, problem.option_start[operation + 1] - first)
    machine, successor = problem.machine[option], graph.job_after[operation]
    opens = ready_of(problem, graph, operation)
    closes = start_of(graph, successor)
    if successor >= problem.operations:
        closes = graph.end[before_slot(graph, machine, graph.queue_stop[machine])]
    if below(rng, 2):
        opens, closes = start_of(graph, operation), graph.end[operation]
    time = opens + np.int64(uniform(rng) * (closes - opens))
    slot = first_slot_ending_after(graph, machine, time) + below(rng, 4) - 1
    return option, min(max(slot, graph.queue_start[machine]), graph.queue_stop[machine])


@inlined
def _estimate(
    problem: Problem,
    graph: Graph,
    state: AnnealingState,
    operation: Int,
    option: Int,
    before: Int,
    after: Int,
) -> None:
    """Write an optimistic point for the move. Most trials fail on it, and are never timed."""
    home, machine = problem.machine[graph.option[operation]], problem.machine[option]
    left, right = graph.machine_before[operation], graph.machine_after[operation]
    saved = added_setups(problem, home, left, operation, right)
    added = added_setups(problem, machine, before, operation, after)
    duration = graph.duration[operation]
    freed = duration + max(saved[0], 0)
    for index in range(len(state.estimate)):
        objective, value = problem.objectives[index], state.point[index]
        if objective == goal.MAKESPAN:
            through = path_through(problem, graph, operation, option, before, after)
            is_critical = start_of(graph, operation) + graph.tail[operation] == value
            value = max(value - freed * is_critical, through - freed * (machine == home))
        elif objective == goal.TOTAL_WORKLOAD:
            value += problem.duration[option] - duration
        elif objective == goal.CRITICAL_WORKLOAD:
            if machine != home:
                value -= duration * (graph.tally.load[home] == value)
                value = max(value, graph.tally.load[machine] + problem.duration[option])
        elif objective == goal.SETUP_TIME:
            value += added[0] - saved[0]
        elif objective == goal.SETUP_COST:
            value += added[1] - saved[1]
        else:  # With no estimate of its own, an objective is taken to gain a typical amount.
            value -= np.int64(state.step[index])
        state.estimate[index] = value
