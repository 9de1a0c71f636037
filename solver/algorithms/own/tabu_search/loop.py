"""Tabu search on a critical path. Every schedule on the way is offered to the island's front."""

import numpy as np

from solver.algorithms.own.tabu_search.memory import (
    ASPIRATION,
    BEST_COST,
    BEST_LENGTH,
    BEST_MOVE,
    BEST_WORKLOAD,
    MOVES,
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
from solver.algorithms.own.tabu_search.moves import try_blocks, try_machines
from solver.algorithms.own.tabu_search.penalties import adapt_load_penalties, adapted_penalty
from solver.arrays import Int, Ints
from solver.encoding.formulas import SETUP_COST_SUM, SETUP_TIME_SUM
from solver.encoding.problem import Problem
from solver.jit.decorators import inlined, kernel
from solver.jobshop.graph import Graph
from solver.jobshop.graph_moves import move, score_graph, store_genes
from solver.jobshop.paths import longest_path, trace_path
from solver.pareto.front import Front
from solver.rng import below, uniform

_EXCESS_COST = 10  # for each tick above a cap, when schedules are judged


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
    record, workload = memory.record, 0.0
    for option in graph.option[: problem.operations]:
        workload += memory.work[option]
    for _ in range(moves):
        now = np.int64(record[MOVES])
        record[MOVES] += 1
        score_graph(problem, graph, front)
        length, last = longest_path(problem, graph, rng)
        sums = graph.tally.sums
        priced = aim.workload_price * workload
        priced += setup_price(aim, sums[SETUP_TIME_SUM], sums[SETUP_COST_SUM])
        excess = _adapt_penalties(graph, memory, aim, workload) if aim.penalty_growth else 0
        cost = length + priced + _EXCESS_COST * excess
        if cost < record[BEST_COST] or (
            cost == record[BEST_COST] and workload < record[BEST_WORKLOAD]
        ):
            record[BEST_MOVE], record[BEST_COST] = now, cost
            record[BEST_LENGTH], record[BEST_WORKLOAD] = length, workload
            store_genes(problem, graph, memory.best_genes)
        if now - record[BEST_MOVE] >= aim.patience:
            return True

        size = trace_path(problem, graph, rng, last, memory.path)
        current = Current(now, length, workload, length - aim.most_gain)
        memory.thresholds[TO_BEAT] = np.inf
        memory.thresholds[ASPIRATION] = -np.inf if excess else record[BEST_COST] - priced
        memory.choice[TIES] = memory.choice[OPERATION] = -1
        try_blocks(problem, graph, memory, aim, rng, current, size)
        off_path = min(aim.off_path_tries, problem.operations)
        offset = below(rng, problem.operations) if off_path else 0
        for index in range(size + off_path):
            is_on_path = index < size
            operation = (
                np.int64(memory.path[index])
                if is_on_path
                else (offset + index) % problem.operations
            )
            try_machines(problem, graph, memory, aim, rng, current, operation, is_on_path)
        if memory.choice[OPERATION] < 0:
            return True
        old = graph.option[memory.choice[OPERATION]]
        workload += memory.work[memory.choice[OPTION]] - memory.work[old]
        _make_move(problem, graph, memory, rng, size, now)
    return False


@inlined
def _adapt_penalties(graph: Graph, memory: TabuMemory, aim: TabuAim, workload: float) -> float:
    """Adapt every cap's penalty. Gives the ticks by which the schedule breaks its caps."""
    penalties, excess = memory.penalties, max(workload - aim.workload_cap, 0)
    penalties[-1] = adapted_penalty(penalties[-1], excess > 0, aim.penalty_growth)
    return excess + adapt_load_penalties(
        penalties, graph.tally.load, aim.load_cap, aim.penalty_growth
    )


@inlined
def _make_move(
    problem: Problem, graph: Graph, memory: TabuMemory, rng: Ints, size: Int, now: Int
) -> None:
    """Make the chosen move, and forbid undoing it for a time that grows with the path."""
    choice = memory.choice
    operation, option, slot = choice[OPERATION], choice[OPTION], choice[SLOT]
    free_at = now + 1 + np.int64(3 + uniform(rng) * (4 + 0.3 * size))
    if option != graph.option[operation]:
        memory.option_free_at[graph.option[operation]] = free_at + np.int64(
            uniform(rng) * 0.6 * size
        )
    else:
        for passed in range(graph.slot[operation] + 1, slot + 1):
            memory.pair_free_at[pair_slot(operation, graph.queue[passed])] = free_at
        for passed in range(slot, graph.slot[operation]):
            memory.pair_free_at[pair_slot(graph.queue[passed], operation)] = free_at
    move(problem, graph, operation, option, slot)
