"""Choosing among ways to search by what each has lately earned."""

from collections.abc import Iterable

import numpy as np

from solver.algorithms.state import Stateful, saved_as


class Bandit(Stateful):
    """Shares effort among arms by their recent reward for each unit of effort.

    Args:
        arms: The arms' names, under which their evidence is saved.
        memory: The share of an arm's evidence that survives each of its updates.
        greed: The power of its rate of reward to which an arm's share is proportional.
        floor: The share of the effort that is split evenly, so that no arm starves.
    """

    _saved = saved_as("reward", "effort", "debt", "is_chosen")
    _labelled = dict.fromkeys(_saved, "arms")

    def __init__(
        self, arms: Iterable[object], *, memory: float, greed: float, floor: float
    ) -> None:
        self.arms, self.memory, self.greed, self.floor = list(map(str, arms)), memory, greed, floor
        self.reward, self.effort, self.debt = np.zeros((3, len(self.arms)))
        self.is_chosen = np.arange(len(self.arms)) == 0

    @property
    def arm(self) -> int:
        """The index of the arm that was chosen last."""
        return int(self.is_chosen.argmax())

    def choose(self) -> int:
        """Choose an arm that has not been tried, or else the one that is owed the most effort."""
        untried = np.flatnonzero(self.effort == 0)
        arm = untried[0] if len(untried) else self.debt.argmax()
        self.is_chosen = np.arange(len(self.arms)) == arm
        return self.arm

    def update(self, reward: float, effort: float) -> None:
        """Note the `reward` that the chosen arm brought for its `effort`."""
        arm = self.arm
        self.reward[arm] = self.memory * self.reward[arm] + reward
        self.effort[arm] = self.memory * self.effort[arm] + effort
        rates = self.reward / np.maximum(self.effort, 1e-9)
        odds = (rates / rates.max()) ** self.greed if rates.max() > 0 else np.ones(len(rates))
        self.debt += effort * (self.floor / len(odds) + (1 - self.floor) * odds / odds.sum())
        self.debt[arm] -= effort
