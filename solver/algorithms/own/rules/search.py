"""The searches that try one dispatching rule at each step."""

from solver.algorithms.context import Context
from solver.algorithms.own.rules.tuning import Tuning
from solver.algorithms.own.search import Search
from solver.algorithms.state import saved_as

_OUTDONE = 0.1  # what is left of the share of rules that the local searches have left far behind


class RuleSearch(Search):
    """Advances the island's `tuning` for one `objective`."""

    _saved = saved_as()

    def __init__(self, context: Context, tuning: Tuning, objective: int) -> None:
        super().__init__(context)
        self.tuning, self.objective = tuning, objective

    def step(self, limit: int) -> float:
        effort = self.tuning.sample(self.objective)
        self.recent_success = 1.0 if self.tuning.is_competitive(self.objective) else _OUTDONE
        return effort


class RuleMixing(Search):
    """Fills the middle of the front with mixtures of the rules in the island's `tuning`."""

    _saved = saved_as()

    def __init__(self, context: Context, tuning: Tuning) -> None:
        super().__init__(context)
        self.tuning = tuning

    def step(self, limit: int) -> float:
        return self.tuning.mix()
