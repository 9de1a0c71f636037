"""An object's whole state as named arrays, so that checkpoints need no pickle."""

import json
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any, ClassVar

import numpy as np

from solver.arrays import NamedArrays


def saved_as(*same: str, **paths: str) -> Mapping[str, str]:
    """Map each name in a checkpoint to the attribute or dotted path that holds it today.

    Args:
        *same: Names that are the same in both.
        **paths: Names that are not.
    """
    return {name: name for name in same} | paths


class Stateful:
    """Saves arrays, numbers, generators, named tuples of those, and other Stateful objects.

    Our classes list their state in `_saved`, under names that belong to the file format; all
    else is constant or scratch. A user's class lists nothing, and so saves every attribute that
    is not in `constants`.

    An array with an entry for each of some named things lists, in `_labelled`, the attribute that
    holds those names. They are saved beside it, so the things may be reordered, added or dropped.

    Restoring needs an object built with the same arguments, which supplies the structure.
    """

    constants: ClassVar[frozenset[str]] = frozenset()
    _saved: ClassVar[Mapping[str, str]] = {}
    _labelled: ClassVar[Mapping[str, str]] = {}  # saved name -> the labels of its last axis

    def state(self) -> NamedArrays:
        """Give copies of all that is saved, by name."""
        arrays: NamedArrays = {}
        for name, owner, attribute in self._saved_attributes():
            _collect(getattr(owner, attribute), name, arrays)
        return arrays | {name: np.array(getattr(self, name)) for name in self._labelled.values()}

    def restore(self, arrays: NamedArrays) -> None:
        """Take on a state from its `arrays`. An attribute that they lack keeps its value."""
        arrays = self._relabelled(arrays)
        for name, owner, attribute in self._saved_attributes():
            value = _rebuilt(getattr(owner, attribute), name, arrays)
            if isinstance(owner, tuple):  # one of a kernel's buffers
                getattr(owner, attribute)[:] = value
            else:
                setattr(owner, attribute, value)

    def _relabelled(self, arrays: NamedArrays) -> NamedArrays:
        """The arrays with their entries under today's labels. A new label keeps its own value."""
        for name, source in self._labelled.items():
            labels = list(getattr(self, source))
            if name in arrays and (old := np.ravel(arrays.get(source, labels)).tolist()) != labels:
                values, kept = getattr(self, name).copy(), [x for x in labels if x in old]
                if values.shape[:-1] != (rows := arrays[name].shape[:-1]):
                    values = np.zeros((*rows, len(labels)), values.dtype)
                columns = arrays[name][..., list(map(old.index, kept))]
                values[..., list(map(labels.index, kept))] = columns
                arrays = arrays | {name: values}
        return arrays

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
    """The same `arrays`, with the `prefix` before each name."""
    return {prefix + name: array for name, array in arrays.items()}


def states_of(parts: Mapping[str, Stateful]) -> NamedArrays:
    """The states of all the `parts`, each under its name."""
    arrays: NamedArrays = {}
    for name, part in parts.items():
        arrays |= prefixed(f"{name}.", part.state())
    return arrays


def restore_each(parts: Mapping[str, Stateful], arrays: NamedArrays) -> None:
    """Restore the `parts` from `arrays` that `states_of` has named."""
    for name, part in parts.items():
        part.restore(within(f"{name}.", arrays))


def _require_same_fields(value: Any, name: str, arrays: NamedArrays) -> None:
    """A field of one of our tuples that was renamed with no migration must not silently reset."""
    is_ours = type(value).__module__.startswith("solver.")
    if is_ours and (unknown := within(f"{name}.", arrays).keys() - set(value._fields)):
        raise ValueError(f"{type(value).__name__} has no field {min(unknown)!r}, saved in {name!r}")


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
        _require_same_fields(value, name, arrays)
        parts = zip(value._fields, value, strict=True)
        return value._make(_rebuilt(part, f"{name}.{field}", arrays) for field, part in parts)
    elif name in arrays:  # an attribute that is newer than the checkpoint keeps its first value
        return arrays[name].copy() if isinstance(value, np.ndarray) else arrays[name].item()
    return value
