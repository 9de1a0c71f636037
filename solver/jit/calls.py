"""Calling a user's function from a kernel by its address, so that cached kernels serve any."""

import ctypes
import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from solver.arrays import Floats
from solver.model.functions import ScheduleView, constants_of
from solver.model.shop import Shop


def _call_at(context: Any, address: Any) -> Any:
    """In a kernel, call the function at an `address`, which takes nothing and gives a float."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), [])

    return types.float64(types.int64), emit


call_at: Any = intrinsic(_call_at)


def _floats_at(context: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

    return types.CPointer(types.float64)(types.int64), emit


_pointer: Any = intrinsic(_floats_at)


def compiled(function: Callable[..., Any], shop: Shop, rows: Floats) -> Any:
    """A C function that applies a `function` to the `shop`'s schedule in the `rows`.

    It gives NaN for any error. The result is None if Numba cannot compile the function.
    """
    (job, operation, release, due, weight), where, shape = (
        constants_of(shop),
        rows.ctypes.data,
        rows.shape,
    )

    def call() -> float:
        own = numba.carray(_pointer(where), shape)
        view = ScheduleView(
            own[0].astype(np.int64), own[1], own[2], own[3], job, operation, release, due, weight
        )
        try:
            return float(inner(view))
        except Exception:
            return math.nan

    try:
        inner = numba.njit(getattr(function, "py_func", function), boundscheck=True)
        return numba.cfunc("float64()")(call).ctypes
    except Exception:  # Numba refuses code with errors of many kinds.
        return None


def interpreted(call: Callable[[], float]) -> Any:
    """A C function that makes this `call` in Python."""
    return ctypes.CFUNCTYPE(ctypes.c_double)(call)


def address_of(c_function: Any) -> int:
    """Where a `c_function` is."""
    return ctypes.cast(c_function, ctypes.c_void_p).value or 0
