"""Tuning a dispatching rule for each objective, by an evolution strategy, and mixing the rules."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.rules.dispatch import Rule
from solver.algorithms.own.rules.sharing import better_rules
from solver.algorithms.own.rules.vectors import CLASSIC_VECTORS, Dispatcher
from solver.algorithms.state import Stateful, saved_as
from solver.arrays import Floats, Ints, NamedArrays

_SAMPLES, _PARENTS = 16, 4
_FIRST_SPREAD, _LEAST_SPREAD = 0.35, 0.06
_LEARNING_RATE = 0.15
_REACH = 1.1
_SHARED = ("means", "spreads", "records", "bests", "terms")


class Tuning(Stateful):
    """An evolution strategy over the terms of a rule, with a row for each objective.

    The mean of the best samples moves on, because a single best one would often be luck.
    """

    _saved = saved_as("means", "spreads", "samples", "values", "drawn", "records", "bests")
    _labelled = dict.fromkeys(("means", "spreads", "samples", "bests"), "terms")
    terms = Rule._fields

    def __init__(self, context: Context) -> None:
        self.context, self.random, self.dispatcher = context, context.random, Dispatcher(context)
        count, terms = len(context.objectives), CLASSIC_VECTORS.shape[1]
        self.means, self.spreads = np.zeros((count, terms)), np.full((count, terms), _FIRST_SPREAD)
        self.samples, self.values = np.zeros((count, _SAMPLES, terms)), np.zeros((count, _SAMPLES))
        self.drawn, self.records = np.zeros(count, np.int64), np.full(count, np.inf)
        self.bests = np.zeros((count, terms))

    def try_start(self, vector: Floats) -> None:
        """Try the rule with this `vector`. Each objective starts from its best such rule."""
        point = self.dispatcher.run(vector)[1]
        self.means[point < self.records] = vector
        self._note(vector, point)

    def sample(self, objective: int) -> float:
        """Try one more rule for the objective. Gives the effort."""
        mean, spread, index = self.means[objective], self.spreads[objective], self.drawn[objective]
        vector = self.samples[objective, index] = self.random.normal(mean, spread)
        effort, point = self.dispatcher.run(vector)
        self._note(vector, point)
        self.values[objective, index] = point[objective]
        self.drawn[objective] = (index + 1) % _SAMPLES
        if index + 1 == _SAMPLES:
            parents = self.samples[objective, self.values[objective].argsort()[:_PARENTS]]
            variance = np.square(parents - mean).mean(axis=0)
            spread[:] = np.sqrt(spread**2 + _LEARNING_RATE * (variance - spread**2))
            spread[:], mean[:] = spread.clip(_LEAST_SPREAD, 1), parents.mean(axis=0)
        return effort

    def mix(self) -> float:
        """Try a rule between those of the objectives, for the middle of the front."""
        vector = self.random.dirichlet(np.full(len(self.means), 0.7)) @ self.means
        vector = self.random.normal(vector, _FIRST_SPREAD / 2)
        effort, point = self.dispatcher.run(vector)
        self._note(vector, point)
        return effort

    def is_competitive(self, objective: int) -> bool:
        """Whether the best rule for an `objective` may beat the front, once it too is improved."""
        return bool(
            self.records[objective] <= _REACH * self.context.front.points[:, objective].min()
        )

    def best_genes(self, objective: int) -> Ints:
        """Build the schedule of the best rule so far for an `objective`."""
        self.dispatcher.run(self.bests[objective])
        return self.dispatcher.genes

    def best_rules(self) -> NamedArrays:
        """What the team may learn from this tuning."""
        return {name: np.array(getattr(self, name)) for name in _SHARED}

    def learn(self, rules: NamedArrays) -> None:
        """Take over the team's `rules` for each objective where their record is lower."""
        newer = self._relabelled(rules) | {"terms": np.array(self.terms)} if rules else {}
        self.restore(better_rules(self.best_rules(), newer))

    def _note(self, vector: Floats, point: Ints) -> None:
        self.bests[point < self.records] = vector
        np.minimum(self.records, point, out=self.records)
