"""Annealing a flow shop's makespan by moving blocks of jobs, for shops with setups.

Jobs with short setups between them should stay together, so a move takes out a block of
neighbours. With the heads and tails of the other jobs, each place for it costs O(block × machines),
as in Taillard's acceleration. The block goes to a place with odds of exp(−makespan / temperature).
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Int, Ints
from solver.jit.decorators import inlined, kernel
from solver.jit.loops import copy
from solver.model.shop import Shop
from solver.rng import below, uniform

_LONGEST_BLOCK = 12
_HOPELESS = 8  # temperatures above the best place so far, at which a place gets no draw


class Tour(NamedTuple):
    """An order with its heads and tails. Job number `jobs` stands for the line's two ends."""

    durations: Ints  # [job, step]
    setups: Ints  # [job, the job after it, step]
    order: Ints  # with an end before and after the jobs
    heads: Ints  # [position, step], when the job there is done
    tails: Ints  # [position from the back, step], the time from its start to the last end
    block: Ints
    ends: Ints  # by step, as the block goes down the line
    best_order: Ints
    best_makespan: Ints  # one


def new_tour(shop: Shop) -> Tour:
    """Lay a flow `shop` out so that all the machines' values for one job are neighbours."""
    jobs, steps = shop.jobs, int(shop.job_start[1])
    families, tables = (
        shop.family[shop.job_start[:-1]],
        shop.setup_table[shop.option_machine[:steps]],
    )
    durations = np.zeros((jobs + 1, steps), np.int32)
    durations[:-1] = shop.option_duration.reshape(jobs, steps)
    setups = np.zeros((jobs + 1, jobs + 1, steps), np.int32)
    setups[:-1, :-1] = shop.setup_time[tables, families[:, None, None], families[:, None]]
    heads, tails = np.zeros((2, jobs + 2, steps), np.int64)
    return Tour(
        durations=durations,
        setups=setups,
        order=np.full(jobs + 2, jobs, np.int32),
        heads=heads,
        tails=tails,
        block=np.zeros(_LONGEST_BLOCK, np.int32),
        ends=np.zeros(steps, np.int64),
        best_order=np.zeros(jobs, np.int32),
        best_makespan=np.zeros(1, np.int64),
    )


@kernel
def move_blocks(tour: Tour, rng: Ints, temperature: float, moves: int) -> None:
    """Make so many `moves` at one `temperature`, and keep any order that beats the tour's best."""
    order, jobs = tour.order, len(tour.best_order)
    # Heads hold before this position, and tails for so many jobs from the back.
    fresh_heads, fresh_tails = 1, 0
    for _ in range(moves):
        length = 1 + below(rng, 1 + below(rng, min(_LONGEST_BLOCK, jobs)))
        first, rest = 1 + below(rng, jobs - length + 1), jobs - length
        copy(order[first : first + length], tour.block)
        for position in range(first, rest + 2):
            order[position] = order[position + length]
        for position in range(min(fresh_heads, first), rest + 1):
            _run(
                tour,
                order[position - 1],
                order[position],
                tour.heads[position - 1],
                tour.heads[position],
            )
        for behind in range(min(fresh_tails, rest + 1 - first), rest):
            _run_backwards(tour, order[rest - behind], order[rest - behind + 1], behind + 1)
        place, makespan = _draw_place(tour, rng, temperature, length, first)
        for position in range(rest + 1, place - 1, -1):
            order[position + length] = order[position]
        copy(tour.block[:length], order[place:])
        fresh_heads, fresh_tails = place, rest + 1 - place
        if makespan < tour.best_makespan[0]:
            tour.best_makespan[0] = makespan
            copy(order[1 : jobs + 1], tour.best_order)


@inlined
def _draw_place(
    tour: Tour, rng: Ints, temperature: float, length: Int, home: Int
) -> tuple[Int, Int]:
    """Draw the block's place by the Gumbel trick. Gives it, and its makespan."""
    rest = len(tour.best_order) - length
    chosen, makespan = home, _makespan_at(tour, length, home)
    least = makespan + temperature * np.log(-np.log(uniform(rng)))
    for place in range(1, rest + 2):
        value = _makespan_at(tour, length, place)
        if place != home and value < least + _HOPELESS * temperature:
            key = value + temperature * np.log(-np.log(uniform(rng)))
            if key < least:
                chosen, makespan, least = place, value, key
    return chosen, makespan


@inlined
def _makespan_at(tour: Tour, length: Int, place: Int) -> Int:
    block, ends = tour.block, tour.ends
    _run(tour, tour.order[place - 1], block[0], tour.heads[place - 1], ends)
    for index in range(1, length):
        _run(tour, block[index - 1], block[index], ends, ends)
    setups = tour.setups[block[length - 1], tour.order[place]]
    tails, longest = tour.tails[len(tour.best_order) - length + 1 - place], 0
    for step in range(len(ends)):
        longest = max(longest, ends[step] + setups[step] + tails[step])
    return longest


@inlined
def _run(tour: Tour, previous: Int, job: Int, free: Ints, ends: Ints) -> None:
    setups, durations, end = tour.setups[previous, job], tour.durations[job], 0
    for step in range(len(ends)):
        end = ends[step] = max(end, free[step] + setups[step]) + durations[step]


@inlined
def _run_backwards(tour: Tour, job: Int, following: Int, row: Int) -> None:
    setups, durations, tail = tour.setups[job, following], tour.durations[job], 0
    later, tails = tour.tails[row - 1], tour.tails[row]
    for step in range(len(tails) - 1, -1, -1):
        tail = tails[step] = max(tail, later[step] + setups[step]) + durations[step]
