"""The rules of job shops, flow shops and plants, each checked on a whole schedule at once."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from solver.arrays import Flags, Int
from solver.errors import quoted
from solver.model.plant import Plant
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.units import ticks_text
from solver.model.verify.queues import changeovers, open_time, options_of, setup_begins


class Inspection:
    """Checks one `schedule` of a `shop` that is not a rich plant."""

    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        self.shop, self.schedule = shop, schedule
        self.job = shop.job_of[schedule.operation]
        self.task = shop.task_start[schedule.operation] + schedule.sublot
        self.neighbours = changeovers(shop, schedule)
        self.option, self.is_eligible = options_of(shop, schedule)
        self.is_free = np.ones(len(self.job), bool)
        if shop.plant:
            self.is_free = ~shop.plant.is_fixed[schedule.operation]
        self.task_end = np.zeros(shop.tasks, np.int64)
        self.task_end[self.task] = schedule.end
        self.entry_of = schedule.entry_of(shop)

    def violations(self) -> Iterator[str]:
        """A sentence for each rule that the schedule breaks."""
        incomplete = list(self._missing_or_repeated())
        yield from incomplete
        yield from self._wrong_machines_or_durations()
        yield from self._wrong_modes()
        yield from self._at_two_sites()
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
        option, eligible = self.option, self.is_eligible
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

    def _wrong_modes(self) -> Iterator[str]:
        """An entry need not name the only mode that there is."""
        shop, modes, names = self.shop, self.schedule.mode, ("", *self.shop.mode_names)
        is_wrong = (shop.modes_of(self.option) != modes) & self.is_eligible
        for entry in np.flatnonzero(is_wrong & ((modes > 0) | shop.has_modes[self.option])):
            cause = f"has no mode {quoted(names[modes[entry]])}" if modes[entry] else "needs a mode"
            yield f"{self._name(entry)} {cause} on {self._machine(entry)}"

    def _at_two_sites(self) -> Iterator[str]:
        if (sites := self.shop.site) is None:
            return
        pairs = np.column_stack([self.job, sites[self.schedule.machine]])[self.is_free]
        pairs, names = np.unique(pairs[pairs[:, 1] > 0], axis=0), self.shop.site_names
        for (job, one), (other_job, other) in pairwise(pairs.tolist()):
            if job == other_job:
                both = f"{names[one - 1]} and {names[other - 1]}"
                yield f"job {self.shop.job_names[job]} is made at two sites, {both}"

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
        begins = setup_begins(self.shop, schedule, free)
        room = open_time(self.shop, schedule.machine, begins, schedule.start)
        for entry in np.flatnonzero(overlaps | (self.is_free & (setup > 0) & (room < setup))):
            other = "the machine's state at the start"
            if before[entry] >= 0:
                other = f"{self._name(before[entry])}, which ends at {self._time(free[entry])}"
            late = ", which cannot begin before now," * bool(begins[entry] > max(free[entry], 0))
            cause = f"too soon for the setup of {self._time(setup[entry])}{late} after"
            cause = "and overlaps" if overlaps[entry] else cause
            yield f"{self._starts(entry)} on {self._machine(entry)}, {cause} {other}"

    def _in_closed_time(self, plant: Plant) -> Iterator[str]:
        machine, start, end = self.schedule[2:5]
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
        before, after, lag = shop.arcs
        arcs = np.flatnonzero((self.entry_of[after] >= 0) & self._are_waits_for_ends())
        entries, ends = self.entry_of[after[arcs]], self.task_end[before[arcs]]
        is_early = self.is_free[entries] & (schedule.start[entries] < ends + lag[arcs])
        for arc, entry, end in zip(arcs[is_early], entries[is_early], ends[is_early], strict=True):
            cause = f"less than the lag of {self._time(lag[arc])} after" if lag[arc] else "before"
            other = f"{shop.operation_name(before[arc])} ends at {self._time(end)}"
            yield f"{self._starts(entry)}, {cause} {other}, and must wait for it"

    def _are_waits_for_ends(self) -> Flags:
        """Which arcs ask for an end before a start, and are not checked with the job's order."""
        job_of, (before, after, lag) = self.shop.job_of, self.shop.arcs
        return (after != before + 1) | (job_of[before] != job_of[after]) | (lag > 0)

    def _moved_from_fixed(self, plant: Plant) -> Iterator[str]:
        shop, schedule, before = self.shop, self.schedule, self.neighbours.before
        machine = shop.option_machine[shop.option_start[schedule.operation]]
        start, end = plant.fixed_start[schedule.operation], plant.fixed_end[schedule.operation]
        end = end + plant.overruns_of(self.option)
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
