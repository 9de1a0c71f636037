"""Secondary resources while a shop is being built: their names, groups, shifts and absences."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.errors import InputError, suggestion
from solver.model.calendar import merged, summed
from solver.model.limits import LIMITS, require_within_limit
from solver.model.machines import Machines
from solver.model.units import Exact, to_ticks


class Span(NamedTuple):
    """A shift or an absence, with the units that it is of; None for all."""

    start: Exact
    end: Exact
    units: int | None


class ResourceParts:
    """Shifts and absences are kept under a resource's or a group's name."""

    def __init__(self, machines: Machines) -> None:
        self._machines = machines
        self.numbers: dict[str, int] = {}
        self.groups: dict[str, list[int]] = {}
        self.shifts: defaultdict[str, list[Span]] = defaultdict(list)
        self.absences: defaultdict[str, list[Span]] = defaultdict(list)
        self._capacities: dict[str, int] = {}

    def __contains__(self, name: object) -> bool:
        return name in self.numbers or name in self.groups

    def add(self, name: str, groups: Iterable[str], capacity: int) -> None:
        """Declare the resource of this `name`, with its `groups` and its `capacity`."""
        if name in self._capacities:
            raise InputError(f"resource {name!r} is there already")
        if name in self.groups:
            raise InputError(f"{name!r} is a group, and cannot be a resource too")
        require_within_limit(capacity, "units of a resource")
        self.mention(name)
        self._capacities[name] = capacity
        for group in dict.fromkeys(groups):
            if group in self.numbers and group != name:
                raise InputError(f"{group!r} is a resource, and cannot be a group too")
            self.groups.setdefault(group, []).append(self.numbers[name])
        self.require_no_machine_names([name, *groups])

    def mention(self, name: str) -> None:
        """Make a `name` that is new a resource with one unit."""
        if name not in self:
            self.numbers[name] = len(self.numbers)
            require_within_limit(len(self.numbers), "resources")

    def members(self, name: str) -> list[int]:
        """The resources that a `name` stands for."""
        if name not in self:
            hint = suggestion(name, [*self.groups, *self.numbers])
            raise InputError(f"unknown resource {name!r}{hint}")
        return self.groups.get(name) or [self.numbers[name]]

    def require_no_machine_names(self, names: Iterable[str]) -> None:
        """Refuse any of the `names` that a machine or a group of machines has too."""
        for name in names:
            if name in self._machines.numbers or name in self._machines.groups:
                raise InputError(f"{name!r} is the name of both a machine and a resource")

    def times(self) -> Iterator[Exact]:
        for spans in (*self.shifts.values(), *self.absences.values()):
            yield from (edge for span in spans for edge in span[:2])

    def availabilities(self, week: int, per_unit: int) -> dict[str, Any]:
        """Those fields of `Resources`, for a `week` of so many ticks, with `per_unit` to a unit."""
        groups_of: list[list[str]] = [[] for _ in self.numbers]
        for group, members in self.groups.items():
            for member in members:
                groups_of[member].append(group)
        kinds: dict[tuple[Any, ...], int] = {}
        availability_of = []
        for name, groups in zip(self.numbers, groups_of, strict=True):
            capacity, names = self._capacities.get(name, 1), dict.fromkeys([name, *groups])
            with_shifts = [name] if name in self.shifts else [g for g in groups if g in self.shifts]
            shifts = _ticks((s for own in with_shifts for s in self.shifts[own]), per_unit)
            absences = _ticks((s for own in names for s in self.absences.get(own, ())), per_unit)
            spans = _present(shifts, capacity), _away(absences)
            kind = capacity, week * bool(with_shifts), *(rows.tobytes() for rows in spans)
            availability_of.append(kinds.setdefault(kind, len(kinds)))
        capacities, weeks, all_shifts, all_absences = zip(*kinds, strict=True)
        return {
            "availability_of": np.array(availability_of),
            "capacity": np.array(capacities),
            "week": np.array(weeks),
            "shifts": _numbered(all_shifts),
            "absences": _numbered(all_absences),
        }


_ALL = -1


def _ticks(spans: Iterable[Span], per_unit: int) -> Ints:
    rows = [
        (*to_ticks(span[:2], per_unit), _ALL if span.units is None else span.units)
        for span in spans
    ]
    return np.array(rows, np.int64).reshape(-1, 3)


def _present(shifts: Ints, capacity: int) -> Ints:
    """Shifts that give their units add up. The others have the `capacity`, however they overlap."""
    full = merged(shifts[shifts[:, 2] == _ALL, :2].tolist())
    present = summed(
        np.vstack([shifts[shifts[:, 2] != _ALL], np.insert(full, 2, capacity, axis=1)])
    )
    require_within_limit(int(present[:, 2].max(initial=0)), "units of a resource")
    return present


def _away(absences: Ints) -> Ints:
    absences[absences[:, 2] == _ALL, 2] = LIMITS["units of a resource"]
    return summed(absences)


def _numbered(tables: Iterable[bytes]) -> Ints:
    spans = (np.frombuffer(table, np.int64).reshape(-1, 3) for table in tables)
    return np.vstack([np.insert(rows, 0, number, axis=1) for number, rows in enumerate(spans)])
