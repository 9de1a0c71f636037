"""From format 1 to format 2."""

from typing import Any

import numpy as np

from solver.arrays import NamedArrays
from solver.model.limits import NO_TIME


def migrate(values: dict[str, Any], arrays: NamedArrays) -> tuple[dict[str, Any], NamedArrays]:
    """Convert the `values` and `arrays` of a stored shop or checkpoint."""
    if "due" in arrays:
        return values, arrays | {"due": np.where(arrays["due"] == -1, NO_TIME, arrays["due"])}
    return _evidence_by_algorithm(values), arrays


def _evidence_by_algorithm(values: dict[str, Any]) -> dict[str, Any]:
    """Each island had its own reward and effort, which were only ever used as these sums."""
    islands = [dict(island) for island in values["islands"]]
    sums: dict[str, dict[str, float]] = {"rewards": {}, "efforts": {}}
    for island in islands:
        for name, own in sums.items():
            own[island["algorithm"]] = own.get(island["algorithm"], 0.0) + island.pop(name[:-1])
    return values | sums | {"islands": islands}
