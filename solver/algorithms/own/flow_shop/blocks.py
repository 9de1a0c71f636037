"""Anneals of a flow shop's makespan by moves of blocks, each longer than the last."""

from solver.algorithms.context import Context
from solver.algorithms.own.countdown import Countdown
from solver.algorithms.own.flow_shop.block_moves import move_blocks, new_tour
from solver.algorithms.own.search import STEP_EFFORT, Search
from solver.algorithms.state import saved_as

_TEMPERATURES = (0.11, 0.03)  # in mean durations with their setups
_FIRST_MOVES, _GROWTH, _MOST_GROWTHS = 200, 2, 16  # the moves are for each job


class BlockAnnealing(Search):
    """Starts each anneal from the front's shortest order, and hurries the last to end in time."""

    _saved = saved_as("tour.order", "anneals", "countdown")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.tour, self.objective = new_tour(self.shop), self.objectives.index("makespan")
        self.anneals, self.countdown = 0, Countdown()
        self.scale = max(float(self.shop.option_duration.mean() + self.tour.setups.mean()), 1.0)
        self.move_effort = 1 + 0.006 * self.shop.operations

    def step(self, limit: int) -> float:
        tour, front, jobs = self.tour, self.context.front, self.shop.jobs
        makespans = front.points[:, self.objective]
        if self.countdown.left <= 0:
            tour.order[1:-1] = front.genes[makespans.argmin()]
            self.anneals += 1
            self.countdown.begin()
        length = _FIRST_MOVES * jobs * _GROWTH ** min(self.anneals, _MOST_GROWTHS)
        moves = max(min(int(STEP_EFFORT / self.move_effort), limit // jobs, length // 50), 1)
        first, last = _TEMPERATURES
        temperature = self.scale * last * (first / last) ** self.countdown.left
        tour.best_makespan[0] = to_beat = makespans.min()
        move_blocks(tour, self.work.rng, temperature, moves)
        self.context.evaluations += moves * jobs
        if tour.best_makespan[0] < to_beat:
            self.context.score(tour.best_order[None].copy())
        self.countdown.advance(moves / length, self.context.seconds_left)
        return moves * self.move_effort
