"""Compiling the kernels that a run needs, once for each machine, before its clock starts."""

from collections.abc import Mapping
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from filelock import Timeout

from solver.algorithms.parts import Part, Tier
from solver.algorithms.registry import Entry
from solver.garbage import no_garbage_collection
from solver.jit.cache import compiling_lock, kernel_folder, surviving_bad_cache
from solver.model.building.builder import ShopBuilder
from solver.model.objectives import objective_of
from solver.model.shop import Shop
from solver.model.terms import Unit


class Blueprint(NamedTuple):
    """All that an island is made from, but for its seed."""

    shop: Shop
    objectives: tuple[str, ...]
    entry: Entry
    parameters: Mapping[str, Any]


def is_compiled(blueprint: Blueprint) -> bool:
    """Whether this machine has already compiled all that the `blueprint` needs."""
    return all(marker.exists() for marker in _markers(blueprint).values())


def warm_up(blueprint: Blueprint) -> None:
    """Load or compile each part. Islands that start together each take one that is still free."""
    waiting = list(_markers(blueprint).items())
    passed_over = 0
    while waiting:
        part, marker = waiting.pop(0)
        rehearsal = partial(_rehearse, blueprint, part)
        if marker.exists():
            surviving_bad_cache(rehearsal)
            continue
        try:
            patience = 0.2 if passed_over > len(waiting) else 0
            with compiling_lock(marker.name).acquire(patience), no_garbage_collection():
                surviving_bad_cache(rehearsal)
                marker.touch()
            passed_over = 0
        except Timeout:
            waiting.append((part, marker))
            passed_over += 1


def _markers(blueprint: Blueprint) -> dict[Part, Path]:
    shop, objectives, entry, parameters = blueprint
    name = "own" if entry.own_class else entry.name
    parts = entry.parts(shop, objectives, entry.parameters(parameters))
    return {part: kernel_folder() / f"{name}-{'-'.join(part)}.ready" for part in parts}


def _rehearse(blueprint: Blueprint, part: Part) -> None:
    from solver.algorithms.base import Algorithm

    class Sampler(Algorithm):
        """Stands in for a user's algorithm, which can only call the base class's kernels."""

        def step(self, limit: int) -> None:
            self.evaluate(self.random_genes(1))

    shop, names, entry, _ = blueprint
    # The kernels are the same for all objectives, and the tiny shop has no data for these.
    is_own = {name: objective_of(shop, name).unit is Unit.OWN for name in names}
    objectives = tuple(dict.fromkeys("total_workload" if is_own[n] else n for n in names))
    small = {spec.name: 10 for spec in fields(entry.parameter_set) if spec.name == "population"}
    kind = Sampler if entry.own_class else entry.load()
    algorithm = kind(
        _tiny_shop(part.tier), objectives, entry.parameters({} if entry.own_class else small), 0
    )
    algorithm._rehearse(part.name)
    algorithm.immigrate(algorithm.emigrants())


def _tiny_shop(tier: Tier) -> Shop:
    builder = ShopBuilder(flow_shop=tier is Tier.FLOW_SHOP)
    for job in range(4):
        choices = 1 if tier is Tier.FLOW_SHOP else 2
        route = [
            {f"M{step + k}": 1 + (job + 2 * k + step) % 5 for k in range(choices)}
            for step in range(2)
        ]
        builder.add_job(f"J{job}", route, due=5)
    if tier is Tier.PLANT:
        builder.add_precedence("J0", "J1")
    if tier is Tier.RICH_PLANT:
        builder.add_resource("crew", capacity=2)
        builder.add_need("crew")
    if tier is Tier.WAITS:
        builder.add_precedence("J0", "J1", max_wait=9)
    return builder.build()
