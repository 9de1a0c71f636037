"""Secondary resources in CP-SAT's model: a choice of member for each need, and their capacities."""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from solver.algorithms.own.exact.tasks import FREE, Task
from solver.arrays import Ints
from solver.model.feasibility.workable import units_that_matter
from solver.model.resources import Resources
from solver.model.schedule import ANY, OPTIONS, RESOURCES
from solver.model.shop import Shop


class ResourceModel:
    """Adds the `resources` of a `shop` to a `model` of a `task`.

    `chosen` has the model's literal for each option, and `starts` its variable for each operation.
    """

    def __init__(
        self,
        model: Any,
        shop: Shop,
        resources: Resources,
        task: Task,
        chosen: Mapping[int, Any],
        starts: Sequence[Any],
    ) -> None:
        assert shop.plant
        self._shape = resources.most_needs, shop.operations
        self._choices: list[tuple[int, int, int, Any]] = []  # need, operation, member and literal
        holds: defaultdict[int, list[tuple[Any, int]]] = defaultdict(list)
        options = np.array(list(chosen))
        parts = shop.plant.parts_of_needs(options, shop.option_duration[options])
        for option, own_parts in zip(chosen, parts.tolist(), strict=True):
            operation = int(shop.operation_of[option])
            for need, pool in enumerate(resources.pools_of(option)):
                given = FREE if task.resources is None else int(task.resources[need, operation])
                members = resources.pools[pool] if given == FREE else [given]
                literals = [chosen[option]]
                if len(members) > 1:
                    literals = [model.new_bool_var("") for _ in members]
                    model.add(sum(literals) == chosen[option])
                amount = int(resources.need_amount[resources.needs_of[option], need])
                for member, is_on in zip(members, literals, strict=True):
                    self._choices.append((need, operation, member, is_on))
                    if own_parts[need]:
                        hold = model.new_optional_fixed_size_interval_var(
                            starts[operation], own_parts[need], is_on, ""
                        )
                        holds[member].append((hold, amount))
        for member, own in holds.items():
            model.add_cumulative(*zip(*own, strict=True), int(resources.most_units[member]))

    def genes(self, solution: Any) -> Ints:
        """The blocks of genes that name the resources in a `solution`."""
        held = np.full(self._shape, ANY)
        for need, operation, member, is_on in self._choices:
            if solution.boolean_value(is_on):
                held[need, operation] = member
        return held


def order_on_units(shop: Shop, blocks: Ints, starts: Ints, kept: Ints) -> Ints:
    """Chain the `kept` operations along the units that they hold, for `Task.kept_holds`.

    `blocks` are the genes of a schedule of the `shop`, and `starts` its times.
    """
    plant, resources, options = shop.plant, shop.resources, blocks[OPTIONS]
    assert plant and resources
    parts = plant.parts_of_needs(options, shop.option_duration[options])
    amounts = resources.need_amount[resources.needs_of[options]]
    # For each unit: when it is released, by which operation, and how long after that one's start
    units = [[(0, FREE, 0)] * count for count in units_that_matter(shop).tolist()]
    rows = set()
    for operation in kept[np.argsort(starts[kept], kind="stable")].tolist():
        for need in np.flatnonzero(parts[operation]).tolist():
            own, part = units[blocks[RESOURCES + need, operation]], int(parts[operation, need])
            for _ in range(amounts[operation, need]):
                _, before, its_part = own.pop(bisect_right(own, (starts[operation] + 1, FREE)) - 1)
                insort(own, (int(starts[operation]) + part, operation, part))
                rows.add((before, operation, its_part))
    return np.array(sorted(row for row in rows if row[0] != FREE), np.int64).reshape(-1, 3)
