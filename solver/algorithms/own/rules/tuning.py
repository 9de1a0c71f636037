"""Tuning a dispatching rule for each objective, by an evolution strategy, and mixing the rules."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.rules.strategy import Strategy
from solver.algorithms.own.rules.terms import Rule
from solver.algorithms.own.rules.vectors import Dispatcher
from solver.algorithms.state import Stateful, saved_as
from solver.arrays import Floats, Ints, NamedArrays
from solver.model.feasibility.hard_limits import objective_limits
from solver.model.objectives import objective_of
from solver.model.terms import Basis

_MIXING_NOISE = 0.175
_SHORTLIST, _LONGEST_SHORTLIST = Rule._fields.index("shortlist"), 1.5  # which is 47 entries
_REACH = 1.1
_LEAST_ADVANCE, _LOST_LEAD = 0.005, 0.3
_FULL_WORTH, _LEAST_WORTH = 0.03, 0.15


class Tuning(Stateful):
    """Draws rules from an island's evolution strategy, and runs them."""

    _saved = saved_as("strategy")

    def __init__(self, context: Context) -> None:
        self.context, self.random, self.dispatcher = context, context.random, Dispatcher(context)
        self.strategy = Strategy(len(context.objectives))
        self.limits = objective_limits(context.shop)
        self.is_alone = True  # for this turn; otherwise the team ends the generations

    @property
    def records(self) -> Floats:
        """The best value that any rule has reached in each objective."""
        return self.strategy.records

    def try_start(self, vector: Floats) -> None:
        """Try the rule with this `vector`. Each objective starts from its best such rule."""
        point = self.dispatcher.run(vector)[1]
        self.strategy.means[point < self.records] = vector
        self.strategy.note(vector, point)

    def sample(self, objective: int) -> float:
        """Try one more rule for an `objective`. Gives the effort."""
        strategy = self.strategy
        mean = strategy.means[objective]
        # To save setups, a rule must see its whole queue. For all else that is slow and no better.
        if (
            objective_of(self.context.shop, self.context.objectives[objective]).basis
            is not Basis.SETUPS
        ):
            mean[_SHORTLIST] = max(mean[_SHORTLIST], _LONGEST_SHORTLIST)
        vector = self.random.normal(mean, strategy.spreads[objective])
        effort, point = self.dispatcher.run(vector)
        strategy.note(vector, point)
        strategy.add((vector - mean)[None], point[[objective]], np.array([objective]))
        if self.is_alone:
            strategy.advance()
        return effort

    def mix(self) -> float:
        """Try a rule between those of the objectives, for the middle of the front."""
        vector = self.random.dirichlet(np.full(len(self.records), 0.7)) @ self.strategy.means
        vector = self.random.normal(vector, _MIXING_NOISE)
        effort, point = self.dispatcher.run(vector)
        self.strategy.note(vector, point)
        return effort

    def is_competitive(self, objective: int) -> bool:
        """Whether the best rule for an `objective` may beat the front, once it too is improved."""
        return bool(self.records[objective] <= _REACH * self._best_known(objective))

    def is_worth_a_restart(self, objective: int, earlier_record: float) -> bool:
        """Whether the best rule for an `objective` is far enough ahead of an `earlier_record`.

        A restart loses a part of the lead that local search has built up from the earlier rule.
        """
        advance = max(_LEAST_ADVANCE, _LOST_LEAD * self._lead(objective, earlier_record))
        return self.records[objective] < (1 - advance) * earlier_record and self.is_competitive(
            objective
        )

    def worth_of_local_search(self, objective: int) -> float:
        """A share of up to 1, which is small while local search barely leads in an `objective`."""
        lead = self._lead(objective, self.records[objective])
        return float(np.clip(lead / _FULL_WORTH, _LEAST_WORTH, 1))

    def best_genes(self, objective: int) -> Ints:
        """Build the schedule of the best rule so far for an `objective`."""
        self.dispatcher.run(self.strategy.bests[objective])
        return self.dispatcher.genes

    def learn(self, update: NamedArrays) -> None:
        """Take on the team's strategy from an `update`, which is empty for an island on its own."""
        self.is_alone = not update
        self.strategy.restore(update)

    def _best_known(self, objective: int) -> int:
        context, name = self.context, self.context.objectives[objective]
        best = int(context.front.points[:, objective].min())
        if context.misses_limits and name in self.limits:  # It is at most this.
            return best - context.shop.penalty + self.limits[name]
        return best

    def _lead(self, objective: int, record: float) -> float:
        """The share by which the front's best is below a rule's record, if there is one."""
        return 1 - self._best_known(objective) / max(record, 1) if np.isfinite(record) else 0.0
