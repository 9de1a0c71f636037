"""An earlier plan, as its file or its run gives it. Times are in the shop's unit."""

from collections.abc import Sequence
from typing import NamedTuple

from solver.model.shop import Bygone

# Why a row's end may count for more than the operation's duration
EDITED, UNDER_WAY = "edited", "under way"


class PlanRow(NamedTuple):
    """One operation in a schedule, with what a planner has written beside it."""

    job: str
    operation: str  # its place in the routing, or by hand its label
    machine: str
    start: float
    end: float
    step: str = ""
    family: str = ""
    resources: Sequence[str] = ()
    end_is: str = ""
    status: str = ""  # one of the words in REPORTED
    quantity_done: float | None = None
    actual_start: float | None = None
    actual_end: float | None = None
    solution: int = 1
    sublot: int = 1
    mode: str = ""


class Plan(NamedTuple):
    """The rows of a schedule, and the finished work that it remembers besides."""

    source: str
    rows: Sequence[PlanRow]
    bygones: Sequence[Bygone] = ()


NO_PLAN = Plan("", ())
