"""Searching a shop as if all work could wait, and closing the ranks of what that finds."""

import numpy as np

from solver.algorithms.own.relaxation.search import RelaxedSearch
from solver.algorithms.state import saved_as
from solver.arrays import Flags, Floats, Ints
from solver.model.columns import or_else
from solver.model.features import Feature
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.objectives import is_relaxable, objective_of, regular_part
from solver.model.resources import NONE
from solver.model.schedule import ANY, JOINS_BATCH, OPTIONS, RESOURCES, Schedule, most_needs
from solver.model.task_genes import blank_blocks, task_genes
from solver.model.tasks import described
from solver.model.waiting import blocking_options, hold_until, longest_waits

_LEAST_WORTH, _MOSTLY, _STEEPNESS = 0.01, 0.9, 20
_REST = 20  # translations' worth of effort between two of the same schedule
_WAITED = 0.15, 0.7  # of a longest wait in a proposal, since true times drift apart
_RESTAFF_ODDS = 0.7  # of a proposal in which the decoder chooses who holds what, with relays
_DELAY_ODDS, _UNBLOCKING_ODDS = 0.5, 0.7  # of a proposal that delays early jobs, or blocking steps


class WaitlessSearch(RelaxedSearch):
    """Proposes the relaxed schedules, in an order in which steps wait no longer than they may.

    The other searches of its island take up what enters the front, so it repairs nothing.
    """

    _saved = saved_as()

    def step(self, limit: int) -> float:
        effort = super().step(limit)
        if not self.spent:  # The first schedules cost no effort, and all are worth a look.
            for row in self._news():
                self._translated(row)
        return effort

    def _translated(self, row: int) -> Ints:
        relaxed, shop, genes = self.relaxed, described(self.shop), self._relaxed_genes(row)
        own = self.relaxation.operations
        assert own is not None
        count, blocks = relaxed.shop.operations, self._true_blocks(genes, own)
        position = np.argsort(relaxed.work.placed)
        order = np.argsort(position[own], kind="stable")
        order = order[own[order] != NONE]
        starts, ends = relaxed.work.tally.start[:count][own], relaxed.work.end[:count][own]
        keys = starts.astype(float)
        if shop.plant and shop.plant.holds_back and self.random.random() < _DELAY_ODDS:
            keys += self.random.random() * self._earliness(ends, own != NONE)
            hold_until(shop, blocks.ravel(), np.where(keys > starts, keys, 0))
        self._close_ranks(keys, ends - starts, blocks[OPTIONS], own != NONE)
        order = order[np.argsort(keys[order], kind="stable")]
        placed = Schedule(order, *[keys[order]] * 6)
        return self.context.score_with_gaps(task_genes(self.shop, blocks, placed)[None]).genes[0]

    def _true_blocks(self, genes: Ints, own: Ints) -> Ints:
        """The choices in relaxed `genes`, for the true operations whose `own` there are these."""
        shop, relaxed = (
            described(self.shop),
            genes.reshape(-1, self.relaxed.shop.operations)[:, own],
        )
        blocks, firsts = blank_blocks(shop), shop.option_start[:-1]
        blocks[: len(relaxed)] = relaxed
        options = self.relaxation.options[relaxed[OPTIONS]]
        blocks[OPTIONS] = firsts + (options - firsts[shop.operation_of[options]]) * (own != NONE)
        if Feature.LOTS in shop.features:
            blocks[JOINS_BATCH, shop.operation_of[options] != np.arange(shop.operations)] = 1
        if Feature.HANDOVERS in shop.features and self.random.random() < _RESTAFF_ODDS:
            blocks[RESOURCES : RESOURCES + most_needs(shop)] = ANY
        return blocks

    def _earliness(self, ends: Ints, is_taken: Flags) -> Ints:
        """How much later each operation's job could run, if what `is_taken` has these `ends`."""
        shop = described(self.shop)
        due = or_else(shop.step_due, shop.due[shop.job_of])
        slack = np.minimum.reduceat(
            np.where((due == NO_TIME) | ~is_taken, UNLIMITED, due - ends), shop.job_start[:-1]
        )
        return np.where(slack == UNLIMITED, 0, slack.clip(0))[shop.job_of]

    def _close_ranks(self, keys: Floats, spans: Ints, options: Ints, is_taken: Flags) -> None:
        """Raise the `keys` of steps that would wait too long. Hurry those after fixed work."""
        shop = described(self.shop)
        before, after, _ = shop.arcs
        assert shop.plant
        waits, steps = longest_waits(shop), shop.step_arcs[:, 0]
        if self.random.random() < _UNBLOCKING_ODDS:
            waits[: len(steps)][blocking_options(shop)[options[steps]]] = 0
        waits[~(is_taken[before] & is_taken[after])] = UNLIMITED
        tied = shop.arc_order[waits[shop.arc_order] < UNLIMITED]
        is_urgent, share = shop.plant.is_fixed.copy(), self.random.uniform(*_WAITED)
        for arc in tied[::-1].tolist():
            latest = keys[after[arc]] - share * waits[arc] - spans[before[arc]]
            keys[before[arc]] = max(keys[before[arc]], latest)
        for arc in tied.tolist() if is_urgent.any() else ():
            if is_urgent[before[arc]]:
                ended = min(keys[before[arc]], shop.plant.past)
                keys[after[arc]], is_urgent[after[arc]] = ended + self.random.random(), True

    def _begin_repair(self) -> None:
        points = self.relaxed.front.points
        if not len(points):
            return
        shop, names = self.shop, self.objectives
        related = [n for n in names if is_relaxable(shop, n) or objective_of(shop, n).regular_part]
        name = str(self.random.choice(related or names))
        self.objective = names.index(name)
        values = points[:, self.relaxed.objectives.index(regular_part(self.shop, name))]
        self._translated(int(values.argmin()))
        self.repairing += _REST * self.translation_effort
        if not related:
            self.worth = _LEAST_WORTH
        elif objective_of(shop, name).rewards_early_ends:
            self._weigh()
        else:  # It is worth more the more of the true value the relaxed one accounts for.
            low, high = sorted([values.min(), self.context.front.points[:, self.objective].min()])
            share = min(max(low, 0) / max(high, 1) / _MOSTLY, 1)
            self.worth = max(share**_STEEPNESS, _LEAST_WORTH)
