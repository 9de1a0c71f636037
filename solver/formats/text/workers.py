"""Flexible job shops with workers (Hutter et al.): FJS text with a duration for each worker."""

from solver.errors import InputError
from solver.formats.text.tokens import Tokens
from solver.model.building.builder import ShopBuilder
from solver.model.description.operation import Mode, Operation
from solver.model.limits import LIMITS


def looks_like_workers(tokens: Tokens) -> bool:
    """A header of three whole numbers, and a first job that fills its lines."""
    try:
        _read_job(tokens, 1, _workers(tokens))
    except InputError:
        return False
    return tokens.at_line_start


def read_workers(tokens: Tokens) -> ShopBuilder:
    """Workers become resources with one unit, named as the file numbers them: W1, W2."""
    workers, routes, operations = _workers(tokens), [], 0
    for job in range(1, tokens.jobs + 1):
        routes.append(_read_job(tokens, job, workers))
        if (operations := operations + len(routes[-1])) > LIMITS["operations"]:
            raise tokens.error(f"more operations than the limit of {LIMITS['operations']:,}")
    if tokens.remaining:
        raise tokens.error(
            f"extra numbers follow the last of the {tokens.jobs} jobs", tokens.position
        )
    builder = ShopBuilder(tokens.path.stem, machines=tokens.machine_names())
    names = {str(mode.operator) for route in routes for step in route for mode in step.modes}
    for name in sorted(names, key=lambda name: int(name[1:])):
        builder.add_resource(name)
    for job, route in enumerate(routes, 1):
        builder.add_job(f"J{job}", route)
    return builder


def _workers(tokens: Tokens) -> int:
    tokens.rewind()
    if len(tokens.header) != 3:
        raise tokens.error("the header must be `jobs machines workers`")
    return tokens.header_count(2, "the number of workers")


def _read_job(tokens: Tokens, job: int, workers: int) -> list[Operation]:
    steps = tokens.count(f"job {job}'s number of operations", 1)
    return [_read_step(tokens, f"operation {n + 1} of job {job}", workers) for n in range(steps)]


def _read_step(tokens: Tokens, name: str, workers: int) -> Operation:
    modes: dict[tuple[int, int], Mode] = {}
    for _ in range(tokens.count(f"the number of machines of {name}", 1)):
        machine = tokens.machine()
        for _ in range(tokens.count("the number of workers", 1)):
            if (worker := tokens.count("the worker")) > workers:
                raise tokens.error(
                    f"worker {worker} is out of range: the header declares {workers} workers"
                )
            mode = Mode(f"M{machine}", tokens.quantity("the duration"), operator=f"W{worker}")
            if modes.setdefault((machine, worker), mode) != mode:
                raise tokens.error(f"{name} has two durations on M{machine} with W{worker}")
    return Operation(modes=list(modes.values()))
