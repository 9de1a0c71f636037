"""Our own job-shop island: a series of local searches, called episodes, that share one front.

Some episodes breed an elite population for the makespan. The others start from a member of
the front, with the tactic that has lately improved it most.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from solver.algorithms.own.bandit import Bandit
from solver.algorithms.own.breeder import Breeder
from solver.algorithms.own.kernels.anneal import anneal, new_annealer
from solver.algorithms.own.kernels.balance import Balancing, new_loads, rebalance
from solver.algorithms.own.kernels.tabu import tabu_search
from solver.algorithms.own.kernels.tabu_memory import TabuAim
from solver.arrays import Ints
from solver.model.shop import NO_DUE_DATE
from solver.pareto.aims import draw_aim, linear_aim
from solver.pareto.points import improvement

_IDLE, _ELITE, _TABU, _ANNEAL = range(4)
_HEATS = (0.03, 0.005, 0.15)  # first temperatures, as shares of a typical move
_COOLING = 0.05
_NODE_VISITS_PER_STEP = 1_000_000
_TRIALS_PER_EVALUATION = 20  # about the same work
_STUCK_AFTER = 20  # episodes in a row that add nothing to the front
_OFF_PATH_TRIES = 32
_FINE_GROWTH = 0.02
_SOFT_SHARE = 0.7  # next to the least workload, a search that breaks its cap seldom gets back
_WORKLOADS = {"total_workload", "critical_workload"}


class Tabu(Breeder):
    constants = Breeder.constants | {"tactics", "loads"}

    def start(self) -> None:
        super().start()
        self.annealer, self.loads = new_annealer(self.shop, self.objectives), new_loads(self.shop)
        self.tactics = self._tactics()
        self.tactic_bandit = Bandit(len(self.tactics), memory=0.9, greed=1, floor=0.3)
        self.episode, self.trials_left, self.barren_episodes = _IDLE, 0, 0
        self.aim = linear_aim(np.zeros(len(self.objectives)))
        self.points_before = self._blank_points(0)
        self.episode_effort = self.elite_effort = self.front_effort = 0.0

    def step(self, limit: int) -> None:
        if not self.front.size:
            self._score(self._fresh_genes(4))
        if self.episode == _IDLE:
            self._begin_episode()
        evaluations, problem, rng = self.evaluations, self._problem, self._work.rng
        moves = max(1, min(limit, _NODE_VISITS_PER_STEP // (self.shop.operations + 100)))
        if self.episode == _ANNEAL:
            search = problem, self.graph, self.annealer, self.aim, self._front, rng
            trials = anneal(*search, min(self.trials_left, moves * _TRIALS_PER_EVALUATION), moves)
            self.trials_left -= trials
            self.episode_effort += trials / _TRIALS_PER_EVALUATION
            is_over = self.trials_left == 0
        else:
            is_over = tabu_search(
                problem, self.graph, self.memory, self.tabu_aim, self._front, rng, moves
            )
        self.episode_effort += self.evaluations - evaluations
        if is_over:
            self._end_episode()

    def _tactics(self) -> list[Callable[[], None]]:
        objectives = set(self.objectives)
        if objectives == {"makespan"}:
            return []
        tactics: list[Callable[[], None]] = []
        if objectives & _WORKLOADS and len(self.loads.flexible):
            tactics.append(self._begin_rebalanced)
        if "makespan" in objectives:
            tactics.append(self._begin_capped)
        if "max_tardiness" in objectives:
            tactics.append(self._begin_lateness)
        return tactics + [partial(self._begin_annealing, heat) for heat in _HEATS]

    def _begin_episode(self) -> None:
        self.episode_effort = 0.0
        share = self.parameters.makespan_share
        is_elite_due = self.elite_effort < share * (self.elite_effort + self.front_effort)
        if not self.tactics or (is_elite_due and "makespan" in self.objectives):
            self.episode = _ELITE
            self._begin_child()
        else:
            self.points_before = self.front.points.copy()
            self.arm = self.tactic_bandit.choose()
            self.tactics[self.arm]()

    def _end_episode(self) -> None:
        if self.episode == _ELITE:
            self.elite_effort += self.episode_effort
            self._end_child(self.episode_effort)
        else:
            self.front_effort += self.episode_effort
            if self.episode == _TABU:
                self._replace_equal_member(self.memory.best_genes)
            gain = improvement(self.points_before, self.front.points)
            self.tactic_bandit.update(self.arm, np.sqrt(gain), self.episode_effort)
            self.barren_episodes = 0 if gain else self.barren_episodes + 1
        self.episode = _IDLE

    def _replace_equal_member(self, genes: Ints) -> None:
        """Members drift along their plateaus, so that searches do not always start alike."""
        found = self._score(genes[None].copy())
        self.front.genes[(self.front.points == found.points).all(axis=1)] = found.genes

    def _between(self, low: float, high: float) -> float:
        """A random number, even on a logarithmic scale."""
        return float(low * (high / low) ** self.random.random())

    def _length(self, base: float) -> int:
        """Searches lengthen, by random amounts, while the front stands still."""
        return max(1, int(base * self._between(1, min(1 + self.barren_episodes / 1000, 1000))))

    def _front_aim(self) -> TabuAim:
        return TabuAim(
            patience=self._length(self._patience() * self._between(0.07, 0.7)),
            most_gain=0.2 * float(self.shop.shortest_duration.mean()),
            off_path_tries=_OFF_PATH_TRIES,
            fine_growth=_FINE_GROWTH if self.random.random() < _SOFT_SHARE else 0.0,
        )

    def _priced_aim(self, main: str) -> tuple[TabuAim, Ints]:
        """A random aim as prices against the main objective, and the genes to start from."""
        aim, row = draw_aim(self.front.points, self.random)
        if self.random.random() < 0.6:
            row = int(self.random.integers(self.front.size))
        weights = dict(zip(self.objectives, (aim.slope + aim.penalty).tolist(), strict=True))
        prices = {name: weight / weights[main] for name, weight in weights.items()}
        tabu_aim = self._front_aim()._replace(
            workload_price=min(prices.get("total_workload", 0.0), 20.0),
            setup_time_price=prices.get("setup_time", 0.0),
            setup_cost_price=prices.get("setup_cost", 0.0),
        )
        return tabu_aim, self.front.genes[row].copy()

    def _near(self, value: int, objective: str) -> int:
        """The value itself, or one up to a tenth of the front's range away."""
        reach = 1 + 0.1 * np.ptp(self.front.points[:, self.objectives.index(objective)])
        step = np.ceil(reach * self.random.random() ** 2) * self.random.choice([-1, 0, 0, 1])
        return int(value) + int(step)

    def _begin_tabu(self, aim: TabuAim, cap_odds: float) -> None:
        """Search from the loaded schedule, with these odds of a cap near each of its workloads."""
        load = self.graph.tally.load
        if "critical_workload" in self.objectives and self.random.random() < cap_odds:
            aim = aim._replace(load_cap=self._near(load.max(), "critical_workload"))
        if "total_workload" in self.objectives and self.random.random() < cap_odds:
            cap = self._near(load.sum(), "total_workload")
            aim = aim._replace(workload_cap=cap, workload_price=0.0)
        self.episode = _TABU
        self._aim_tabu(aim, first_fine=self._between(1, 30))

    def _begin_capped(self) -> None:
        aim, genes = self._priced_aim("makespan")
        if self.barren_episodes >= _STUCK_AFTER and self.random.random() < 0.3:
            # A missing point may lie far from all members, so some searches start afresh.
            self._load(self._score(self._fresh_genes(1)).genes[0])
            self._begin_tabu(aim._replace(workload_price=self._between(0.05, 2)), cap_odds=0)
        else:
            self._load(genes)
            self._begin_tabu(aim, cap_odds=0.9)

    def _begin_lateness(self) -> None:
        """With a tail of (horizon − due date) after each job, the longest path is the lateness."""
        aim, genes = self._priced_aim("max_tardiness")
        self._load(genes)
        due = self.shop.due
        horizon = due.max() + 2 * self.graph.end.max()
        self._load(genes, np.where(due == NO_DUE_DATE, 0, horizon - due))
        self._begin_tabu(aim, cap_odds=0.5)

    def _begin_rebalanced(self) -> None:
        """Anneal a member's assignment towards lower workloads, then schedule it near them."""
        shop, points, random = self.shop, self.front.points, self.random
        row = random.integers(len(points))
        if "critical_workload" in self.objectives and random.random() < 0.3:
            row = points[:, self.objectives.index("critical_workload")].argmin()
        genes = self.front.genes[row].copy()
        self._load(genes)
        most = int(self.graph.tally.load.max())
        room = int(max(1, 0.03 * most) * random.random() ** 2) + 1
        extra = (shop.option_duration - shop.shortest_duration[shop.operation_of]).mean()
        plan = Balancing(
            cap=most + int(random.choice([-1, -1, 0, -room, room])),
            trials=min(self._length(shop.operations * self._between(20, 600)), 3_000_000),
            temperature=max(float(extra), 1.0) * self._between(0.05, 0.5),
            first_fine=self._between(0.3, 3),
            all_growth=self._between(10, 60),
        )
        rebalance(self._problem, self.loads, self._work.rng, genes[shop.operations :], plan)
        self.episode_effort += plan.trials / (3 * _TRIALS_PER_EVALUATION)
        self._load(genes)
        self._begin_tabu(self._front_aim(), cap_odds=1)

    def _begin_annealing(self, heat: float) -> None:
        self.aim, row = draw_aim(self.front.points, self.random)
        self._load(self.front.genes[row])
        self.episode = _ANNEAL
        self.trials_left = self._length(self.shop.operations * self._between(100, 1000))
        typical_move = (self.aim.slope + self.aim.penalty) @ self.annealer.step
        heat *= self._length(1) ** 0.5
        self.annealer.heat[:] = heat * typical_move, _COOLING ** (1 / self.trials_left)
