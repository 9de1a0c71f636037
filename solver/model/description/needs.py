"""From modes and rows of needs to each operation's options, with what every one of them needs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, product, repeat
from math import prod
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from solver.errors import InputError
from solver.model.description.jobs import Job, Option
from solver.model.description.machines import Machines
from solver.model.description.resource_parts import ResourceParts
from solver.model.limits import require_within_limit
from solver.model.resources import ALL_WORK, NONE, SETUP_ONLY
from solver.model.units import Exact, to_ticks

Pools: TypeAlias = tuple[frozenset[int], ...]  # a mode's operators and its tools


class Need(NamedTuple):
    """One row of needs, which holds for each option that matches all of its filled fields."""

    job: str | None
    product: str | None
    place: int | None  # in the route, from 0
    machine: str | None
    resource: str
    amount: int
    part: Exact | Literal["setup", "changeover"] | None
    source: str
    handover: bool | None = None


class NeedsByOption:
    """Lists the options of all `jobs`, given the rows of `needs` and the shop's names.

    Pools hand over as their rows say, and else as the shop's `handover` does.

    Attributes:
        options: Each operation's.
        sources: The rows that ask for each pool, by its name.
    """

    def __init__(
        self,
        jobs: Mapping[str, Job],
        needs: Sequence[Need],
        machines: Machines,
        resources: ResourceParts,
        handover: bool | None,
    ) -> None:
        self._needs, self._resources, self._handover = needs, resources, handover
        self._has_setters = any(need.part == "changeover" for need in needs)
        self._by_owner: defaultdict[tuple[Any, ...], list[int]] = defaultdict(list)
        self._machines: dict[str | None, set[int]] = {None: set(machines.numbers.values())}
        self.sources: defaultdict[str, list[str]] = defaultdict(list)
        for index, need in enumerate(needs):
            self._by_owner[need.job, need.product, need.place].append(index)
            self.sources[need.resource].append(need.source)
            if need.machine is not None and need.machine not in self._machines:
                self._machines[need.machine] = set(machines.members(need.machine))
        self._pools: dict[tuple[frozenset[int], str, bool | None], int] = {}
        self._rows: dict[tuple[Any, ...], int] = {}
        self._known_rows: dict[tuple[Any, ...], tuple[int, int]] = {}
        self._members: dict[str, frozenset[int]] = {}
        self._needs_of: list[tuple[int, int]] = []  # the rows of the work and its changeover
        self.options = [
            self._options(name, job, place)
            for name, job in jobs.items()
            for place in range(len(job.route))
        ]

    @property
    def has_needs(self) -> bool:
        return bool(self._pools)

    @property
    def handovers(self) -> list[bool | None]:
        """What is said of each pool's hand-overs."""
        return [handover for *_, handover in self._pools]

    def fields(self, per_unit: int) -> dict[str, Any]:
        """Those fields of `Resources`, with `per_unit` ticks to a unit of time."""
        most = max(map(len, self._rows))
        require_within_limit(most, "needs of one operation")
        table = np.tile([NONE, 0, 0], (len(self._rows), most, 1))
        for number, row in enumerate(self._rows):
            for need, (pool, amount, part) in enumerate(row):
                named = {None: ALL_WORK, "setup": SETUP_ONLY}.get(part)
                table[number, need] = pool, amount, named or to_ticks([part], per_unit)[0]
        rows, changeover_rows = np.array(self._needs_of).T.copy()
        has_setters = (table[changeover_rows[changeover_rows != NONE], 0, 0] != NONE).any()
        return {
            "pool_names": tuple(name for _, name, _ in self._pools),
            "pool_start": np.cumsum([0, *(len(members) for members, *_ in self._pools)]),
            "pool_members": np.concatenate([sorted(members) for members, *_ in self._pools]),
            "needs_of": rows,
            "changeover_needs_of": changeover_rows if has_setters else None,
            "need_pool": table[..., 0].copy(),
            "need_amount": table[..., 1].copy(),
            "need_part": table[..., 2].copy(),
            "fixed": np.full((len(self.options), most), NONE),
        }

    def _options(self, name: str, job: Job, place: int) -> list[Option]:
        detail = job.details.get(place)
        modes = detail.options if detail else [Option(*own, 0) for own in job.route[place].items()]
        owners = set(product((name, None), (job.product, None), (job.stated_place(place), None)))
        listed = tuple(sorted(index for own in owners for index in self._by_owner.get(own, ())))
        offers: Iterable[tuple[Option, Pools]] = zip(modes, repeat(()))
        if len(modes) > len(job.route[place]) or any(mode.resources for mode in modes):
            by_machine = groupby(modes, lambda mode: (mode.machine, mode.mode))
            offers = (own for _, rivals in by_machine for own in self._exclusive(list(rivals)))
        options = []
        for mode, pools in offers:
            key = mode.machine, mode.resources, pools, listed
            if key not in self._known_rows:
                self._known_rows[key] = self._rows_for(*key)
            self._needs_of.append(self._known_rows[key])
            options.append(mode)
        require_within_limit(len(self._needs_of), "machine choices")
        return options

    def _exclusive(self, modes: list[Option]) -> Iterator[tuple[Option, Pools]]:
        """Where `modes` on one machine accept the same resources, the narrowest gets them."""
        offers = [(mode, tuple(map(self._pool, mode.resources))) for mode in modes]
        offers.sort(key=lambda offer: prod(map(len, offer[1])))
        taken: dict[Pools, None] = {}
        for mode, pools in offers:
            rest = [] if pools in taken else [pools]
            for other in taken if prod(map(len, pools)) > 1 else ():
                rest = [part for own in rest for part in _without(own, other)]
            taken[pools] = None
            yield from ((mode, part) for part in rest)

    def _rows_for(
        self, machine: int, names: tuple[str, ...], pools: Pools, listed: tuple[int, ...]
    ) -> tuple[int, int]:
        row = [(self._number(*pool, None), 1, None) for pool in zip(pools, names, strict=True)]
        rows: tuple[list[Any], list[Any]] = row, []
        for need in (self._needs[index] for index in listed):
            if machine in self._machines[need.machine]:
                try:
                    pool = self._number(self._pool(need.resource), need.resource, need.handover)
                except InputError as error:
                    raise InputError(f"{need.source or 'a need'}: {error}") from None
                is_setter = need.part == "changeover"
                rows[is_setter].append((pool, need.amount, None if is_setter else need.part))
        work = self._rows.setdefault(tuple(row), len(self._rows))
        return work, self._rows.setdefault(
            tuple(rows[1]), len(self._rows)
        ) if self._has_setters else NONE

    def _number(self, members: frozenset[int], name: str, handover: bool | None) -> int:
        key = members, name, self._handover if handover is None else handover
        return self._pools.setdefault(key, len(self._pools))

    def _pool(self, name: str) -> frozenset[int]:
        if name not in self._members:
            self._members[name] = frozenset(self._resources.members(name))
        return self._members[name]


def _without(pools: Pools, other: Pools) -> list[Pools]:
    """The combinations of the `pools` that the `other` ones lack, as sets that do not overlap."""
    if len(pools) != len(other) or any(map(frozenset.isdisjoint, pools, other)):
        return [pools]
    shared = tuple(map(frozenset.intersection, pools, other))
    parts = ((*shared[:k], pools[k] - other[k], *pools[k + 1 :]) for k in range(len(pools)))
    return [part for part in parts if all(part)]
