"""Beam searches for a flow shop's makespan and flow time.

Those of the whole order grow ever wider. In between, for the makespan, narrower ones build a
stretch of the best order anew, where the jobs on either side make the bounds tight.
"""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.flow_shop import beam_objectives
from solver.algorithms.own.flow_shop.beam_levels import (
    Level,
    Stage,
    deepen,
    new_beam,
    new_level,
    new_root,
)
from solver.algorithms.own.search import Search
from solver.algorithms.state import saved_as
from solver.arrays import Ints

# Of idle time against the bound. The bound alone is best where jobs far outnumber machines.
_IDLE_WEIGHTS = (2e-5, 0.02)
_STRETCH_JOBS = (25, 100)
_WIDEST_STRETCH = 1024
_MOST_CELLS = 3_000_000  # of a level, which checkpoints hold


class BeamSearch(Search):
    """Goes one level deeper at each step, and starts a new beam when one is complete."""

    _saved = saved_as(
        "level",
        "order",
        "first",
        "stop",
        "width",
        "placed",
        "rounds",
        "objective",
        "idle_weight",
        "owed",
    )

    finished_orders = 50  # the most of a beam's that are timed exactly

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.served = [
            self.objectives.index(name) for name in beam_objectives(self.shop, self.objectives)
        ]
        self.order = np.arange(self.shop.jobs, dtype=np.int32)
        self.first = self.stop = self.width = self.placed = self.rounds = self.objective = 0
        self.idle_weight, self.owed = 0.0, 0.0  # stretches are owed as much effort as the rest took
        self.level = self.deeper = new_level(0, 0, 0)
        self._make_room()

    @property
    def is_for_makespan(self) -> bool:
        return self.objectives[self.objective] == "makespan"

    def step(self, limit: int) -> float:
        if not len(self.level.order):
            self._begin()
        jobs, nodes = self.stop - self.first, len(self.level.order)
        if self.deeper.order.shape != (self.width, jobs):
            self._make_room()
        best = self.context.front.points[:, self.objective].min()
        to_beat = best + 1.0 if self.is_for_makespan else np.inf  # equals let the order drift
        weights = self.idle_weight, self._makespan_weight()
        stage = Stage(nodes, self.placed, self.is_for_makespan, float(to_beat), *weights)
        count = deepen(self.beam, self.level, self.deeper, stage)
        self.level, self.deeper = _first_rows(self.deeper, count), self.level
        self.context.evaluations += nodes
        self.placed += 1
        if self.placed == jobs:
            self._finish()
        effort = 20 + nodes * (0.5 + jobs * self.shop.machines * 3e-4 * (1 + self.is_for_makespan))
        self.owed += self.is_for_makespan * (effort if jobs == self.shop.jobs else -effort)
        return effort

    def _makespan_weight(self) -> float:
        return 0.0

    def _make_room(self) -> None:
        self.beam = new_beam(self.shop, self.order[self.first : self.stop], self.width)
        self.deeper = new_level(self.width, self.stop - self.first, int(self.shop.job_start[1]))

    def _begin(self) -> None:
        shop = self.shop
        turn, served = divmod(self.rounds, len(self.served))
        width = 2 ** min(turn / 2, 30)
        if self.owed > 0 and shop.jobs > 2:
            jobs = min(int(self.between(*_STRETCH_JOBS)), shop.jobs - 1)
            width = self.between(1, min(width, _WIDEST_STRETCH))
            self.idle_weight = (
                self.between(*_IDLE_WEIGHTS) if self.random.integers(2) else _IDLE_WEIGHTS[1]
            )
        else:
            jobs, self.rounds, self.objective = shop.jobs, self.rounds + 1, self.served[served]
            # A random factor sets islands apart, and the beams of the greatest width.
            self.idle_weight = self.between(0.6, 1.3) * (
                _IDLE_WEIGHTS[turn % 2] if self.is_for_makespan else 0.8
            )
        value, front = self._values(self.order[None].copy())[0], self.context.front
        if front.points[:, self.objective].min() < value:
            self.order = front.genes[front.points[:, self.objective].argmin()].copy()
        first = min(max(int(self.random.integers(shop.jobs)) - jobs // 2, 0), shop.jobs - jobs)
        self._open(first, first + jobs, width)

    def _open(self, first: int, stop: int, width: float) -> None:
        """Begin a beam of about this `width`, over a stretch of `order`."""
        self.first, self.stop, self.placed = first, stop, 0
        self.width = min(round(width), _MOST_CELLS // (stop - first + 10 * self.shop.machines))
        self.level = new_root(self.shop, self.order, first, stop)
        self._make_room()

    def _finish(self) -> None:
        guides = self.beam.children["guide"][: len(self.level.order)]
        found = self.level.order[guides.argsort(kind="stable")[: self.finished_orders]]
        if len(found):
            orders = np.tile(self.order, (len(found), 1))
            orders[:, self.first : self.stop] = self.order[self.first : self.stop][found]
            self.order = orders[self._values(orders).argmin()]
        self.level = _first_rows(self.level, 0)

    def _values(self, orders: Ints) -> Ints:
        return self.context.score(orders).points[:, self.objective]


def _first_rows(level: Level, count: int) -> Level:
    return Level(*(part[:count] for part in level))
