"""A run's progress over time, in bounded space."""

import numpy as np

from solver.algorithms.state import Stateful, saved_as
from solver.arrays import Floats, Ints

COLUMNS = ("seconds", "island", "evaluations", "island_seconds", "finds", "on_front", "front_size")
_MAX_SAMPLES = 400
_MAX_ROWS = 20_000


class History(Stateful):
    """Samples of one row for each island. When it is full, every other sample goes."""

    _saved = saved_as("rows", "best")

    def __init__(self, objectives: int) -> None:
        self.rows = np.zeros((0, len(COLUMNS)))
        self.best = np.zeros((0, objectives), np.int64)  # of the whole front, by row

    def is_due(self, seconds: float) -> bool:
        last = self.rows[-1, 0] if len(self.rows) else -np.inf
        return seconds - last >= max(0.2, seconds / 200)

    def add(self, rows: Floats, best: Ints) -> None:
        earlier = self.rows[:, 0] < rows[0, 0]
        self.rows = np.vstack([self.rows[earlier], rows])
        self.best = np.vstack([self.best[earlier], np.tile(best, (len(rows), 1))])
        times = np.unique(self.rows[:, 0])
        if len(times) > _MAX_SAMPLES or (len(self.rows) > _MAX_ROWS and len(times) > 10):
            kept = np.isin(self.rows[:, 0], [*times[::2], times[-1]])
            self.rows, self.best = self.rows[kept], self.best[kept]
