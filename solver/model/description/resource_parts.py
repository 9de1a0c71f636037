"""Secondary resources while a shop is being built: their names, groups and capacities."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

from solver.errors import InputError, suggestion
from solver.model.calendars.availability import Availability
from solver.model.calendars.calendar import numbered_rows
from solver.model.description.machines import Machines
from solver.model.description.opening_hours import OpeningHours
from solver.model.limits import require_within_limit


class ResourceParts:
    """The resources by name, whose names none of the `machines` may have."""

    def __init__(self, machines: Machines) -> None:
        self._machines = machines
        self.numbers: dict[str, int] = {}
        self.groups: dict[str, list[int]] = {}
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

    def availabilities(self, hours: OpeningHours, per_unit: int) -> dict[str, Any]:
        """Those fields of `Resources`, from the `hours` and with `per_unit` ticks to a unit."""
        groups_of: list[list[str]] = [[] for _ in self.numbers]
        for group, members in self.groups.items():
            for member in members if group in hours.rules else ():
                groups_of[member].append(group)
        built = cache(hours.availability)
        kinds: dict[tuple[Any, ...], tuple[int, Availability]] = {}
        availability_of = []
        for name, groups in zip(self.numbers, groups_of, strict=True):
            levels = (name,) * (name in hours.rules), tuple(own for own in groups if own != name)
            own = built(levels, self._capacities.get(name, 1), per_unit)
            spans = (rows.tobytes() for rows in (own.shifts, own.absences, own.overtime))
            kind = own.capacity, own.week, *spans
            availability_of.append(kinds.setdefault(kind, (len(kinds), own))[0])
        distinct = [own for _, own in kinds.values()]
        overtime = numbered_rows(own.overtime for own in distinct)
        return {
            "availability_of": np.array(availability_of),
            "capacity": np.array([own.capacity for own in distinct]),
            "week": np.array([own.week for own in distinct]),
            "shifts": numbered_rows(own.shifts for own in distinct),
            "absences": numbered_rows(own.absences for own in distinct),
            "overtime": overtime if len(overtime) else None,
        }
