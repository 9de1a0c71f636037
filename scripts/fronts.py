"""Points that others have found, or that CP-SAT has proved, by their source.

`proved` are whole fronts, though k4's is not proved to be complete. `aea` is Table 7 of Y. Li,
J. Wang and Liu (2021), and `nsga3` Table V of Y. Wang, van Stein, Bäck and Emmerich (2020).
`zangari` is the union of the runs of Zangari, Pozo, Santana and Mendiburu (2017).
"""

import csv
from pathlib import Path

import numpy as np

from solver.arrays import Ints
from solver.model.objectives import OBJECTIVES


def known_fronts(source: str) -> dict[str, tuple[list[str], Ints]]:
    """For each instance of a `source`, the objectives and the points."""
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["source"] == source]
    names = [name for name in OBJECTIVES if rows[0].get(name)]
    points: dict[str, list[list[int]]] = {}
    for row in rows:
        points.setdefault(row["instance"], []).append([int(row[name]) for name in names])
    return {instance: (names, np.array(own)) for instance, own in points.items()}
