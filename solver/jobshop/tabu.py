"""Tabu search on a critical path: N7 moves inside its blocks, and moves to other machines.

A move is ranked by an estimate of the longest path after it, plus a price on the workload
and setups that it adds. Every schedule on the way is offered to the island's front.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Int, Ints
from solver.compiled import inlined, kernel, total
from solver.encoding.problem import SETUP_COST_SUM, SETUP_TIME_SUM, Problem, setup_time
from solver.jobshop.graph import (
    Graph,
    added_setups,
    at_slot,
    before_slot,
    first_slot_ending_after,
    fits_between,
    may_reach,
    move,
    path_through,
    score_graph,
    start_of,
    store_genes,
)
from solver.jobshop.paths import longest_path, trace_path
from solver.model.shop import Shop
from solver.pareto.front import Front
from solver.rng import below, uniform

UNLIMITED = 2**62
_PAIR_SLOTS = 1 << 15
MOVES, BEST_MOVE, BEST_LENGTH, BEST_WORKLOAD, BEST_COST = range(5)
_OPERATION, _OPTION, _SLOT, _TIES = range(4)
_TO_BEAT, _ASPIRATION = range(2)


class TabuAim(NamedTuple):
    """What one search minimises. Prices are in ticks of path length."""

    patience: int  # moves without a new best before it gives up
    guidance: float = 0.0  # a price on workload that steers moves but does not judge schedules
    workload_price: float = 0.0
    setup_time_price: float = 0.0
    setup_cost_price: float = 0.0
    workload_cap: int = UNLIMITED
    load_cap: int = UNLIMITED


class TabuMemory(NamedTuple):
    pair_free_at: Ints  # hashed (a, b) -> the move from which a may precede b again
    option_free_at: Ints
    path: Ints
    best_genes: Ints
    record: Floats  # MOVES so far, and the BEST_ schedule's move, length, workload and cost
    choice: Ints  # the best move of this iteration
    bars: Floats  # its cost, and the cost below which a tabu move is allowed


class _Slide(NamedTuple):
    source: Int
    limit: Int  # the slot at the block's far end
    step: Int
    stops_anywhere: bool  # without setups, only a move that changes a block's end can gain


def new_tabu_memory(shop: Shop) -> TabuMemory:
    return TabuMemory(
        pair_free_at=np.zeros(_PAIR_SLOTS, np.int32),
        option_free_at=np.zeros(len(shop.option_machine), np.int32),
        path=np.zeros(shop.operations, np.uint32),
        best_genes=np.zeros(2 * shop.operations, np.int32),
        record=np.zeros(5),
        choice=np.zeros(4, np.int64),
        bars=np.zeros(2),
    )


def forget(memory: TabuMemory) -> None:
    """Make ready for a new search from whatever the graph holds."""
    memory.pair_free_at[:] = memory.option_free_at[:] = memory.record[:] = 0
    memory.record[BEST_COST] = np.inf


@kernel
def tabu_search(
    problem: Problem,
    graph: Graph,
    memory: TabuMemory,
    aim: TabuAim,
    front: Front,
    rng: Ints,
    moves: int,
) -> bool:
    """Make up to `moves` more moves. Says whether the search has run out of patience."""
    record = memory.record
    for _ in range(moves):
        now = np.int64(record[MOVES])
        record[MOVES] += 1
        score_graph(problem, graph, front)
        length, last = longest_path(problem, graph, rng)
        workload = total(graph.tally.load)
        sums = graph.tally.sums
        priced = aim.workload_price * workload
        priced += _setup_price(aim, sums[SETUP_TIME_SUM], sums[SETUP_COST_SUM])
        cost = length + priced
        if cost < record[BEST_COST] or (
            cost == record[BEST_COST] and workload < record[BEST_WORKLOAD]
        ):
            record[BEST_MOVE], record[BEST_COST] = now, cost
            record[BEST_LENGTH], record[BEST_WORKLOAD] = length, workload
            store_genes(problem, graph, memory.best_genes)
        if now - record[BEST_MOVE] >= aim.patience:
            return True

        size = trace_path(graph, rng, last, memory.path)
        memory.bars[_TO_BEAT], memory.bars[_ASPIRATION] = np.inf, record[BEST_COST] - priced
        memory.choice[_TIES] = memory.choice[_OPERATION] = -1
        _try_blocks(problem, graph, memory, aim, rng, size, now)
        for index in range(size):
            _try_machines(problem, graph, memory, aim, rng, memory.path[index], workload, now)
        if memory.choice[_OPERATION] < 0:
            return True
        _make_move(problem, graph, memory, rng, size, now)
    return False


@inlined
def _setup_price(aim: TabuAim, time: Int, cost: Int) -> float:
    return aim.setup_time_price * time + aim.setup_cost_price * cost


@inlined
def _price_between(
    problem: Problem, aim: TabuAim, machine: Int, before: Int, operation: Int, after: Int
) -> float:
    if aim.setup_time_price == 0 and aim.setup_cost_price == 0:
        return 0.0
    time, cost = added_setups(problem, machine, before, operation, after)
    return _setup_price(aim, time, cost)


@inlined
def _pair(first: Int, second: Int) -> Int:
    return (np.int64(first) * 40_503 + np.int64(second)) & (_PAIR_SLOTS - 1)


@inlined
def _consider(
    memory: TabuMemory, rng: Ints, cost: float, is_tabu: bool, candidate: tuple[Int, Int, Int]
) -> None:
    """Keep the cheapest allowed move, or a random tabu move while there is no allowed one."""
    choice = memory.choice
    if cost > memory.bars[_TO_BEAT]:
        return
    if is_tabu and cost >= memory.bars[_ASPIRATION]:
        if memory.bars[_TO_BEAT] < np.inf:
            return
        choice[_TIES] = max(choice[_TIES], 0) + 1
    elif cost < memory.bars[_TO_BEAT]:
        memory.bars[_TO_BEAT], choice[_TIES] = cost, 1
    else:
        choice[_TIES] += 1
    if below(rng, choice[_TIES]) == 0:
        choice[_OPERATION], choice[_OPTION], choice[_SLOT] = candidate


@inlined
def _try_blocks(
    problem: Problem, graph: Graph, memory: TabuMemory, aim: TabuAim, rng: Ints, size: Int, now: Int
) -> None:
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
            _try_slide(problem, graph, memory, aim, rng, slide, now)
        for slot in range(back if opens else front + 1, back + 1):
            slide = _Slide(slot, front, -1, problem.has_setups or (slot == back and not closes))
            _try_slide(problem, graph, memory, aim, rng, slide, now)
        latest = earliest + 1


@inlined
def _try_slide(
    problem: Problem,
    graph: Graph,
    memory: TabuMemory,
    aim: TabuAim,
    rng: Ints,
    slide: _Slide,
    now: Int,
) -> None:
    """Slide one operation along its block, forwards or, in mirror image, backwards.

    The times of the operations that it passes are carried along, so each stop costs O(1).
    """
    forwards = slide.step > 0
    behind, ahead = (
        (graph.job_before, graph.job_after) if forwards else (graph.job_after, graph.job_before)
    )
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
        successor = ahead[operation]
        if may_reach(graph, successor, passed) if forwards else may_reach(graph, passed, successor):
            return
        passed_reach += _setup_along(problem, machine, previous, passed, forwards)
        passed_reach = max(passed_reach, reach[behind[passed]]) + graph.duration[passed]
        longest = max(longest, passed_reach + rest[ahead[passed]])
        if longest - saved > memory.bars[_TO_BEAT]:
            return
        pair = _pair(passed, operation) if forwards else _pair(operation, passed)
        is_tabu |= memory.pair_free_at[pair] > now
        if slide.stops_anywhere or target == slide.limit:
            beyond = leading[passed]
            before, after = (passed, beyond) if forwards else (beyond, passed)
            own_reach = passed_reach + _setup_along(problem, machine, passed, operation, forwards)
            own_rest = rest[beyond] + _setup_along(problem, machine, operation, beyond, forwards)
            through = max(own_reach, reach[behind[operation]]) + graph.duration[operation]
            through += max(own_rest, rest[successor])
            price = _price_between(problem, aim, machine, before, operation, after) - saved
            cost = max(longest, through) + price
            _consider(memory, rng, cost, is_tabu, (np.int64(operation), option, target))


@inlined
def _setup_along(problem: Problem, machine: Int, first: Int, second: Int, forwards: bool) -> Int:
    before, after = (first, second) if forwards else (second, first)
    return setup_time(problem, machine, before, after)


@inlined
def _try_machines(
    problem: Problem,
    graph: Graph,
    memory: TabuMemory,
    aim: TabuAim,
    rng: Ints,
    operation: Int,
    workload: Int,
    now: Int,
) -> None:
    """Try the operation on each other machine, in the slots where its path can be shortest."""
    first_option, option_stop = problem.option_start[operation], problem.option_start[operation + 1]
    if option_stop - first_option == 1:
        return
    ready, rest = graph.end[graph.job_before[operation]], graph.tail[graph.job_after[operation]]
    home = problem.machine[graph.option[operation]]
    left, right = graph.machine_before[operation], graph.machine_after[operation]
    saved = _price_between(problem, aim, home, left, operation, right)
    for option in range(first_option, option_stop):
        machine, duration = problem.machine[option], problem.duration[option]
        extra = duration - graph.duration[operation]
        price = (aim.workload_price + aim.guidance) * extra - saved
        if (
            machine == home
            or ready + duration + rest + price > memory.bars[_TO_BEAT]
            or workload + extra > aim.workload_cap
            or graph.tally.load[machine] + duration > aim.load_cap
            or graph.tally.load[machine] + duration + price > memory.bars[_TO_BEAT]
        ):
            continue
        is_tabu = memory.option_free_at[option] > now
        slot = first_slot_ending_after(graph, machine, ready)
        before = before_slot(graph, machine, slot)
        while True:
            after = at_slot(graph, machine, slot)
            through = path_through(problem, graph, operation, option, before, after)
            cost = through + price
            cost += _price_between(problem, aim, machine, before, operation, after)
            if cost <= memory.bars[_TO_BEAT] and fits_between(graph, operation, before, after):
                _consider(memory, rng, cost, is_tabu, (np.int64(operation), option, slot))
            if after == problem.operations or graph.tail[after] <= rest:
                break
            before, slot = after, slot + 1


@inlined
def _make_move(
    problem: Problem, graph: Graph, memory: TabuMemory, rng: Ints, size: Int, now: Int
) -> None:
    """Make the chosen move, and forbid undoing it for a time that grows with the path."""
    choice = memory.choice
    operation, option, slot = choice[_OPERATION], choice[_OPTION], choice[_SLOT]
    free_at = now + 1 + np.int64(3 + uniform(rng) * (4 + 0.3 * size))
    if option != graph.option[operation]:
        memory.option_free_at[graph.option[operation]] = free_at + np.int64(
            uniform(rng) * 0.6 * size
        )
    else:
        for passed in range(graph.slot[operation] + 1, slot + 1):
            memory.pair_free_at[_pair(operation, graph.queue[passed])] = free_at
        for passed in range(slot, graph.slot[operation]):
            memory.pair_free_at[_pair(graph.queue[passed], operation)] = free_at
    move(problem, graph, operation, option, slot)
