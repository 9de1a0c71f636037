"""A distributed island-model solver for multi-objective shop scheduling.

The names in `__all__` are the whole public API. They load on first use, so that the command
line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from islands.api import resume, solve
    from islands.archipelago.progress import Progress
    from islands.errors import RunError
    from islands.explaining.explain import explain
    from islands.instances import read_shop
    from islands.reporting.report import report
    from islands.results.check import check
    from islands.results.export import export
    from islands.runs.loading import load_run
    from islands.runs.result import Interrupted, Result
    from solver.algorithms.base import Algorithm
    from solver.errors import InputError
    from solver.model.building.builder import ShopBuilder
    from solver.model.description.operation import Mode, Operation
    from solver.model.shop import Shop
    from solver.pareto.points import Solutions

__version__ = "0.1.0"
__all__ = [
    "Algorithm",
    "InputError",
    "Interrupted",
    "Mode",
    "Operation",
    "Progress",
    "Result",
    "RunError",
    "Shop",
    "ShopBuilder",
    "Solutions",
    "check",
    "explain",
    "export",
    "load_run",
    "read_shop",
    "report",
    "resume",
    "solve",
]

_HOMES = {
    "islands.api": ("resume", "solve"),
    "islands.runs.loading": ("load_run",),
    "solver.model.description.operation": ("Mode", "Operation"),
    "islands.archipelago.progress": ("Progress",),
    "islands.errors": ("RunError",),
    "islands.explaining.explain": ("explain",),
    "islands.results.check": ("check",),
    "islands.results.export": ("export",),
    "islands.reporting.report": ("report",),
    "islands.runs.result": ("Interrupted", "Result"),
    "solver.algorithms.base": ("Algorithm",),
    "solver.errors": ("InputError",),
    "islands.instances": ("read_shop",),
    "solver.model.building.builder": ("ShopBuilder",),
    "solver.model.shop": ("Shop",),
    "solver.pareto.points": ("Solutions",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'islands' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
