"""What CP-SAT can be asked, and what it answers."""

import os
from collections.abc import Sequence
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from solver.algorithms.own.exact import MODELLED
from solver.arrays import Ints
from solver.model.limits import NO_TIME
from solver.model.shop import Shop

FREE = -1  # in place of an option
_MOST_OPTIONS = 50_000
_EXACT_IN_A_FLOAT = 2**53  # its bounds are floats
_SUM_OF_DOMAINS = 2**62  # of all variables; with more, it calls a model invalid


class Task(NamedTuple):
    """Minimise one objective, with each within its cap. Only a whole shop's gives bounds."""

    objective: str
    caps: dict[str, int]
    seed: int
    effort: float = np.inf  # in CP-SAT's own deterministic seconds
    options: Ints | None = None  # each operation's, or FREE
    kept_order: Ints | None = None  # rows of two operations, the first before the second
    resources: Ints | None = None  # [need, operation], or FREE
    kept_holds: Ints | None = (
        None  # rows of two operations, and the least time between their starts
    )
    number: int = 0


class Answer(NamedTuple):
    """A schedule or a bound that CP-SAT has found, or the news that a task is over."""

    task: Task
    genes: Ints | None = None
    bound: int | None = None  # that no schedule within the task's other limits can beat
    is_last: bool = False
    is_exhaustive: bool = False


def horizon_of(shop: Shop) -> int:
    """A time by which any schedule of the `shop` without needless waits has ended."""
    longest = np.maximum.reduceat(shop.option_duration, shop.option_start[:-1])
    opens = max(shop.release.max(), shop.plant.earliest.max() if shop.plant else 0)
    if shop.plant and shop.plant.holds_back:
        opens = max(opens, shop.due.max(), 0 if shop.step_due is None else shop.step_due.max())
    return int(opens) + sum(longest.tolist()) + sum(shop.arcs.lag.tolist())


def objection_to(shop: Shop) -> str | None:
    """Why CP-SAT cannot take a `shop` whose features it supports, if it cannot."""
    if shop.penalty:
        return "it models no hard limits"
    if not find_spec("ortools"):
        return 'it needs OR-Tools. In the checkout, run pip install ".[cpsat]"'
    if os.name != "posix":
        return "it needs a system that can pause a process"
    if len(shop.option_machine) > _MOST_OPTIONS:
        return f"it takes {_MOST_OPTIONS:,} machine choices at most"
    return _objection_to_numbers(shop)


def _objection_to_numbers(shop: Shop) -> str | None:
    # A job's lateness also holds the time by which it is overdue at the start.
    overdue = -int(shop.due[shop.due != NO_TIME].min(initial=0))
    longest, weights = max(horizon_of(shop), 1) + overdue, sum(shop.weight.tolist())
    # A workload has a term for every option, and CP-SAT's first bounds come from their sum.
    largest = max(longest * (weights + shop.machines), sum(shop.option_duration.tolist()))
    if largest >= _EXACT_IN_A_FLOAT // 4:
        return "its bounds would be rounded"
    variables = 3 * shop.operations + 2 * shop.jobs + shop.machines
    units = int(shop.resources.most_units.max()) if shop.resources else 1
    if longest * variables * units >= _SUM_OF_DOMAINS:
        return "its model would overflow 64 bits"
    return None


def objection_to_objectives(objectives: Sequence[str]) -> str | None:
    """Name the first of the `objectives` that the model lacks, if there is one."""
    return next((f"it cannot model {name}" for name in objectives if name not in MODELLED), None)
