"""Islands that improve one large schedule together, each in a segment of its sequence.

The team's shared state holds a schedule for each objective. It leases segments that do not overlap,
for one turn each. An island reorders and reassigns only the operations of its segment, so any set
of such changes makes a feasible schedule, and merging one is a copy of the genes that changed.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from solver.algorithms.own import incremental, sweeps, windows
from solver.model.shop import Shop

_LEAST_OPERATIONS = 1500
# Shorter segments do not forget their borders, and their changes then get in each other's way.
_SWEPT_PER_MACHINE, _LEAST_SWEPT, _LEAST_WINDOWS = 24, 600, 2


class Division(NamedTuple):
    """How a team works on one objective's schedule."""

    method: Literal["sweeps", "windows", "annealing"]
    least_length: int  # of a segment


def divisions(shop: Shop, objectives: Sequence[str]) -> dict[str, Division]:
    """The `objectives` for which a team divides the `shop`, and how.

    A swept makespan is left out, because each of its anneals starts from a new schedule.
    """
    supported = incremental.SUPPORTS if shop.is_rich else windows.SUPPORTS
    if shop.operations < _LEAST_OPERATIONS or not shop.features <= supported:
        return {}
    if shop.is_rich:
        length = _LEAST_WINDOWS * windows.window_size(shop)
        return dict.fromkeys(objectives, Division("annealing", length))
    swept = sweeps.swept_objectives(shop, objectives)
    by_sweeps = Division("sweeps", max(_SWEPT_PER_MACHINE * shop.machines, _LEAST_SWEPT))
    by_windows = Division("windows", _LEAST_WINDOWS * windows.window_size(shop))
    return {
        name: by_sweeps if name in swept else by_windows
        for name in objectives
        if name != "makespan" or name not in swept
    }
