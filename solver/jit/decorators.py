"""The ways in which a function is compiled.

Kernels never allocate: their buffers come from Python. That lets Numba drop reference
counting, which would otherwise dominate small functions over tuples of arrays.

`if problem.plant`, `if problem.rich` and `if problem.waits` are decided while compiling. A shop so
pays nothing for the tiers above its own, not even to compile them.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba

from solver.jit.cache import compile_in_turn, kernel_folder
from solver.jit.compiler import Compiler, make_callable_in_kernels

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "pipeline_class": Compiler,
}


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
    make_callable_in_kernels(function, inline=False)
    return function


def inlined(function: Function) -> Function:
    """A routine of a hot loop, merged into its callers."""
    make_callable_in_kernels(function, inline=True)
    return function
