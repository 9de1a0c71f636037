"""Pair text: a line of `machine duration` pairs for each job, as in OR-Library."""

from collections.abc import Iterable

from solver.formats.text.tokens import Tokens
from solver.model.building.builder import ShopBuilder
from solver.model.units import Exact

Route = list[tuple[int, Exact]]
_CLOSING = ["-1", "-1"]
_LEAST_SHARE_IN_USE = 0.7


def looks_like_pairs(tokens: Tokens) -> bool:
    """Whether the file has the usual shape: one pair for each job and machine."""
    full_lines = tokens.line_lengths.count(2 * tokens.machines)
    fits = len(tokens.words) == 2 * tokens.jobs * tokens.machines
    return len(tokens.header) == 2 and (fits or 2 * full_lines > len(tokens.line_lengths))


def looks_like_any_pairs(tokens: Tokens) -> bool:
    """Routes of any length could be anything, so most declared machines must be in use."""
    lengths = tokens.line_lengths
    if len(tokens.header) != 2 or len(lengths) != tokens.jobs or any(n % 2 for n in lengths):
        return False
    is_cut_short = set(lengths[:-1]) == {2 * tokens.machines} and lengths[-1] < lengths[0]
    is_closed = tokens.words[-2:] == _CLOSING
    return is_closed or (
        len(set(tokens.words[::2])) >= _LEAST_SHARE_IN_USE * tokens.machines and not is_cut_short
    )


def read_pairs(tokens: Tokens, *, any_length: bool = True) -> ShopBuilder:
    """Read a job from each line. Only with `any_length` may jobs have more or fewer pairs."""
    tokens.rewind()
    lengths, full = tokens.line_lengths, 2 * tokens.machines
    if len(lengths) != tokens.jobs and len(tokens.words) == full * tokens.jobs:
        lengths = [full] * tokens.jobs  # the jobs are wrapped over lines
    routes: list[Route] = []
    for length in lengths:
        if len(routes) == tokens.jobs:
            raise tokens.error(f"extra numbers follow the {tokens.jobs} jobs", tokens.position)
        if length % 2 or (length != full and not any_length):
            cause = f"{length} numbers, where a job has {tokens.machines} `machine duration` pairs"
            raise tokens.error(cause, tokens.position)
        stop = tokens.position + length
        steps = range(length // 2 - (length > 2 and tokens.words[stop - 2 : stop] == _CLOSING))
        routes.append([(tokens.machine(), tokens.quantity("the duration")) for _ in steps])
        tokens.position = stop
    if len(routes) < tokens.jobs:
        raise tokens.error(f"the file ends early, after {len(routes)} of {tokens.jobs} jobs")
    return routes_builder(tokens.path.stem, tokens.machine_names(), routes)


def routes_builder(name: str, machines: Iterable[str], routes: list[Route]) -> ShopBuilder:
    """Jobs that all share one route are a permutation flow shop."""
    first, *others = {tuple(machine for machine, _ in route) for route in routes}
    builder = ShopBuilder(
        name, machines=machines, flow_shop=not others and len(set(first)) == len(first)
    )
    for job, route in enumerate(routes, 1):
        builder.add_job(f"J{job}", [{f"M{machine}": duration} for machine, duration in route])
    return builder
