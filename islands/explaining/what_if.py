"""Two runs of differing shops side by side: their figures, their orders, and what was changed."""

from typing import NamedTuple

import numpy as np

from islands.explaining.facts import scale_of
from islands.explaining.inputs import changes_between
from islands.figures import plain_figures
from islands.overview import title_of, wanted_by
from islands.results.schedule_tables import schedule_of
from islands.runs.result import Result
from solver.arrays import Floats
from solver.model.calendars.clock import Clock
from solver.model.objectives import in_user_units, supported_objectives
from solver.model.shop import Shop
from solver.model.units import number_text
from solver.model.verify import completions, objective_values


class Move(NamedTuple):
    """An order that both runs have. Each pair is before and after, in the later run's time."""

    job: str
    ends: tuple[float, float]
    lateness: tuple[float, float]

    @property
    def gain(self) -> tuple[float, float]:
        """Less lateness counts first, and then an earlier end."""
        return self.lateness[0] - self.lateness[1], self.ends[0] - self.ends[1]


class WhatIf(NamedTuple):
    """The default schedules of two runs."""

    runs: tuple[str, str]
    solutions: tuple[int, int]
    changes: list[str]
    figures: dict[str, tuple[str, str]]
    gaining: list[Move]  # the most first, as in the next
    losing: list[Move]


def what_if(before: Result, after: Result) -> WhatIf:
    """Set the run from `before` a change beside the one from `after` it."""
    clock, figures, ends, lateness = after.shop.clock, [], [], []
    for run in (before, after):
        shop, schedule = run.shop, schedule_of(run, run.pick())
        scale = scale_of(shop, clock)
        values = objective_values(shop, schedule)
        exact = {
            title_of(name): number_text(in_user_units(shop, name, values[name]).item())
            for name in (*before.objectives, *after.objectives)
            if name in supported_objectives(shop) and name in values
        }
        figures.append(plain_figures(shop, schedule) | exact)
        ticks = completions(shop, schedule)
        end, wanted = scale.moments(ticks), scale.moments(wanted_by(shop, ticks))
        ends.append(_by_job(shop, end))
        lateness.append(_by_job(shop, (end - wanted).clip(0).round(6)))
    moves = [
        Move(job, (ends[0][job], ends[1][job]), (lateness[0][job], lateness[1][job]))
        for job in ends[1]
        if job in ends[0]
    ]
    moves.sort(key=lambda move: move.gain)
    horizon = max(max(own.values()) for own in ends)
    return WhatIf(
        (str(before.path or "before"), str(after.path or "after")),
        (before.pick(), after.pick()),
        changes_between(before.shop, after.shop, horizon),
        {
            name: (figures[0].get(name, ""), figures[1].get(name, ""))
            for name in figures[0] | figures[1]
        },
        [move for move in reversed(moves) if move.gain > (0, 0)],
        [move for move in moves if move.gain < (0, 0)],
    )


def are_of_one_plant(one: Shop, other: Shop) -> bool:
    """Whether most jobs that `one` shop shares by name with the `other` go over like machines."""
    routes = [_routes(shop) for shop in (one, other)]
    shared = [(route, routes[1][job]) for job, route in routes[0].items() if job in routes[1]]
    # A job's first steps may be done and gone, so routes are laid together from their ends.
    alike = [all(a & b for a, b in zip(*map(reversed, pair), strict=False)) for pair in shared]
    return 2 * sum(alike) > len(alike)


def move_cells(clock: Clock, move: Move) -> tuple[str, str, str, str]:
    """A `move` as its order, its two ends on a `clock`, and what has changed."""
    (was, now), shift = move.lateness, move.gain[1]
    told = [f"{clock.span_words(abs(shift))} {'earlier' if shift > 0 else 'later'}"] * bool(shift)
    if now:
        told.append(f"{'still' if was else 'now'} {clock.span_words(now)} late")
    elif was:
        told.append("now on time")
    first, second = map(clock.moment_words, move.ends)
    return move.job, first, second, ", ".join(told)


def _by_job(shop: Shop, values: Floats) -> dict[str, float]:
    return dict(zip(shop.job_names, values.tolist(), strict=True))


def _routes(shop: Shop) -> dict[str, list[set[str]]]:
    names = np.array(shop.machine_names, object)[shop.option_machine].tolist()
    return {
        name: [{names[option] for option in shop.options(own)} for own in shop.route(job)]
        for job, name in enumerate(shop.job_names)
    }
