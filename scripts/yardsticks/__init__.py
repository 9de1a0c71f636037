"""Textbook methods on one core, to measure the search against. They share no code with it.

Each gives a schedule, which `islands.check` then verifies and scores.
"""

import csv
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import islands
from solver.arrays import Ints

# A start, an end and an option for each operation, and its one resource if the shop has any
Plan = tuple[Ints, Ints, Ints, Ints | None]
Yardstick = Callable[[islands.Shop, float], Plan]


def values_of(yardstick: Yardstick, shop: islands.Shop, seconds: float) -> dict[str, float]:
    """The objectives of the schedule that a `yardstick` finds for a `shop` in so many `seconds`."""
    starts, ends, options, held = yardstick(shop, seconds)
    rows = [["job", "operation", "machine", "start", "end", "resources"]]
    for operation, option in enumerate(options):
        job, machine = shop.job_of[operation], shop.option_machine[option]
        times = [str(own[operation] / shop.ticks_per_unit) for own in (starts, ends)]
        resource = (
            shop.resources.names[held[operation]] if shop.resources and held is not None else ""
        )
        names = [shop.job_names[job], str(shop.step_number[operation]), shop.machine_names[machine]]
        rows.append([*names, *times, resource])
    with TemporaryDirectory() as folder:
        with (path := Path(folder, "plan.csv")).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
        (verdict,) = islands.check(shop, path)
    if verdict.violations:
        raise RuntimeError(f"the yardstick cannot take {shop.name}: {verdict.violations[0]}")
    return verdict.objectives
