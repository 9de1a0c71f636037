"""A small population of good schedules that stay apart from one another, and their children."""

from typing import NamedTuple

import numpy as np

from solver.algorithms.state import Stateful, saved_as
from solver.arrays import Floats, Ints, NamedArrays
from solver.model.schedule import gene_count, genes_by
from solver.model.shop import Shop

REFUSED = -1  # in place of a slot
_SAMPLED_STARTS = 300  # at least; enough to tell how far apart two large schedules are


class Members(NamedTuple):
    """Schedules in the form in which they are compared and crossed: a row for each, or one row."""

    options: Ints  # and in a rich plant, the genes that follow them
    before: Ints  # each operation's predecessor on its machine
    starts: Ints
    scores: Ints  # the objective, and a value that breaks ties

    def take(self, rows: Ints | int) -> "Members":
        return Members(*(part[rows] for part in self))


def no_members(shop: Shop) -> Members:
    before = np.zeros((0, shop.operations), np.int32)
    options = np.zeros((0, gene_count(shop) - shop.operations), np.int32)
    return Members(options, before, before.astype(np.int64), np.zeros((0, 2), np.int64))


class Elite(Stateful):
    """The members of a population of the `shop`'s schedules, with their distances."""

    _saved = saved_as("members", "is_wide")

    def __init__(self, shop: Shop) -> None:
        self.shop, self.members, self.is_wide = shop, no_members(shop), False
        self._distances: Floats | None = None

    def __len__(self) -> int:
        return len(self.members.scores)

    @property
    def best(self) -> float:
        return float(self.members.scores[:, 0].min()) if len(self) else np.inf

    def best_genes(self) -> Ints:
        best = self.members.take(int(self.members.scores[:, 0].argmin()))
        return genes_by(self.shop, best.starts, best.options).astype(np.int32)

    def admit(self, member: Members, capacity: int, least_distance: float) -> int:
        """Offer a new member, and give the slot that it gets, or REFUSED.

        Args:
            member: The newcomer.
            capacity: How many members there may be.
            least_distance: In a full elite, the worse of two members that are this close makes way.
                If there are none, the worst member does.
        """
        count = len(self)
        if count < capacity:
            self.put(count, member)
            return count
        distances = self._distances_with(member)
        scores = np.vstack([self.members.scores, member.scores])
        # The newcomer goes before its equals, so that the population drifts along plateaus.
        rows = np.lexsort((-np.arange(count + 1), scores[:, 1], scores[:, 0]))
        ranks = rows.argsort()
        nearest_better = np.where(ranks < ranks[:, None], distances, np.inf).min(axis=1)[rows]
        loser = rows[nearest_better.argmin() if nearest_better.min() <= least_distance else -1]
        if loser == count:
            return REFUSED
        self.put(loser, member)
        kept = np.where(np.arange(count) == loser, count, np.arange(count))
        self._distances = distances[kept][:, kept]
        return int(loser)

    def put(self, slot: int, member: Members) -> None:
        """Write a `member` into a `slot`, which may be the one after the last."""
        if slot == len(self):
            self.hold(Members(*map(np.vstack, zip(self.members, member, strict=True))))
            return
        for part, row in zip(self.members, member, strict=True):
            part[slot] = row
        self._distances = None

    def hold(self, members: Members) -> None:
        """Replace all members with these `members`."""
        self.members, self._distances = members, None

    def restore(self, arrays: NamedArrays) -> None:
        super().restore(arrays)
        self._distances = None

    def distances(self) -> Floats:
        """The distance between each two members."""
        if self._distances is None:
            rows = map(self.members.take, range(len(self)))
            self._distances = np.array([self._distances_to(row) for row in rows])
        return self._distances

    def _distances_with(self, member: Members) -> Floats:
        distances = np.zeros((len(self) + 1, len(self) + 1))
        distances[:-1, :-1] = self.distances()
        distances[-1, :-1] = distances[:-1, -1] = self._distances_to(member)
        return distances

    def _distances_to(self, member: Members) -> Floats:
        """How many operations differ in machine or in predecessor.

        A wide elite compares start times instead. Swaps in slack time or between like machines
        then barely count, so the variants of one schedule cannot fill it.
        """
        options, before, starts, _ = self.members
        if self.is_wide:
            step = max(self.shop.operations // _SAMPLED_STARTS, 1)
            shifts = np.subtract(starts[:, ::step], member.starts[::step], dtype=float)
            return np.sqrt(step * np.einsum("ij,ij->i", shifts, shifts))
        count = self.shop.operations
        differs = (options[:, :count] != member.options[:count]) | (before != member.before)
        return np.bitwise_count(np.packbits(differs, axis=1)).sum(axis=1, dtype=float)

    def share_beaten_by(self, value: int) -> float:
        """The share of members that a value beats, with ties counting half."""
        scores = self.members.scores[:, 0]
        return float(np.sign(scores - value).mean() + 1) / 2 if len(self) else 0.5

    def child(self, random: np.random.Generator) -> Ints:
        """Genes from two members: job by job, early against late, or halfway between them."""
        shop, (mother, father), kind = self.shop, self._parents(random), random.integers(5) // 2
        if kind == 0:
            from_mother = (random.random(shop.jobs) < 0.5)[shop.job_of]
            keys = np.where(from_mother, mother.starts, father.starts)
        elif kind == 1:
            cut = random.uniform(0.2, 0.8) * mother.starts.max()
            from_mother = mother.starts < cut
            keys = np.where(from_mother, mother.starts - cut, father.starts)
        else:
            from_mother = random.random(shop.operations) < 0.5
            keys = mother.starts + father.starts
        from_mother = np.resize(from_mother, len(mother.options))
        return genes_by(shop, keys, np.where(from_mother, mother.options, father.options))

    def child_by_jobs(self, random: np.random.Generator, *, is_mutant: bool) -> Ints:
        """Give genes that take each job from either of two members.

        Args:
            random: The generator to draw from.
            is_mutant: Whether one job is also hurried, or put last, or both.
        """
        shop, (mother, father) = self.shop, self._parents(random)
        from_mother = (random.random(shop.jobs) < random.uniform(0.55, 0.95))[shop.job_of]
        keys = np.where(from_mother, mother.starts, father.starts).astype(float)
        if is_mutant:
            hurried, given_up = (shop.route(job) for job in random.integers(shop.jobs, size=2))
            kind = random.integers(3)
            if kind != 0:
                durations = shop.shortest_duration[hurried]
                begin = random.uniform(-0.2, 1) * keys[hurried[0]]
                keys[hurried] = begin + durations.cumsum() - durations
            if kind != 1:
                keys[given_up] = np.inf
        from_mother = np.resize(from_mother, len(mother.options))
        return genes_by(shop, keys, np.where(from_mother, mother.options, father.options))

    def _parents(self, random: np.random.Generator) -> tuple[Members, Members]:
        mother, father = random.choice(len(self), 2, replace=False)
        return self.members.take(mother), self.members.take(father)
