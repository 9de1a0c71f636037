"""What a progress callback is told."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from islands.runs.state import RunState
from solver.model.feasibility.bounds import stated_bounds
from solver.model.objectives import in_user_units
from solver.model.shop import Shop


@dataclass(frozen=True)
class IslandProgress:
    """One island's totals so far."""

    label: str
    evaluations: int
    seconds: float  # of worker time
    on_front: int
    finds: int  # solutions that reached the front, even if only for a while


@dataclass(frozen=True)
class Progress:
    """How a run stands. Values are in the user's units.

    Attributes:
        seconds: The search time so far.
        seconds_left: What is left of it, if the run has a time limit.
        evaluations: The evaluations so far, over all islands.
        evaluations_left: What is left of them, if the run has such a budget.
        front_size: The number of points on the front.
        best: The least value of each objective. It is empty until a schedule within all hard limits
            is found.
        lower_bounds: A value of each objective that no schedule can beat, or None.
        islands: Each island's `label`, `evaluations`, `seconds` of worker time, points `on_front`,
            and `finds` that reached the front even if only for a while.
    """

    seconds: float
    seconds_left: float | None
    evaluations: int
    evaluations_left: int | None
    front_size: int
    best: dict[str, float]
    lower_bounds: dict[str, float | None]
    islands: tuple[IslandProgress, ...]


ProgressCallback: TypeAlias = Callable[[Progress], bool | None]


def progress_of(shop: Shop, state: RunState, bounds: dict[str, int]) -> Progress:
    """Describe a run's `state` in the units of its `shop`, with the simple `bounds` raised."""
    settings, points = state.settings, state.archive.points
    bounds = state.raised(bounds)
    has_front = len(points) and not state.misses_limits(shop.penalty)
    best = dict(zip(settings.objectives, points.min(axis=0), strict=True)) if has_front else {}
    return Progress(
        seconds=state.search_seconds,
        seconds_left=settings.time and max(settings.time - state.search_seconds, 0.0),
        evaluations=state.evaluations,
        evaluations_left=settings.evals and max(settings.evals - state.evaluations, 0),
        front_size=len(points),
        best={name: in_user_units(shop, name, ticks).item() for name, ticks in best.items()},
        lower_bounds=stated_bounds(shop, bounds, settings.objectives),
        islands=tuple(
            IslandProgress(
                island.label, island.evaluations, island.seconds, int(held), island.finds
            )
            for island, held in zip(state.islands, state.on_front(), strict=True)
        ),
    )
