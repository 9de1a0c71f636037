"""Names for the arrays that signatures pass around."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Ints: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[Any]
Flags: TypeAlias = NDArray[Any]
NamedArrays: TypeAlias = dict[str, NDArray[Any]]

# In kernels a scalar may be a Python int or any NumPy integer; Numba settles which.
Int: TypeAlias = Any
