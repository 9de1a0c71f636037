"""The report's data on why a schedule is recommended, why its orders are late, and what changed."""

from typing import Any

import numpy as np

from islands.explaining import text
from islands.explaining.explain import ranked_causes
from islands.explaining.facts import scale_of
from islands.explaining.what_if import move_cells, what_if
from islands.overview import deadlines_of
from islands.reporting.schedules import by_task
from islands.results.schedule_tables import schedule_of
from islands.runs.choice import MOST_ABOVE_LEAST
from islands.runs.result import Result, why_picked
from solver.arrays import Ints
from solver.delays.alone import alone
from solver.delays.analysis import Delays
from solver.delays.parts import Cause
from solver.delays.ranking import ranking
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify.queues import batch_durations, batch_leaders

# Explanations are several times as large as their schedules, so the page has only the likeliest.
_EXPLAINED_TASKS, _MOST_EXPLAINED = 60_000, 60
_MOST_MOVES = 300


def choice_data(result: Result) -> dict[str, Any]:
    """What the page needs in order to star the same schedule of a `result` as `pick` does."""
    choice = result._choice
    return {
        "why": why_picked(result),
        "default": result.pick(),
        "mostAboveLeast": MOST_ABOVE_LEAST,
        "score": choice.scores.tolist(),
        "punctuality": choice.figures[choice.punctuality].tolist() if choice.punctuality else None,
        "useful": choice.useful().tolist(),
    }


def delay_data(result: Result, schedules: dict[int, Schedule]) -> dict[str, Any]:
    """Explanations for the best of a `result`'s `schedules`."""
    shop, numbers = result.shop, result.front["solution"].to_numpy()
    count = min(max(_EXPLAINED_TASKS // shop.tasks, 1), _MOST_EXPLAINED)
    bests = [result.pick(best=name) for name in result.objectives]
    wanted = dict.fromkeys(
        [result.pick(), *bests, *numbers[np.argsort(result._choice.scores)].tolist()]
    )
    solo = alone(shop)
    return {
        "words": [text.WORDS[cause.word] for cause in Cause],
        "links": [text.LINKS.get(cause.word) for cause in Cause],
        "codes": {cause.word: cause.value for cause in Cause},
        "alone": solo.end.tolist(),
        "of": {own: _delays(Delays(shop, schedules[own], solo)) for own in list(wanted)[:count]},
    }


def _delays(delays: Delays) -> dict[str, Any]:
    shop, schedule, queues = delays.shop, delays.schedule, delays.queues
    task = np.append(shop.task_start[schedule.operation] + schedule.sublot, -1)
    parts = delays.parts
    cause, subject = delays.main_causes()
    return {
        "ranking": text.ranking_rows(ranked_causes(ranking(delays))),
        "cause": cause.tolist(),
        "subject": subject.tolist(),
        "arrival": delays.arrival.tolist(),
        "path": task[delays.arrivals.path].tolist(),
        "waited": by_task(shop, schedule, schedule.start - delays.arrivals.ready),
        "heldBy": by_task(shop, schedule, task[queues.held_by]),
        "heldFor": by_task(shop, schedule, queues.held_for),
        "parts": np.column_stack([task[parts.entry], *parts[1:4]]).tolist(),
    }


def what_if_data(before: Result, after: Result) -> dict[str, Any]:
    """The run from `before` a change, as the page of the run `after` it shows it."""
    found, clock = what_if(before, after), after.shop.clock
    return {
        "runs": found.runs,
        "solutions": found.solutions,
        "changes": found.changes,
        "figures": [(name, *values) for name, values in found.figures.items()],
        **{
            name: {
                "count": len(own),
                "rows": [move_cells(clock, move) for move in own[:_MOST_MOVES]],
            }
            for name, own in (("gaining", found.gaining), ("losing", found.losing))
        },
        "schedule": _as_tasks_of(after.shop, before.shop, schedule_of(before, before.pick())),
    }


def _as_tasks_of(shop: Shop, old: Shop, schedule: Schedule) -> dict[str, Any]:
    """The `schedule` of an `old` shop, by the tasks of this `shop` and in its ticks.

    It brings its own dates and amounts of work, since today's would misjudge it.
    """
    scale, per_unit = scale_of(old, shop.clock), shop.ticks_per_unit
    start, end = (np.round(scale.moments(own) * per_unit) for own in schedule[3:5])
    leaders = batch_leaders(old, schedule)
    work = batch_durations(old, schedule)[leaders]
    work = np.round(scale.spans(work) * per_unit).clip(max=end - start)
    machine = [shop.machine_numbers.get(old.machine_names[own], -1) for own in schedule.machine]
    places = zip(machine, start.tolist(), (end - start).tolist(), work.tolist(), strict=True)
    keys = zip(map(old.step_name, schedule.operation), schedule.sublot.tolist(), strict=True)
    known = dict(zip(keys, places, strict=True))
    rows = [
        known.get((shop.step_name(operation), sublot), (-1, None, 0, 0))
        for operation, count in enumerate(np.diff(shop.task_start).tolist())
        for sublot in range(count)
    ]

    def by_job(ticks: Ints) -> list[float | None]:
        times = zip(old.job_names, np.round(scale.moments(ticks) * per_unit).tolist(), strict=True)
        return list(map({job: time for job, time in times if time < np.inf}.get, shop.job_names))

    columns = zip(("machine", "start", "length", "work"), zip(*rows, strict=True), strict=True)
    return {
        **dict(columns),
        "jobs": {"due": by_job(old.due), "mustEndBy": by_job(deadlines_of(old))},
    }
