"""Trying a user's functions on a few schedules, to learn the size of their values."""

import math

import numpy as np

from solver.model.feasibility.bounds import longest_paths
from solver.model.functions import returned
from solver.model.schedule import genes_by
from solver.model.shop import Definition, Shop
from solver.model.tasks import as_task_shop, as_tasks
from solver.model.verify import view_of
from solver.schedules import build_schedules

_SAMPLES = 8
_DIGITS, _MOST_PLACES, _USUAL_PLACES = 8, 9, 6


def calibrated(shop: Shop) -> tuple[Definition, ...]:
    """The `shop`'s definitions, with ticks and a typical change for each of its functions."""
    random, tasks = np.random.default_rng(0), as_task_shop(shop)
    first, counts = tasks.option_start[:-1], np.diff(tasks.option_start)
    heads = longest_paths(shop)[0][tasks.task_step]
    genes = [
        random.permutation(shop.jobs)
        if shop.is_flow_shop
        else genes_by(
            as_tasks(shop),
            heads + shop.mean_duration * random.random(shop.jobs)[tasks.job_of],
            first + random.integers(counts),
        )
        for _ in range(_SAMPLES)
    ]
    views = [view_of(shop, own) for own in build_schedules(shop, np.array(genes))]

    def scaled(own: Definition) -> Definition:
        values = np.array([returned(own.name, shop.functions[own.name], view) for view in views])
        most = abs(values).max()
        places = _DIGITS - math.ceil(math.log10(most)) if most else _USUAL_PLACES
        ticks = 10 ** min(max(places, 0), _MOST_PLACES)
        # Two schedules differ by about as many moves as they have operations.
        typical = (values.std() or most or 1) * ticks / math.sqrt(shop.operations)
        return own._replace(ticks=ticks, typical=float(typical))

    return tuple(scaled(own) if own.name in shop.functions else own for own in shop.definitions)
