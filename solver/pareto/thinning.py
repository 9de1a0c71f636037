"""Choosing some of a front's points. Each objective's best is always among them."""

import numpy as np

from solver.arrays import Floats, Ints

_SUSPECTS = 32


def spread_out(points: Ints, count: int) -> Ints:
    """Up to `count` rows: each objective's best, then again and again the worst-covered one."""
    if len(points) <= count:
        return np.arange(len(points))
    scaled = _scaled(points)
    chosen = _extremes(points, scaled)[:count]
    shortfall = np.full(len(points), np.inf)
    for index in range(count):
        if index == len(chosen):
            chosen.append(int(shortfall.argmax()))
        np.minimum(shortfall, (scaled[:, chosen[index], None] - scaled).max(axis=0), out=shortfall)
        shortfall[chosen[index]] = -np.inf
    return np.sort(chosen)


def thinned(points: Ints, count: int, turn: int) -> Ints:
    """As `spread_out`, but in linear time where a large front has only a few points too many.

    Those go that another most nearly covers: of the last rows, and of some older ones, which
    move on with `turn`.
    """
    excess = len(points) - count
    if excess <= 0 or count < 4 * _SUSPECTS or 8 * excess > count:
        return spread_out(points, count)
    scaled, size = _scaled(points), len(points)
    older = (turn + np.linspace(0, size, _SUSPECTS + excess, False, dtype=np.int64)) % size
    suspects = np.union1d(older, np.arange(size - excess, size))
    suspects = np.setdiff1d(suspects, _extremes(points, scaled), assume_unique=True)
    shortfall = np.full((len(suspects), size), -np.inf, np.float32)
    for values in scaled.astype(np.float32):
        np.maximum(shortfall, values - values[suspects, None], out=shortfall)
    shortfall[np.arange(len(suspects)), suspects] = np.inf
    is_kept = np.ones(size, bool)
    for _ in range(excess):
        loser = shortfall.min(axis=1).argmin()
        shortfall[loser] = shortfall[:, suspects[loser]] = np.inf
        is_kept[suspects[loser]] = False
    return np.flatnonzero(is_kept)


def sampled(points: Ints, count: int) -> Ints:
    """About `count` rows at even steps."""
    if len(points) <= count:
        return np.arange(len(points))
    evenly = np.linspace(0, len(points) - 1, count, dtype=np.int64)
    return np.union1d(points.argmin(axis=0), evenly)


def _scaled(points: Ints) -> Floats:
    """Scale the points, and give them with a row for each objective."""
    columns = np.ascontiguousarray(points.T)
    return (columns - columns.min(axis=1)[:, None]) / (np.ptp(columns, axis=1) + 1)[:, None]


def _extremes(points: Ints, scaled: Floats) -> list[int]:
    sums = scaled.sum(axis=0)
    bests = (np.where(values == values.min(), sums, np.inf).argmin() for values in points.T)
    return list(dict.fromkeys(map(int, bests)))
