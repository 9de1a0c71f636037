"""A run's progress over time, in bounded space."""

import numpy as np

from solver.algorithms.state import Stateful, saved_as
from solver.arrays import Floats, Ints

COLUMNS = ("seconds", "island", "evaluations", "island_seconds", "finds", "on_front", "front_size")
_MAX_SAMPLES = 400
_MAX_ROWS = 100_000


class History(Stateful):
    """Samples of one row for each island. When it is full, the most crowded samples go."""

    _saved = saved_as("rows", "best")

    def __init__(self, objectives: int) -> None:
        self.rows = np.zeros((0, len(COLUMNS)))
        self.best = np.zeros((0, objectives), np.int64)  # of the whole front, by row

    def is_due(self, seconds: float) -> bool:
        """Whether to take a sample after so many `seconds` of search."""
        if not len(self.rows):
            return True
        last, islands = self.rows[-1, 0], self.rows[-1, 1] + 1
        return seconds - last >= max(0.2, seconds / 200, islands / 200)

    def add(self, rows: Floats, best: Ints) -> None:
        """Add a sample: the islands' `rows`, and the `best` value of each objective."""
        earlier = self.rows[:, 0].searchsorted(rows[0, 0])
        self.rows = np.vstack([self.rows[:earlier], rows])
        self.best = np.vstack([self.best[:earlier], np.tile(best, (len(rows), 1))])
        times = self.rows[np.diff(self.rows[:, 0], prepend=-1) > 0, 0]
        most = min(_MAX_SAMPLES, max(_MAX_ROWS // len(rows), 20))
        if len(times) > most:
            kept = np.isin(self.rows[:, 0], _evenly(times, most - most // 10))
            self.rows, self.best = self.rows[kept], self.best[kept]


def _evenly(times: Floats, count: int) -> Floats:
    """Thin the times on a scale between linear and logarithmic, as most happens early in a run."""
    places = times / times[-1] + np.log1p(times) / np.log1p(times[-1])
    while len(times) > count:
        crowded = 1 + (places[2:] - places[:-2]).argmin()
        times, places = np.delete(times, crowded), np.delete(places, crowded)
    return times
