"""An object's whole state as named arrays, so that checkpoints need no pickle."""

import json
from typing import Any, ClassVar

import numpy as np

from solver.arrays import NamedArrays


class Stateful:
    """Saves attributes that are arrays, numbers, generators, named tuples of those, or Stateful.

    Restoring needs an object built with the same arguments, which supplies the structure.
    """

    constants: ClassVar[frozenset[str]] = frozenset()  # attributes that never change

    def state(self) -> NamedArrays:
        arrays: NamedArrays = {}
        for name, value in vars(self).items():
            if name not in self.constants:
                _collect(value, name, arrays)
        return arrays

    def restore(self, arrays: NamedArrays) -> None:
        for name, value in vars(self).items():
            if name not in self.constants:
                setattr(self, name, _rebuilt(value, name, arrays))


def within(prefix: str, arrays: NamedArrays) -> NamedArrays:
    """The arrays whose names start with the prefix, without it."""
    return {name[len(prefix) :]: array for name, array in arrays.items() if name.startswith(prefix)}


def prefixed(prefix: str, arrays: NamedArrays) -> NamedArrays:
    return {prefix + name: array for name, array in arrays.items()}


def _collect(value: Any, name: str, arrays: NamedArrays) -> None:
    if isinstance(value, Stateful):
        arrays.update(prefixed(f"{name}.", value.state()))
    elif isinstance(value, np.random.Generator):
        arrays[name] = np.frombuffer(json.dumps(value.bit_generator.state).encode(), np.uint8)
    elif hasattr(value, "_fields"):
        for field in value._fields:
            _collect(getattr(value, field), f"{name}.{field}", arrays)
    elif isinstance(value, np.ndarray | np.generic | int | float):
        arrays[name] = np.array(value)
    else:
        raise TypeError(
            f"attribute {name!r} is a {type(value).__name__}, which no checkpoint can hold: "
            "keep it in NumPy arrays or numbers, or list it in the class's `constants`"
        )


def _rebuilt(value: Any, name: str, arrays: NamedArrays) -> Any:
    if isinstance(value, Stateful):
        value.restore(within(f"{name}.", arrays))
    elif isinstance(value, np.random.Generator):
        value.bit_generator.state = json.loads(arrays[name].tobytes())
    elif hasattr(value, "_fields"):
        parts = zip(value._fields, value, strict=True)
        return value._make(_rebuilt(part, f"{name}.{field}", arrays) for field, part in parts)
    elif name in arrays:  # an attribute that is newer than the checkpoint keeps its first value
        return arrays[name].copy() if isinstance(value, np.ndarray) else arrays[name].item()
    return value
