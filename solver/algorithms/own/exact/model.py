"""A task as a CP-SAT model, and its solving on one core."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from solver.algorithms.own.exact import SUPPORTS
from solver.algorithms.own.exact.resources import ResourceModel
from solver.algorithms.own.exact.tasks import FREE, Answer, Task, horizon_of
from solver.algorithms.own.exact.waits import WaitModel
from solver.arrays import Ints
from solver.errors import DeclinedError
from solver.model.features import lack_of_support
from solver.model.limits import NO_TIME
from solver.model.objectives import OBJECTIVES
from solver.model.schedule import RESOURCES, completed, hold_genes
from solver.model.shop import Shop
from solver.model.terms import Basis, Curve
from solver.model.waiting import hold_until


class ShopModel:
    """The variables and constraints of one `task` on a `shop`."""

    def __init__(self, shop: Shop, task: Task) -> None:
        if cause := lack_of_support(shop.features, SUPPORTS):
            raise ValueError(f"CP-SAT cannot take {shop.name}: {cause}")
        self.shop, self.model = shop, cp_model.CpModel()
        self.horizon = min(horizon_of(shop), task.caps.get("makespan", 2**62))
        self.starts, self.ends = (
            [self._time() for _ in range(shop.operations)] for _ in ("starts", "ends")
        )
        self.chosen: dict[int, Any] = {}  # by option
        waits = WaitModel(self.model, shop, self.starts, self.ends)
        intervals: list[list[Any]] = [[] for _ in range(shop.machines)]
        for operation in range(shop.operations):
            fixed = FREE if task.options is None else int(task.options[operation])
            options = shop.options(operation) if fixed == FREE else [fixed]
            for option, interval in self._intervals(operation, list(options)).items():
                if waits.blocks[option]:
                    interval = waits.stay(option, self.chosen[option], max(self.horizon, 0))
                intervals[shop.option_machine[option]].append(interval)
        if waits.blocks.any() and not (shop.plant and shop.plant.may_swap):
            waits.forbid_swaps(self.chosen)
        for own in intervals:
            self.model.add_no_overlap(own)
        self._add_waits(task)
        self.resources = shop.resources and ResourceModel(
            self.model, shop, shop.resources, task, self.chosen, self.starts
        )
        self.job_ends = [self._job_end(job) for job in range(shop.jobs)]
        self.loads = [self._load(machine) for machine in range(shop.machines)]
        values = {name: self._value(name) for name in {task.objective, *task.caps}}
        for name, cap in task.caps.items():
            self.model.add(values[name] <= cap)
        self.model.minimize(values[task.objective])

    def genes(self, solution: Any) -> Ints:
        """Read a `solution` of the model as genes."""
        shop = self.shop
        starts, ends = ([solution.value(time) for time in own] for own in (self.starts, self.ends))
        order = np.lexsort((shop.feasible_order.argsort(), ends, starts))
        options = [option for option, is_on in self.chosen.items() if solution.boolean_value(is_on)]
        genes = completed(shop, np.append(shop.chain_of[order], options))
        if self.resources:
            held = self.resources.genes(solution).ravel()
            genes[RESOURCES * shop.operations : hold_genes(shop).start] = held
        hold_until(shop, genes, np.array(starts))
        return genes

    def _time(self) -> Any:
        return self.model.new_int_var(0, max(self.horizon, 0), "")

    def _intervals(self, operation: int, options: list[int]) -> dict[int, Any]:
        model, start, end = self.model, self.starts[operation], self.ends[operation]
        durations = self.shop.option_duration[options].tolist()
        if len(options) == 1:
            self.chosen[options[0]] = model.new_constant(1)
            model.add(end == start + durations[0])
            return {options[0]: model.new_fixed_size_interval_var(start, durations[0], "")}
        flags = [model.new_bool_var("") for _ in options]
        self.chosen |= zip(options, flags, strict=True)
        model.add_exactly_one(flags)
        length = model.new_int_var_from_domain(cp_model.Domain.from_values(durations), "")
        model.add(end == start + length)
        for duration, is_on in zip(durations, flags, strict=True):
            model.add(length == duration).only_enforce_if(is_on)
        return {
            option: model.new_optional_fixed_size_interval_var(start, duration, is_on, "")
            for option, duration, is_on in zip(options, durations, flags, strict=True)
        }

    def _add_waits(self, task: Task) -> None:
        shop, model = self.shop, self.model
        earliest = np.maximum(shop.release[shop.job_of], shop.plant.earliest if shop.plant else 0)
        for start, time in zip(self.starts, earliest.tolist(), strict=True):
            model.add(start >= time)
        kept = [] if task.kept_order is None else task.kept_order.tolist()
        for before, after in kept:
            model.add(self.starts[after] >= self.ends[before])
        for before, after, part in [] if task.kept_holds is None else task.kept_holds.tolist():
            model.add(self.starts[after] >= self.starts[before] + part)
        for (before, after, lag), overlaps in zip(
            shop.ordered_arcs, shop.may_overlap[shop.arc_order], strict=True
        ):
            if overlaps:
                first_lot, last_lot = (
                    self._lot(before, before, True),
                    self._lot(before, after, False),
                )
                model.add(self.starts[after] >= self.starts[before] + first_lot + lag)
                model.add(self.ends[after] - last_lot >= self.ends[before] + lag)
            else:
                model.add(self.starts[after] >= self.ends[before] + lag)

    def _lot(self, giver: int, operation: int, with_setup: bool) -> Any:
        """The work of an `operation` on one of the `giver`'s lots, and its setup if asked for."""
        shop, plant = self.shop, self.shop.plant
        assert plant and plant.transfer_share is not None
        options = np.array([option for option in shop.options(operation) if option in self.chosen])
        (share, of), setups = plant.transfer_share[giver], plant.setups_of(options)
        work = setups * with_setup - (setups - shop.option_duration[options]) * share // of
        flags = [self.chosen[option] for option in options.tolist()]
        return cp_model.LinearExpr.weighted_sum(flags, work.tolist())

    def _options_on(self, machine: int) -> list[int]:
        options = np.flatnonzero(self.shop.option_machine == machine).tolist()
        return [option for option in options if option in self.chosen]

    def _load(self, machine: int) -> Any:
        options = self._options_on(machine)
        flags = [self.chosen[option] for option in options]
        return cp_model.LinearExpr.weighted_sum(flags, self.shop.option_duration[options].tolist())

    def _at_least(self, values: list[Any], spare: int = 0) -> Any:
        """A variable that is at least the values' maximum. Minimising makes it equal."""
        most = self.model.new_int_var(0, max(self.horizon, 0) + spare, "")
        for value in values:
            self.model.add(most >= value)
        return most

    def _job_end(self, job: int) -> Any:
        route, chain_of = self.shop.route(job), self.shop.chain_of
        if chain_of[route[0]] == chain_of[route[-1]]:
            return self.ends[route[-1]]
        self.model.add_max_equality(end := self._time(), [self.ends[own] for own in route])
        return end

    def _value(self, objective: str) -> Any:
        shop = self.shop
        ends = self.job_ends
        if objective == "makespan":
            return self._at_least(ends + self.loads)
        if objective == "total_workload":
            return sum(self.loads)
        if objective == "critical_workload":
            return self._at_least(self.loads)
        if objective == "idle_time":
            return sum(map(self._last_end, range(shop.machines))) - sum(self.loads)
        weights = shop.weight.tolist()
        if objective == "total_flow_time":
            return cp_model.LinearExpr.weighted_sum(ends, weights) - int(shop.weight @ shop.release)
        if objective == "time_in_shop":
            return cp_model.LinearExpr.weighted_sum(
                list(map(self._span, range(shop.jobs))), weights
            )
        if objective == "earliness_tardiness":
            curves = [term.curve(shop) for _, term in OBJECTIVES[objective].terms(shop)]
            return sum(map(self._off_dates, curves, (ends, self.ends)))
        dues = {job: due for job, due in enumerate(shop.due.tolist()) if due != NO_TIME}
        lateness = {job: ends[job] - due for job, due in dues.items()}
        overdue = max(-min(dues.values(), default=0), 0)
        if objective == "max_tardiness":
            return self._at_least(list(lateness.values()), overdue)
        if objective == "total_tardiness":
            return sum(weights[j] * self._at_least([late], overdue) for j, late in lateness.items())
        if objective == "tardy_jobs":
            return sum(weights[job] * self._is_positive(late) for job, late in lateness.items())
        raise NotImplementedError(f"the model has no formula for {objective}")

    def _span(self, job: int) -> Any:
        steps = [self.starts[operation] for operation in self.shop.route(job)]
        return self._at_least([self.job_ends[job] - start for start in steps])

    def _off_dates(self, curve: Curve, ends: list[Any]) -> Any:
        """What the `ends` cost by the due dates and the two weights of a `curve`."""
        rows = zip(ends, *(own.tolist() for own in curve[:3]), strict=True)
        return sum(
            early * self._at_least([due - end]) + late * self._at_least([end - due], max(-due, 0))
            for end, due, early, late in rows
            if due != NO_TIME
        )

    def _is_positive(self, value: Any) -> Any:
        flag = self.model.new_bool_var("")
        self.model.add(value <= 0).only_enforce_if(~flag)
        return flag

    def _last_end(self, machine: int) -> Any:
        last = self._at_least([self.loads[machine]])
        for option in self._options_on(machine):
            end = self.ends[self.shop.operation_of[option]]
            self.model.add(last >= end).only_enforce_if(self.chosen[option])
        return last


def new_solver(task: Task) -> cp_model.CpSolver:
    """A solver on one core, with the `task`'s seed and effort."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = 1, task.seed
    solver.parameters.max_deterministic_time = task.effort  # the clock also runs while it is paused
    solver.parameters.catch_sigint_signal = False
    # A linear relaxation bounds workloads, but makes proofs about time ten times slower.
    solver.parameters.linearization_level = int(OBJECTIVES[task.objective].basis is Basis.LOADS)
    return solver


def solve(
    shop: Shop, task: Task, solver: cp_model.CpSolver, send: Callable[[Answer], None]
) -> None:
    """Send each schedule and bound as it is found, and a last answer."""
    model, beyond_cap = ShopModel(shop, task), task.caps[task.objective] + 1

    class Relay(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            send(Answer(task, genes=model.genes(self)))

    def send_bound(bound: float) -> None:
        if math.isfinite(bound):
            send(Answer(task, bound=min(math.floor(bound + 1e-6), beyond_cap)))

    solver.best_bound_callback = send_bound
    status = solver.solve(model.model, Relay())
    if status == cp_model.MODEL_INVALID:
        cause = model.model.validate().partition("\n")[0][:200]
        raise DeclinedError(f"CP-SAT calls its model invalid: {cause}")
    if status == cp_model.INFEASIBLE:
        send(Answer(task, bound=beyond_cap, is_last=True, is_exhaustive=True))
    elif status == cp_model.OPTIMAL:
        send(Answer(task, bound=round(solver.objective_value), is_last=True, is_exhaustive=True))
    else:
        send(Answer(task, is_last=True))
