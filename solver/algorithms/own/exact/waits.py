"""Longest waits and blocking in a CP-SAT model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from solver.model.limits import UNLIMITED
from solver.model.shop import Shop
from solver.model.waiting import blocking_options, longest_waits

_MOST_PAIRS = 20_000  # With more, swaps are let through. The bounds still hold.


class WaitModel:
    """Adds a `shop`'s waits to a `model` that has these `starts` and `ends`, by operation."""

    def __init__(self, model: Any, shop: Shop, starts: Sequence[Any], ends: Sequence[Any]) -> None:
        self.model, self.shop, self.starts, self.ends = model, shop, starts, ends
        self.blocks = blocking_options(shop)
        self.next_steps: list[list[int]] = [[] for _ in starts]
        for before, after in shop.step_arcs.tolist():
            self.next_steps[before].append(after)
        for before, after, wait in zip(*shop.arcs[:2], longest_waits(shop).tolist(), strict=True):
            if wait < UNLIMITED:
                model.add(starts[after] <= ends[before] + wait)

    def stay(self, option: int, is_chosen: Any, horizon: int) -> Any:
        """The interval for which a blocking `option` has its machine, if it `is_chosen`."""
        operation, model = self.shop.operation_of[option], self.model
        length, leaves = (model.new_int_var(0, horizon, "") for _ in ("length", "leaves"))
        times = [self.ends[operation], *(self.starts[own] for own in self.next_steps[operation])]
        model.add_max_equality(leaves, times)
        return model.new_optional_interval_var(
            self.starts[operation], length, leaves, is_chosen, ""
        )

    def forbid_swaps(self, chosen: Mapping[int, Any]) -> None:
        """Work that starts as a job leaves its machine has a later turn than that job's next step.

        The options that may be `chosen` come with their literals.
        """
        shop, model = self.shop, self.model
        options = np.array([option for option in chosen if shop.option_duration[option]], np.int64)
        machines = shop.option_machine[options]
        blockers = options[self.blocks[options]]
        if np.bincount(machines)[shop.option_machine[blockers]].sum() > _MOST_PAIRS:
            return
        turns = [model.new_int_var(0, shop.operations, "") for _ in self.starts]
        for blocker in blockers.tolist():
            operation = shop.operation_of[blocker]
            for option in options[machines == shop.option_machine[blocker]].tolist():
                waiter, both = shop.operation_of[option], [chosen[blocker], chosen[option]]
                for step in self.next_steps[operation]:
                    if waiter not in (operation, step):
                        meets = model.new_bool_var("")
                        model.add(self.starts[waiter] != self.starts[step]).only_enforce_if(
                            ~meets, *both
                        )
                        model.add(turns[waiter] > turns[step]).only_enforce_if(meets)
