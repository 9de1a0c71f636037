"""What a shop's tables say that can only be settled once the plan so far and the time are known."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from solver.model.description.jobs import Option
from solver.model.description.setups import SetupTables
from solver.model.units import Exact


class Status(IntEnum):
    """Where an operation stands. Stored shops hold these numbers."""

    PLANNED = 0
    DONE = 1
    RUNNING = 2
    FREED = 3  # the earlier plan had begun it, and it is planned anew
    FIXED = 4
    PINNED = 5
    NOT_STARTED = 6
    CANCELLED = 7

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", " ")


REPORTED = {
    status.word: status
    for status in (Status.DONE, Status.RUNNING, Status.NOT_STARTED, Status.CANCELLED)
}


class Report(NamedTuple):
    """What really happened to an operation or a job. Times are in the shop's unit."""

    job: str
    operations: Sequence[int]  # none if they have left the shop
    status: Status | None  # None leaves it to the other fields
    source: str
    is_for_job: bool = False
    quantity_done: Exact | None = None
    machines: Sequence[str] = ()  # a machine, or a group's members
    start: Exact | float | None = None
    end: Exact | float | None = None
    resources: Sequence[str] = ()
    is_in_tables: bool = True  # otherwise only the plan knows of it

    @property
    def shows_work(self) -> bool:
        """Whether it says that something has been done."""
        if self.status is not None:
            return self.status in (Status.DONE, Status.RUNNING)
        return bool(self.quantity_done) or self.start is not None or self.end is not None


class Pin(NamedTuple):
    """An operation's machine or start, as a hard limit."""

    operations: Sequence[int]  # one step, on each route and in each lot that it holds for
    machines: Sequence[int]
    start: Exact | None
    source: str


class LooseLink(NamedTuple):
    """A precedence that names a job or a step which the shop does not have."""

    jobs: tuple[str, str]  # the one that is waited for, and the one that waits
    steps: tuple[str, str]  # their labels; empty for the whole job
    operations: tuple[Sequence[int], Sequence[int]]  # none on a side that is missing
    lag: Exact
    refusal: str  # unless an earlier plan explains it
    is_tied: bool = False  # by a longest wait


# Takes further families and the ticks to a unit. Gives the families that have rules, and tables.
SetupsWith = Callable[[Collection[str], int], tuple[tuple[str, ...], SetupTables]]


@dataclass(frozen=True)
class Floor:
    """The word from the shop floor, and what it takes to make sense of it."""

    reports: Sequence[Report] = ()  # of two for one operation, the later counts
    pins: Sequence[Pin] = ()
    loose_links: Sequence[LooseLink] = ()
    pieces: Sequence[Exact] = field(default=(), repr=False)  # by operation, unless all have one
    # By operation and machine: the first mode there, if it has a setup of its own
    setups: Mapping[tuple[int, int], Option] = field(default_factory=dict, repr=False)
    setups_with: SetupsWith | None = None  # if there are rules for families that no job has
