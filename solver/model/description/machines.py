"""A shop's machines while it is being built, and the groups that stand for several."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from solver.errors import InputError, suggestion
from solver.model.limits import require_within_limit
from solver.model.units import Exact, Number, whole

Value = TypeVar("Value")


class Machines:
    def __init__(self, names: Iterable[str]) -> None:
        self.numbers = {name: index for index, name in enumerate(dict.fromkeys(map(str, names)))}
        self.groups: dict[str, list[int]] = {}
        self._declared: set[str] = set()
        self.unlimited: set[int] = set()
        # For each of their operations that states none
        self.setups: dict[int, Exact] = {}
        self.teardowns: dict[int, Exact] = {}

    def add(self, name: str, group: str | None, count: Number | None) -> list[int]:
        if name in self._declared:
            raise InputError(f"machine {name!r} is there already")
        self._declared.add(name)
        names = [name]
        if count is not None:
            require_within_limit(copies := whole(count, "count"), "machines")
            names = [f"{name}-{copy}" for copy in range(1, copies + 1)]
        if clash := next((own for own in names if own in self.groups and own != group), None):
            raise InputError(f"{clash!r} is a group, and cannot be a machine too")
        members = [self.numbers.setdefault(own, len(self.numbers)) for own in names]
        for label in dict.fromkeys((None if count is None else name, group)):
            if label is None:
                continue
            if label in self.numbers and self.numbers[label] not in members + self.groups.get(
                label, []
            ):
                raise InputError(f"{label!r} is a machine, and cannot be a group too")
            self.groups.setdefault(label, []).extend(members)
        return members

    def members(self, name: str) -> list[int]:
        """The machines that a name stands for."""
        if name not in self.groups and name not in self.numbers:
            hint = suggestion(name, [*self.groups, *self.numbers])
            raise InputError(f"unknown machine {name!r}{hint}")
        return self.groups.get(name) or [self.numbers[name]]

    def names_for(self, name: str | None) -> list[str]:
        """The members of a group of this `name`, or else the name alone, even if it is unknown."""
        if name not in self.groups:
            return [] if name is None else [name]
        members = set(self.groups[name])
        return [own for own, number in self.numbers.items() if number in members]

    def group_of_each(self) -> tuple[str, ...]:
        """The name of the widest group that holds each machine."""
        widest_last = sorted(self.groups, key=self.breadth)
        group_of = {member: name for name in widest_last for member in self.groups[name]}
        return tuple(group_of.get(number, "") for number in range(len(self.numbers)))

    def breadth(self, name: str | None) -> int:
        """Where two rules cover one machine, the narrower wins. No name means all machines."""
        if name is None:
            return len(self.numbers) + 2
        return 1 + len(self.groups[name]) if name in self.groups else 0

    def spread(self, values: Mapping[str, Value]) -> dict[int, Value]:
        """A value for each machine, in their order. A name that is new becomes a machine."""
        found = {}
        for name in sorted(values, key=self.breadth, reverse=True) if self.groups else values:
            for number in self.groups.get(name) or [
                self.numbers.setdefault(name, len(self.numbers))
            ]:
                found[number] = values[name]
        return dict(sorted(found.items()))
