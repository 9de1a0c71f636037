"""An object's whole state as named arrays, so that checkpoints need no pickle."""

import json
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any, ClassVar

import numpy as np

from solver.arrays import NamedArrays


def saved_as(*same: str, **paths: str) -> Mapping[str, str]:
    """Each name in a checkpoint, with the attribute or dotted path that holds it today."""
    return {name: name for name in same} | paths


class Stateful:
    """Saves arrays, numbers, generators, named tuples of those, and other Stateful objects.

    Our classes list their state in `_saved`, under names that belong to the file format; all
    else is constant or scratch. A user's class lists nothing, and so saves every attribute that
    is not in `constants`.

    Restoring needs an object built with the same arguments, which supplies the structure.
    """

    constants: ClassVar[frozenset[str]] = frozenset()
    _saved: ClassVar[Mapping[str, str]] = {}

    def state(self) -> NamedArrays:
        arrays: NamedArrays = {}
        for name, owner, attribute in self._saved_attributes():
            _collect(getattr(owner, attribute), name, arrays)
        return arrays

    def restore(self, arrays: NamedArrays) -> None:
        for name, owner, attribute in self._saved_attributes():
            value = _rebuilt(getattr(owner, attribute), name, arrays)
            if isinstance(owner, tuple):  # one of a kernel's buffers
                getattr(owner, attribute)[:] = value
            else:
                setattr(owner, attribute, value)

    def _saved_attributes(self) -> Iterator[tuple[str, Any, str]]:
        paths: dict[str, str] = {}
        for kind in reversed(type(self).__mro__):
            paths |= vars(kind).get("_saved", {})
        if "_saved" not in vars(type(self)):
            paths |= {name: name for name in vars(self) if name not in self.constants}
        for name, path in paths.items():
            *parents, attribute = path.split(".")
            yield name, reduce(getattr, parents, self), attribute


class Snapshot(Stateful):
    """A state that has been read, and whose object is yet to be built."""

    def __init__(self, arrays: NamedArrays) -> None:
        self.arrays = arrays

    def state(self) -> NamedArrays:
        return self.arrays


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
