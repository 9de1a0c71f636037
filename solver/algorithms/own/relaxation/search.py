"""Searching a shop's relaxation, and repairing what that finds."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.countdown import Countdown
from solver.algorithms.own.relaxation import Relaxation, relaxation_of
from solver.algorithms.own.search import STEP_EFFORT, Search, timing_effort
from solver.algorithms.own.sweeps import Heat, sweepable
from solver.algorithms.own.sweeps.sweeper import Sweeper
from solver.algorithms.state import saved_as
from solver.algorithms.team import Rank
from solver.arrays import Ints, NamedArrays
from solver.encoding.formulas import value_at_ends
from solver.jobshop.decode import put_in_order
from solver.model.features import LOGISTICS
from solver.model.limits import NO_TIME
from solver.model.schedule import completed
from solver.pareto.front import SIZE

_MOST_MEMBERS, _MOST_CELLS = 200, 100_000  # of the relaxed front, which each checkpoint holds
_TRANSLATING, _REPAIRING = 0.05, 0.5  # at most, for each unit of effort in the relaxed shop
_LEAST_ROUNDS, _ROUNDS_SHARE = 60, 0.05  # of a repair, and of all effort so far
_FIRST, _LAST = Heat(0.15, 0.4, 0.3), Heat(0.04, 0.25, 0.3)
_NOTABLE_STRETCH, _TRIAL_STRETCH, _MOST_STRETCH = 0.01, 0.05, 0.2


class RelaxedSearch(Search):
    """Runs a whole portfolio on the relaxation, and gives its finds the true shop's times.

    Where that delays them, cold sweeps repair them. The further the true front stays behind the
    relaxed one, the less the relaxation says about the shop, and the less effort it gets.

    Args:
        context: What the island lends to its searches.
        portfolio_for: What makes the portfolio, from the relaxed shop's context.
    """

    _saved = saved_as(
        "portfolio",
        "spent",
        "translating",
        "repairing",
        "genes",
        "objective",
        "rounds",
        "countdown",
        front="relaxed.front_buffer",
    )

    def __init__(self, context: Context, portfolio_for: Callable[[Context], Search]) -> None:
        super().__init__(context)
        relaxation = relaxation_of(self.shop, self.objectives)
        assert relaxation
        self.portfolio_for, self.translation_effort = portfolio_for, 2 * timing_effort(self.shop)
        self.swept = [self.objectives.index(n) for n in sweepable(self.shop, self.objectives)]
        self.genes, self.objective, self.rounds = np.zeros(0, np.int32), 0, 0
        self.countdown = Countdown()
        self.begin_on(relaxation)

    def begin_on(self, relaxation: Relaxation) -> None:
        """Start a new portfolio on this `relaxation`."""
        size = min(max(_MOST_CELLS // self.shop.operations, 4), _MOST_MEMBERS)
        self.relaxation = relaxation
        self.relaxed = self.context.for_shop(relaxation.shop, relaxation.objectives, size)
        self.portfolio = self.portfolio_for(self.relaxed)
        self.spent = self.translating = self.repairing = 0.0

    @cached_property
    def sweeper(self) -> Sweeper:
        return Sweeper(self.context)

    def step(self, limit: int) -> float:
        before = self.context.evaluations
        if self.countdown.left > 0:
            return self.count_effort(self._repair(limit), before)
        self.relaxed.seconds_left = self.context.seconds_left
        ratio = timing_effort(self.shop) / timing_effort(self.relaxed.shop)
        effort = self.portfolio.step(int(limit * ratio))
        self.spent += effort
        effort += self._translate_news()
        if self.repairing < _REPAIRING * self.spent:
            self._begin_repair()
        return self.count_effort(effort, before)

    def receive_update(self, rank: Rank, update: NamedArrays) -> None:
        self.portfolio.receive_update(rank, update)

    def team_report(self) -> NamedArrays:
        return self.portfolio.team_report()

    def _translated(self, row: int) -> Ints:
        """Offer a member of the relaxed front to the true one. Gives its genes there."""
        genes, options = (
            self._relaxed_genes(row),
            slice(self.shop.operations, 2 * self.shop.operations),
        )
        genes[options] = self.relaxation.options[genes[options]]
        return self.context.score_with_gaps(completed(self.shop, genes)[None]).genes[0]

    def _relaxed_genes(self, row: int) -> Ints:
        """Time a member of the relaxed front, and give its genes in order of start."""
        relaxed = self.relaxed
        genes = relaxed.front.genes[row].copy()
        put_in_order(relaxed.problem, relaxed.work, genes)
        relaxed.front_buffer.unsent[row] = False
        return genes

    def _news(self) -> Ints:
        """The rows of the relaxed front that have yet to be translated, in random order."""
        front = self.relaxed.front_buffer
        return self.random.permutation(np.flatnonzero(front.unsent[: front.counters[SIZE]]))

    def _translate_news(self) -> float:
        each = self.translation_effort
        rows = self._news()[: max(int((_TRANSLATING * self.spent - self.translating) / each), 0)]
        for row in rows:
            self._translated(row)
        self.translating += len(rows) * each
        return len(rows) * each

    def _begin_repair(self) -> None:
        """Take the relaxed front's best in one objective. It needs no repair if nothing is late."""
        relaxed, calendar, count = self.relaxed, self.relaxation.calendar, self.shop.operations
        self.objective = int(self.random.choice(self.swept))
        self.genes = self._translated(int(relaxed.front.points[:, self.objective].argmin()))
        starts, effort = self.work.tally.start[:count], self.sweeper.round_effort
        starts = calendar.open_until(starts) if calendar else starts
        self.rounds = max(_LEAST_ROUNDS, int(_ROUNDS_SHARE * self.spent / effort))
        if (starts > relaxed.work.tally.start[:count]).any():
            self.countdown.begin()
        else:
            self.repairing += self.rounds * effort
        self._weigh()

    def _weigh(self) -> None:
        """Set its worth by the relaxed schedule that was timed last."""
        relaxed, ends = self.relaxed.shop, np.full(self.shop.chains, NO_TIME)
        by_job = self.relaxed.work.tally.job_end[relaxed.chain_of[relaxed.job_start[1:] - 1]]
        ends[self.shop.chain_of[self.shop.job_start[1:] - 1]] = by_job
        self.worth = (1 + self._stretch(ends.clip(0)) / _NOTABLE_STRETCH) ** -1.5

    def _stretch(self, ends: Ints) -> float:
        """By what share these relaxed jobs' `ends` would have to grow, to cost the front's best."""
        values, calendar = [], self.relaxation.calendar
        for stretched in (ends, (ends * (1 + _TRIAL_STRETCH)).astype(int)):
            true = calendar.clock_at(stretched - 1) + 1 if calendar else stretched
            values.append(value_at_ends(self.problem.formulas, self.objective, true))
        excess = self.context.front.points[:, self.objective].min() - values[0]
        if self.shop.features & LOGISTICS:  # The true shop may also have the better schedules.
            excess = abs(excess)
        return float(
            np.clip(_TRIAL_STRETCH * excess / max(values[1] - values[0], 1), 0, _MOST_STRETCH)
        )

    def _repair(self, limit: int) -> float:
        allowed = min(STEP_EFFORT, limit * timing_effort(self.shop)) / self.sweeper.round_effort
        rounds = max(min(int(allowed), self.rounds // 6), 4)
        heat = _FIRST.towards(_LAST, 1 - self.countdown.left)
        effort = self.sweeper.sweep(self.genes, self.objective, heat, rounds)
        self.countdown.advance(rounds / self.rounds, self.context.seconds_left)
        self.repairing += effort
        return effort
