"""What CP-SAT can be asked, and what it answers."""

import os
from collections.abc import Sequence
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.model.shop import Shop

FREE = -1  # in place of an option
# CP-SAT may hold work back, which pays for these. Our schedules never do.
_IRREGULAR = ("total_earliness", "plan_change")
_MOST_OPTIONS = 50_000
_EXACT_IN_A_FLOAT = 2**53  # its bounds are floats


class Task(NamedTuple):
    """Minimise one objective, with each within its cap. Only a whole shop's gives bounds."""

    objective: str
    caps: dict[str, int]
    seed: int
    effort: float = np.inf  # in CP-SAT's own deterministic seconds
    options: Ints | None = None  # each operation's, or FREE
    kept_order: Ints | None = None  # rows of two operations, the first before the second
    number: int = 0


class Answer(NamedTuple):
    task: Task
    genes: Ints | None = None
    bound: int | None = None  # that no schedule within the task's other limits can beat
    is_last: bool = False
    is_exhaustive: bool = False


def horizon_of(shop: Shop) -> int:
    """No schedule without needless waits ends later."""
    longest = np.maximum.reduceat(shop.option_duration, shop.option_start[:-1])
    opens = max(shop.release.max(), shop.plant.earliest.max() if shop.plant else 0)
    return int(opens) + sum(longest.tolist()) + sum(shop.arcs.lag.tolist())


def objection_to(shop: Shop) -> str | None:
    plant, scale = shop.plant, sum(shop.weight.tolist()) + shop.machines
    causes = {
        'it needs OR-Tools. In the checkout, run pip install ".[cpsat]"': not find_spec("ortools"),
        "it needs a system that can pause a process": os.name != "posix",
        "it needs a job shop": shop.is_flow_shop,
        "it models no setups": shop.has_setups,
        "it models no calendars": plant and plant.has_calendars,
        "it models no fixed work": plant and plant.is_fixed.any(),
        f"it takes {_MOST_OPTIONS:,} machine choices at most": len(shop.option_machine)
        > _MOST_OPTIONS,
        "its bounds would be rounded": horizon_of(shop) * scale >= _EXACT_IN_A_FLOAT // 4,
    }
    return next((cause for cause, holds in causes.items() if holds), None)


def objection_to_objectives(objectives: Sequence[str]) -> str | None:
    return next((f"it cannot model {name}" for name in objectives if name in _IRREGULAR), None)
