"""A small population of short schedules that stay apart from one another, and their children."""

import numpy as np

from solver.algorithms.state import Stateful
from solver.arrays import Floats, Ints
from solver.jobshop.graph import Graph
from solver.model.shop import Shop


class Elite(Stateful):
    """Rows, best first, of each member's options, starts and machine predecessors."""

    constants = frozenset({"shop"})

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.options, self.before = np.zeros((2, 0, shop.operations), np.int32)
        self.starts = np.zeros((0, shop.operations), np.int64)
        self.scores = np.zeros((0, 2), np.int64)  # makespan, then total workload
        self.is_wide = False

    def __len__(self) -> int:
        return len(self.scores)

    def add(self, graph: Graph, capacity: int, least_distance: float) -> None:
        """Add the loaded schedule. If full, drop the worse of a close pair, or else the worst."""
        count = self.shop.operations
        end = graph.end[:count]
        self.options = np.vstack([self.options, graph.option])
        self.before = np.vstack([self.before, graph.machine_before[:count].astype(np.int32)])
        self.starts = np.vstack([self.starts, end - graph.duration[:count]])
        self.scores = np.vstack([self.scores, (end.max(), graph.tally.load.sum())])
        # The newcomer goes before its equals, so that the population drifts along plateaus.
        rows = np.lexsort((-np.arange(len(self)), self.scores[:, 1], self.scores[:, 0]))
        self.keep(rows)
        if len(self) > capacity:
            distances = self.distances()
            distances[np.triu_indices(len(self))] = np.inf
            nearest_better = distances.min(axis=1)
            too_close = nearest_better.min() <= least_distance
            self.keep(np.delete(np.arange(len(self)), nearest_better.argmin() if too_close else -1))

    def keep(self, rows: Ints | slice) -> None:
        self.options, self.before = self.options[rows], self.before[rows]
        self.starts, self.scores = self.starts[rows], self.scores[rows]

    def distances(self) -> Floats:
        """For each two members, how many operations differ in machine or in predecessor.

        A wide elite compares start times instead. Swaps in slack time or between like machines
        then barely count, so the variants of one schedule cannot fill it.
        """
        if self.is_wide:
            starts = self.starts.astype(float)
            return np.array([np.linalg.norm(starts - own, axis=1) for own in starts])
        pairs = zip(self.options, self.before, strict=True)
        differences = (
            (self.options != options) | (self.before != before) for options, before in pairs
        )
        return np.array([difference.sum(axis=1) for difference in differences], float)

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
