"""The last ticks of a full shop's makespan: bringing all its machines to an end together."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.levelling.exchanges import LONGEST_RUN, Exchanging, exchange_runs
from solver.algorithms.own.memetic.search import MemeticSearch
from solver.algorithms.own.search import Search
from solver.algorithms.own.tabu_search.search import TabuSearch
from solver.algorithms.state import saved_as

# In mean durations
_SOFTNESS, _REACH, _LAST_TEMPERATURE = 0.1, 0.025, 0.001
_FIRST_TEMPERATURES = (0.002, 0.012)

_TRIALS = (2000, 20_000)  # for each operation
_TRIALS_PER_MOVE = 30  # about the same work
_IDLE_SHARES, _SHARES = (0.01, 0.02), (1.0, 0.02)


class Levelling(Search):
    """Anneals the leader of the `breeding`. The more that one idles, the less effort it gets."""

    _saved = saved_as("tabu", "temperature", "cooling", "trials_left")

    def __init__(self, context: Context, breeding: MemeticSearch) -> None:
        super().__init__(context)
        self.breeding = breeding
        self.tabu, self.journal = TabuSearch(context), np.zeros((2 * LONGEST_RUN, 3), np.int64)
        self.duration = self.shop.mean_duration
        self.temperature, self.cooling, self.trials_left = 0.0, 1.0, 0

    def step(self, limit: int) -> float:
        context, tabu = self.context, self.tabu
        if not self.trials_left:
            self._begin()
        before, moves = context.evaluations, tabu.moves_within(limit)
        plan = Exchanging(
            trials=min(self.trials_left, moves * _TRIALS_PER_MOVE),
            evaluations=moves,
            temperature=self.temperature * self.duration,
            softness=_SOFTNESS * self.duration,
            reach=round(_REACH * self.duration),
        )
        search = self.problem, tabu.graph, plan, self.journal, context.front_buffer, self.work.rng
        trials = exchange_runs(*search)
        self.temperature *= self.cooling**trials
        self.trials_left -= trials
        if not self.trials_left:
            self.replace_equal_member(tabu.genes())
            if self.breeding.population.explores:
                self.breeding.take_in(tabu.genes().astype(np.int32))
        effort = (trials / _TRIALS_PER_MOVE + context.evaluations - before) * tabu.move_effort
        self.worth = self._share()
        return effort

    def _begin(self) -> None:
        self.tabu.load(self.breeding.leader())
        self.temperature = self.between(*_FIRST_TEMPERATURES)
        self.trials_left = int(self.shop.operations * self.between(*_TRIALS))
        self.cooling = (_LAST_TEMPERATURE / self.temperature) ** (1 / self.trials_left)

    def _share(self) -> float:
        load = self.tabu.graph.tally.load
        capacity = max(np.count_nonzero(load) * int(self.tabu.graph.end.max()), 1)
        return float(np.interp(1 - load.sum() / capacity, _IDLE_SHARES, _SHARES))
