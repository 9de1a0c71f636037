"""An evolution strategy over the terms of a rule. It imports no kernel, as the archive loads it."""

import numpy as np

from solver.algorithms.own.rules.terms import Rule
from solver.algorithms.state import Stateful, saved_as
from solver.arrays import Flags, Floats, Ints, NamedArrays

_FIRST_SPREAD, _LEAST_SPREAD = 0.25, 0.06
_LEAST_SAMPLES, _MOST_SAMPLES = 24, 256  # in a generation
_GENERATION_SHARE = 1 / 16  # of all samples so far
_PARENT_SHARE = 1 / 6
_STEP, _LEARNING_RATE = 1.2, 0.25  # of the mean and of the spreads
_STEPS_PER_ROUND = 2.0


class Strategy(Stateful):
    """For each of so many `objectives`, a normal distribution of rules, and the best rule so far.

    The mean moves towards the best samples of each generation. No sample survives, because a
    small change to a rule changes its whole schedule, and so the lead of one is largely luck.
    For the same reason generations grow as the search goes on.

    A team has one strategy in its archive. Its islands only draw samples, and send their values.
    A sample is kept as its offset from the mean that it was drawn around, since that mean is a
    round of turns old by then. The steps of one round are limited, or they would overshoot.
    """

    _saved = saved_as("means", "spreads", "records", "bests", "drawn", "samples", "values", "aims")
    _labelled = dict.fromkeys(("means", "spreads", "bests", "samples"), "terms")
    terms = Rule._fields

    def __init__(self, objectives: int) -> None:
        self.means, self.bests = np.zeros((2, objectives, len(self.terms)))
        self.spreads = np.full(self.means.shape, _FIRST_SPREAD)
        self.records = np.full(objectives, np.inf)
        self.drawn = np.zeros(objectives, np.int64)  # in all finished generations
        # The samples of unfinished generations, with their values and the objective of each
        self.samples, self.values = np.zeros((0, len(self.terms))), np.zeros(0)
        self.aims = np.zeros(0, np.int64)

    def note(self, vectors: Floats, point: Ints | Floats) -> None:
        """Keep the `vectors`, one in all or one for each objective, where `point` is a record."""
        is_better = point < self.records
        self.bests[is_better] = np.broadcast_to(vectors, self.bests.shape)[is_better]
        np.minimum(self.records, point, out=self.records)

    def add(self, samples: Floats, values: Floats, aims: Ints) -> None:
        """Add rows of `samples`, with their `values` in the objectives that were their `aims`."""
        self.samples = np.vstack([self.samples, samples])
        self.values, self.aims = np.append(self.values, values), np.append(self.aims, aims)

    def advance(self, samples_per_round: int = 0) -> None:
        """End each generation that has enough samples, of so many `samples_per_round`."""
        for objective, drawn in enumerate(self.drawn):
            size = max(min(drawn * _GENERATION_SHARE, _MOST_SAMPLES), _LEAST_SAMPLES)
            if len(rows := np.flatnonzero(self.aims == objective)) >= size:
                best = rows[self.values[rows].argsort(kind="stable")]
                step = min(_STEPS_PER_ROUND * len(rows) / max(samples_per_round, 1), 1.0)
                self._recombine(
                    objective, self.samples[best[: int(len(rows) * _PARENT_SHARE)]], step
                )
                self.drawn[objective] += len(rows)
                self._keep_samples(self.aims != objective)

    def merge(self, report: NamedArrays, team_size: int) -> None:
        """Take in an island's strategy from its `report`, for a team of this `team_size`."""
        (other := Strategy(len(self.records))).restore(report)
        # At first, and after it has searched alone, an island may be ahead of its team.
        is_ahead = (other.drawn > self.drawn) | np.isinf(self.records)
        for name in ("means", "spreads", "drawn"):
            getattr(self, name)[is_ahead] = getattr(other, name)[is_ahead]
        self.note(other.bests, other.records)
        self.add(other.samples, other.values, other.aims)
        if len(other.values):
            self.advance(team_size * len(other.values))

    def without_samples(self) -> NamedArrays:
        """The state that an island needs in order to draw for the team."""
        state = self.state()
        return state | {name: state[name][:0] for name in ("samples", "values", "aims")}

    def _recombine(self, objective: int, parents: Floats, step: float) -> None:
        mean, spread = self.means[objective], self.spreads[objective]
        variance = spread**2 + step * _LEARNING_RATE * (np.square(parents).mean(axis=0) - spread**2)
        spread[:] = np.sqrt(variance).clip(_LEAST_SPREAD, 1)
        mean += step * _STEP * parents.mean(axis=0)

    def _keep_samples(self, rows: Flags) -> None:
        self.samples, self.values, self.aims = (
            self.samples[rows],
            self.values[rows],
            self.aims[rows],
        )
