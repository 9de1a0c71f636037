"""What an explanation holds. Times are in the shop's unit."""

from dataclasses import dataclass, field
from typing import NamedTuple

from islands.runs.result import Result


class RankedCause(NamedTuple):
    """One cause of lateness, at a work centre, a machine or a pool if it has a `subject`."""

    cause: str
    subject: str
    share: float  # of the weighted tardiness
    jobs: int  # in whose time it is found


class Step(NamedTuple):
    """One step on a job's way to its end."""

    step: str
    machine: str
    start: float
    end: float
    parts: dict[str, float]
    behind: dict[str, float]  # the jobs that its machine worked on while it waited
    resources: dict[str, float]  # the operators and tools that were waited for


class Link(NamedTuple):
    """One operation of the chain that sets a job's end."""

    job: str
    step: str
    machine: str
    start: float
    end: float
    cause: str  # for which it waits for the link before, or for which the chain begins here


class Remedy(NamedTuple):
    """A change that was tried, with the run that tried it."""

    kind: str
    change: str
    gain: float  # in the run's one objective, over the trial that changes nothing
    value: float
    late_jobs: int
    job_end: float | None  # of the job that is explained
    result: Result


@dataclass(frozen=True)
class JobExplanation:
    """Where one job's time goes. Its `parts` add up to its `end` less its `arrival`."""

    name: str
    arrival: float
    end: float
    due: float | None
    lateness: float
    end_in_empty_shop: float
    could_be_on_time: bool
    cause: str
    subject: str
    parts: dict[str, float]
    steps: list[Step]
    chain: list[Link]
    must_end_by: float | None = None


@dataclass(frozen=True)
class Explanation:
    """Why a schedule's jobs are late, or one of them. Printing it gives the command's text."""

    solution: int
    figures: dict[str, str]
    causes: list[RankedCause]
    job: JobExplanation | None
    remedies: list[Remedy]
    lines: list[str] = field(repr=False)

    def __str__(self) -> str:
        return "\n".join(self.lines)
