"""Simulated annealing of one window after another, for any weighted sum of objectives."""

from typing import NamedTuple

import numpy as np

from solver.algorithms.own.windows.moves import draw_move, make_move, undo_move
from solver.algorithms.own.windows.prices import (
    backward_pass,
    find_extremes,
    forward_pass,
    list_exits,
)
from solver.algorithms.own.windows.window import (
    EXITS,
    LEAST_LATENESS,
    LEAST_MAKESPAN,
    MACHINES,
    Window,
    assign,
    copy_machines,
    run_next,
    run_priced,
    value_of,
)
from solver.arrays import Floats, Int, Ints, Records, record_type
from solver.encoding.problem import Problem, past_pin
from solver.encoding.workspace import Workspace, rewind_jobs, take_operation
from solver.jit.decorators import inlined, kernel
from solver.jit.loops import copy, fill
from solver.jobshop.timing import fixed_count
from solver.model import objectives as goal
from solver.model.shop import Shop
from solver.rng import uniform

_PRICING = record_type(
    [
        ("smoothing", "f8"),  # the ticks within which two paths count as nearly tied
        ("overrun_factor", "f8"),  # how steeply a delay past a latest start is charged
        ("job_price", "f8"),  # of a tick's delay to a typical job
        ("makespan", "i8"),
        ("lateness", "i8"),
        ("horizon", "i8"),
        ("last_jobs", "f8"),  # about how many jobs end at the makespan
        ("latest_jobs", "f8"),  # and how many share the worst lateness
    ]
)
_FRESH_WINDOWS = 4  # prices are brought up to date this far beyond a window


class Pass(NamedTuple):
    """Windows of `size` operations, `stride` apart, that begin from `first` and before `stop`."""

    first: int
    stop: int
    size: int
    stride: int
    trials: int  # for each window
    first_temperature: float  # temperatures, as shares of the median rise that a move causes
    last_temperature: float
    off_path_rate: float  # the odds of a trial at an operation that holds up no cost


class AnnealingBuffers(NamedTuple):
    """The settings of the prices, the scale of temperature, and the best order so far."""

    pricing: Records  # one
    median_rise: Floats  # one
    spare: Ints
    best_order: Ints
    best_option: Ints
    is_listed: Ints  # by machine


def new_annealing_buffers(shop: Shop) -> AnnealingBuffers:
    return AnnealingBuffers(
        pricing=np.zeros(1, _PRICING),
        median_rise=np.ones(1),
        spare=np.zeros(2 * shop.operations, np.uint32),
        best_order=np.zeros(shop.operations, np.uint32),
        best_option=np.zeros(shop.operations, np.int32),
        is_listed=np.zeros(shop.machines, np.bool_),
    )


@kernel
def anneal_windows(
    problem: Problem,
    work: Workspace,
    window: Window,
    state: AnnealingBuffers,
    plan: Pass,
    genes: Ints,
) -> int:
    """Improve genes that are in order of start. Gives the number of trials."""
    pricing, count, trials = state.pricing[0], problem.operations, 0
    load_window(problem, work, window, genes)
    find_extremes(problem, window, pricing)
    entered = passed = 0
    for begin in range(plan.first, plan.stop, plan.stride):
        first, stop = max(begin, fixed_count(problem)), min(begin + plan.size, count)
        if first >= stop:
            continue
        for position in range(passed, first):
            run_next(problem, window, window.entrance, window.order[position])
        for operation in window.order[entered:stop]:
            window.next_on[window.steps[operation].machine] = window.notes[operation].machine_after
        fresh = min(stop + _FRESH_WINDOWS * plan.size, count) if entered else count
        passed, entered = first, stop
        open_window(problem, window, state, np.int64(first), np.int64(stop), np.int64(fresh))
        trials += _anneal(problem, window, state, plan, work.rng, np.int64(first), np.int64(stop))
    for position in range(count):
        genes[position] = problem.job_of[window.order[position]]
    copy(window.option, genes[count:])
    return trials


@inlined
def open_window(
    problem: Problem, window: Window, state: AnnealingBuffers, first: Int, stop: Int, fresh: Int
) -> None:
    """Price the exits of the window from `first` to `stop`, with prices renewed up to `fresh`."""
    for machine in range(problem.machines):
        window.trial[machine] = window.entrance[machine]
    forward_pass(problem, window, window.trial, first, fresh)
    backward_pass(problem, window, stop, fresh, state.pricing[0])
    _list_machines(problem, window, state, first, stop)
    list_exits(problem, window, first, stop, state.pricing[0])


@inlined
def load_window(problem: Problem, work: Workspace, window: Window, genes: Ints) -> None:
    """Time the whole schedule of the `genes`, and put the entrance at its start."""
    none = problem.operations
    rewind_jobs(problem, work)
    for position in range(none):
        window.order[position] = take_operation(work, genes[position])
        assign(problem, window, position, genes[none + position])
        window.notes[position].machine_after = none
    for machine in range(problem.machines):
        window.entrance[machine].free, window.entrance[machine].last = 0, none
        window.trial[machine] = window.entrance[machine]
    forward_pass(problem, window, window.trial, np.int64(0), np.int64(none))
    fill(window.next_on, none)
    for operation in window.order[::-1]:
        window.next_on[window.steps[operation].machine] = operation


@inlined
def _list_machines(
    problem: Problem, window: Window, state: AnnealingBuffers, first: Int, stop: Int
) -> None:
    fill(state.is_listed, False)
    count = 0
    for operation in window.order[first:stop]:
        for option in range(problem.option_start[operation], problem.option_start[operation + 1]):
            machine = problem.machine[option]
            if not state.is_listed[machine]:
                state.is_listed[machine], window.machine_exits[count].source = True, machine
                count += 1
    window.counts[MACHINES] = count


@inlined
def _anneal(
    problem: Problem,
    window: Window,
    state: AnnealingBuffers,
    plan: Pass,
    rng: Ints,
    first: Int,
    stop: Int,
) -> Int:
    """Laps of a cursor through the window, with a trial wherever a change could help."""
    cooling, temperature = (
        (plan.last_temperature / plan.first_temperature) ** (1 / plan.trials),
        plan.first_temperature,
    )
    least, trials, effort = np.inf, 0, 0
    while effort < plan.trials:
        value = _begin_lap(problem, window, first, stop)
        if least == np.inf:
            least = value
            _keep(window, state, first, stop)
        behind = 0.0  # the price of what the cursor has passed
        for cursor in range(first, stop):
            if (
                _is_worth_a_trial(problem, window, window.order[cursor])
                or uniform(rng) < plan.off_path_rate
            ):
                move = draw_move(problem, window, rng, cursor, stop)
                if move.partner < stop:
                    old = make_move(problem, window, move, cursor, state.spare)
                    rise = behind + value_of(problem, window, cursor, stop) - value
                    if rise > 1e-9:
                        state.median_rise[0] *= 1.01 if rise > state.median_rise[0] else 1 / 1.01
                    scaled = temperature * state.median_rise[0]
                    if rise <= 0 or rise < -scaled * np.log(uniform(rng)):
                        value += rise
                        if value < least:
                            least = value
                            _keep(window, state, first, stop)
                    else:
                        undo_move(problem, window, old, cursor, state.spare)
                    trials, effort, temperature = trials + 1, effort + 1, temperature * cooling
            behind += run_priced(
                problem, window, window.frontier, window.order[cursor : cursor + 1]
            )
        effort, temperature = effort + 4, temperature * cooling**4
    for position in range(first, stop):
        operation = window.order[position] = state.best_order[position]
        assign(problem, window, operation, state.best_option[position])
    return trials


@inlined
def _keep(window: Window, state: AnnealingBuffers, first: Int, stop: Int) -> None:
    for position in range(first, stop):
        operation = state.best_order[position] = window.order[position]
        state.best_option[position] = window.option[operation]


@inlined
def _begin_lap(problem: Problem, window: Window, first: Int, stop: Int) -> float:
    """Sort the window by start, and mark the operations that hold up a cost. Gives its value."""
    notes, order = window.notes, window.order
    copy_machines(window, window.entrance, window.frontier)
    copy_machines(window, window.entrance, window.trial)
    forward_pass(problem, window, window.trial, first, stop)
    makespan, lateness = window.floors[LEAST_MAKESPAN], window.floors[LEAST_LATENESS]
    for exit in window.exits[: window.counts[EXITS]]:
        makespan = max(makespan, window.end[exit.source] - exit.makespan_from)
        lateness = max(lateness, window.end[exit.source] - exit.lateness_from)
    for exit in window.exits[: window.counts[EXITS]]:
        end = window.end[exit.source]
        notes[exit.source].is_urgent |= (
            exit.slope != 0
            or (end > exit.limit and exit.late_slope + exit.late_step > 0)
            or (end - exit.makespan_from == makespan and window.price[goal.MAKESPAN] > 0)
            or (end - exit.lateness_from == lateness and window.price[goal.MAX_TARDINESS] > 0)
        )
    for exit in window.machine_exits[: window.counts[MACHINES]]:
        notes[window.trial[exit.source].last].is_urgent |= exit.slope != 0
    for position in range(stop - 1, first - 1, -1):
        note = notes[order[position]]
        note.is_urgent |= past_pin(problem, order[position], note.start) > 0
        waits_for_machine = note.is_urgent & (note.lead >= 0)
        notes[note.machine_before].holds_up_machine = waits_for_machine
        notes[note.machine_before].is_urgent |= waits_for_machine
        notes[note.binding_predecessor].is_urgent |= note.is_urgent & (note.lead <= 0)
    for position in range(first + 1, stop):
        operation, place = order[position], position
        while place > first and notes[order[place - 1]].start > notes[operation].start:
            order[place] = order[place - 1]
            place -= 1
        order[place] = operation
    return value_of(problem, window, first, stop)


@inlined
def _is_worth_a_trial(problem: Problem, window: Window, operation: Int) -> bool:
    note = window.notes[operation]
    is_flexible = problem.option_start[operation + 1] - problem.option_start[operation] > 1
    return note.holds_up_machine or (note.is_urgent and is_flexible)
