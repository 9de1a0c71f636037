"""Our own job-shop island: a series of local searches, called episodes, that share one front.

Some episodes breed an elite population for the makespan. The others start from a member of
the front, with the tactic that has lately improved it most.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from solver.algorithms.bandit import Bandit
from solver.algorithms.base import Algorithm
from solver.algorithms.elite import Elite
from solver.arrays import Ints
from solver.jobshop import starts
from solver.jobshop.anneal import anneal, new_annealer
from solver.jobshop.balance import new_loads, rebalance
from solver.jobshop.graph import load_genes, new_graph
from solver.jobshop.tabu import tabu_search
from solver.jobshop.tabu_memory import BEST_LENGTH, TabuAim, forget, new_tabu_memory
from solver.model.shop import NO_DUE_DATE
from solver.pareto.aims import draw_aim, linear_aim
from solver.pareto.points import improvement

_IDLE, _ELITE, _TABU, _ANNEAL = range(4)
_GUIDANCE = (3.0, 0.0, 8.0, 1.0)  # prices on workload; high ones win where machines are nearly full
_HEATS = (0.03, 0.005, 0.15)  # first temperatures, as shares of a typical move
_COOLING = 0.05
_NODE_VISITS_PER_STEP = 1_000_000
_TRIALS_PER_EVALUATION = 20  # about the same work
_STUCK_AFTER = 20  # episodes in a row that add nothing to the front
_WORKLOADS = {"total_workload", "critical_workload"}


class Tabu(Algorithm):
    constants = Algorithm.constants | {"tactics", "loads"}

    def start(self) -> None:
        shop, count = self.shop, len(self.objectives)
        self.graph, self.memory = new_graph(shop, count), new_tabu_memory(shop)
        self.annealer, self.loads = new_annealer(shop, self.objectives), new_loads(shop)
        self.elite = Elite(shop)
        self.tactics = self._tactics()
        self.tactic_bandit = Bandit(len(self.tactics), memory=0.9, greed=1, floor=0.3)
        self.guidance_bandit = Bandit(len(_GUIDANCE), memory=0.9, greed=4, floor=0.1)
        self.episode, self.arm, self.trials_left = _IDLE, 0, 0
        self.tabu_aim, self.aim = TabuAim(0), linear_aim(np.zeros(count))
        self.points_before = self._blank_points(0)
        self.episode_effort = self.elite_effort = self.front_effort = 0.0
        self.cycle = self.children = self.barren_episodes = 0
        self.first_distance = 0.0

    def step(self, limit: int) -> None:
        if not self.front.size:
            self._score(self._fresh_genes(4))
        if self.episode == _IDLE:
            self._begin_episode()
        evaluations = self.evaluations
        moves = max(1, min(limit, _NODE_VISITS_PER_STEP // (self.shop.operations + 100)))
        if self.episode == _ANNEAL:
            search = self._problem, self.graph, self.annealer, self.aim, self._front, self._work.rng
            trials = anneal(*search, min(self.trials_left, moves * _TRIALS_PER_EVALUATION), moves)
            self.trials_left -= trials
            self.episode_effort += trials / _TRIALS_PER_EVALUATION
            is_over = self.trials_left == 0
        else:
            is_over = tabu_search(
                self._problem,
                self.graph,
                self.memory,
                self.tabu_aim,
                self._front,
                self._work.rng,
                moves,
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
            self._begin_elite()
        else:
            self.points_before = self.front.points.copy()
            self.arm = self.tactic_bandit.choose()
            self.tactics[self.arm]()

    def _end_episode(self) -> None:
        if self.episode == _ELITE:
            self.elite_effort += self.episode_effort
            self._end_elite()
        else:
            self.front_effort += self.episode_effort
            gain = improvement(self.points_before, self.front.points)
            self.tactic_bandit.update(self.arm, np.sqrt(gain), self.episode_effort)
            self.barren_episodes = 0 if gain else self.barren_episodes + 1
        self.episode = _IDLE

    def _load(self, genes: Ints, after_jobs: Ints | int = 0) -> None:
        self.graph.tail[self.shop.operations + 1 :] = after_jobs
        load_genes(self._problem, self.graph, genes)

    def _begin_tabu(self, episode: int, aim: TabuAim) -> None:
        self.episode, self.tabu_aim = episode, aim
        forget(self.memory)

    def _fresh_genes(self, count: int) -> Ints:
        assignments = np.resize(
            self.random.permutation([starts.SHORTEST_TIME, starts.GLOBAL_SELECTION]), count
        )
        sequences = np.resize([starts.RANDOM_ORDER, starts.MOST_WORK, starts.MOST_WORK], count)
        return starts.start_genes(self._problem, self._work, assignments, sequences)

    # The makespan's elite

    def _patience(self) -> int:
        """Moves without gain that end a search; tiny shops need few."""
        return min(self.parameters.patience, 40 * self.shop.operations)

    def _elite_size(self) -> int:
        return round(self.parameters.elite_size * 1.3 ** min(self.cycle, 7))

    def _cycle_length(self) -> float:
        return self.parameters.first_cycle * 2 ** min(self.cycle, 9)

    def _begin_elite(self) -> None:
        if not len(self.elite):
            genes = self.front.genes[
                [self.front.points[:, self.objectives.index("makespan")].argmin()]
            ]
        elif len(self.elite) < self._elite_size():
            genes = self._fresh_genes(1)
        else:
            genes = self.elite.child(self.random)[None]
        self._load(self._score(genes).genes[0])
        self.arm = self.guidance_bandit.choose()
        self._begin_tabu(_ELITE, TabuAim(self._patience(), _GUIDANCE[self.arm]))

    def _end_elite(self) -> None:
        """Members may come ever closer as a cycle ends. The next is longer and starts afresh."""
        rank = self.elite.share_matched_by(self.memory.record[BEST_LENGTH])
        self.guidance_bandit.update(self.arm, rank * self.episode_effort, self.episode_effort)
        self._load(self.memory.best_genes)
        was_full = len(self.elite) >= self._elite_size()
        left = 1 - self.children / self._cycle_length()
        self.elite.add(self.graph, self._elite_size(), left * self.first_distance)
        self.children += was_full
        if not was_full:
            self.first_distance = self.parameters.diversity * float(self.elite.distances().mean())
        if left <= 0:
            self.cycle, self.children = self.cycle + 1, 0
            self.elite.keep(slice(0))

    # Tactics for the rest of the front

    def _length(self, base: float) -> int:
        """Searches lengthen, by random amounts, while the front stands still."""
        widening = 1 + self.barren_episodes / 1000
        return max(1, int(base * min(widening, 1000) ** self.random.random()))

    def _priced_aim(self, main: str) -> tuple[TabuAim, Ints]:
        """A random aim as prices against the main objective, and the genes to start from."""
        aim, row = draw_aim(self.front.points, self.random)
        weights = dict(zip(self.objectives, (aim.slope + aim.penalty).tolist(), strict=True))
        prices = {name: weight / weights[main] for name, weight in weights.items()}
        tabu_aim = TabuAim(
            patience=self._length(self._patience() / 5),
            workload_price=min(prices.get("total_workload", 0.0), 20.0),
            setup_time_price=prices.get("setup_time", 0.0),
            setup_cost_price=prices.get("setup_cost", 0.0),
        )
        return tabu_aim, self.front.genes[row].copy()

    def _capped(self, aim: TabuAim, odds: float) -> TabuAim:
        """The aim, held with these odds to each workload of the loaded schedule."""
        load = self.graph.tally.load
        if "critical_workload" in self.objectives and self.random.random() < odds:
            aim = aim._replace(load_cap=int(load.max()))
        if "total_workload" in self.objectives and self.random.random() < odds:
            # The least workload for a cap on the load is rarely the quickest to schedule.
            slack = int(self.random.integers(4)) if self.barren_episodes > _STUCK_AFTER else 0
            aim = aim._replace(workload_cap=int(load.sum()) + slack, workload_price=0.0)
        return aim

    def _begin_capped(self) -> None:
        aim, genes = self._priced_aim("makespan")
        if self.barren_episodes >= _STUCK_AFTER and self.random.random() < 0.5:
            # A missing point may lie far from all members, so some searches start afresh.
            self._load(self._score(self._fresh_genes(1)).genes[0])
            aim = aim._replace(workload_price=0.05 * 40 ** self.random.random())
        else:
            self._load(genes)
            aim = self._capped(aim, 0.6)
        self._begin_tabu(_TABU, aim)

    def _begin_lateness(self) -> None:
        """With a tail of (horizon − due date) after each job, the longest path is the lateness."""
        aim, genes = self._priced_aim("max_tardiness")
        self._load(genes)
        due = self.shop.due
        horizon = due.max() + 2 * self.graph.end.max()
        self._load(genes, np.where(due == NO_DUE_DATE, 0, horizon - due))
        self._begin_tabu(_TABU, self._capped(aim, 0.5))

    def _begin_rebalanced(self) -> None:
        """Anneal a member's assignment towards lower workloads, then schedule it within them."""
        shop, points, random = self.shop, self.front.points, self.random
        row = random.integers(len(points))
        if "critical_workload" in self.objectives and random.random() < 0.3:
            row = points[:, self.objectives.index("critical_workload")].argmin()
        genes = self.front.genes[row].copy()
        self._load(genes)
        most = int(self.graph.tally.load.max())
        room = int(max(1, 0.03 * most) * random.random() ** 2) + 1
        cap = most + int(random.choice([-1, -1, 0, -room, room]))
        extra = (shop.option_duration - shop.shortest_duration[shop.operation_of]).mean()
        penalty = 60 ** random.random()
        temperature = max(float(extra), 1.0) * 0.1 * 40 ** random.random()
        trials = min(self._length(shop.operations * 20 * 30 ** random.random()), 3_000_000)
        options = genes[shop.operations :]
        rebalance(
            self._problem, self.loads, self._work.rng, options, cap, penalty, temperature, trials
        )
        self.episode_effort += trials / (3 * _TRIALS_PER_EVALUATION)
        self._load(genes)
        self._begin_tabu(_TABU, self._capped(TabuAim(self._length(self._patience() / 5)), 1.0))

    def _begin_annealing(self, heat: float) -> None:
        self.aim, row = draw_aim(self.front.points, self.random)
        self._load(self.front.genes[row])
        self.episode = _ANNEAL
        self.trials_left = self._length(self.shop.operations * 100 * 10 ** self.random.random())
        typical_move = (self.aim.slope + self.aim.penalty) @ self.annealer.step
        heat *= self._length(1) ** 0.5
        self.annealer.heat[:] = heat * typical_move, _COOLING ** (1 / self.trials_left)
