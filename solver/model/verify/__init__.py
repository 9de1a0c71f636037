"""The plain verifier: checks a schedule's times against the shop. Shares no code with kernels."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Int, Ints
from solver.errors import InputError
from solver.model.features import FLOW_SHOP, PLANT, lack_of_support
from solver.model.limits import NO_TIME
from solver.model.plant import Plant
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.units import ticks_text

SUPPORTS = PLANT | FLOW_SHOP


class Changeovers(NamedTuple):
    """For each entry of a schedule, the one before it on its machine, or -1, and the setup."""

    before: Ints
    time: Ints
    cost: Ints


def changeovers(shop: Shop, schedule: Schedule) -> Changeovers:
    """Find the setup before each entry of a `schedule` of the `shop`."""
    order = np.lexsort((schedule.end, schedule.start, schedule.machine))
    before = np.full(len(order), -1)
    before[order[1:]] = np.where(np.diff(schedule.machine[order]) == 0, order[:-1], -1)
    family = shop.family[schedule.operation]
    at_first = shop.plant.first_family[schedule.machine] if shop.plant else 0
    cells = (
        shop.setup_table[schedule.machine],
        np.where(before < 0, at_first, family[before]),
        family,
    )
    return Changeovers(before, shop.setup_time[cells], shop.setup_cost[cells])


def open_time(shop: Shop, machines: Ints, starts: Int, ends: Ints) -> Ints:
    """How long each machine is open from its start to its end."""
    if not (plant := shop.plant):
        return ends - starts
    return plant.open_until(machines, ends) - plant.open_until(machines, starts + 0 * ends)


def options_of(shop: Shop, schedule: Schedule) -> tuple[Ints, Flags]:
    """Each entry's option, and whether it has one."""
    known = shop.operation_of.astype(np.int64) * shop.machines + shop.option_machine
    wanted = schedule.operation.astype(np.int64) * shop.machines + schedule.machine
    option = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
    return option, known[option] == wanted


def objective_values(shop: Shop, schedule: Schedule) -> dict[str, int]:
    """Every objective of a feasible schedule, in ticks."""
    completion = np.full(shop.jobs, NO_TIME)
    np.maximum.at(completion, shop.job_of[schedule.operation], schedule.end)
    load, last_end = np.zeros((2, shop.machines), np.int64)
    work = schedule.end - schedule.start
    if shop.plant:
        work = shop.option_duration[options_of(shop, schedule)[0]]
    np.add.at(load, schedule.machine, work)
    np.maximum.at(last_end, schedule.machine, schedule.end)
    lateness = np.where(shop.due == NO_TIME, 0, completion - shop.due)
    setups = changeovers(shop, schedule) if shop.has_setups else None
    values = {
        "makespan": completion.max(),
        "total_workload": load.sum(),
        "critical_workload": load.max(),
        "setup_time": setups.time.sum() if setups else 0,
        "setup_cost": setups.cost.sum() if setups else 0,
        "total_flow_time": shop.weight @ (completion - shop.release),
        "idle_time": (open_time(shop, np.arange(shop.machines), 0, last_end) - load).sum(),
        "total_earliness": shop.weight @ np.maximum(-lateness, 0),
        "total_tardiness": shop.weight @ np.maximum(lateness, 0),
        "max_tardiness": max(lateness.max(), 0),
        "tardy_jobs": shop.weight[lateness > 0].sum(),
    }
    if shop.plant and shop.has_plan:
        planned = shop.plant.planned_start[schedule.operation]
        values["plan_change"] = abs(schedule.start - planned)[planned != NO_TIME].sum()
    return {name: int(value) for name, value in values.items()}


def violations(shop: Shop, schedule: Schedule) -> list[str]:
    """One sentence for each rule that the schedule breaks; none if it is feasible."""
    if cause := lack_of_support(shop.features, SUPPORTS):
        raise InputError(f"the verifier cannot check a schedule of {shop.name}: {cause}")
    return list(_Inspection(shop, schedule).violations())


class _Inspection:
    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        self.shop, self.schedule = shop, schedule
        self.job = shop.job_of[schedule.operation]
        self.task = shop.task_start[schedule.operation] + schedule.sublot
        self.neighbours = changeovers(shop, schedule)
        self.is_free = np.ones(len(self.job), bool)
        if shop.plant:
            self.is_free = ~shop.plant.is_fixed[schedule.operation]
        self.task_end = np.zeros(shop.tasks, np.int64)
        self.task_end[self.task] = schedule.end

    def violations(self) -> Iterator[str]:
        incomplete = list(self._missing_or_repeated())
        yield from incomplete
        yield from self._wrong_machines_or_durations()
        yield from self._early_for_job()
        yield from self._early_for_machine()
        if plant := self.shop.plant:
            yield from self._in_closed_time(plant)
            yield from self._early_for_plant(plant)
            yield from self._moved_from_fixed(plant)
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
        option, eligible = options_of(shop, schedule)
        for entry in np.flatnonzero(~eligible & self.is_free):
            yield f"{self._name(entry)} cannot run on {self._machine(entry)}"
        needed = shop.option_duration[option]
        taken = open_time(shop, schedule.machine, schedule.start, schedule.end)
        taken = np.where(schedule.end < schedule.start, schedule.end - schedule.start, taken)
        for entry in np.flatnonzero(eligible & self.is_free & (taken != needed)):
            yield (
                f"{self._name(entry)} has a duration of {self._time(needed[entry])} "
                f"on {self._machine(entry)}, not {self._time(taken[entry])}"
            )

    def _early_for_job(self) -> Iterator[str]:
        shop, schedule = self.shop, self.schedule
        is_first = schedule.operation == shop.job_start[self.job]
        previous_end = self.task_end[self.task - shop.sublots[self.job]]
        ready = np.where(is_first, shop.release[self.job], previous_end)
        for entry in np.flatnonzero(self.is_free & (schedule.start < ready)):
            cause = "the job's release" if is_first[entry] else "its previous operation ends"
            yield f"{self._starts(entry)}, before {cause} at {self._time(ready[entry])}"

    def _early_for_machine(self) -> Iterator[str]:
        schedule, (before, setup, _) = self.schedule, self.neighbours
        free = np.where(before < 0, 0, schedule.end[before])
        overlaps = (before >= 0) & (schedule.start < free)
        room = open_time(self.shop, schedule.machine, free.clip(0), schedule.start)
        for entry in np.flatnonzero(overlaps | (self.is_free & (setup > 0) & (room < setup))):
            other = "the machine's state at the start"
            if before[entry] >= 0:
                other = f"{self._name(before[entry])}, which ends at {self._time(free[entry])}"
            cause = f"too soon for the setup of {self._time(setup[entry])} after"
            cause = "and overlaps" if overlaps[entry] else cause
            yield f"{self._starts(entry)} on {self._machine(entry)}, {cause} {other}"

    def _in_closed_time(self, plant: Plant) -> Iterator[str]:
        _, _, machine, start, end = self.schedule
        lasts = self.is_free & (start < end)
        for verb, moment, tick in (("starts", start, start), ("ends", end, end - 1)):
            for entry in np.flatnonzero(
                lasts & (open_time(self.shop, machine, tick, tick + 1) == 0)
            ):
                when = self._time(moment[entry])
                yield f"{self._name(entry)} {verb} at {when}, when {self._machine(entry)} is closed"
        pauses = open_time(self.shop, machine, start, end) < end - start
        for entry in np.flatnonzero(
            lasts & pauses & ~plant.is_interruptible[self.schedule.operation]
        ):
            yield (
                f"{self._name(entry)} may not be interrupted, "
                f"but {self._machine(entry)} closes during it"
            )

    def _early_for_plant(self, plant: Plant) -> Iterator[str]:
        shop, schedule = self.shop, self.schedule
        earliest = plant.earliest[schedule.operation]
        for entry in np.flatnonzero(self.is_free & (schedule.start < earliest) & (earliest > 0)):
            cause = "now, at" if earliest[entry] == plant.now else "its earliest start at"
            yield f"{self._starts(entry)}, before {cause} {self._time(earliest[entry])}"
        entry_of = np.full(shop.operations, -1)
        entry_of[schedule.operation] = np.arange(len(schedule.operation))
        before, after, lag = shop.arcs
        is_told = (after == before + 1) & (shop.job_of[before] == shop.job_of[after]) & (lag == 0)
        for arc in np.flatnonzero((entry_of[after] >= 0) & ~is_told):
            entry, end = entry_of[after[arc]], self.task_end[before[arc]]
            if self.is_free[entry] and schedule.start[entry] < end + lag[arc]:
                cause = (
                    f"less than the lag of {self._time(lag[arc])} after" if lag[arc] else "before"
                )
                other = f"{shop.operation_name(before[arc])} ends at {self._time(end)}"
                yield f"{self._starts(entry)}, {cause} {other}, and must wait for it"

    def _moved_from_fixed(self, plant: Plant) -> Iterator[str]:
        shop, schedule, before = self.shop, self.schedule, self.neighbours.before
        machine = shop.option_machine[shop.option_start[schedule.operation]]
        start, end = plant.fixed_start[schedule.operation], plant.fixed_end[schedule.operation]
        is_moved = (schedule.machine != machine) | (schedule.start != start) | (schedule.end != end)
        for entry in np.flatnonzero(~self.is_free & is_moved):
            yield (
                f"{self._name(entry)} is fixed on {shop.machine_names[machine[entry]]} "
                f"from {self._time(start[entry])} to {self._time(end[entry])}, but was moved"
            )
        for entry in np.flatnonzero(~self.is_free & (before >= 0) & self.is_free[before]):
            yield (
                f"{self._name(before[entry])} comes before {self._name(entry)}, "
                f"which is fixed, on {self._machine(entry)}"
            )

    def _out_of_flow_order(self) -> Iterator[str]:
        schedule, after = self.schedule, np.flatnonzero(self.neighbours.before >= 0)
        before = self.neighbours.before[after]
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
        job, name = self.shop.job_of[operation], self.shop.operation_name(operation)
        return f"{name} sublot {sublot + 1}" if self.shop.sublots[job] > 1 else name

    def _name(self, entry: Int) -> str:
        return self._task_name(self.schedule.operation[entry], self.schedule.sublot[entry])

    def _starts(self, entry: Int) -> str:
        return f"{self._name(entry)} starts at {self._time(self.schedule.start[entry])}"

    def _machine(self, entry: Int) -> str:
        return self.shop.machine_names[self.schedule.machine[entry]]

    def _time(self, ticks: Int) -> str:
        return ticks_text(ticks, self.shop.ticks_per_unit)
