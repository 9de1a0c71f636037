"""Beam searches for the front between a flow shop's makespan and its flow time."""

from solver.algorithms.context import Context
from solver.algorithms.own.flow_shop.beam import BeamSearch
from solver.algorithms.state import saved_as

_PRICES = (0.05, 1.0)  # of a tick of makespan, in ticks of mean flow time
_IDLE_WEIGHTS = (0.15, 0.8)
_FIRST_WIDTHS = (4, 16)  # they grow with the root of the number of beams
_LATEST_FIRST = 0.7  # where a stretch may begin, as a share of where it stops
_ANY_MEMBER = 0.3  # the share of starts that need not be best for any weighted sum


class TradeOffBeams(BeamSearch):
    """Builds a stretch of a front member anew, for the flow time plus a price on the makespan.

    The member's last jobs usually stay. They settle how soon the line runs empty, which a beam
    from the front cannot foresee.
    """

    _saved = saved_as("price")
    finished_orders = 1000  # they spread along the front

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.objective, self.price = self.objectives.index("total_flow_time"), 0.0

    def _makespan_weight(self) -> float:
        """A longer makespan also delays the jobs after the stretch, by about half as much."""
        done = (self.placed + 1) / (self.stop - self.first)
        return self.price + 0.5 * done * (self.shop.jobs - self.stop)

    def _begin(self) -> None:
        jobs, random = self.shop.jobs, self.random
        self.rounds += 1
        self.price, self.idle_weight = jobs * self.between(*_PRICES), self.between(*_IDLE_WEIGHTS)
        self.order = self.context.front.genes[self._start_row()].copy()
        stop = jobs + 1 - int(self.between(1, jobs / 2 + 1))
        first = int(random.random() * _LATEST_FIRST * stop) if random.integers(2) else 0
        self._open(first, stop, self.between(*_FIRST_WIDTHS) * self.rounds**0.5)

    def _start_row(self) -> int:
        points = self.context.front.points
        if self.random.random() < _ANY_MEMBER:
            return int(self.random.integers(len(points)))
        makespans = points[:, self.objectives.index("makespan")]
        price = self.shop.jobs * self.between(0.1, 10)
        return int((price * makespans + points[:, self.objective]).argmin())
