"""The ways in which a function is compiled.

Kernels never allocate: their buffers come from Python. That lets Numba drop reference
counting, which would otherwise dominate small functions over tuples of arrays.
"""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any, TypeVar, cast

import numba

from solver.jit.cache import compile_in_turn, kernel_folder
from solver.jit.compiler import Compiler, Types, make_callable_in_kernels

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "pipeline_class": Compiler,
}
# The other versions of each varying routine, by the field of its first argument that calls for them
_VERSIONS: dict[Callable[..., Any], dict[str, Callable[..., Any]]] = {}
_TIERS = ("rich", "plant")


def kernel(function: Function) -> Function:
    """An entry point from Python, cached on disk."""
    config: Any = numba.config
    callers_folder, config.CACHE_DIR = config.CACHE_DIR, str(kernel_folder())
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = callers_folder
    name = f"{function.__module__}.{function.__name__}"
    dispatcher.compile = partial(compile_in_turn, name, dispatcher.compile)
    return cast(Function, dispatcher)


def routine(function: Function) -> Function:
    """A part of a kernel, which passes it no keywords. From Python, it runs as plain Python."""
    make_callable_in_kernels(function, lambda types: function, inline=False)
    return function


def inlined(function: Function) -> Function:
    """A routine of a hot loop, merged into its callers."""
    make_callable_in_kernels(function, lambda types: function, inline=True)
    return function


def varying(plain: Function) -> Function:
    """An inlined routine of which `in_a_plant` and `in_a_rich_plant` give other versions.

    The version is chosen while compiling, by whether the first argument's `rich` and `plant` are
    None. A shop so pays nothing for the tiers above its own, not even to compile them. A call from
    Python makes the same choice.
    """
    versions: dict[str, Callable[..., Any]] = {}

    def version_with(has: Callable[[str], bool]) -> Callable[..., Any]:
        return next((versions[tier] for tier in _TIERS if tier in versions and has(tier)), plain)

    @wraps(plain)
    def either(first: Any, *others: Any) -> Any:
        return version_with(lambda tier: getattr(first, tier) is not None)(first, *others)

    def version_for(types: Types) -> Callable[..., Any]:
        return version_with(lambda tier: types[0][types[0].fields.index(tier)] != numba.types.none)

    _VERSIONS[either] = versions
    make_callable_in_kernels(either, version_for, inline=True)
    return cast(Function, either)


def in_a_plant(plain: Function) -> Callable[[Function], None]:
    """Make the decorated function the version for plants of the `plain` one."""
    return partial(_VERSIONS[plain].__setitem__, "plant")


def in_a_rich_plant(plain: Function) -> Callable[[Function], None]:
    """Make the decorated function the version for rich plants of the `plain` one."""
    return partial(_VERSIONS[plain].__setitem__, "rich")
