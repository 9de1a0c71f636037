"""Ruiz's flow shops: a row of times for each job, then a matrix of setups for each machine."""

import re

from solver.formats.text.pairs import routes_builder
from solver.formats.text.tokens import Tokens
from solver.model.building.builder import ShopBuilder
from solver.model.limits import require_within_limit

_SPLIT_HEADER = re.compile(r"(\s*\d+)[ \t]*\r?\n(\s*)(\d+)[ \t]*\r?(?=\n)")


def with_joined_header(text: str) -> str:
    """Put `jobs` and `machines` on one line, if the `text` has one for each and setups follow."""
    if not (header := _SPLIT_HEADER.match(text)):
        return text
    rest, skipped = text[header.end() :], "\n" * (1 + header[2].count("\n"))
    has_more_than_times = len(rest.split()) > int(header[1][-9:]) * int(header[3][:9])
    rows = (row.split() for row in rest.split("\n"))
    starts_with_times = len(next(filter(None, rows), [])) == int(header[3][:9])
    is_ours = has_more_than_times and starts_with_times
    return f"{header[1]} {header[3]}{skipped}{rest}" if is_ours else text


def looks_like_flow_setups(tokens: Tokens) -> bool:
    """Whether a row for each job is followed by rows with an entry for each job."""
    times, setups = tokens.line_lengths[: tokens.jobs], tokens.line_lengths[tokens.jobs :]
    is_taillards = tokens.jobs == tokens.machines == len(setups)
    fits = set(times) == {tokens.machines} and setups[:1] == [tokens.jobs]
    return len(tokens.header) == 2 and fits and not is_taillards


def read_flow_setups(tokens: Tokens) -> ShopBuilder:
    """Read the shop. A setup is from the row's job to the column's, and a first job has none."""
    tokens.rewind()
    jobs, machines = tokens.jobs, tokens.machines
    needed = jobs * machines * (1 + jobs)
    if len(tokens.words) != needed:
        cause = f"{jobs} jobs on {machines} machines, with their setups, need {needed} numbers"
        raise tokens.error(f"{cause}, but {len(tokens.words)} follow")
    require_within_limit(jobs * machines, "operations")
    require_within_limit(machines * (jobs + 1) ** 2, "setup entries")
    steps = range(1, machines + 1)
    routes = [[(step, tokens.quantity("the duration")) for step in steps] for _ in range(jobs)]
    builder = routes_builder(tokens.path.stem, (), routes)
    builder._use_setup_block([tokens.quantity("the setup time") for _ in range(tokens.remaining)])
    return builder
