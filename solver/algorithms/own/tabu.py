"""Our own job-shop island. It starts from dispatching rules; `plans` says what follows."""

from collections.abc import Callable

from solver.algorithms.base import Algorithm
from solver.algorithms.own.breeders import MakespanBreeder, SumBreeder
from solver.algorithms.own.campaigns import Campaigns
from solver.algorithms.own.front_tactics import FrontTactics
from solver.algorithms.own.kernels.soft_paths import new_soft_graph
from solver.algorithms.own.levelling import Levelling
from solver.algorithms.own.plans import tabu_shares
from solver.algorithms.own.polishing import Polishing
from solver.algorithms.own.search import Ensemble, Search
from solver.algorithms.own.seeds import Seeds
from solver.algorithms.own.sweeping import SOFTNESS, Sweeping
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
