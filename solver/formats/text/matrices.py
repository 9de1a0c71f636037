"""Taillard's files and bare matrices: times and machines for a job shop, times for a flow shop."""

from solver.formats.text.pairs import routes_builder
from solver.formats.text.tokens import Tokens
from solver.model.building.builder import ShopBuilder
from solver.model.limits import require_within_limit
from solver.model.units import Exact

_FLOW_HEADER = 5  # Taillard's has jobs, machines, a seed and two bounds


def looks_like_taillard(tokens: Tokens) -> bool:
    """A row of times for each job, then for each job its machines, every one once."""
    if tokens.line_lengths != [tokens.machines] * (2 * tokens.jobs):
        return len(tokens.header) > _FLOW_HEADER
    routes = tokens.words[len(tokens.words) // 2 :]
    return len(set(routes)) == tokens.machines or len(tokens.header) > _FLOW_HEADER


def has_machine_rows(tokens: Tokens) -> bool:
    return (
        len(tokens.header) == _FLOW_HEADER or tokens.line_lengths == [tokens.jobs] * tokens.machines
    )


def has_job_rows(tokens: Tokens) -> bool:
    return len(tokens.header) == 2 and tokens.line_lengths == [tokens.machines] * tokens.jobs


def read_taillard(tokens: Tokens) -> ShopBuilder:
    times = _times(tokens, tokens.jobs, tokens.machines, matrices=2)
    routes = [[(tokens.machine(), time) for time in row] for row in times]
    builder = routes_builder(tokens.path.stem, tokens.machine_names(), routes)
    builder._flow_shop = False
    return builder


def read_machine_rows(tokens: Tokens) -> ShopBuilder:
    return _line(tokens, list(zip(*_times(tokens, tokens.machines, tokens.jobs), strict=True)))


def read_job_rows(tokens: Tokens) -> ShopBuilder:
    return _line(tokens, _times(tokens, tokens.jobs, tokens.machines))


def _line(tokens: Tokens, jobs: list[tuple[Exact, ...]]) -> ShopBuilder:
    return routes_builder(tokens.path.stem, (), [list(enumerate(times, 1)) for times in jobs])


def _times(tokens: Tokens, rows: int, columns: int, matrices: int = 1) -> list[tuple[Exact, ...]]:
    tokens.rewind()
    if len(tokens.words) != matrices * rows * columns:
        cause = (
            f"{tokens.jobs} jobs on {tokens.machines} machines need {matrices * rows * columns} "
            "numbers"
        )
        raise tokens.error(f"{cause}, but {len(tokens.words)} follow")
    require_within_limit(rows * columns, "operations")
    return [tuple(tokens.quantity("the duration") for _ in range(columns)) for _ in range(rows)]
