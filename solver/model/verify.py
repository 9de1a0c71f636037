"""The plain verifier: checks a schedule's times against the shop. Shares no code with kernels."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.arrays import Int, Ints
from solver.model.schedule import Schedule
from solver.model.shop import NO_DUE_DATE, Shop
from solver.model.units import ticks_text


class Changeovers(NamedTuple):
    """Each two entries of a schedule that follow one another on a machine, and their setup."""

    before: Ints
    after: Ints
    time: Ints
    cost: Ints


def changeovers(shop: Shop, schedule: Schedule) -> Changeovers:
    order = np.lexsort((schedule.end, schedule.start, schedule.machine))
    same_machine = np.diff(schedule.machine[order]) == 0
    before, after = order[:-1][same_machine], order[1:][same_machine]
    family = shop.family[schedule.operation]
    cells = shop.setup_table[schedule.machine[after]], family[before], family[after]
    return Changeovers(before, after, shop.setup_time[cells], shop.setup_cost[cells])


def objective_values(shop: Shop, schedule: Schedule) -> dict[str, int]:
    """Every objective of a feasible schedule, in ticks."""
    completion = np.zeros(shop.jobs, np.int64)
    np.maximum.at(completion, shop.job_of[schedule.operation], schedule.end)
    load, last_end = np.zeros((2, shop.machines), np.int64)
    np.add.at(load, schedule.machine, schedule.end - schedule.start)
    np.maximum.at(last_end, schedule.machine, schedule.end)
    lateness = np.where(shop.due == NO_DUE_DATE, 0, completion - shop.due)
    setups = changeovers(shop, schedule) if shop.has_setups else None
    values = {
        "makespan": completion.max(),
        "total_workload": load.sum(),
        "critical_workload": load.max(),
        "setup_time": setups.time.sum() if setups else 0,
        "setup_cost": setups.cost.sum() if setups else 0,
        "total_flow_time": shop.weight @ (completion - shop.release),
        "idle_time": (last_end - load).sum(),
        "total_earliness": shop.weight @ np.maximum(-lateness, 0),
        "total_tardiness": shop.weight @ np.maximum(lateness, 0),
        "max_tardiness": max(lateness.max(), 0),
        "tardy_jobs": shop.weight[lateness > 0].sum(),
    }
    return {name: int(value) for name, value in values.items()}


def violations(shop: Shop, schedule: Schedule) -> list[str]:
    """One sentence for each rule that the schedule breaks; none if it is feasible."""
    return list(_Inspection(shop, schedule).violations())


class _Inspection:
    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        self.shop, self.schedule = shop, schedule
        self.job = shop.job_of[schedule.operation]
        self.task = shop.task_start[schedule.operation] + schedule.sublot
        self.neighbours = changeovers(shop, schedule)

    def violations(self) -> Iterator[str]:
        incomplete = list(self._missing_or_repeated())
        yield from incomplete
        yield from self._wrong_machines_or_durations()
        yield from self._early_for_job()
        yield from self._early_for_machine()
        if self.shop.is_flow_shop and not incomplete:
            yield from self._out_of_flow_order()

    def _missing_or_repeated(self) -> Iterator[str]:
        counts = np.bincount(self.task, minlength=self.shop.tasks)
        for task in np.flatnonzero(counts != 1):
            operation = int(np.searchsorted(self.shop.task_start, task, side="right")) - 1
            name = self._task_name(operation, task - self.shop.task_start[operation])
            yield f"{name} appears {counts[task]} times" if counts[task] else f"{name} is missing"

    def _wrong_machines_or_durations(self) -> Iterator[str]:
        shop, schedule = self.shop, self.schedule
        known = shop.operation_of.astype(np.int64) * shop.machines + shop.option_machine
        wanted = schedule.operation.astype(np.int64) * shop.machines + schedule.machine
        option = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
        eligible = known[option] == wanted
        for entry in np.flatnonzero(~eligible):
            yield f"{self._name(entry)} cannot run on {self._machine(entry)}"
        taken, needed = schedule.end - schedule.start, shop.option_duration[option]
        for entry in np.flatnonzero(eligible & (taken != needed)):
            yield (
                f"{self._name(entry)} has a duration of {self._time(needed[entry])} "
                f"on {self._machine(entry)}, not {self._time(taken[entry])}"
            )

    def _early_for_job(self) -> Iterator[str]:
        shop, schedule = self.shop, self.schedule
        task_end = np.zeros(shop.tasks, np.int64)
        task_end[self.task] = schedule.end
        is_first = schedule.operation == shop.job_start[self.job]
        previous_end = task_end[self.task - shop.sublots[self.job]]
        ready = np.where(is_first, shop.release[self.job], previous_end)
        for entry in np.flatnonzero(schedule.start < ready):
            cause = "the job's release" if is_first[entry] else "its previous operation ends"
            yield f"{self._starts(entry)}, before {cause} at {self._time(ready[entry])}"

    def _early_for_machine(self) -> Iterator[str]:
        schedule, (before, after, setup, _) = self.schedule, self.neighbours
        for pair in np.flatnonzero(schedule.start[after] < schedule.end[before] + setup):
            first, second = before[pair], after[pair]
            other = f"{self._name(first)}, which ends at {self._time(schedule.end[first])}"
            if schedule.start[second] < schedule.end[first]:
                cause = f"and overlaps {other}"
            else:
                cause = f"too soon for the setup of {self._time(setup[pair])} after {other}"
            yield f"{self._starts(second)} on {self._machine(second)}, {cause}"

    def _out_of_flow_order(self) -> Iterator[str]:
        schedule, (before, after, _, _) = self.schedule, self.neighbours
        in_a_row = (self.job[before] == self.job[after]) & (
            schedule.sublot[before] + 1 == schedule.sublot[after]
        )
        for entry in after[(schedule.sublot[after] > 0) & ~in_a_row]:
            yield f"{self._name(entry)} does not directly follow the job's previous sublot"
        step = schedule.operation - self.shop.job_start[self.job]
        order = np.lexsort((schedule.end, schedule.start, step))
        queues = order[schedule.sublot[order] == 0].reshape(-1, self.shop.jobs)
        for queue in queues[(self.job[queues] != self.job[queues[0]]).any(axis=1)]:
            machines = self._machine(queue[0]), self._machine(queues[0, 0])
            yield "{} takes the jobs in another order than {}".format(*machines)

    def _task_name(self, operation: Int, sublot: Int) -> str:
        job = self.shop.job_of[operation]
        name = (
            f"job {self.shop.job_names[job]} operation {operation - self.shop.job_start[job] + 1}"
        )
        return f"{name} sublot {sublot + 1}" if self.shop.sublots[job] > 1 else name

    def _name(self, entry: Int) -> str:
        return self._task_name(self.schedule.operation[entry], self.schedule.sublot[entry])

    def _starts(self, entry: Int) -> str:
        return f"{self._name(entry)} starts at {self._time(self.schedule.start[entry])}"

    def _machine(self, entry: Int) -> str:
        return self.shop.machine_names[self.schedule.machine[entry]]

    def _time(self, ticks: Int) -> str:
        return ticks_text(ticks, self.shop.time_places)
