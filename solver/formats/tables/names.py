"""Names of jobs, steps and machines: their order, their patterns, and those that look alike."""

import re
from collections.abc import Iterable


def natural_order(name: str) -> tuple[list[tuple[int, str]], str]:
    """A key for a `name` that sorts J2 before J10."""
    parts = re.split(r"([0-9]+)", name)
    digits = (part.lstrip("0") if index % 2 else None for index, part in enumerate(parts))
    return [(0, p) if d is None else (len(d), d) for p, d in zip(parts, digits, strict=True)], name


def pattern_of(name: str) -> str:
    return re.sub(r"\d+", "#", name.casefold())


def are_numbered_alike(names: Iterable[str]) -> bool:
    """Whether the `names` differ only in a number, as M1, M2 and M10 do."""
    first, *others = {pattern_of(name) for name in names} or {""}
    return "#" in first and not others
