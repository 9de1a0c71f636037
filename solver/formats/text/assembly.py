"""Assembly text (Birgin et al. 2014): operations, arcs between them, and their machines."""

from collections.abc import Sequence
from pathlib import Path

from solver.formats.text.fjs import read_operation
from solver.formats.text.tokens import NumberLine, Tokens
from solver.model.building.builder import ShopBuilder


def looks_like_assembly(lines: Sequence[NumberLine]) -> bool:
    """A header `operations arcs machines`, and then that many lines of two numbers."""
    header = lines[0].words
    if len(header) != 3 or not all(
        word.isascii() and word.isdigit() and len(word) < 9 for word in header
    ):
        return False
    arcs = int(header[1])
    return (
        len(lines) > arcs + 1
        and all(len(line.words) == 2 for line in lines[1 : arcs + 1])
        and len(lines[arcs + 1].words) > 2
    )


def read_assembly(lines: Sequence[NumberLine], path: Path) -> ShopBuilder:
    """Chains of operations become jobs, in the order of their first; other arcs are precedences."""
    tokens = Tokens(lines, path, machines_at=min(2, len(lines[0].words) - 1) if lines else 1)
    count = tokens.jobs
    if len(tokens.header) != 3 or not tokens.header[1].isdecimal():
        raise tokens.error("the header must be `operations arcs machines`")
    arcs = {
        (_operation(tokens), _operation(tokens)): tokens.place()
        for _ in range(int(tokens.header[1]))
    }
    options = [read_operation(tokens, f"operation {number}") for number in range(count)]
    if tokens.remaining:
        raise tokens.error(f"extra numbers follow the {count} operations", tokens.position)
    previous: dict[int, int] = {}
    continued: set[int] = set()
    for before, after in sorted(arcs):
        if before < after and before not in continued and after not in previous:
            previous[after] = before
            continued.add(before)
    routes: dict[str, list[int]] = {}
    steps: list[tuple[str, int]] = []
    for operation in range(count):
        job = steps[previous[operation]][0] if operation in previous else f"J{len(routes) + 1}"
        routes.setdefault(job, []).append(operation)
        steps.append((job, len(routes[job])))
    builder = ShopBuilder(path.stem, machines=tokens.machine_names())
    for job, route in routes.items():
        builder.add_job(job, [options[operation] for operation in route])
    for (before, after), place in arcs.items():
        if previous.get(after) != before:
            (one, first), (other, second) = steps[before], steps[after]
            builder.add_precedence(
                one, other, before_operation=first, after_operation=second, source=place
            )
    return builder


def _operation(tokens: Tokens) -> int:
    if (number := tokens.count("an arc's operation")) >= tokens.jobs:
        raise tokens.error(
            f"operation {number} is out of range: the header declares {tokens.jobs}, from 0"
        )
    return number
