"""Both workloads depend on the assignment alone, so they are annealed with no scheduling."""

from typing import NamedTuple

import numpy as np

from solver.algorithms.own.tabu_search.penalties import adapt_load_penalties, added_excess
from solver.arrays import Floats, Int, Ints
from solver.encoding.mutation import other_option
from solver.encoding.problem import Problem
from solver.jit.decorators import inlined, kernel
from solver.jit.loops import copy, fill
from solver.model.shop import Shop
from solver.rng import below, uniform

_COOLING = 0.3  # the last temperature over the first
_TRIALS_PER_ADAPTATION = 64
_MOST_GROWTH = 0.1


class Balancing(NamedTuple):
    """The settings of one annealing of the assignment."""

    cap: int  # on each machine's load
    trials: int
    temperature: float
    first_penalty: float
    all_growth: float  # of a penalty, summed over all trials, were its cap always broken


class Loads(NamedTuple):
    """An assignment, with each machine's flexible operations in no order."""

    options: Ints
    load: Ints
    flexible: Ints
    members: Ints
    members_start: Ints
    members_stop: Ints
    slot: Ints
    penalties: Floats
    work: Floats  # by option, as in a tabu search


def new_loads(shop: Shop) -> Loads:
    capacity = np.bincount(shop.option_machine, minlength=shop.machines)
    return Loads(
        options=np.zeros(shop.operations, np.int32),
        load=np.zeros(shop.machines, np.int64),
        flexible=np.flatnonzero(np.diff(shop.option_start) > 1),
        members=np.zeros(len(shop.option_machine), np.int32),
        members_start=np.cumsum(capacity) - capacity,
        members_stop=np.zeros(shop.machines, np.int64),
        slot=np.zeros(shop.operations, np.int32),
        penalties=np.zeros(shop.machines),
        work=shop.option_duration.astype(float),
    )


@kernel
def rebalance(problem: Problem, loads: Loads, rng: Ints, options: Ints, plan: Balancing) -> None:
    """Rewrite `options` with the best found: least load above the cap, then least total.

    A trial sends an operation to another machine and, mostly, one of that machine's on.
    """
    _load(problem, loads, options)
    fill(loads.penalties, plan.first_penalty)
    cap, temperature = plan.cap, plan.temperature
    growth = min(plan.all_growth * _TRIALS_PER_ADAPTATION / plan.trials, _MOST_GROWTH)
    excess, workload = 0, 0.0  # The second counts from the first assignment's.
    for load in loads.load:
        excess += max(load - cap, 0)
    best, cooling = (excess, workload), _COOLING ** (1 / plan.trials)
    for trial in range(plan.trials):
        if trial % _TRIALS_PER_ADAPTATION == 0:
            adapt_load_penalties(loads.penalties, loads.load, cap, growth)
        temperature *= cooling
        first = loads.flexible[below(rng, len(loads.flexible))]
        first_option = other_option(problem, rng, first, loads.options[first])
        host = problem.machine[first_option]
        guests = loads.members_stop[host] - loads.members_start[host]
        second, second_option = first, first_option
        if guests and loads.load[host] + problem.duration[first_option] > cap and below(rng, 8):
            second = loads.members[loads.members_start[host] + below(rng, guests)]
            second_option = _way_back(problem, rng, loads, second, first)
        old_first, old_second = loads.options[first], loads.options[second]
        if second == first:
            old_second = first_option
        first_excess, first_penalty = _shift_load(problem, loads, old_first, first_option, cap)
        second_excess, second_penalty = _shift_load(problem, loads, old_second, second_option, cap)
        more_work = loads.work[first_option] - loads.work[old_first]
        more_work += loads.work[second_option] - loads.work[old_second]
        rise = more_work + first_penalty + second_penalty
        if rise > 0 and (rise > 12 * temperature or rise > -temperature * np.log(uniform(rng))):
            _shift_load(problem, loads, first_option, old_first, cap)
            _shift_load(problem, loads, second_option, old_second, cap)
            continue
        _transfer(problem, loads, first, first_option)
        _transfer(problem, loads, second, second_option)
        excess, workload = excess + first_excess + second_excess, workload + more_work
        if (excess, workload) < best:
            best = (excess, workload)
            copy(loads.options, options)


@inlined
def _load(problem: Problem, loads: Loads, options: Ints) -> None:
    copy(options, loads.options)
    copy(loads.members_start, loads.members_stop)
    fill(loads.load, 0)
    for option in options:
        loads.load[problem.machine[option]] += problem.duration[option]
    for operation in loads.flexible:
        _enlist(loads, operation, problem.machine[options[operation]])


@inlined
def _way_back(problem: Problem, rng: Ints, loads: Loads, guest: Int, newcomer: Int) -> Int:
    """The guest's option on the machine that the newcomer leaves, else a random other one."""
    vacated = problem.machine[loads.options[newcomer]]
    for option in range(problem.option_start[guest], problem.option_start[guest + 1]):
        if problem.machine[option] == vacated:
            return option
    return other_option(problem, rng, guest, loads.options[guest])


@inlined
def _shift_load(problem: Problem, loads: Loads, old: Int, new: Int, cap: Int) -> tuple[Int, float]:
    """Move the load from one option to another. Gives the added excess and its penalty."""
    source, target = problem.machine[old], problem.machine[new]
    at_source = added_excess(loads.load[source], -problem.duration[old], cap)
    loads.load[source] -= problem.duration[old]
    at_target = added_excess(loads.load[target], problem.duration[new], cap)
    loads.load[target] += problem.duration[new]
    return at_source + at_target, loads.penalties[source] * at_source + loads.penalties[
        target
    ] * at_target


@inlined
def _enlist(loads: Loads, operation: Int, machine: Int) -> None:
    loads.slot[operation] = loads.members_stop[machine]
    loads.members[loads.members_stop[machine]] = operation
    loads.members_stop[machine] += 1


@inlined
def _transfer(problem: Problem, loads: Loads, operation: Int, option: Int) -> None:
    source = problem.machine[loads.options[operation]]
    loads.members_stop[source] -= 1
    filler = loads.members[loads.members_stop[source]]
    loads.members[loads.slot[operation]], loads.slot[filler] = filler, loads.slot[operation]
    loads.options[operation] = option
    _enlist(loads, operation, problem.machine[option])
