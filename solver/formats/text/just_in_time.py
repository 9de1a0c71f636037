"""Baptiste, Flamini and Sourd's job shops, in which each step has a due date and two weights."""

from solver.formats.text.tokens import Tokens
from solver.model.building.builder import ShopBuilder
from solver.model.description.operation import Operation

_NUMBERS_OF_A_STEP = 5


def looks_like_just_in_time(tokens: Tokens) -> bool:
    """Whether the file's `tokens` have a line for each job, with a step for each machine."""
    lengths = [_NUMBERS_OF_A_STEP * tokens.machines] * tokens.jobs
    return len(tokens.header) == 2 and tokens.line_lengths == lengths


def read_just_in_time(tokens: Tokens) -> ShopBuilder:
    """Read `machine duration due earliness_weight weight` for each step from the `tokens`."""
    tokens.rewind()
    routes = [[_step(tokens) for _ in range(tokens.machines)] for _ in range(tokens.jobs)]
    if tokens.remaining:
        raise tokens.error(f"extra numbers follow the {tokens.jobs} jobs", tokens.position)
    builder = ShopBuilder(tokens.path.stem, machines=tokens.machine_names())
    for job, route in enumerate(routes, 1):
        builder.add_job(f"J{job}", route)
    return builder


def _step(tokens: Tokens) -> Operation:
    machine = f"M{tokens.machine()}"
    return Operation(
        {machine: tokens.quantity("the duration")},
        step_due=tokens.quantity("the due date"),
        step_earliness_weight=tokens.quantity("the weight of earliness"),
        step_weight=tokens.quantity("the weight of tardiness"),
    )
