"""Choosing among ways to search by what each has lately earned."""

import numpy as np

from solver.algorithms.state import Stateful, saved_as


class Bandit(Stateful):
    """Shares effort among arms by their recent reward per effort. Each arm keeps a small share."""

    _saved = saved_as("reward", "effort", "debt")

    def __init__(self, arms: int, *, memory: float, greed: float, floor: float) -> None:
        self.memory, self.greed, self.floor = memory, greed, floor
        self.reward, self.effort, self.debt = np.zeros((3, arms))

    def choose(self) -> int:
        untried = np.flatnonzero(self.effort == 0)
        return int(untried[0] if len(untried) else self.debt.argmax())

    def update(self, arm: int, reward: float, effort: float) -> None:
        self.reward[arm] = self.memory * self.reward[arm] + reward
        self.effort[arm] = self.memory * self.effort[arm] + effort
        rates = self.reward / np.maximum(self.effort, 1e-9)
        odds = (rates / rates.max()) ** self.greed if rates.max() > 0 else np.ones(len(rates))
        self.debt += effort * (self.floor / len(odds) + (1 - self.floor) * odds / odds.sum())
        self.debt[arm] -= effort
