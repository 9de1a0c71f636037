"""Operators, tools and ovens for a made-up factory."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.formats.tables.writing import Rows, Tables

OVEN_CAPACITY, BAKING_TIMES = 150, (120, 180, 240)  # in pieces, and by recipe
_SHIFT_NAMES = ("early", "late", "night")
_TOOLS_OF_A_KIND = 3
_TENDING = 15  # minutes for which a machine that runs by itself needs its operator
_FILL = 0.7  # of a typical batch


class Extras(NamedTuple):
    """What each product needs besides its machines."""

    tool_step: Ints  # from 0; negative if it needs no tool
    tool_kind: Ints
    baked_after: Ints  # the step; negative if it goes into no oven
    recipe: Ints


def draw_extras(
    steps: Ints, tools: int, oven_minutes: float, pieces: int, random: np.random.Generator
) -> Extras:
    """Give products with so many `steps` their `tools`, and enough baking for the ovens' time.

    Args:
        steps: Each product's number of steps.
        tools: The number of tools, of which a few at a time are of one kind.
        oven_minutes: The time for which all ovens together should be busy.
        pieces: The quantity of all orders together.
        random: The generator to draw from.
    """
    count, kinds = len(steps), -(-tools // _TOOLS_OF_A_KIND)
    baked_share = oven_minutes * _FILL * OVEN_CAPACITY / np.mean(BAKING_TIMES) / pieces
    is_baked = random.permutation(count) < baked_share * count
    return Extras(
        np.where(tools > 0, random.integers(steps), -1),
        random.integers(max(kinds, 1), size=count),
        np.where(is_baked, random.integers(steps), -1),
        random.integers(len(BAKING_TIMES), size=count),
    )


def resource_tables(
    centre_of: Ints,
    operators: int,
    tools: int,
    ovens: int,
    shifts: int,
    random: np.random.Generator,
) -> Tables:
    """The tables of so many `operators`, `tools` and `ovens`, for so many `shifts`.

    `centre_of` has each machine's work centre. The skills are drawn from `random`.
    """
    machines: Rows = [("machine", "group", "batch_capacity")]
    machines += [(f"W{c + 1}-M{m + 1}", f"W{c + 1}", None) for m, c in enumerate(centre_of)]
    machines += [(f"Oven {oven + 1}", "Ovens", OVEN_CAPACITY) for oven in range(ovens)]
    resources: Rows = [("resource", "group")]
    resources += [(f"Tool {t + 1}", f"T{t // _TOOLS_OF_A_KIND + 1}") for t in range(tools)]
    tables = {"machines": machines, "secondary_resources": resources}
    hours: Rows = [("Ovens", "Mon-Sun", "00:00", "00:00")] * bool(ovens)
    if operators:
        crews = np.array_split(np.arange(operators), min(max(shifts, 1), operators))
        for shift, (name, crew) in enumerate(zip(_SHIFT_NAMES, crews, strict=False)):
            for operator, skills in zip(crew, _skills(centre_of, len(crew), random), strict=True):
                groups = [f"runs W{centre + 1}" for centre in skills] + [f"{name} shift"]
                resources += [(f"Operator {operator + 1}", group) for group in groups]
            times = (f"{(6 + 8 * own) % 24:02}:00" for own in (shift, shift + 1))
            hours.append((f"{name} shift", "Mon-Fri", *times))
        tables["needs"] = _needs(centre_of, len(crews[-1]), ovens)
    return tables | ({"shifts": hours} if shifts else {})


def _skills(centre_of: Ints, operators: int, random: np.random.Generator) -> list[list[int]]:
    """Each work centre is known to some of a shift's operators, and each knows at least three."""
    skills: list[set[int]] = [set() for _ in range(operators)]
    for turn, centre in enumerate(np.resize(centre_of, max(operators, len(centre_of)))):
        skills[turn % operators].add(int(centre))
    return [sorted(own | set(random.choice(centre_of, 2).tolist())) for own in skills]


def _needs(centre_of: Ints, operators: int, ovens: int) -> Rows:
    """The operators of a shift attend as many machines throughout, and only tend the others."""
    is_attended = np.bincount(centre_of).cumsum() <= 0.85 * operators
    rows: Rows = [("machine", "resource", "for")]
    rows += [
        (f"W{centre + 1}", f"runs W{centre + 1}", None if attended else _TENDING)
        for centre, attended in enumerate(is_attended)
    ]
    return rows + [("Ovens", f"runs W{len(is_attended)}", _TENDING)] * bool(ovens)
