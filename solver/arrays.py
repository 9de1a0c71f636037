"""Names for the arrays that signatures pass around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[Any]
Flags: TypeAlias = NDArray[Any]
Records: TypeAlias = Any  # a structured array, whose fields kernels read as attributes
NamedArrays: TypeAlias = dict[str, NDArray[Any]]

# A Python int or any NumPy integer; in kernels, Numba settles which.
Int: TypeAlias = Any
Float: TypeAlias = Any


def record_type(fields: list[tuple[str, Any]], *, align: bool = False) -> np.dtype[Any]:
    """A structured type whose `fields` are attributes in Python too, as they are in kernels."""
    return np.dtype((np.record, np.dtype(fields, align=align)))
