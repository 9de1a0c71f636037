"""Pair text: OR-Library job shops, and Taillard's and VRF flow shops."""

import numpy as np

from solver.formats.text.tokens import Tokens
from solver.model.builder import ShopBuilder
from solver.model.units import Exact


def looks_like_pairs(tokens: Tokens) -> bool:
    """Whether the file has the usual shape: one pair for each job and machine."""
    lengths = _line_lengths(tokens)
    full_lines = sum(length == 2 * tokens.machines for length in lengths)
    fits = len(tokens.words) == 2 * tokens.jobs * tokens.machines
    return len(tokens.header) == 2 and (fits or 2 * full_lines > len(lengths))


def read_pairs(tokens: Tokens, *, any_length: bool) -> ShopBuilder:
    """Read a job from each line. Only with `any_length` may jobs have more or fewer pairs."""
    tokens.rewind()
    lengths = _line_lengths(tokens)
    full = 2 * tokens.machines
    if len(lengths) != tokens.jobs and len(tokens.words) == full * tokens.jobs:
        lengths = [full] * tokens.jobs  # the jobs are wrapped over lines
    routes: list[list[tuple[int, Exact]]] = []
    for length in lengths:
        if len(routes) == tokens.jobs:
            raise tokens.error(f"extra numbers follow the {tokens.jobs} jobs", tokens.position)
        if length % 2 or (length != full and not any_length):
            cause = f"{length} numbers, where a job has {tokens.machines} `machine duration` pairs"
            raise tokens.error(cause, tokens.position)
        steps = range(length // 2)
        routes.append([(tokens.machine(), tokens.quantity("the duration")) for _ in steps])
    if len(routes) < tokens.jobs:
        raise tokens.error(f"the file ends early, after {len(routes)} of {tokens.jobs} jobs")
    first, *others = {tuple(machine for machine, _ in route) for route in routes}
    one_route = not others and len(set(first)) == len(first)
    builder = ShopBuilder(tokens.path.stem, machines=tokens.machine_names(), flow_shop=one_route)
    for job, route in enumerate(routes, 1):
        builder.add_job(f"J{job}", [{f"M{machine}": duration} for machine, duration in route])
    return builder


def _line_lengths(tokens: Tokens) -> list[int]:
    return np.diff([*tokens.line_starts, len(tokens.words)]).tolist()
