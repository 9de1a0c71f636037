"""What a team of `tabu` islands shares: its populations, and its best dispatching rules."""

from collections.abc import Sequence

import numpy as np

from solver.algorithms.own.memetic.elite import REFUSED, Members, no_members
from solver.algorithms.own.memetic.population import Population, recipes
from solver.algorithms.own.shares import tabu_shares
from solver.algorithms.parameters import TabuParameters
from solver.algorithms.state import prefixed, within
from solver.algorithms.team import Commons, Seat
from solver.arrays import NamedArrays
from solver.model.shop import Shop

_MEMBERS = "elite.members."


class TabuCommons(Commons):
    def __init__(self, shop: Shop, objectives: Sequence[str], parameters: TabuParameters) -> None:
        known = recipes(shop, objectives, parameters)
        used = tabu_shares(shop, objectives, parameters)
        self.pools = {name: Population(shop, known[name]) for name in known if name in used}
        self.rules: NamedArrays = {}

    def judge(self, offering: NamedArrays, seat: Seat, seconds_left: float) -> NamedArrays:
        verdict: NamedArrays = {}
        for name, pool in self.pools.items():
            if offered := within(f"{name}.", offering):
                verdict |= prefixed(f"{name}.", _judge(pool, offered, seat.team, seconds_left))
        self._keep_better_rules(within("rules.", offering))
        return verdict

    def follow(self, offering: NamedArrays, verdict: NamedArrays) -> None:
        for name, pool in self.pools.items():
            if decided := within(f"{name}.", verdict):
                _follow(pool, within(f"{name}.", offering), decided)
        self._keep_better_rules(within("rules.", offering))

    def briefing(self, seat: Seat, random: np.random.Generator) -> NamedArrays:
        arrays = prefixed("rules.", self.rules)
        for name, pool in self.pools.items():
            parents = random.permutation(len(pool.elite))[: seat.room]
            lease = pool.excerpt(parents) | {"best": np.array(pool.elite.best)}
            arrays |= prefixed(f"{name}.", lease)
        return arrays

    def state(self) -> NamedArrays:
        arrays = prefixed("rules.", self.rules)
        for name, pool in self.pools.items():
            arrays |= prefixed(f"{name}.", pool.state())
        return arrays

    def restore(self, arrays: NamedArrays) -> None:
        self.rules = within("rules.", arrays)
        for name, pool in self.pools.items():
            pool.restore(within(f"{name}.", arrays))

    def _keep_better_rules(self, offered: NamedArrays) -> None:
        self.rules = better_rules(self.rules, offered)


def better_rules(held: NamedArrays, offered: NamedArrays) -> NamedArrays:
    """For each objective, the rows of whichever tuning has the lower record."""
    if not held or not offered:
        return {name: array.copy() for name, array in (held or offered).items()}
    is_better = offered["records"] < held["records"]
    return {name: np.where(is_better, offered[name].T, held[name].T).T for name in held}


def _judge(pool: Population, offered: NamedArrays, team: int, seconds_left: float) -> NamedArrays:
    """Children of an earlier cycle come too late. An island that searched alone may be ahead."""
    cycle, children = int(offered["cycle"]), _members(offered)
    if cycle < pool.cycle:
        return {}
    if cycle > pool.cycle:
        pool.elite.hold(no_members(pool.elite.shop))
    if not len(pool.elite):
        pool.restore(_course(offered))
    pool.team = team
    slots = [pool.admit(children.take(row), pool.size) for row in range(len(children.scores))]
    if len(pool.elite) >= pool.size:
        pool.count(int(offered["children"]), seconds_left)
    return _course(pool.excerpt(np.arange(0))) | {"slots": np.array(slots, np.int64)}


def _follow(pool: Population, offered: NamedArrays, verdict: NamedArrays) -> None:
    children = _members(offered)
    if verdict["cycle"] > pool.cycle:
        pool.elite.hold(no_members(pool.elite.shop))
    pool.restore(verdict)
    if offered["cycle"] == pool.cycle:
        for row, slot in enumerate(verdict["slots"].tolist()):
            if slot != REFUSED:
                pool.elite.put(slot, children.take(row))


def _members(excerpt: NamedArrays) -> Members:
    return Members(**within(_MEMBERS, excerpt))


def _course(excerpt: NamedArrays) -> NamedArrays:
    return {name: array for name, array in excerpt.items() if not name.startswith(_MEMBERS)}
