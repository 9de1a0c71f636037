"""Explaining one schedule of a run."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from islands.explaining import text
from islands.explaining.records import Explanation, JobExplanation, Link, RankedCause, Step
from islands.figures import plain_figures
from islands.overview import deadlines_of
from islands.results.schedule_tables import schedule_of
from islands.runs.loading import load_run
from islands.runs.result import Result, picked
from islands.runs.settings import to_seconds, whole
from solver.arrays import Int
from solver.delays.alone import alone
from solver.delays.analysis import Delays
from solver.delays.parts import Cause, Parts
from solver.delays.ranking import Ranked, ranking, subject_name
from solver.delays.remedies import proposals
from solver.errors import InputError, quoted, suggestion
from solver.model.limits import NO_TIME
from solver.model.shop import Shop

USUAL_REMEDIES = 4


def explain(
    run: Result | str | Path,
    job: str | None = None,
    *,
    solution: int | str | None = None,
    remedies: int | bool = False,
    time: float | str = 5.0,
    seed: int = 1,
    workers: int | None = None,
    address: str | None = None,
    out: str | Path | None = None,
    progress: Callable[[str, float], object] | None = None,
) -> Explanation:
    """Say why an order is late, or rank the causes of all lateness, and try what would help.

    Args:
        run: A result, or a run folder.
        job: The order to explain. By default it is the whole plan.
        solution: The schedule's number, or a rule of `Result.pick`. The default is that method's.
        remedies: How many changes to the shop to try, each by a search from this plan. True is
            four. Gains are counted from one more that changes nothing.
        time: The search time of each, in seconds or as text such as `1m`.
        seed: Their seed.
        workers: How many islands search at once. The default is every core.
        address: A running Ray cluster to join, instead of starting a private Ray.
        out: A new folder that gets a run folder for each of those searches.
        progress: A function that gets the change that is being tried, and the share of all trials
            that is done.
    """
    result = run if isinstance(run, Result) else load_run(run)
    shop, number = result.shop, picked(result, solution)
    index = None if job is None else _job_named(shop, str(job))
    count = USUAL_REMEDIES if remedies is True else whole(remedies, "remedies", 0)
    seconds, seed = to_seconds(time, "time"), whole(seed, "seed", 0)
    delays = Delays(shop, schedule_of(result, number), alone(shop))
    causes = ranking(delays, index)
    changes = list(islice(proposals(delays, causes, index), count or USUAL_REMEDIES))
    tried = []
    if count and changes:
        from islands.explaining.trials import Trials

        trials = Trials(delays, index, seconds, seed, workers)
        tried = trials.run(changes, address, None if out is None else Path(out), progress)
    explanation = Explanation(
        number,
        plain_figures(shop, delays.schedule),
        ranked_causes(causes),
        None if index is None else _job(delays, index),
        tried,
        [],
    )
    return replace(explanation, lines=text.lines(shop, explanation, [own.text for own in changes]))


def ranked_causes(causes: list[Ranked]) -> list[RankedCause]:
    """The `causes` as users get them."""
    return [
        RankedCause(own.cause.word, own.name, own.share, len(np.unique(own.rows.job)))
        for own in causes
    ]


def _job_named(shop: Shop, name: str) -> int:
    if name not in shop.job_names:
        raise InputError(
            f"{shop.name} has no job {quoted(name)} in its plan{suggestion(name, shop.job_names)}"
        )
    return shop.job_names.index(name)


def _job(delays: Delays, job: int) -> JobExplanation:
    shop, arrivals = delays.shop, delays.arrivals
    parts = delays.parts.take(arrivals.job[delays.parts.entry] == job)
    cause, subject = (own[job] for own in delays.main_causes())
    has_due_date, deadline = shop.due[job] != NO_TIME, deadlines_of(shop)[job]
    return JobExplanation(
        name=shop.job_names[job],
        arrival=_in_units(shop, delays.arrival[job]),
        end=_in_units(shop, delays.end[job]),
        due=_in_units(shop, shop.due[job]) if has_due_date else None,
        lateness=_in_units(shop, delays.lateness[job]),
        end_in_empty_shop=_in_units(shop, delays.alone.end[job]),
        could_be_on_time=bool(not has_due_date or delays.alone.end[job] <= shop.due[job]),
        cause=Cause(cause).word,
        subject=subject_name(shop, cause, subject),
        parts=dict.fromkeys((own.word for own in Cause), 0) | _by_cause(shop, parts),
        steps=[
            _step(delays, entry, parts.take(parts.entry == entry))
            for entry in arrivals.path[arrivals.job[arrivals.path] == job].tolist()
        ],
        chain=[
            Link(
                shop.job_names[arrivals.job[entry]],
                *_where_and_when(delays, entry),
                Cause(delays.queues.held_for[entry]).word,
            )
            for entry in delays.chain(job)
        ],
        must_end_by=None if deadline == NO_TIME else _in_units(shop, deadline),
    )


def _step(delays: Delays, entry: int, parts: Parts) -> Step:
    shop, behind, resources = delays.shop, Counter[str](), Counter[str]()
    for other, ticks in delays.queues.ahead_of(entry):
        behind[shop.job_names[delays.arrivals.job[other]]] += ticks
    for _, cause, subject, ticks, _ in zip(*parts.take(parts.cause == Cause.RESOURCE), strict=True):
        resources[subject_name(shop, cause, subject)] += ticks
    return Step(
        *_where_and_when(delays, entry),
        _by_cause(shop, parts),
        {name: _in_units(shop, ticks) for name, ticks in behind.most_common()},
        {name: _in_units(shop, ticks) for name, ticks in resources.most_common()},
    )


def _where_and_when(delays: Delays, entry: int) -> tuple[str, str, float, float]:
    operation, sublot, machine, start, end = (own[entry] for own in delays.schedule[:5])
    shop = delays.shop
    label = shop.pass_label(operation)
    if shop.sublots[shop.job_of[operation]] > 1:
        label += f", sublot {sublot + 1}"
    return label, shop.machine_names[machine], _in_units(shop, start), _in_units(shop, end)


def _by_cause(shop: Shop, parts: Parts) -> dict[str, float]:
    return {
        Cause(cause).word: _in_units(shop, parts.ticks[parts.cause == cause].sum())
        for cause in np.unique(parts.cause)
    }


def _in_units(shop: Shop, ticks: Int) -> float:
    return int(ticks) / shop.ticks_per_unit if shop.ticks_per_unit > 1 else int(ticks)
