"""A schedule's graph, and a tabu search on it that can pause."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.search import STEP_EFFORT, timing_effort
from solver.algorithms.own.tabu_search import patience_factor
from solver.algorithms.own.tabu_search.loop import tabu_search
from solver.algorithms.own.tabu_search.memory import TabuAim, forget, new_tabu_memory
from solver.algorithms.state import Stateful, saved_as
from solver.arrays import Floats, Ints, NamedArrays
from solver.jobshop.graph import new_graph
from solver.jobshop.graph_moves import load_genes
from solver.model.feasibility.hard_limits import objective_limits
from solver.model.limits import UNLIMITED

PENALTY_GROWTH = 0.02


class TabuSearch(Stateful):
    """Holds one schedule's graph between steps. Other local searches on the graph borrow it."""

    _saved = saved_as("is_loaded", "graph.order", "graph.option", "after_jobs", "memory", "aim")

    def __init__(self, context: Context) -> None:
        self.context, shop = context, context.shop
        self.graph, self.memory = new_graph(shop, len(context.objectives)), new_tabu_memory(shop)
        self.aim, self.after_jobs, self.is_loaded = TabuAim(0), np.zeros(shop.jobs, np.int64), False
        self.move_effort, self.limits = timing_effort(shop), objective_limits(shop)
        patience = round(context.parameters.patience * patience_factor(shop))
        self.patience = min(patience, 40 * shop.operations)

    def load(self, genes: Ints, after_jobs: Ints | int = 0) -> None:
        """Make the `genes` the present schedule, with the time `after_jobs` as each job's tail."""
        self.graph.tail[self.context.shop.operations + 1 :] = self.after_jobs[:] = after_jobs
        load_genes(self.context.problem, self.graph, genes)
        self.is_loaded = True

    def genes(self) -> Ints:
        """The genes of the present schedule."""
        sequence = self.context.shop.job_of[self.graph.order]
        return np.concatenate([sequence, self.graph.option])

    def begin(self, aim: TabuAim, first_penalty: float = 0.0, work: Floats | None = None) -> None:
        """Start a search towards an `aim`, with the `first_penalty` for each tick above a cap.

        The options' `work` stands in for their durations in the workload, unless that has a limit.
        """
        is_own = work is None or "total_workload" in self.limits
        self.memory.work[:] = self.context.shop.option_duration if is_own else work
        if self.limits.keys() & {"total_workload", "critical_workload"}:
            aim = aim._replace(
                workload_cap=float(
                    min(aim.workload_cap, self.limits.get("total_workload", np.inf))
                ),
                load_cap=min(aim.load_cap, self.limits.get("critical_workload", UNLIMITED)),
                penalty_growth=aim.penalty_growth or PENALTY_GROWTH,
            )
            first_penalty = first_penalty or 1.0
        self.aim = aim
        forget(self.memory, first_penalty)

    def moves_within(self, limit: int) -> int:
        """How many moves fit into one step, and into `limit` evaluations."""
        return max(1, min(limit, int(STEP_EFFORT / self.move_effort)))

    def advance(self, limit: int) -> tuple[float, bool]:
        """Make up to `limit` more moves. Gives their effort, and whether the search is over."""
        context, before = self.context, self.context.evaluations
        search = (
            context.problem,
            self.graph,
            self.memory,
            self.aim,
            context.front_buffer,
            context.work.rng,
        )
        is_over = tabu_search(*search, self.moves_within(limit))
        return (context.evaluations - before) * self.move_effort, is_over

    def restore(self, arrays: NamedArrays) -> None:
        super().restore(arrays)
        if self.is_loaded:
            self.load(self.genes(), self.after_jobs)
