"""The searches that try one dispatching rule at each step."""

import math

from solver.algorithms.context import Context
from solver.algorithms.own.rules.tuning import Tuning
from solver.algorithms.own.search import Search
from solver.algorithms.state import saved_as

_NOTABLE = 0.995  # of an earlier record
_PATIENCE, _FIRST_SAMPLES = 3, 500
_OUTDONE = 0.1  # what is left of the share of rules that the local searches have left far behind


class RuleSearch(Search):
    """Advances the island's `tuning` for one `objective`."""

    _saved = saved_as("notable_record", "drawn_by_then")

    def __init__(self, context: Context, tuning: Tuning, objective: int) -> None:
        super().__init__(context)
        self.tuning, self.objective = tuning, objective
        self.notable_record, self.drawn_by_then = math.inf, 0

    def step(self, limit: int) -> float:
        tuning, objective = self.tuning, self.objective
        effort, drawn = tuning.sample(objective), int(tuning.strategy.drawn[objective])
        if tuning.records[objective] < _NOTABLE * self.notable_record:
            self.notable_record, self.drawn_by_then = float(tuning.records[objective]), drawn
        # The share shrinks once the last notable gain lies far back among all samples.
        freshness = min((_PATIENCE * self.drawn_by_then + _FIRST_SAMPLES) / max(drawn, 1), 1.0)
        self.worth = max(freshness * tuning.is_competitive(objective), _OUTDONE)
        return effort


class RuleMixing(Search):
    """Fills the middle of the front with mixtures of the rules in the island's `tuning`."""

    _saved = saved_as()

    def __init__(self, context: Context, tuning: Tuning) -> None:
        super().__init__(context)
        self.tuning = tuning

    def step(self, limit: int) -> float:
        return self.tuning.mix()
