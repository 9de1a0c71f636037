"""Annealing a shop whose machines are all full, by exchanges that keep them so.

There, any single change of machine overloads its host by a whole operation. Two machines can
trade runs of nearly equal length instead, and swaps of neighbours keep lining up new trades.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Int, Ints
from solver.encoding.mutation import option_on, other_option
from solver.encoding.problem import Problem
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import largest
from solver.jobshop.graph import Graph, at_slot, before_slot, first_slot_ending_after
from solver.jobshop.graph_moves import move, relocate, score_graph
from solver.jobshop.graph_times import (
    fits_between,
    may_lead_to,
    ready_of,
    rest_of,
    update_tails,
)
from solver.pareto.front import EVALUATIONS, Front
from solver.rng import below, uniform

LONGEST_RUN = 3
_TRIALS_PER_SWAP = 5


class Exchanging(NamedTuple):
    """The settings of one call of `exchange_runs`."""

    trials: int
    evaluations: int
    temperature: float
    softness: float  # of the maximum over the machines' ends
    reach: int  # how far past the makespan an estimate may lie, and still be timed


class _Run(NamedTuple):
    """Neighbours on one machine; perhaps none."""

    machine: Int
    slot: Int
    count: Int


@kernel
def exchange_runs(
    problem: Problem, graph: Graph, plan: Exchanging, journal: Ints, front: Front, rng: Ints
) -> int:
    """Go on from the loaded graph until the trials or evaluations are spent. Gives the trials."""
    last_evaluation = front.counters[EVALUATIONS] + plan.evaluations
    value, length = _scored(problem, graph, plan, front)
    for trial in range(plan.trials):
        if front.counters[EVALUATIONS] >= last_evaluation:
            return trial + 1
        operation, limit = below(rng, problem.operations), length + plan.reach
        option, slot = np.int64(graph.option[operation]), np.int64(graph.slot[operation])
        if below(rng, _TRIALS_PER_SWAP) == 0:
            if _may_swap(problem, graph, operation, limit):
                stale = relocate(problem, graph, operation, option, slot + 1)
                new = _scored(problem, graph, plan, front)
                if new[0] <= value - plan.temperature * np.log(uniform(rng)):
                    update_tails(problem, graph, stale)
                    value, length = new
                else:
                    relocate(problem, graph, operation, option, slot)
            continue
        own, other = _draw_runs(problem, graph, rng, operation, limit)
        moved = _trade(problem, graph, journal, own, other)
        if moved and moved == own.count + other.count:
            new = _scored(problem, graph, plan, front)
            if new[0] <= value - plan.temperature * np.log(uniform(rng)):
                (value, length), moved = new, 0
        for row in range(moved - 1, -1, -1):
            move(problem, graph, journal[row, 0], journal[row, 1], journal[row, 2])
    return plan.trials


@routine
def _scored(problem: Problem, graph: Graph, plan: Exchanging, front: Front) -> tuple[float, Int]:
    """A soft makespan, which falls with every machine that ends near the last; and the true one."""
    score_graph(problem, graph, front)
    length, weight = largest(graph.tally.machine_end), 0.0
    for end in graph.tally.machine_end:
        weight += np.exp((end - length) / plan.softness)
    return length + plan.softness * np.log(weight), length


@inlined
def _may_swap(problem: Problem, graph: Graph, first: Int, limit: Int) -> bool:
    second = graph.machine_after[first]
    if second == problem.operations or may_lead_to(problem, graph, first, second):
        return False
    free = graph.end[graph.machine_before[first]]
    second_end = max(free, ready_of(problem, graph, second)) + graph.duration[second]
    first_end = max(second_end, ready_of(problem, graph, first)) + graph.duration[first]
    rest = max(rest_of(problem, graph, first), graph.tail[graph.machine_after[second]])
    return max(second_end + rest_of(problem, graph, second), first_end + rest) <= limit


@inlined
def _draw_runs(
    problem: Problem, graph: Graph, rng: Ints, operation: Int, limit: Int
) -> tuple[_Run, _Run]:
    """A run from the operation, and one elsewhere at a time that suits its job. Or empty ones."""
    home, slot = np.int64(problem.machine[graph.option[operation]]), np.int64(graph.slot[operation])
    chosen, ties = (_Run(home, slot, 0), _Run(home, slot, 0)), 0
    if problem.option_start[operation + 1] - problem.option_start[operation] == 1:
        return chosen
    host = np.int64(problem.machine[other_option(problem, rng, operation, graph.option[operation])])
    opens, closes = ready_of(problem, graph, operation), limit - rest_of(problem, graph, operation)
    time = opens + np.int64(uniform(rng) * (closes - opens))
    host_slot = np.int64(first_slot_ending_after(graph, host, time))
    most_given = _movable(problem, graph, home, slot, host)
    most_taken = _movable(problem, graph, host, host_slot, home)
    for given in range(1, most_given + 1):
        for taken in range(most_taken + 1):
            own, other = _Run(home, slot, given), _Run(host, host_slot, taken)
            is_welcome = _fits(problem, graph, own, other, limit)
            if is_welcome and _fits(problem, graph, other, own, limit):
                ties += 1
                if below(rng, ties) == 0:
                    chosen = own, other
    return chosen


@inlined
def _movable(problem: Problem, graph: Graph, machine: Int, slot: Int, host: Int) -> Int:
    most = min(LONGEST_RUN, graph.queue_stop[machine] - slot)
    for count in range(most):
        if option_on(problem, graph.queue[slot + count], host) < 0:
            return count
    return most


@inlined
def _fits(problem: Problem, graph: Graph, guests: _Run, place: _Run, limit: Int) -> bool:
    """Whether, by present times, no path passes the limit with the guests in the other's place."""
    end = graph.end[before_slot(graph, place.machine, place.slot)]
    for slot in range(guests.slot, guests.slot + guests.count):
        guest = graph.queue[slot]
        duration = problem.duration[option_on(problem, guest, place.machine)]
        end = max(end, ready_of(problem, graph, guest)) + duration
        if end + rest_of(problem, graph, guest) > limit:
            return False
    return end + graph.tail[at_slot(graph, place.machine, place.slot + place.count)] <= limit


@inlined
def _trade(problem: Problem, graph: Graph, journal: Ints, own: _Run, other: _Run) -> Int:
    """Move both runs, and note each operation's old place in the journal.

    Gives how many have moved, since it stops at one that might close a cycle.
    """
    for moved in range(own.count + other.count):
        if moved < own.count:
            source, machine, slot = own.slot, other.machine, other.slot + moved
        else:
            source, machine = other.slot + own.count, own.machine
            slot = own.slot + moved - own.count
        guest = np.int64(graph.queue[source])
        before, after = before_slot(graph, machine, slot), at_slot(graph, machine, slot)
        if not fits_between(problem, graph, guest, before, after):
            return moved
        journal[moved, 0], journal[moved, 1], journal[moved, 2] = guest, graph.option[guest], source
        move(problem, graph, guest, option_on(problem, guest, machine), slot)
    return own.count + other.count
