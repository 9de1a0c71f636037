"""The tabu search's neighbourhood: N7 moves inside critical blocks, and changes of machine.

A move is ranked by an estimate of the longest path after it, plus a price on the workload
and setups that it adds, plus the penalties for the caps that it breaks.
"""

from typing import NamedTuple

import numpy as np

from solver.algorithms.own.tabu_search.memory import (
    ASPIRATION,
    OPERATION,
    OPTION,
    SLOT,
    TIES,
    TO_BEAT,
    Current,
    TabuAim,
    TabuMemory,
    pair_slot,
    setup_price,
)
from solver.algorithms.own.tabu_search.penalties import added_excess
from solver.arrays import Int, Ints
from solver.encoding.problem import Problem, setup_time
from solver.jit.decorators import inlined
from solver.jobshop.graph import (
    Graph,
    added_setups,
    at_slot,
    before_slot,
    first_slot_ending_after,
    start_of,
)
from solver.jobshop.graph_times import (
    fits_between,
    may_lead_to,
    may_wait_for,
    path_through,
    ready_of,
    rest_of,
    tail_with_setup,
    tail_with_work,
)
from solver.jobshop.timing import run_from, set_up_at
from solver.rng import below


class _Slide(NamedTuple):
    source: Int
    limit: Int  # the slot at the block's far end
    step: Int
    stops_anywhere: bool  # without setups, only a move that changes a block's end can gain


@inlined
def try_blocks(
    problem: Problem,
    graph: Graph,
    memory: TabuMemory,
    aim: TabuAim,
    rng: Ints,
    current: Current,
    size: Int,
) -> None:
    """Try the N7 moves in each block of the critical path, which has `size` operations."""
    path, latest = memory.path, 0
    while latest < size:
        earliest = latest
        while earliest + 1 < size and graph.machine_before[path[earliest]] == path[earliest + 1]:
            earliest += 1
        front, back = np.int64(graph.slot[path[earliest]]), np.int64(graph.slot[path[latest]])
        # Nothing is gained at the very start or end of the schedule, unless a setup is saved.
        opens = start_of(graph, path[earliest]) == 0 and not problem.has_setups
        closes = graph.tail[path[latest]] == graph.duration[path[latest]] and not problem.has_setups
        for slot in range(front, front + 1 if closes else back):
            slide = _Slide(slot, back, 1, problem.has_setups or (slot == front and not opens))
            _try_slide(problem, graph, memory, aim, rng, current, slide)
        for slot in range(back if opens else front + 1, back + 1):
            slide = _Slide(slot, front, -1, problem.has_setups or (slot == back and not closes))
            _try_slide(problem, graph, memory, aim, rng, current, slide)
        latest = earliest + 1


@inlined
def _try_slide(
    problem: Problem,
    graph: Graph,
    memory: TabuMemory,
    aim: TabuAim,
    rng: Ints,
    current: Current,
    slide: _Slide,
) -> None:
    """Slide one operation along its block, forwards or, in mirror image, backwards.

    The times of the operations that it passes are carried along, so each stop costs O(1).
    """
    forwards = slide.step > 0
    trailing, leading = (
        (graph.machine_before, graph.machine_after)
        if forwards
        else (graph.machine_after, graph.machine_before)
    )
    reach, rest = (graph.end, graph.tail) if forwards else (graph.tail, graph.end)
    operation = graph.queue[slide.source]
    option = np.int64(graph.option[operation])
    machine = problem.machine[option]
    saved = _price_between(
        problem,
        aim,
        machine,
        graph.machine_before[operation],
        operation,
        graph.machine_after[operation],
    )
    passed = trailing[operation]
    passed_reach, longest, is_tabu = reach[passed], 0, False
    for target in range(slide.source + slide.step, slide.limit + slide.step, slide.step):
        previous, passed = passed, graph.queue[target]
        if forwards and may_lead_to(problem, graph, operation, passed):
            return
        if not forwards and may_wait_for(problem, graph, operation, passed):
            return
        passed_reach = _past_setup(
            problem, graph, machine, passed_reach, previous, passed, forwards
        )
        passed_reach = _past_work(problem, graph, machine, passed_reach, passed, forwards)
        longest = max(longest, passed_reach + _off_machine(problem, graph, passed, not forwards))
        if longest - saved > memory.thresholds[TO_BEAT]:
            return
        pair = pair_slot(passed, operation) if forwards else pair_slot(operation, passed)
        is_tabu |= memory.pair_free_at[pair] > current.now
        if slide.stops_anywhere or target == slide.limit:
            beyond = leading[passed]
            before, after = (passed, beyond) if forwards else (beyond, passed)
            own_reach = _past_setup(
                problem, graph, machine, passed_reach, passed, operation, forwards
            )
            own_rest = _past_setup(
                problem, graph, machine, rest[beyond], beyond, operation, not forwards
            )
            through = _past_work(problem, graph, machine, own_reach, operation, forwards)
            through += max(own_rest, _off_machine(problem, graph, operation, not forwards))
            price = _price_between(problem, aim, machine, before, operation, after) - saved
            cost = max(longest, through, current.least_estimate) + price
            _consider(memory, rng, cost, is_tabu, (np.int64(operation), option, target))


@inlined
def try_machines(
    problem: Problem,
    graph: Graph,
    memory: TabuMemory,
    aim: TabuAim,
    rng: Ints,
    current: Current,
    operation: Int,
    is_on_path: bool,
) -> None:
    """Try the operation on each other machine, in the slots where its path can be shortest.

    Off the path, a move shortens nothing, so it must save workload, setups or penalties.
    """
    first_option, option_stop = problem.option_start[operation], problem.option_start[operation + 1]
    if option_stop - first_option == 1:
        return
    ready, rest = ready_of(problem, graph, operation), rest_of(problem, graph, operation)
    home = problem.machine[graph.option[operation]]
    left, right = graph.machine_before[operation], graph.machine_after[operation]
    saved = _price_between(problem, aim, home, left, operation, right)
    least_estimate = current.least_estimate if is_on_path else current.length
    for option in range(first_option, option_stop):
        machine, duration = problem.machine[option], problem.duration[option]
        extra = memory.work[option] - memory.work[graph.option[operation]]
        price = (aim.workload_price + aim.guidance) * extra - saved
        if aim.penalty_growth:
            price += _added_penalties(graph, memory, aim, operation, home, machine, duration)
            price += memory.penalties[-1] * added_excess(current.workload, extra, aim.workload_cap)
        load = graph.tally.load[machine] + duration
        if (
            machine == home
            or (price >= 0 and not is_on_path)
            or max(ready + duration + rest, load, least_estimate) + price
            > memory.thresholds[TO_BEAT]
        ):
            continue
        is_tabu = memory.option_free_at[option] > current.now
        breaks_cap = current.workload + extra > aim.workload_cap or load > aim.load_cap
        if breaks_cap and (is_tabu or not aim.penalty_growth):
            continue
        slot = first_slot_ending_after(graph, machine, ready)
        before = before_slot(graph, machine, slot)
        while True:
            after = at_slot(graph, machine, slot)
            through = path_through(problem, graph, operation, option, before, after)
            full_price = price + _price_between(problem, aim, machine, before, operation, after)
            cost = max(through, least_estimate) + full_price
            if (
                cost <= memory.thresholds[TO_BEAT]
                and (is_on_path or full_price < 0)
                and fits_between(problem, graph, operation, before, after)
            ):
                _consider(memory, rng, cost, is_tabu, (np.int64(operation), option, slot))
            if after == problem.operations or graph.tail[after] <= rest:
                break
            before, slot = after, slot + 1


@inlined
def _consider(
    memory: TabuMemory, rng: Ints, cost: float, is_tabu: bool, candidate: tuple[Int, Int, Int]
) -> None:
    """Keep the cheapest allowed move, or a random tabu move while there is no allowed one."""
    choice = memory.choice
    if cost > memory.thresholds[TO_BEAT]:
        return
    if is_tabu and cost >= memory.thresholds[ASPIRATION]:
        if memory.thresholds[TO_BEAT] < np.inf:
            return
        choice[TIES] = max(choice[TIES], 0) + 1
    elif cost < memory.thresholds[TO_BEAT]:
        memory.thresholds[TO_BEAT], choice[TIES] = cost, 1
    else:
        choice[TIES] += 1
    if below(rng, choice[TIES]) == 0:
        choice[OPERATION], choice[OPTION], choice[SLOT] = candidate


@inlined
def _added_penalties(
    graph: Graph,
    memory: TabuMemory,
    aim: TabuAim,
    operation: Int,
    home: Int,
    machine: Int,
    duration: Int,
) -> float:
    penalties, load, freed = memory.penalties, graph.tally.load, graph.duration[operation]
    return penalties[home] * added_excess(load[home], -freed, aim.load_cap) + penalties[
        machine
    ] * added_excess(load[machine], duration, aim.load_cap)


@inlined
def _price_between(
    problem: Problem, aim: TabuAim, machine: Int, before: Int, operation: Int, after: Int
) -> float:
    if aim.setup_time_price == 0 and aim.setup_cost_price == 0:
        return 0.0
    time, cost = added_setups(problem, machine, before, operation, after)
    return setup_price(aim, time, cost)


@inlined
def _off_machine(problem: Problem, graph: Graph, operation: Int, forwards: bool) -> Int:
    return ready_of(problem, graph, operation) if forwards else rest_of(problem, graph, operation)


@inlined
def _past_setup(
    problem: Problem,
    graph: Graph,
    machine: Int,
    reach: Int,
    first: Int,
    second: Int,
    forwards: bool,
) -> Int:
    """An end carried forwards, or a tail backwards, over the setup between two operations."""
    if forwards:
        return set_up_at(problem, machine, reach, setup_time(problem, machine, first, second))
    setup = setup_time(problem, machine, second, first)
    return tail_with_setup(problem, graph, machine, reach, setup)


@inlined
def _past_work(
    problem: Problem, graph: Graph, machine: Int, reach: Int, operation: Int, forwards: bool
) -> Int:
    reach = max(reach, _off_machine(problem, graph, operation, forwards))
    if forwards:
        return run_from(problem, operation, machine, graph.duration[operation], reach)[1]
    return tail_with_work(problem, graph, operation, machine, graph.duration[operation], reach)
