"""The sweeps' buffers, with their settings in the shop's own units."""

from solver.algorithms.context import Context
from solver.algorithms.own.dual_resource.annealing import Heat, anneal_lanes
from solver.algorithms.own.dual_resource.lanes import new_lanes
from solver.algorithms.own.memetic.annealer import MakespanAnnealer, cooled
from solver.arrays import Ints

# The first and the last of an anneal: in mean durations, and in softnesses
_SOFTNESS, _TEMPERATURES = (0.2, 0.04), (0.7, 0.2)
_WORK_PRICE = 0.7
_SWEEPS_PER_ROUND = 70


class LaneAnnealer(MakespanAnnealer):
    """Anneals by sweeps along the lanes of the `context`'s dual-resource shop."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.lanes = new_lanes(context.shop, len(context.problem.rich.supply.resources))
        self.sweep_effort = 0.45 * context.shop.operations
        self.round_effort = _SWEEPS_PER_ROUND * self.sweep_effort

    def _run(self, genes: Ints, best: Ints, done: float, effort: float) -> float:
        sweeps = max(int(effort / self.sweep_effort), 2)
        softness = self.duration * cooled(*_SOFTNESS, done)
        heat = Heat(sweeps, softness, cooled(*_TEMPERATURES, done), _WORK_PRICE)
        anneal_lanes(self.context.problem, self.context.work, self.lanes, heat, genes, best)
        return sweeps * self.sweep_effort
