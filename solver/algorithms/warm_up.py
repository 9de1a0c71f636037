"""Compiling an algorithm's kernels, once for each machine, before a run's clock starts."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial

from filelock import FileLock

from solver.algorithms.registry import Entry
from solver.cache import kernel_folder
from solver.model.builder import ShopBuilder
from solver.model.objectives import default_objectives
from solver.model.shop import Shop

_STEPS = 40  # enough for every built-in algorithm to reach all of its kernels


def is_compiled(entry: Entry, shop: Shop) -> bool:
    return (kernel_folder() / _marker(entry, shop)).exists()


def warm_up(entry: Entry, shop: Shop) -> None:
    """Load or compile the kernels by running on a tiny shop of the same kind."""
    folder, marker = kernel_folder(), _marker(entry, shop)
    rehearsal = partial(_rehearse, entry, shop.is_flow_shop)
    if not (folder / marker).exists():
        with FileLock(folder / f"{marker}.lock"):
            surviving_bad_cache(rehearsal)
            (folder / marker).touch()
    else:
        surviving_bad_cache(rehearsal)


def _marker(entry: Entry, shop: Shop) -> str:
    name = "own" if entry.own_class else entry.name
    return f"{name}-{'flow' if shop.is_flow_shop else 'job'}.ready"


def surviving_bad_cache(use_kernels: Callable[[], None]) -> None:
    try:
        use_kernels()
    except Exception:
        # A process that was killed while writing can leave Numba's files unreadable, and
        # those raise errors of any kind. An error with another cause comes again.
        for path in kernel_folder().rglob("*.nb[ic]"):
            path.unlink(missing_ok=True)
        use_kernels()


def _rehearse(entry: Entry, flow_shop: bool) -> None:
    from solver.algorithms.base import Algorithm

    class Sampler(Algorithm):
        """Stands in for a user's algorithm, which can only call the base class's kernels."""

        def step(self, limit: int) -> None:
            self.evaluate(self.random_genes(1))

    builder = ShopBuilder(flow_shop=flow_shop)
    for job in range(4):
        choices = 1 if flow_shop else 2
        route = [
            {f"M{step + k}": 1 + (job + 2 * k + step) % 5 for k in range(choices)}
            for step in range(2)
        ]
        builder.add_job(f"J{job}", route)
    tiny = builder.build()
    small = {spec.name: 10 for spec in fields(entry.parameter_set) if spec.name == "population"}
    kind = Sampler if entry.own_class else entry.load()
    parameters = entry.parameters({} if entry.own_class else small)
    algorithm = kind(tiny, default_objectives(tiny), parameters, 0)
    for _ in range(_STEPS):
        algorithm.step(10**6)
    algorithm.immigrate(algorithm.emigrants())
