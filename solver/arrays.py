"""Names for the arrays that signatures pass around."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Ints: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[Any]
Flags: TypeAlias = NDArray[Any]
Records: TypeAlias = Any  # a structured array, whose fields kernels read as attributes
NamedArrays: TypeAlias = dict[str, NDArray[Any]]

# A Python int or any NumPy integer; in kernels, Numba settles which.
Int: TypeAlias = Any
Float: TypeAlias = Any
