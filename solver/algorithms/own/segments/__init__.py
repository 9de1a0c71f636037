"""Islands that improve one large schedule together, each in a segment of its sequence.

The team's shared state holds a schedule for each objective. It leases segments that do not overlap,
for one turn each. An island reorders and reassigns only the operations of its segment, so any set
of such changes makes a feasible schedule, and merging one is a copy of the genes that changed.
"""

from collections.abc import Sequence

import numpy as np

from solver.algorithms.own import sweeps
from solver.model.shop import Shop

_LEAST_OPERATIONS = 1500
# Shorter segments do not forget their borders, and their changes then get in each other's way.
_SWEPT_PER_MACHINE, _LEAST_SWEPT = 24, 600
_ANNEALED_PER_MACHINE, _ANNEALED = 8, (200, 1200)


def divisions(shop: Shop, objectives: Sequence[str]) -> dict[str, int]:
    """The `objectives` for which a team divides the `shop`, with the least length of a segment.

    A swept makespan is left out, because each of its anneals starts from a new schedule.
    """
    if shop.operations < _LEAST_OPERATIONS:
        return {}
    swept = sweeps.swept_objectives(shop, objectives)
    by_sweeps = max(_SWEPT_PER_MACHINE * shop.machines, _LEAST_SWEPT)
    by_annealing = int(np.clip(_ANNEALED_PER_MACHINE * shop.machines, *_ANNEALED))
    return {
        name: by_sweeps if name in swept else by_annealing
        for name in objectives
        if (name != "makespan" or name not in swept) and name not in shop.functions
    }
