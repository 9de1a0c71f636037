"""Breeding a population by local searches from its children: for the makespan, and for sums."""

import math
from abc import abstractmethod

import numpy as np

from solver.algorithms.base import Algorithm
from solver.algorithms.own.bandit import Bandit
from solver.algorithms.own.memetic.elite import REFUSED, Members
from solver.algorithms.own.memetic.population import Population, recipes
from solver.algorithms.own.rules.starts import fresh_genes, job_by_job_genes
from solver.algorithms.own.search import Search
from solver.algorithms.own.sweeps.annealing import Sweeps, sweep
from solver.algorithms.own.sweeps.search import SOFTNESS
from solver.algorithms.own.sweeps.soft_paths import new_soft_graph
from solver.algorithms.own.tabu_search.memory import BEST_LENGTH, TabuAim
from solver.algorithms.own.tabu_search.search import Walk
from solver.algorithms.own.windows.search import Annealer
from solver.algorithms.state import saved_as
from solver.algorithms.team import ALONE, Seat
from solver.arrays import Ints, NamedArrays
from solver.jobshop.graph import Graph, new_graph
from solver.jobshop.graph_moves import load_genes
from solver.model.objectives import OBJECTIVES

_GUIDANCE = (3.0, 0.0, 8.0, 1.0)  # prices on workload; high ones win where machines are nearly full
_MUTANT_SHARE = 0.3
_CHILD_SOFTNESS = (0.25, 0.12)  # in mean durations


class Breeder(Search):
    """In a team, its population is a lease: parents drawn from the archive's, for one turn."""

    _saved = saved_as("population", "last_record")

    def __init__(self, island: Algorithm, recipe: str) -> None:
        super().__init__(island)
        chosen = recipes(self.shop, self.objectives, island.parameters)[recipe]
        self.population = Population(self.shop, chosen)
        self.last_record = math.inf  # the front's best, when a search last started from it
        self.hear(ALONE, {})

    @abstractmethod
    def fresh(self) -> Ints: ...

    @abstractmethod
    def child(self) -> Ints: ...

    def begin_cycle(self) -> None:
        self.last_record = math.inf

    def hear(self, seat: Seat, briefing: NamedArrays) -> None:
        population, cycle = self.population, self.population.cycle
        self.seat, self.is_leased, self.children = seat, bool(briefing), 0
        self.best_elsewhere = float(briefing.get("best", math.inf))
        self.own_slots: set[int] = set()
        population.restore(briefing)
        population.team = seat.team
        self.lease_size = max(len(population.elite), 2) if population.first_distance else 0
        if population.cycle != cycle:
            self.begin_cycle()

    def tell(self) -> NamedArrays:
        """The children that are still members, or everyone if it has searched alone."""
        elite = self.population.elite
        rows = np.array(sorted(self.own_slots) if self.is_leased else range(len(elite)), np.int64)
        rows = rows[elite.members.scores[rows, 0].argsort(kind="stable")[: self.seat.room]]
        if not len(rows) and not self.children:
            return {}
        return self.population.excerpt(rows) | {"children": np.array(self.children)}

    @property
    def capacity(self) -> int:
        return (self.is_leased and self.lease_size) or self.population.size

    def next_genes(self) -> Ints:
        """Whatever has beaten the population joins it, by way of a team's first island."""
        elite, front = self.population.elite, self.island.front
        values = front.points[:, self.population.objective]
        bar = min(elite.best, self.best_elsewhere, self.last_record)
        if self.seat.rank == 0 and values.min() < bar:
            self.last_record, genes = float(values.min()), front.genes[values.argmin()]
        else:
            genes = self.fresh() if len(elite) < self.capacity else self.child()
        return self.island._score(genes[None].astype(np.int32)).genes[0]

    def take_in(self, graph: Graph, score: tuple[int, int]) -> None:
        population, cycle = self.population, self.population.cycle
        is_child = len(population.elite) >= self.capacity
        slot = population.admit(member_of(graph, score), self.capacity)
        self.own_slots |= {slot} - {REFUSED}
        self.children += is_child
        if is_child and not self.is_leased:
            population.count(1, self.island._seconds_left)
        if population.cycle != cycle:
            self.begin_cycle()


def member_of(graph: Graph, score: tuple[int, int]) -> Members:
    count = len(graph.option)
    starts = graph.tally.start if graph.plant else graph.end - graph.duration
    before = graph.machine_before[:count].astype(np.int32)
    return Members(graph.option.astype(np.int32), before, starts[:count], np.array(score))


class MakespanBreeder(Breeder):
    _saved = saved_as("walk", "is_walking", "effort", "bandit", "arm")

    def __init__(self, island: Algorithm) -> None:
        super().__init__(island, "makespan")
        self.walk, self.is_walking, self.effort = Walk(island), False, 0.0
        self.bandit, self.arm = Bandit(len(_GUIDANCE), memory=0.9, greed=4, floor=0.1), 0

    def step(self, limit: int) -> float:
        walk = self.walk
        if not self.is_walking:
            walk.load(self.next_genes())
            self.arm, self.effort = self.bandit.choose(), 0.0
            walk.begin(TabuAim(walk.patience, _GUIDANCE[self.arm]))
        effort, is_over = walk.advance(limit)
        self.effort, self.is_walking = self.effort + effort, not is_over
        if is_over:
            makespan = int(walk.memory.record[BEST_LENGTH])
            rank = self.population.elite.share_matched_by(makespan)
            self.bandit.update(self.arm, rank * self.effort, self.effort)
            walk.load(walk.memory.best_genes)
            self.take_in(walk.graph, (makespan, walk.graph.tally.load.sum()))
        return effort

    def begin_cycle(self) -> None:
        super().begin_cycle()
        self.is_walking = False

    def fresh(self) -> Ints:
        return fresh_genes(self.island)

    def child(self) -> Ints:
        return self.population.elite.child(self.random)


class SumBreeder(Breeder):
    """Which jobs go first and which are given up matters more than any single move, so children
    take whole jobs from either parent.
    """

    _saved = saved_as("annealer")

    def __init__(self, island: Algorithm) -> None:
        super().__init__(island, "sums")
        self.annealer, self.graph = Annealer(island), new_graph(self.shop, len(self.objectives))
        self.soft = None if self.shop.plant else new_soft_graph(self.shop, len(self.objectives))

    def step(self, limit: int) -> float:
        objective = self.population.objective
        genes, slope = self.next_genes(), self.slope_towards(objective)
        if self.soft and (name := self.objectives[objective]) in SOFTNESS:
            for softness in _CHILD_SOFTNESS:
                plan = Sweeps(3, softness * self.annealer.duration, 0.3, OBJECTIVES.index(name))
                sweep(self.problem, self.work, self.soft, plan, self.island._front, genes)
        effort, point = self.annealer.anneal_whole(genes, slope, objective)
        load_genes(self.problem, self.graph, genes)
        self.take_in(self.graph, (point[objective], self.graph.tally.start.sum()))
        return effort + (self.soft is not None) * 0.7 * self.shop.operations

    def fresh(self) -> Ints:
        return job_by_job_genes(self.island)

    def child(self) -> Ints:
        is_mutant = self.random.random() < _MUTANT_SHARE
        return self.population.elite.child_by_jobs(self.random, is_mutant=is_mutant)
