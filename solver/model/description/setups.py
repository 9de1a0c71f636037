"""Changeover rules, and the tables by family that a shop keeps of them."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from math import isqrt
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Ints
from solver.errors import InputError, suggestion
from solver.model.description.machines import Machines
from solver.model.limits import require_within_limit
from solver.model.units import Exact, to_ticks


class SetupTables(NamedTuple):
    """The fields of a `Shop` that hold its setups."""

    family: Ints
    setup_table: Ints
    setup_time: Ints
    setup_cost: Ints
    setup_forbidden: Flags | None = None


class Rule(NamedTuple):
    """What one changeover takes."""

    time: Exact
    cost: Exact
    is_allowed: bool | None  # None leaves that to any rule for more machines


class Setups:
    """Collects changeovers by name, while the families' numbers are not yet known."""

    def __init__(self) -> None:
        self._rules: dict[tuple[str | None, str, str], Rule] = {}
        self.spare: dict[tuple[str | None, str, str], Rule] = {}  # of no job's family
        # A text format's times: for each machine, a matrix over all operations or over all jobs.
        self.block: Sequence[Exact] = ()

    def add(self, machine: str | None, before: str, after: str, rule: Rule) -> None:
        if self._rules.setdefault((machine, before, after), rule) != rule:
            raise InputError(f"the setup from {before!r} to {after!r} has two different values")

    def with_spare(self, families: Collection[str]) -> "Setups":
        """These changeovers, and the spare ones that are between any of the `families`."""
        setups = Setups()
        spare = {
            key: own for key, own in self.spare.items() if key[1] in families and key[2] in families
        }
        setups._rules = self._rules | spare
        return setups

    def times(self) -> Iterator[Exact]:
        yield from self.block
        yield from (rule.time for rule in self._rules.values())

    def costs(self) -> Iterator[Exact]:
        return (rule.cost for rule in self._rules.values())

    def family_numbers(self, known: Collection[str]) -> dict[str, int]:
        """Number the families that have a rule, from 1. Each must be one of the `known`."""
        named = sorted({family for _, *pair in self._rules for family in pair})
        if unknown := next((name for name in named if name not in known), None):
            hint = suggestion(unknown, known)
            raise InputError(f"a setup names the unknown family {unknown!r}{hint}")
        return {name: index for index, name in enumerate(named, 1)}

    def tables(
        self,
        machines: Machines,
        numbers: dict[str, int],
        families: list[str],
        per_time: int,
        per_cost: int,
    ) -> SetupTables:
        """`families` has each operation's."""
        if self.block:
            return self._from_block(len(machines.numbers), families, per_time)
        table_of, tables_of = self._own_tables(machines)
        shape = (table_of.max() + 1, len(numbers) + 1, len(numbers) + 1)
        require_within_limit(int(np.prod(shape)), "setup entries")
        time, cost = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
        rules = sorted(self._rules.items(), key=lambda rule: -machines.breadth(rule[0][0]))
        times = to_ticks((setup[0] for _, setup in rules), per_time)
        costs = to_ticks((setup[1] for _, setup in rules), per_cost)
        forbidden = np.zeros(shape, bool)
        for row, ((machine, before, after), rule) in enumerate(rules):
            cells = (
                slice(None) if machine is None else tables_of[machine],
                numbers[before],
                numbers[after],
            )
            time[cells], cost[cells] = times[row], costs[row]
            if rule.is_allowed is not None:
                forbidden[cells] = not rule.is_allowed
        family = np.array([numbers.get(name, 0) for name in families], np.int32)
        return SetupTables(family, table_of, time, cost, forbidden if forbidden.any() else None)

    def _own_tables(self, machines: Machines) -> tuple[Ints, dict[str, Ints]]:
        """Machines that the same names cover share a table. Gives each one's, and each name's."""
        names = sorted({machine for machine, _, _ in self._rules if machine is not None})
        covering: list[tuple[str, ...]] = [()] * len(machines.numbers)
        for name in names:
            try:
                for member in machines.members(name):
                    covering[member] += (name,)
            except InputError as error:
                raise InputError(f"a setup names the {error}") from None
        tables = {cover: index for index, cover in enumerate(sorted({(), *covering}))}
        table_of = np.array([tables[cover] for cover in covering], np.int32)
        return table_of, {name: np.unique(table_of[machines.members(name)]) for name in names}

    def _from_block(self, machines: int, jobs: list[str], per_time: int) -> SetupTables:
        """Each row of a matrix becomes a family. `jobs` has the job of each operation."""
        size = isqrt(len(self.block) // machines)
        time = np.zeros((machines, size + 1, size + 1), np.int64)
        time[:, 1:, 1:] = to_ticks(self.block, per_time).reshape(machines, size, size)
        is_new = [size == len(jobs) or a != b for a, b in pairwise([None, *jobs])]
        family = np.cumsum(is_new, dtype=np.int32)
        return SetupTables(family, np.arange(machines, dtype=np.int32), time, np.zeros_like(time))
