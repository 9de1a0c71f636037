"""Rows of travel and vehicles while a shop is being built."""

import numpy as np

from solver.errors import InputError
from solver.model.description.machines import Machines
from solver.model.limits import require_within_limit
from solver.model.transport import AT_STORE, NOWHERE, STORE, Transport
from solver.model.units import Exact, to_ticks

_STORE = "store"


class TravelTimes:
    """Collects them for a shop with these `machines`."""

    def __init__(self, machines: Machines) -> None:
        self._machines = machines
        self.times: dict[tuple[str, str], Exact] = {}
        self.vehicles: dict[str, None] = {}

    def add(self, origin: str, destination: str, time: Exact) -> None:
        """Set the `time` from an `origin` to a `destination`."""
        members = [self._members(name) for name in (origin, destination)]
        if time and origin == destination and origin not in self._machines.groups and members:
            raise InputError(f"work that stays on {origin!r} does not travel: give it a `lag`")
        if self.times.setdefault((origin, destination), time) != time:
            raise InputError(f"the travel from {origin!r} to {destination!r} has two times")

    def transport(self, per_unit: int) -> Transport | None:
        """All of it, with `per_unit` ticks to a unit of time."""
        if not (self.vehicles or any(self.times.values())):
            return None
        names = sorted({name for pair in self.times for name in pair})
        covering: list[tuple[str, ...]] = [()] * len(self._machines.numbers)
        for name in names:
            for member in self._members(name):
                covering[member] += (name,)
        places = {(_STORE,): AT_STORE, (): NOWHERE}
        place = np.array([places.setdefault(cover, len(places)) for cover in covering])
        require_within_limit(len(places) ** 2, "setup entries")
        covered = {name: [own for cover, own in places.items() if name in cover] for name in names}
        time = np.zeros((len(places), len(places)), np.int64)
        widest_first = sorted(self.times, key=lambda pair: -sum(map(self._machines.breadth, pair)))
        for pair, ticks in zip(
            widest_first, to_ticks(map(self.times.get, widest_first), per_unit), strict=True
        ):
            time[np.ix_(covered[pair[0]], covered[pair[1]])] = ticks
        parked = np.tile([STORE, 0], (len(self.vehicles), 1))
        return Transport(place, time, parked, tuple(self.vehicles))

    def _members(self, name: str) -> list[int]:
        is_listed = name in self._machines.numbers or name in self._machines.groups
        return [] if name == _STORE and not is_listed else self._machines.members(name)
