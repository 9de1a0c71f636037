"""Our own job-shop island. It starts from dispatching rules; `plans` says what follows."""

from collections.abc import Callable

from solver.algorithms.base import Algorithm
from solver.algorithms.own.front.search import FrontTactics
from solver.algorithms.own.large_shop import Campaigns
from solver.algorithms.own.levelling.search import Levelling
from solver.algorithms.own.memetic.search import MakespanBreeder, SumBreeder
from solver.algorithms.own.rules.starts import Seeds
from solver.algorithms.own.search import Ensemble, Search
from solver.algorithms.own.shares import tabu_shares
from solver.algorithms.own.sweeps.search import SOFTNESS, Sweeping
from solver.algorithms.own.sweeps.soft_paths import new_soft_graph
from solver.algorithms.own.windows.search import Polishing
from solver.algorithms.state import prefixed, saved_as, within
from solver.algorithms.team import Seat
from solver.arrays import NamedArrays

_SEARCHES: dict[str, Callable[[Algorithm], Search]] = {
    "makespan": MakespanBreeder,
    "levelling": Levelling,
    "sums": SumBreeder,
    "front": FrontTactics,
    "rules": Seeds,
    "windows": Polishing,
}


class Tabu(Ensemble):
    _saved = saved_as("seeds")

    def start(self) -> None:
        self.seeds = Seeds(self)
        super().start()

    def planned_shares(self) -> dict[str, float]:
        return tabu_shares(self.shop, self.objectives, self.parameters)

    def new_search(self, name: str) -> Search:
        if name == "campaigns":
            return Campaigns(self, self.seeds.tuning)
        if name == "sweeps":
            swept = next(i for i, objective in enumerate(self.objectives) if objective in SOFTNESS)
            soft = new_soft_graph(self.shop, len(self.objectives))
            return Sweeping(self, soft, self.seeds.tuning, swept)
        return _SEARCHES[name](self)

    def step(self, limit: int) -> None:
        if self.seeds.are_sown:
            super().step(limit)
        else:
            self.seeds.step(limit)

    def _hear(self, seat: Seat, briefing: NamedArrays) -> None:
        super()._hear(seat, briefing)
        self.seeds.tuning.learn(within("rules.", briefing))

    def _tell(self) -> NamedArrays:
        return super()._tell() | prefixed("rules.", self.seeds.tuning.lessons())
