"""A small population of good schedules that stay apart from one another, and their children."""

import numpy as np

from solver.algorithms.state import Stateful, saved_as
from solver.arrays import Floats, Ints
from solver.jobshop.graph import Graph
from solver.model.shop import Shop


class Elite(Stateful):
    """Rows, best first, of each member's options, starts and machine predecessors."""

    _saved = saved_as("options", "before", "starts", "scores", "is_wide")

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.options, self.before = np.zeros((2, 0, shop.operations), np.int32)
        self.starts = np.zeros((0, shop.operations), np.int64)
        self.scores = np.zeros((0, 2), np.int64)  # the objective, and a value that breaks ties
        self.is_wide = False
        self._distances = np.zeros((0, 0))

    def __len__(self) -> int:
        return len(self.scores)

    def add(
        self, graph: Graph, score: tuple[int, int], capacity: int, least_distance: float
    ) -> None:
        """Add the loaded schedule. If full, drop the worse of a close pair, or else the worst."""
        count, distances = self.shop.operations, np.zeros((len(self) + 1, len(self) + 1))
        distances[:-1, :-1] = self.distances()
        starts = graph.tally.start[:count] if graph.plant else (graph.end - graph.duration)[:count]
        self.options = np.vstack([self.options, graph.option])
        self.before = np.vstack([self.before, graph.machine_before[:count].astype(np.int32)])
        self.starts, self.scores = np.vstack([self.starts, starts]), np.vstack([self.scores, score])
        distances[-1] = distances[:, -1] = self._distances_from(-1)
        self._distances = distances
        # The newcomer goes before its equals, so that the population drifts along plateaus.
        rows = np.lexsort((-np.arange(len(self)), self.scores[:, 1], self.scores[:, 0]))
        if len(self) > capacity:
            is_better = np.tri(len(self), k=-1, dtype=bool)
            nearest_better = np.where(is_better, distances[rows][:, rows], np.inf).min(axis=1)
            too_close = nearest_better.min() <= least_distance
            rows = np.delete(rows, nearest_better.argmin() if too_close else -1)
        self.keep(rows)

    def keep(self, rows: Ints) -> None:
        self._distances = self.distances()[rows][:, rows]
        self.options, self.before = self.options[rows], self.before[rows]
        self.starts, self.scores = self.starts[rows], self.scores[rows]

    def distances(self) -> Floats:
        if len(self._distances) != len(self):  # just restored
            self._distances = np.array([self._distances_from(row) for row in range(len(self))])
        return self._distances

    def _distances_from(self, row: int) -> Floats:
        """How many operations differ in machine or in predecessor.

        A wide elite compares start times instead. Swaps in slack time or between like machines
        then barely count, so the variants of one schedule cannot fill it.
        """
        if self.is_wide:
            return np.linalg.norm(self.starts - self.starts[row], axis=1)
        differs = (self.options != self.options[row]) | (self.before != self.before[row])
        return differs.sum(axis=1, dtype=float)

    def share_matched_by(self, makespan: int) -> float:
        """The share of members that a makespan beats, with ties counting half."""
        return float(np.sign(self.scores[:, 0] - makespan).mean() + 1) / 2 if len(self) else 0.5

    def child(self, random: np.random.Generator) -> Ints:
        """Genes from two members: job by job, early against late, or halfway between them."""
        shop, (mother, father) = self.shop, random.choice(len(self), 2, replace=False)
        starts, kind = self.starts, random.integers(5) // 2
        if kind == 0:
            from_mother = (random.random(shop.jobs) < 0.5)[shop.job_of]
            keys = np.where(from_mother, starts[mother], starts[father])
        elif kind == 1:
            cut = random.uniform(0.2, 0.8) * starts[mother].max()
            from_mother = starts[mother] < cut
            keys = np.where(from_mother, starts[mother] - cut, starts[father])
        else:
            from_mother = random.random(shop.operations) < 0.5
            keys = starts[mother] + starts[father]
        options = np.where(from_mother, self.options[mother], self.options[father])
        return np.concatenate([shop.job_of[np.argsort(keys, kind="stable")], options])

    def child_by_jobs(self, random: np.random.Generator, *, is_mutant: bool) -> Ints:
        """Each job from either of two members. In a mutant, one job hurries or one comes last."""
        shop, (mother, father) = self.shop, random.choice(len(self), 2, replace=False)
        from_mother = (random.random(shop.jobs) < random.uniform(0.55, 0.95))[shop.job_of]
        keys = np.where(from_mother, self.starts[mother], self.starts[father]).astype(float)
        if is_mutant:
            hurried, given_up = (shop.route(job) for job in random.integers(shop.jobs, size=2))
            kind = random.integers(3)
            if kind != 0:
                durations = shop.shortest_duration[hurried]
                begin = random.uniform(-0.2, 1) * keys[hurried[0]]
                keys[hurried] = begin + durations.cumsum() - durations
            if kind != 1:
                keys[given_up] = np.inf
        options = np.where(from_mother, self.options[mother], self.options[father])
        return np.concatenate([shop.job_of[np.argsort(keys, kind="stable")], options])
