"""The three ways in which a function is compiled.

Kernels never allocate: their buffers come from Python. That lets Numba drop reference
counting, which would otherwise dominate small functions over tuples of arrays.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from solver.arrays import Ints
from solver.cache import kernel_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """An entry point from Python, cached on disk."""
    config: Any = numba.config
    callers_folder, config.CACHE_DIR = config.CACHE_DIR, str(kernel_folder())
    try:
        compiler = numba.njit(cache=True, nogil=True, **_OPTIONS)
        return cast(Function, compiler(function))
    finally:
        config.CACHE_DIR = callers_folder


def routine(function: Function) -> Function:
    """A part of a kernel. Called from Python, it runs as plain Python."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A routine of a hot loop, merged into its callers."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


@inlined
def copy(source: Ints, target: Ints) -> None:
    """Stands in for slice assignment, which allocates when it suspects an overlap."""
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def fill(target: Ints, value: Any) -> None:
    for index in range(len(target)):
        target[index] = value


@inlined
def largest(values: Ints) -> Any:
    most = values[0]
    for index in range(1, len(values)):
        most = max(most, values[index])
    return most


@inlined
def total(values: Ints) -> Any:
    result = 0
    for index in range(len(values)):
        result += values[index]
    return result
