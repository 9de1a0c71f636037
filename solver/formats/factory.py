"""A made-up factory: work centres, a range of products, and orders that arrive over time."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.formats.factory_resources import BAKING_TIMES, Extras, draw_extras, resource_tables
from solver.formats.generate import require_size
from solver.formats.tables.writing import Rows, Tables
from solver.model.limits import require_within_limit

_FAMILIES = 10
_JOBS_PER_PRODUCT = 4
_WEEK, _SHIFT = 7 * 24 * 60, 8 * 60
_BACKLOG = 0.1  # the share of orders that are there from the start


class Factory(NamedTuple):
    jobs: int
    machines: int
    operations: int  # the most of a job
    flexibility: float  # the mean size of a work centre
    load: float
    shifts: int | None
    assemblies: float
    operators: int = 0
    tools: int = 0
    ovens: int = 0


def factory_tables(size: Factory, seed: int) -> Tables:
    """Make up a factory of this `size` from a `seed`, in minutes.

    A step takes a fixed time and a time for each piece, and longer on older machines.
    """
    require_size(size.jobs, size.machines, size.operations)
    require_within_limit(
        int(size.jobs * size.operations * min(size.flexibility, size.machines)), "machine choices"
    )
    random = np.random.default_rng(seed)
    count = max(round(size.machines / size.flexibility), 1)
    centre_of = np.sort(
        np.append(np.arange(count), random.integers(count, size=size.machines - count))
    )
    centres = [np.flatnonzero(centre_of == centre) for centre in range(count)]
    slowness = random.uniform(1, 1.3, size.machines)
    products = [
        _routing(size, centre_of, random) for _ in range(max(size.jobs // _JOBS_PER_PRODUCT, 1))
    ]
    product = random.integers(len(products), size=size.jobs)
    quantity = random.integers(5, 51, size.jobs)

    operations: Rows = [("job", "operation", "machine", "duration")]
    work = np.zeros(size.jobs)
    for job in range(size.jobs):
        for step, (centre, fixed, per_piece) in enumerate(products[product[job]], 1):
            durations = (fixed + quantity[job] * per_piece * slowness[centres[centre]]).round()
            work[job] += durations.mean()
            for machine, duration in zip(centres[centre], durations, strict=True):
                operations.append(
                    (f"O{job + 1}", step, f"W{centre + 1}-M{machine + 1}", int(duration))
                )

    stretch = _WEEK / (5 * _SHIFT * size.shifts) if size.shifts else 1
    horizon = stretch * work.sum() / size.machines / size.load
    release = np.sort(random.uniform(-_BACKLOG, 1 - _BACKLOG, size.jobs)).clip(0) * horizon
    due = release + stretch * work * random.triangular(1.2, 2, 5, size.jobs)
    if is_rich := size.operators or size.tools or size.ovens:
        # With a generator of their own, these leave the rest of the factory as it is.
        own = np.random.default_rng([seed, 1])
        steps, busy = np.array(list(map(len, products))), size.ovens * size.load * horizon / stretch
        extras = draw_extras(steps, size.tools, busy, int(quantity.sum()), own)
        operations = _with_extras(operations, product, extras)
        due += (
            stretch
            * np.take(BAKING_TIMES, extras.recipe[product])
            * (extras.baked_after >= 0)[product]
        )
    links = _assemblies(size, due, stretch * work, random)
    family, weight = product % _FAMILIES, random.choice([1, 2, 5], size.jobs, p=[0.6, 0.3, 0.1])
    columns = zip(
        family.tolist(),
        release.astype(int).tolist(),
        due.astype(int).tolist(),
        weight.tolist(),
        strict=True,
    )
    tables: Tables = {
        "operations": operations,
        "jobs": [
            ("job", "family", "release", "due", "weight"),
            *((f"O{job}", f"F{f + 1}", *rest) for job, (f, *rest) in enumerate(columns, 1)),
        ],
        "setups": _setups(np.unique(family), random),
    }
    if len(links) > 1:
        tables["precedences"] = links
    if size.shifts:
        tables["shifts"] = [
            ("days", "from", "to"),
            ("Mon-Fri", "06:00", f"{(6 + 8 * size.shifts) % 24:02}:00"),
        ]
        tables["settings"] = [("name", "value"), ("start", "2031-03-03 06:00"), ("unit", "minutes")]
    if is_rich:
        added = resource_tables(
            centre_of, size.operators, size.tools, size.ovens, size.shifts or 0, own
        )
        if size.shifts:
            (header, hours), others = tables["shifts"], added["shifts"]
            added["shifts"] = [("machine", *header), (None, *hours), *others]
        tables |= {name: rows for name, rows in added.items() if len(rows) > 1}
    if size.ovens:
        sizes = ["size", *quantity.tolist()]
        tables["jobs"] = [(*row, cell) for row, cell in zip(tables["jobs"], sizes, strict=True)]
    return tables


def _with_extras(operations: Rows, product: Ints, extras: Extras) -> Rows:
    """Number the steps 10, 20, and so on, with a tool beside one and an oven's step after one."""
    rows: Rows = [(*operations[0], "tool", "family", "interruptible")]
    for (job, step), own in groupby(operations[1:], lambda row: (str(row[0]), int(str(row[1])))):
        tool_step, kind, baked_after, recipe = (int(x[product[int(job[1:]) - 1]]) for x in extras)
        tool = f"T{kind + 1}" if step == tool_step + 1 else None
        rows += [(job, 10 * step, *row[2:], tool, None, None) for row in own]
        if step == baked_after + 1:
            baking = "Ovens", BAKING_TIMES[recipe], None, f"R{recipe + 1}", "no"
            rows.append((job, 10 * step + 5, *baking))
    return rows


def _routing(
    size: Factory, centre_of: Ints, random: np.random.Generator
) -> list[tuple[int, int, float]]:
    """Work mostly flows from the first centres to the last, and a centre gets work by its size."""
    steps = int(random.integers((size.operations + 2) // 3, size.operations + 1))
    visited = random.choice(centre_of, steps)
    visited = visited[np.argsort(visited + random.normal(0, centre_of.max() / 4, steps))]
    return [(centre, int(random.integers(5, 26)), random.uniform(0.3, 3)) for centre in visited]


def _setups(families: Ints, random: np.random.Generator) -> Rows:
    """Families lie in a plane: a changeover grows with the distance, but its cost need not."""
    places = random.random((_FAMILIES, 2))
    time = 5 + 35 * np.linalg.norm(places[:, None] - places, axis=2)
    cost = time * random.uniform(0.3, 2, time.shape)
    pairs = ((a, b) for a in families for b in families if a != b)
    return [
        ("from", "to", "time", "cost"),
        *((f"F{a + 1}", f"F{b + 1}", round(time[a, b]), round(cost[a, b])) for a, b in pairs),
    ]


def _assemblies(size: Factory, due: Floats, work: Floats, random: np.random.Generator) -> Rows:
    """A part feeds an order that comes soon after it, whose due date moves to allow for that."""
    parts = np.sort(
        random.choice(
            size.jobs - 1, min(round(size.assemblies * size.jobs), size.jobs - 1), replace=False
        )
    )
    rows: Rows = [("before", "after")]
    for part in parts:
        whole = min(part + int(random.integers(1, 10)), size.jobs - 1)
        due[whole] = max(due[whole], due[part] + work[whole])
        rows.append((f"O{part + 1}", f"O{whole + 1}"))
    return rows
