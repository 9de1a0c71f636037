"""What a team of `tabu` islands shares: populations, rules, and a large shop's schedules."""

from collections.abc import Sequence

import numpy as np

from solver.algorithms.own.memetic.elite import REFUSED, Members, no_members
from solver.algorithms.own.memetic.population import Population, population_settings
from solver.algorithms.own.relaxation import relaxation_of
from solver.algorithms.own.rules.strategy import Strategy
from solver.algorithms.own.segments.leases import Leases
from solver.algorithms.own.shares import tabu_shares
from solver.algorithms.parameters import TabuParameters
from solver.algorithms.state import Stateful, prefixed, restore_each, states_of, within
from solver.algorithms.team import Rank, SharedState
from solver.arrays import NamedArrays
from solver.model.shop import Shop

_MEMBERS = "elite.members."


class TabuSharedState(SharedState):
    """The populations that the islands breed, their best rules, and the schedules they divide.

    They share all of that for the shop's relaxation too.
    """

    def __init__(self, shop: Shop, objectives: Sequence[str], parameters: TabuParameters) -> None:
        known = population_settings(shop, objectives, parameters)
        used = tabu_shares(shop, objectives, parameters)
        self.populations = {name: Population(shop, known[name]) for name in known if name in used}
        relaxed = relaxation_of(shop, objectives)
        self.relaxed = relaxed and TabuSharedState(relaxed.shop, relaxed.objectives, parameters)
        self.rules, self.leases = Strategy(len(objectives)), Leases(shop, objectives)

    def judge(self, report: NamedArrays, rank: Rank, seconds_left: float) -> NamedArrays:
        decision: NamedArrays = {}
        for name, population in self.populations.items():
            if offered := within(f"{name}.", report):
                decision |= prefixed(
                    f"{name}.", _judge(population, offered, rank.team_size, seconds_left)
                )
        # Merging rules and segments is so cheap that a copy simply does it again.
        decision |= {"rank": np.array(rank), "seconds_left": np.array(seconds_left)}
        self._merge(report, decision)
        if self.relaxed:
            relaxed = self.relaxed.judge(within("relaxed.", report), rank, seconds_left)
            decision |= prefixed("relaxed.", relaxed)
        return decision

    def follow(self, report: NamedArrays, decision: NamedArrays) -> None:
        for name, population in self.populations.items():
            if decided := within(f"{name}.", decision):
                _follow(population, within(f"{name}.", report), decided)
        self._merge(report, decision)
        if self.relaxed:
            self.relaxed.follow(within("relaxed.", report), within("relaxed.", decision))

    def update(self, rank: Rank, random: np.random.Generator) -> NamedArrays:
        arrays = prefixed("large_shop.", self.leases.task_of(rank))
        if np.isfinite(self.rules.records).all():
            arrays |= prefixed("rules.", self.rules.without_samples())
        for name, population in self.populations.items():
            parents = random.permutation(len(population.elite))[: rank.message_rows]
            borrowed = population.excerpt(parents) | {"best": np.array(population.elite.best)}
            arrays |= prefixed(f"{name}.", borrowed)
        if self.relaxed:
            arrays |= prefixed("relaxed.", self.relaxed.update(rank, random))
        return arrays

    def state(self) -> NamedArrays:
        return states_of(self._parts())

    def restore(self, arrays: NamedArrays) -> None:
        restore_each(self._parts(), arrays)

    def _parts(self) -> dict[str, Stateful]:
        relaxed = {"relaxed": self.relaxed} if self.relaxed else {}
        return {**self.populations, "rules": self.rules, "leases": self.leases, **relaxed}

    def _merge(self, report: NamedArrays, decision: NamedArrays) -> None:
        if not report:
            return
        rank = Rank(*decision["rank"].tolist())
        self.rules.merge(within("rules.", report), rank.team_size)
        if segments := within("large_shop.", report):
            self.leases.take(segments, rank, float(decision["seconds_left"]))


def _judge(
    population: Population, offered: NamedArrays, team: int, seconds_left: float
) -> NamedArrays:
    """Admit an island's children, unless they are of an earlier cycle.

    An island that has searched alone may be in a later cycle, which the team then joins.
    """
    cycle, children = int(offered["cycle"]), _members(offered)
    if cycle < population.cycle:
        return {}
    if cycle > population.cycle:
        population.elite.hold(no_members(population.elite.shop))
    if not len(population.elite):
        population.restore(_without_members(offered))
    population.team = team
    slots = [
        population.admit(children.take(row), population.size) for row in range(len(children.scores))
    ]
    if len(population.elite) >= population.size:
        population.count(int(offered["children"]), seconds_left)
    return _without_members(population.excerpt(np.arange(0))) | {"slots": np.array(slots, np.int64)}


def _follow(population: Population, offered: NamedArrays, decision: NamedArrays) -> None:
    children = _members(offered)
    if decision["cycle"] > population.cycle:
        population.elite.hold(no_members(population.elite.shop))
    population.restore(decision)
    if offered["cycle"] == population.cycle:
        for row, slot in enumerate(decision["slots"].tolist()):
            if slot != REFUSED:
                population.elite.put(slot, children.take(row))


def _members(excerpt: NamedArrays) -> Members:
    return Members(**within(_MEMBERS, excerpt))


def _without_members(excerpt: NamedArrays) -> NamedArrays:
    return {name: array for name, array in excerpt.items() if not name.startswith(_MEMBERS)}
