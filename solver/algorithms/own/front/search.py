"""Filling in a small shop's front by tabu searches from its members, with the tactic that pays."""

from collections.abc import Callable

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.bandit import Bandit
from solver.algorithms.own.front import tactics
from solver.algorithms.own.front.balancing import Balancing, new_loads, rebalance
from solver.algorithms.own.rules.starts import fresh_genes
from solver.algorithms.own.search import Search
from solver.algorithms.own.tabu_search.memory import TabuAim
from solver.algorithms.own.tabu_search.search import PENALTY_GROWTH, TabuSearch
from solver.algorithms.state import saved_as
from solver.arrays import Floats, Ints
from solver.model.limits import NO_TIME
from solver.model.objectives import objective_of, touching
from solver.model.shop import Shop
from solver.model.terms import Basis, option_amounts
from solver.pareto.aims import draw_aim
from solver.pareto.points import improvement

_TRIALS_PER_MOVE = 60  # of rebalancing, for about the same work
_STUCK_AFTER = 20  # episodes in a row that add nothing to the front
_OFF_PATH_TRIES = 32
_SOFT_SHARE = 0.7  # next to the least workload, a search that breaks its cap seldom gets back


class FrontTactics(Search):
    """Runs one short episode after another. A bandit chooses the tactic for each."""

    _saved = saved_as(
        "tabu", "bandit", "is_searching", "effort", "points_before", "episodes_without_gain"
    )

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.tabu, self.loads = TabuSearch(context), new_loads(self.shop)
        self.tactics = {name: _BEGINNINGS[name] for name in tactics(self.shop, self.objectives)}
        self.bandit = Bandit(self.tactics, memory=0.9, greed=1, floor=0.3)
        self.is_searching, self.effort, self.points_before = False, 0.0, context.blank_points(0)
        self.episodes_without_gain = 0
        # Any sum over the options can stand in for the workload, once it is of the same size.
        self.sums: dict[str, tuple[Floats, float]] = {}
        for name in touching(self.shop, self.objectives, Basis.LOADS, Basis.OPTIONS):
            amounts = option_amounts(self.shop, objective_of(self.shop, name))
            if scale := _spread(self.shop, amounts) / (
                _spread(self.shop, self.shop.option_duration) or 1
            ):
                self.sums[name] = amounts / scale, scale
        if "total_workload" in self.objectives:
            self.sums["total_workload"] = self.shop.option_duration.astype(float), 1.0
        self.sum = ""  # of this episode

    def step(self, limit: int) -> float:
        before = self.effort
        if not self.is_searching:
            self.points_before = self.context.front.points.copy()
            names = list(self.sums) or [""]
            self.sum = str(self.random.choice(names)) if len(names) > 1 else names[0]
            self.tactics[self.bandit.arms[self.bandit.choose()]](self)
        effort, is_over = self.tabu.advance(limit)
        self.effort, self.is_searching = self.effort + effort, not is_over
        effort = self.effort - before
        if is_over:
            self.replace_equal_member(self.tabu.memory.best_genes)
            gain = improvement(self.points_before, self.context.front.points)
            self.bandit.update(np.sqrt(gain), self.effort)
            self.episodes_without_gain = 0 if gain else self.episodes_without_gain + 1
            self.effort = 0.0
        return effort

    def rehearse(self) -> None:
        for tactic in self.tactics.values():
            tactic(self)
            self.step(100)

    def _length(self, base: float) -> int:
        """Searches lengthen, by random amounts, while the front stands still."""
        return max(1, int(base * self.between(1, min(1 + self.episodes_without_gain / 1000, 1000))))

    def _front_aim(self) -> TabuAim:
        return TabuAim(
            patience=self._length(self.tabu.patience * self.between(0.07, 0.7)),
            most_gain=0.2 * float(self.shop.shortest_duration.mean()),
            off_path_tries=_OFF_PATH_TRIES,
            penalty_growth=PENALTY_GROWTH if self.random.random() < _SOFT_SHARE else 0.0,
        )

    def _priced_aim(self, main: str) -> tuple[TabuAim, Ints]:
        """A random aim as prices against the main objective, and the genes to start from."""
        aim, row = draw_aim(self.context.front.points, self.random)
        if self.random.random() < 0.6:
            row = int(self.random.integers(self.context.front.size))
        weights = dict(zip(self.objectives, (aim.slope + aim.penalty).tolist(), strict=True))
        prices = {name: weight / weights[main] for name, weight in weights.items()}
        tabu_aim = self._front_aim()._replace(
            workload_price=min(prices[self.sum] * self.sums[self.sum][1], 20.0)
            if self.sum
            else 0.0,
            setup_time_price=prices.get("setup_time", 0.0),
            setup_cost_price=prices.get("setup_cost", 0.0),
        )
        return tabu_aim, self.context.front.genes[row].copy()

    def _step_in(self, objective: str) -> int:
        """Nothing, or up to a tenth of the front's range in an `objective`, either way."""
        reach = 1 + 0.1 * np.ptp(self.context.front.points[:, self.objectives.index(objective)])
        return int(np.ceil(reach * self.random.random() ** 2) * self.random.choice([-1, 0, 0, 1]))

    def _begin_tabu(self, aim: TabuAim, cap_odds: float) -> None:
        """Search from the loaded schedule, with these odds of a cap near each of its workloads."""
        load = self.tabu.graph.tally.load
        if "critical_workload" in self.objectives and self.random.random() < cap_odds:
            aim = aim._replace(load_cap=int(load.max()) + self._step_in("critical_workload"))
        work, scale = self.sums.get(self.sum, (None, 1.0))
        if work is not None and self.random.random() < cap_odds:
            cap = work[self.tabu.graph.option].sum() + self._step_in(self.sum) / scale
            aim = aim._replace(workload_cap=float(cap), workload_price=0.0)
        self.tabu.begin(aim, self.between(1, 30), work)

    def _begin_capped(self) -> None:
        aim, genes = self._priced_aim("makespan")
        if self.episodes_without_gain >= _STUCK_AFTER and self.random.random() < 0.3:
            # A missing point may lie far from all members, so some searches start afresh.
            self.tabu.load(self.context.score(fresh_genes(self.context)[None]).genes[0])
            self._begin_tabu(aim._replace(workload_price=self.between(0.05, 2)), cap_odds=0)
        else:
            self.tabu.load(genes)
            self._begin_tabu(aim, cap_odds=0.9)

    def _begin_lateness(self) -> None:
        """With a tail of (horizon − due date) after each job, the longest path is the lateness."""
        aim, genes = self._priced_aim("max_tardiness")
        self.tabu.load(genes)
        due = self.shop.due
        horizon = due.max() + 2 * self.tabu.graph.end.max()
        self.tabu.load(genes, np.where(due == NO_TIME, 0, horizon - due))
        self._begin_tabu(aim, cap_odds=0.5)

    def _begin_rebalanced(self) -> None:
        """Anneal a member's assignment towards lower workloads, then schedule it near them."""
        shop, points, random = self.shop, self.context.front.points, self.random
        row = random.integers(len(points))
        if "critical_workload" in self.objectives and random.random() < 0.3:
            row = points[:, self.objectives.index("critical_workload")].argmin()
        genes = self.context.front.genes[row].copy()
        self.tabu.load(genes)
        most = int(self.tabu.graph.tally.load.max())
        room = int(max(1, 0.03 * most) * random.random() ** 2) + 1
        extra = (shop.option_duration - shop.shortest_duration[shop.operation_of]).mean()
        plan = Balancing(
            cap=most + int(random.choice([-1, -1, 0, -room, room])),
            trials=min(self._length(shop.operations * self.between(20, 600)), 3_000_000),
            temperature=max(float(extra), 1.0) * self.between(0.05, 0.5),
            first_penalty=self.between(0.3, 3),
            all_growth=self.between(10, 60),
        )
        self.loads.work[:] = self.sums[self.sum][0] if self.sum else shop.option_duration
        rebalance(self.problem, self.loads, self.work.rng, genes[shop.operations :], plan)
        self.effort += plan.trials * self.tabu.move_effort / _TRIALS_PER_MOVE
        self.tabu.load(genes)
        self._begin_tabu(self._front_aim(), cap_odds=1)


def _spread(shop: Shop, amounts: Floats) -> float:
    """By how much the options' `amounts` lie above their operations' least, on average."""
    least = np.minimum.reduceat(amounts, shop.option_start[:-1])
    return float((amounts - least[shop.operation_of]).mean())


_BEGINNINGS: dict[str, Callable[[FrontTactics], None]] = {
    "rebalanced": FrontTactics._begin_rebalanced,
    "capped": FrontTactics._begin_capped,
    "lateness": FrontTactics._begin_lateness,
}
