"""The exact island: CP-SAT raises lower bounds, and solves parts of the front's schedules anew."""

import numpy as np

from solver.algorithms.base import Algorithm
from solver.algorithms.own.exact.process import SolverProcess
from solver.algorithms.own.exact.resources import order_on_units
from solver.algorithms.own.exact.tasks import FREE, Answer, Task
from solver.algorithms.state import saved_as
from solver.algorithms.team import ALONE, Rank
from solver.arrays import Flags, Ints, NamedArrays
from solver.model.feasibility.bounds import lower_bounds
from solver.model.schedule import OPTIONS, RESOURCES, most_needs

_STEP_SECONDS = 0.05
_FIRST_PART, _LEAST_PART, _PART_GROWTH = 40.0, 5.0, 1.1  # in operations
_FIRST_PROOF, _PROOF_GROWTH = 5.0, 4.0  # the effort for one objective, while others wait


class Cpsat(Algorithm):
    """An island that takes turns between proofs and large-neighbourhood search.

    A proof under way is not saved. After a restart it begins again, from the bounds so far.
    """

    _saved = saved_as("bounds", "part_size", "proofs", "steps")

    def start(self) -> None:
        simple = lower_bounds(self.shop)
        self.bounds = np.array([simple[name] for name in self.objectives])
        self.part_size, self.proofs, self.rank = _FIRST_PART, 0, ALONE
        self.least_known = 0  # the best value that the proof under way knows of
        self.steps = np.zeros(2)  # on proofs, and on parts
        self.processes: dict[bool, SolverProcess] = {}

    def step(self, limit: int) -> None:
        if not self.front.size:
            self._score(self.random_genes(1))
            return
        is_open = self.bounds < self.front.points.min(axis=0)
        share = self.parameters.proof_share * (self.rank.number == 0 and is_open.any())
        is_proving = bool(self.steps[0] < share * self.steps.sum())
        self.steps[0 if is_proving else 1] += 1
        if is_proving not in self.processes:
            self.processes[is_proving] = SolverProcess(self.shop)
        process = self.processes[is_proving]
        if is_proving and (not process.task or self._is_outdated(process.task)):
            process.begin(self._proof(np.flatnonzero(is_open), process.task))
        elif not process.task:
            process.begin(self._part())
        for answer in process.answers(_STEP_SECONDS):
            self._learn(answer)

    def _is_outdated(self, task: Task) -> bool:
        """Whether another island has got below its cap. It knows of its own finds."""
        least = self.front.points[:, self.objectives.index(task.objective)].min()
        return bool(least < self.least_known)

    def _proof(self, unproved: Ints, outdated: Task | None) -> Task:
        """Ask for a proof for each objective in turn, and allow more effort each time round."""
        self.proofs += outdated is None
        index = unproved[self.proofs % len(unproved)]
        rounds = min(self.proofs // len(self.objectives), 20)
        effort = np.inf if len(unproved) == 1 else _FIRST_PROOF * _PROOF_GROWTH**rounds
        name, self.least_known = self.objectives[index], int(self.front.points[:, index].min())
        return Task(name, {name: self.least_known - 1}, self._seed(), effort)

    def _part(self) -> Task:
        """Improve one objective of a member, with no loss in most of the others."""
        shop, random = self.shop, self.random
        member = self._context.score_with_gaps(self.front.genes[[random.integers(self.front.size)]])
        point, blocks = member.points[0], member.genes.reshape(-1, shop.operations)
        options = blocks[OPTIONS]
        starts, ends = self._work.tally.start[: shop.operations], self._work.end[:-1]
        pushed = int((random.random(len(point)) + (point > self.bounds)).argmax())
        caps = {
            name: int(point[index]) - (index == pushed)
            for index, name in enumerate(self.objectives)
            if index == pushed or random.random() < 0.8
        }
        is_free, machine = self._free_operations(starts, options), shop.option_machine[options]
        order = np.lexsort((shop.feasible_order.argsort(), ends, starts, machine))
        order = order[~is_free[order]]
        neighbours = np.column_stack([order[:-1], order[1:]])
        kept = neighbours[machine[order[:-1]] == machine[order[1:]]]
        task = Task(self.objectives[pushed], caps, self._seed(), self.parameters.part_effort)
        task = task._replace(options=np.where(is_free, FREE, options), kept_order=kept)
        if not shop.resources:
            return task
        held, holds = (
            blocks[RESOURCES : RESOURCES + most_needs(shop)],
            order_on_units(shop, blocks, starts, order),
        )
        return task._replace(resources=np.where(is_free, FREE, held), kept_holds=holds)

    def _free_operations(self, starts: Ints, options: Ints) -> Flags:
        """Choose the operations near one moment, or those of a few jobs or machines."""
        shop, random = self.shop, self.random
        remoteness = [
            abs(starts - random.choice(starts)),
            random.random(shop.jobs)[shop.job_of],
            random.random(shop.machines)[shop.option_machine[options]],
        ][random.choice(3, p=[0.6, 0.25, 0.15])]
        return remoteness.argsort(kind="stable").argsort() < self.part_size

    def _learn(self, answer: Answer) -> None:
        index, is_whole = self.objectives.index(answer.task.objective), answer.task.options is None
        if answer.genes is not None:
            value = int(self._context.score_with_gaps(answer.genes[None]).points[0, index])
            self.least_known = min(self.least_known, value) if is_whole else self.least_known
        if is_whole and answer.bound is not None:
            self.bounds[index] = max(self.bounds[index], answer.bound)
        if answer.is_last and not is_whole:
            size = self.part_size * _PART_GROWTH ** (1 if answer.is_exhaustive else -1)
            self.part_size = max(min(size, self.shop.operations), _LEAST_PART)

    def _seed(self) -> int:
        return int(self.random.integers(2**31))

    def _receive_update(self, rank: Rank, update: NamedArrays) -> None:
        self.rank = rank

    def _proved_bounds(self) -> dict[str, int]:
        return dict(zip(self.objectives, self.bounds.tolist(), strict=True))

    def _rehearse(self, part: str) -> None:
        self._score(self.random_genes(1))
