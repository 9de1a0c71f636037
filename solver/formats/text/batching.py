"""Complex job shops (Knopp, Dauzère-Pérès and Yugma 2017): recipes, batch machines and setups."""

import re

from solver.formats.reading import Reading
from solver.formats.text.tokens import Tokens
from solver.model.building.builder import ShopBuilder
from solver.model.description.operation import Operation
from solver.model.limits import LIMITS
from solver.model.units import Exact

_OBJECTIVE = re.compile(r"^[ \t]*(TWC|TWT)[ \t\r]*$", re.MULTILINE | re.IGNORECASE)


def objective_in(text: str) -> str | None:
    """The word that follows the header of such a file, if the `text` has it."""
    return match[1].upper() if (match := _OBJECTIVE.search(text[:10_000])) else None


def read_batching(tokens: Tokens, objective: str | None, reading: Reading) -> ShopBuilder:
    """Families are named R0, R1. With the `objective` TWC, all jobs are due at 0."""
    if len(tokens.header) != 3 or not objective:
        raise tokens.error("the file must begin with `jobs machines families`, then TWC or TWT")
    families = tokens.header_count(2, "the number of families")
    jobs = [_read_job(tokens, job + 1, families) for job in range(tokens.jobs)]
    if sum(len(route) for _, route in jobs) > LIMITS["operations"]:
        raise tokens.error(f"more operations than the limit of {LIMITS['operations']:,}")
    builder = ShopBuilder(tokens.path.stem)
    for machine in range(tokens.machines):
        capacity = tokens.count(f"the batch capacity of machine {machine}", 1)
        builder.add_machine(f"M{machine}", batch_capacity=capacity)
    used = {family for _, route in jobs for family in route}
    steps = [_read_family(tokens, family, family in used) for family in range(families)]
    for before in range(families):
        for after in range(families):
            if (time := tokens.quantity("the setup time")) and {before, after} <= used:
                builder.add_setup(f"R{before}", f"R{after}", time)
    if tokens.remaining:
        raise tokens.error("extra numbers follow the matrix of setups", tokens.position)
    if objective == "TWC":
        reading.note(
            f"{tokens.path.name} asks for the weighted sum of completion times. "
            "Every job is due at 0, so that is `total_tardiness`"
        )
    for job, ((release, due, weight), route) in enumerate(jobs, 1):
        builder.add_job(
            f"J{job}",
            [steps[family] for family in route],
            release=release,
            due=due if objective == "TWT" else 0,
            weight=weight,
        )
    return builder


def _read_job(tokens: Tokens, job: int, families: int) -> tuple[list[Exact], list[int]]:
    values = [tokens.quantity(f"job {job}'s {what}") for what in ("release", "due date", "weight")]
    steps = tokens.count(f"job {job}'s number of operations", 1)
    return values, [_index(tokens, "family", families) for _ in range(steps)]


def _read_family(tokens: Tokens, family: int, is_used: bool) -> Operation:
    durations: dict[str, Exact] = {}
    for _ in range(tokens.count(f"family {family}'s number of machines", int(is_used))):
        machine = f"M{_index(tokens, 'machine', tokens.machines)}"
        if durations.setdefault(machine, time := tokens.quantity("the duration")) != time:
            raise tokens.error(f"family {family} has two durations on {machine}")
    return Operation(durations, family=f"R{family}")


def _index(tokens: Tokens, what: str, count: int) -> int:
    if (number := tokens.count(f"the {what}")) >= count:
        raise tokens.error(f"{what} {number} is out of range: the header declares {count}, from 0")
    return number
