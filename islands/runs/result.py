"""What a run gives back, and how one schedule is picked from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from islands.drawing.front import front_picture, short_list
from islands.errors import SignalInterrupt
from islands.runs.choice import RULES, Choice
from solver.arrays import Flags, Floats
from solver.errors import InputError, some_of, suggestion
from solver.model.shop import Shop
from solver.model.units import number_text


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A front and its schedules. The tables and `info` are the files of the run folder.

    Attributes:
        shop: The instance that was solved.
        front: A row for each nondominated point, with its `solution` number and its values.
        schedules: A row for each operation, or each sublot of it, in each solution.
        history: Samples of the search's progress, by time and island.
        info: The content of `run.json`.
        path: The run folder, if there is one.
        trips: A row for each loaded trip, if the shop has vehicles.
        holds: A row for each stretch for which a secondary resource is held, if it has any.
    """

    shop: Shop
    front: pa.Table
    schedules: pa.Table
    history: pa.Table
    info: dict[str, Any]
    path: Path | None
    trips: pa.Table | None = None
    holds: pa.Table | None = None

    def __repr__(self) -> str:
        absent = f", without {some_of(labels)}" if (labels := absent_islands(self)) else ""
        return (
            f"<Result {self.shop.name!r}: {self.front.num_rows} schedules, {self.status}{absent}>"
        )

    def _repr_html_(self) -> str:
        shop, front, objectives = self.shop, self.front, self.objectives
        summary = f"{len(front)} schedules in {self.search_seconds:.1f} s, {self.status}"
        heading = f"<p><b>{escape(shop.name)}</b>: {escape(shop.summary)}. {escape(summary)}.</p>"
        if not len(front):
            return heading
        picks = {"recommended (ringed)": self.pick()}
        picks |= {f"least {name}": self.pick(best=name) for name in objectives}
        picture = front_picture(front, objectives, self.pick())
        return heading + short_list(front, objectives, picks) + picture

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of the run's objectives."""
        return tuple(self.info["objectives"])

    @property
    def status(self) -> str:
        """One of `running`, `finished`, `optimal`, `unmet`, `stopped` and `failed`."""
        return self.info["status"]

    @property
    def evaluations(self) -> int:
        """How many evaluations all islands have made."""
        return self.info["evaluations"]

    @property
    def search_seconds(self) -> float:
        """How long the search has run, without start-up and compiling."""
        return self.info["search_seconds"]

    @property
    def points(self) -> Floats:
        """The front as an array: a row for each solution, a column for each objective."""
        return np.column_stack([self.front[name].to_numpy() for name in self.objectives])

    def schedule(self, solution: int) -> pa.Table:
        """Give one solution's rows, in order of start.

        Args:
            solution: Its number on the front, from 1.
        """
        rows = self.schedules.filter(self.schedules["solution"].to_numpy() == solution)
        if not rows.num_rows:
            raise InputError(
                f"there is no solution {solution}: they run from 1 to {len(self.front)}"
            )
        return rows.drop_columns("solution").sort_by("start")

    def pick(
        self,
        *,
        best: str | None = None,
        weights: Mapping[str, float] | None = None,
        limits: Mapping[str, float] | None = None,
        rule: str | None = None,
    ) -> int:
        """Give the number of one solution, by default the recommended one.

        Weights and distances apply to objectives scaled from 0 to 1 over the whole front.

        Args:
            best: An objective, to pick the solution that is least in it.
            weights: A weight for some objectives, to pick the least weighted sum instead.
            limits: An upper limit for some objectives, which the solution must meet.
            rule: `recommended`, or `knee` for the point that is nearest to the ideal.
        """
        points = self.points
        if not len(points):
            raise InputError("the run has no schedule yet: give it time with `islands resume`")
        if best and weights:
            raise InputError("pick by the best in one objective or by weights, not both")
        if rule not in (None, *RULES):
            raise InputError(f"unknown rule {rule!r}: choose from {', '.join(RULES)}")
        if rule and (best or weights):
            raise InputError(f"the {rule} goes with neither the best in one objective nor weights")
        allowed = self._within(limits or {})
        if not best and not weights and rule != "knee":
            return self.front["solution"][self._choice.recommended(allowed)].as_py()
        scaled = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300)
        distance = np.square(scaled).sum(axis=1)
        factors = np.zeros(len(self.objectives))
        for name, weight in ({best: 1.0} if best else weights or {}).items():
            factors[self._column(name)] = weight
        if weights and not (np.isfinite(factors).all() and factors.min() >= 0 < factors.max()):
            raise InputError("weights must not be negative, and at least one must be above zero")
        row = np.lexsort((distance, scaled @ factors, ~allowed))[0]
        return self.front["solution"][row].as_py()

    @cached_property
    def _choice(self) -> Choice:
        return Choice(self.shop, self.objectives, self.front, self.schedules)

    def _within(self, limits: Mapping[str, float]) -> Flags:
        points = self.points
        allowed = np.ones(len(points), bool)
        for name, limit in limits.items():
            values = points[allowed, self._column(name)]
            if not values.min() <= limit:
                others = "" if allowed.all() else " within the other limits"
                raise InputError(
                    f"no schedule has {name} ≤ {limit:g}{others}: "
                    f"the least is {number_text(values.min())}"
                )
            allowed &= points[:, self._column(name)] <= limit
        return allowed

    def _column(self, name: str) -> int:
        if name not in self.objectives:
            raise InputError(
                f"{name!r} is not an objective of this run{suggestion(name, self.objectives)}: "
                f"it has {', '.join(self.objectives)}"
            )
        return self.objectives.index(name)


def picked(result: Result, solution: int | str | None) -> int:
    """The number of a `result`'s `solution`, which is given by number, by rule or not at all."""
    if solution is None or isinstance(solution, str):
        return result.pick(rule=solution)
    return solution


def absent_islands(result: Result) -> list[str]:
    """The labels of those of a `result`'s islands that never ended a turn."""
    return [own["label"] for own in result.info["islands"] if not own.get("took_part", True)]


def why_picked(result: Result) -> str:
    """One line that says which schedule of a `result` is its default, and why."""
    if result.info.get("missed_limits"):
        return f"Schedule {result.pick()} misses a hard limit, and is the nearest that was found."
    return f"Recommended: schedule {result.pick()}. {result._choice.reason()}"


class Interrupted(SignalInterrupt):
    """A signal stopped the run.

    Attributes:
        signal_number: The signal, such as 2 for Ctrl-C.
        result: The front so far, which was also saved if the run has a folder.
    """

    def __init__(self, signal_number: int, result: Result) -> None:
        super().__init__(signal_number)
        self.result = result
