"""Breeding a population by local searches from its children, such as a tabu search."""

import math
from abc import abstractmethod

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.bandit import Bandit
from solver.algorithms.own.memetic.elite import REFUSED, Members
from solver.algorithms.own.memetic.population import Population, population_settings
from solver.algorithms.own.rules.starts import fresh_genes
from solver.algorithms.own.search import Search
from solver.algorithms.own.smoothing import is_worth_smoothing
from solver.algorithms.own.smoothing.starts import SmoothedStarts
from solver.algorithms.own.tabu_search.memory import TabuAim
from solver.algorithms.own.tabu_search.search import TabuSearch
from solver.algorithms.state import saved_as
from solver.algorithms.team import ALONE, Rank
from solver.arrays import Ints, NamedArrays

_GUIDANCE = (3.0, 0.0, 8.0, 1.0)  # prices on workload; high ones win where machines are nearly full


class MemeticSearch(Search):
    """Improves one child of its population after another, and offers each to that population.

    In a team, the archive keeps the population. The island then borrows some parents for a turn,
    and sends back the children that survive among them.

    Args:
        context: What the island lends to its searches.
        name: Which population it breeds, `makespan` or `sums`.
    """

    _saved = saved_as("population", "last_record")

    def __init__(self, context: Context, name: str) -> None:
        super().__init__(context)
        chosen = population_settings(self.shop, self.objectives, context.parameters)[name]
        self.population = Population(self.shop, chosen)
        self.last_record = math.inf  # the front's best, when a search last started from it
        self.receive_update(ALONE, {})

    @abstractmethod
    def fresh(self) -> Ints:
        """Give genes that owe nothing to the population, to fill it with."""

    @abstractmethod
    def child(self) -> Ints:
        """Give genes from two members of the population."""

    def begin_cycle(self) -> None:
        """Forget what belongs to the last cycle."""
        self.last_record = math.inf

    def receive_update(self, rank: Rank, update: NamedArrays) -> None:
        population, cycle = self.population, self.population.cycle
        self.rank, self.borrows_parents, self.children = rank, bool(update), 0
        self.best_elsewhere = float(update.get("best", math.inf))
        self.own_slots: set[int] = set()
        population.restore(update)
        population.team = rank.team_size
        self.borrowed = max(len(population.elite), 2) if population.first_distance else 0
        if population.cycle != cycle:
            self.begin_cycle()

    def team_report(self) -> NamedArrays:
        """Send the children that are still members, or all members if it has searched alone."""
        elite = self.population.elite
        rows = np.array(
            sorted(self.own_slots) if self.borrows_parents else range(len(elite)), np.int64
        )
        rows = rows[elite.members.scores[rows, 0].argsort(kind="stable")[: self.rank.message_rows]]
        if not len(rows) and not self.children:
            return {}
        return self.population.excerpt(rows) | {"children": np.array(self.children)}

    @property
    def capacity(self) -> int:
        return (self.borrows_parents and self.borrowed) or self.population.size

    @property
    def has_room(self) -> bool:
        """Whether the population is still being filled with fresh schedules."""
        return len(self.population.elite) < self.capacity

    def next_genes(self) -> Ints:
        """Give the start of the next local search: a fresh schedule, a child, or a new record.

        Whatever has beaten the population joins it, by way of a team's first island.
        """
        elite, front = self.population.elite, self.context.front
        values = front.points[:, self.population.objective]
        bar = min(elite.best, self.best_elsewhere, self.last_record)
        if self.rank.number == 0 and values.min() < bar and not self.population.explores:
            self.last_record, genes = float(values.min()), front.genes[values.argmin()]
        else:
            genes = self.fresh() if self.has_room else self.child()
        return self.context.score(genes[None].astype(np.int32)).genes[0]

    def leader(self) -> Ints:
        """Give the genes of the best schedule in the region that the population is searching."""
        population, front = self.population, self.context.front
        if population.explores and len(population.elite):
            return population.elite.best_genes()
        return front.genes[front.points[:, population.objective].argmin()]

    def take_in(self, genes: Ints) -> float:
        """Offer the schedule of the `genes` to the population. Gives the share that it beats."""
        population, cycle, member = self.population, self.population.cycle, self._member(genes)
        is_child, beaten = not self.has_room, population.elite.share_beaten_by(member.scores[0])
        slot = population.admit(member, self.capacity)
        self.own_slots |= {slot} - {REFUSED}
        self.children += is_child
        if is_child and not self.borrows_parents:
            population.count(1, self.context.seconds_left)
        if population.cycle != cycle:
            self.begin_cycle()
        return beaten

    def _member(self, genes: Ints) -> Members:
        count, tally, objective = self.shop.operations, self.work.tally, self.population.objective
        scored = self.context.score_with_gaps(genes[None].copy())
        choices, starts = scored.genes[0, count:], tally.start[:count].copy()
        machines = self.shop.option_machine[choices[:count]]
        order, before = np.lexsort((starts, machines)), np.full(count, count, np.int32)
        before[order[1:]] = np.where(np.diff(machines[order]) == 0, order[:-1], count)
        ties = tally.load if self.objectives[objective] == "makespan" else starts
        return Members(choices, before, starts, np.array([scored.points[0, objective], ties.sum()]))


class MakespanSearch(MemeticSearch):
    """Gives each child a tabu search. A bandit learns the price on workload that steers it."""

    _saved = saved_as("tabu", "is_searching", "effort", "bandit", "smoothed")

    def __init__(self, context: Context) -> None:
        super().__init__(context, "makespan")
        self.tabu, self.is_searching, self.effort = TabuSearch(context), False, 0.0
        self.bandit = Bandit(_GUIDANCE, memory=0.9, greed=4, floor=0.1)
        self.smoothed, self.may_smooth = SmoothedStarts(context), is_worth_smoothing(self.shop)

    def step(self, limit: int) -> float:
        tabu = self.tabu
        if not self.is_searching:
            if self.may_smooth and self.has_room and not self.smoothed.is_ready:
                return self.smoothed.step(limit)
            tabu.load(self.next_genes())
            self.effort = 0.0
            tabu.begin(TabuAim(tabu.patience, _GUIDANCE[self.bandit.choose()]))
        effort, is_over = tabu.advance(limit)
        self.effort, self.is_searching = self.effort + effort, not is_over
        if is_over:
            self.bandit.update(self.take_in(tabu.memory.best_genes) * self.effort, self.effort)
        return effort

    def begin_cycle(self) -> None:
        super().begin_cycle()
        self.is_searching = False

    def fresh(self) -> Ints:
        return self.smoothed.take() if self.may_smooth else fresh_genes(self.context)

    def child(self) -> Ints:
        return self.population.elite.child(self.random)
