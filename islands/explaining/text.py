"""An explanation in words."""

from collections.abc import Iterator, Sequence

from islands.explaining.records import Explanation, JobExplanation, RankedCause, Step
from islands.overview import title_of
from islands.runs.text import aligned
from solver.errors import some_of
from solver.model.calendars.clock import Clock
from solver.model.shop import Shop
from solver.model.units import number_text

# For each cause: a part of a job's time, the cause itself, and the cause with its subject
PART, CAUSE, CAUSE_AT = range(3)
WORDS = {
    "work": (
        "work",
        "more work than fits before the due date",
        "the time that its work takes on {}",
    ),
    "material": ("waiting for material", "material that comes late", ""),
    "predecessor": ("waiting for a predecessor", "a predecessor that ends late", "waiting for {}"),
    "machine": ("waiting for a busy machine", "a busy machine", "the queue at {}"),
    "setup": ("setups", "setups", "setups on {}"),
    "closed": ("closed hours", "closed hours", "closed hours of {}"),
    "batch": (
        "waiting for its batch",
        "batches that wait to fill",
        "batches that wait to fill on {}",
    ),
    "resource": (
        "waiting for an operator or tool",
        "an operator or tool",
        "waiting for an operator or tool ({})",
    ),
    "lag": ("a lag after a step", "the lags between steps", ""),
    "pin": ("waiting for a pinned or fixed start", "a pinned or fixed start", ""),
    "past": ("time before now", "a due date that has already passed", ""),
    "sequence": ("held by the plan's order", "the plan's order", ""),
    "blocking": (
        "waiting for a blocked machine",
        "a blocked machine",
        "finished work that blocks {}",
    ),
    "max_wait": ("forced to wait by a max_wait further on", "the longest waits", ""),
    "held": ("held back by choice", "work that is held back by choice", ""),
    "travel": ("travel between machines", "travel between machines", ""),
    "vehicle": ("waiting for a vehicle", "waiting for a vehicle", ""),
}
# What an operation of a chain waits for last
LINKS = {
    "material": "its release or material",
    "predecessor": "the step or part before it",
    "machine": "its machine",
    "setup": "its machine's first setup",
    "batch": "its batch",
    "resource": "an operator or tool",
    "pin": "its pinned or fixed start",
    "past": "now",
    "travel": "its way from the store",
}
_MOST_CAUSES, _MOST_LINKS, _MOST_STEPS = 8, 12, 40


def lines(shop: Shop, explanation: Explanation, proposed: Sequence[str]) -> list[str]:
    """The text of an `explanation` in a `shop`, for which these changes are `proposed`."""
    if job := explanation.job:
        sections = [
            _verdict(shop.clock, job, explanation.solution),
            _parts(shop.clock, job),
            _steps(shop.clock, job),
            _chain(shop.clock, job),
        ]
    else:
        figures = aligned([(f"{name}:", value) for name, value in explanation.figures.items()])
        sections = [iter([f"Schedule {explanation.solution} of {shop.name}", *figures])]
        sections.append(_ranking(shop, explanation.causes))
    if explanation.remedies:
        sections.append(_remedies(shop, explanation))
    elif proposed:
        sections.append(
            iter(["Worth a trial, with --remedies:", *(f"  {own}" for own in proposed)])
        )
    return [line for section in sections for line in ("", *section)][1:]


def cause_words(cause: str, subject: str) -> str:
    """A `cause` with its `subject`, if it has one."""
    words = WORDS[cause]
    return words[CAUSE_AT].format(subject) if subject and words[CAUSE_AT] else words[CAUSE]


def ranking_rows(causes: Sequence[RankedCause]) -> list[tuple[str, str, str]]:
    """The greatest of the `causes`, each with its share and its number of orders."""
    return [
        (cause_words(cause, subject), f"{100 * share:.0f} %", f"{jobs:,}")
        for cause, subject, share, jobs in causes[:_MOST_CAUSES]
        if share >= 0.005
    ]


def _verdict(clock: Clock, job: JobExplanation, solution: int) -> Iterator[str]:
    end, alone = map(clock.moment_words, (job.end, job.end_in_empty_shop))
    standing = ""
    if job.must_end_by is not None and job.end > job.must_end_by:
        standing = f", {clock.span_words(job.end - job.must_end_by)} past its deadline"
        standing += f": it must end by {clock.moment_words(job.must_end_by, day_end=True)}"
    elif job.due is not None:
        standing = f", {clock.span_words(job.lateness)} late" if job.lateness else ", on time"
        standing += f": it is due at {clock.moment_words(job.due, day_end=True)}"
    yield f"In schedule {solution}, {job.name} ends at {end}{standing}."
    if job.lateness or job.end > job.end_in_empty_shop:
        lead = "The main cause is" if job.lateness else "What holds it up most is"
        yield f"{lead} {cause_words(job.cause, job.subject)}."
    if job.could_be_on_time:
        yield f"In an empty shop it could {'be on time, and ' * bool(job.lateness)}end at {alone}."
    else:
        yield f"It would be late even in an empty shop, where it cannot end before {alone}."


def _parts(clock: Clock, job: JobExplanation) -> Iterator[str]:
    whole = round(job.end - job.arrival, 9)
    yield f"Its time in the shop, from {clock.moment_words(job.arrival)}:"
    parts = sorted(job.parts.items(), key=lambda part: -part[1])
    rows = [*((WORDS[cause][PART], time) for cause, time in parts if time), ("in all", whole)]
    cells = [
        (
            name,
            f"{100 * time / (whole or 1):.0f} %",
            number_text(round(time, 9)),
            *[clock.span_words(time)] * bool(clock.unit),
        )
        for name, time in rows
    ]
    yield from _indented(
        aligned([("", "", clock.unit or "time", "")[: len(cells[0])], *cells], right=(1, 2, 3))
    )


def _steps(clock: Clock, job: JobExplanation) -> Iterator[str]:
    yield "The steps that lead to its end" + _last_of(job.steps, _MOST_STEPS)
    rows = [
        (own.step, own.machine, *map(clock.moment_words, (own.start, own.end)), _waits(clock, own))
        for own in job.steps[-_MOST_STEPS:]
    ]
    yield from _indented(aligned([("step", "machine", "start", "end", "besides its work"), *rows]))


def _waits(clock: Clock, step: Step) -> str:
    whom = {
        "machine": f", behind {some_of(step.behind)}" * bool(step.behind),
        "resource": f": {some_of(step.resources)}",
    }
    return "; ".join(
        f"{clock.span_words(time)} {WORDS[cause][PART]}{whom.get(cause, '')}"
        for cause, time in sorted(step.parts.items(), key=lambda part: -part[1])
        if cause != "work"
    )


def _chain(clock: Clock, job: JobExplanation) -> Iterator[str]:
    yield "The chain that sets its end" + _last_of(job.chain, _MOST_LINKS)
    rows = [(*own[:3], *map(clock.moment_words, own[3:5]), LINKS[own.cause]) for own in job.chain]
    header = ("job", "step", "machine", "start", "end", "waits last for")
    yield from _indented(aligned([header, *rows[-_MOST_LINKS:]]))


def _ranking(shop: Shop, causes: Sequence[RankedCause]) -> Iterator[str]:
    if not causes:
        none_is_late = "No order ends after its due date." if shop.penalty else "No order is late."
        yield none_is_late if shop.has_due_dates else "Nothing holds up the last order."
        return
    yield "What causes the lateness:" if shop.has_due_dates else "What holds up the last order:"
    yield from _indented(
        aligned([("cause", "share", "orders"), *ranking_rows(causes)], right=(1, 2))
    )


def _remedies(shop: Shop, explanation: Explanation) -> Iterator[str]:
    first, job, clock = explanation.remedies[0], explanation.job, shop.clock
    seconds = number_text(first.result.info["settings"]["time"])
    yield f"What would help, each by {seconds} s of search from this plan:"
    rows: list[dict[str, str]] = []
    for remedy in explanation.remedies:
        row = {"change": remedy.change}
        if job and remedy.job_end is not None:
            row["its end"] = clock.moment_words(remedy.job_end)
            if dates := [own for own in (job.due, job.must_end_by) if own is not None]:
                late = remedy.job_end - min(dates)
                row["late by"] = clock.span_words(late) if late > 0 else "on time"
        if shop.has_due_dates:
            row["orders late"] = f"{remedy.late_jobs:,}"
        row[title_of(first.result.objectives[0]).lower()] = number_text(remedy.value)
        row["gain"] = f"{100 * remedy.gain / first.value:.1f} %" if first.value and rows else ""
        rows.append(row)
    table = [tuple(rows[0]), *(tuple(row.values()) for row in rows)]
    yield from _indented(aligned(table, right=range(1, len(rows[0]))))


def _last_of(rows: Sequence[object], most: int) -> str:
    return f", the last {most} of {len(rows):,}:" if len(rows) > most else ":"


def _indented(lines: list[str]) -> Iterator[str]:
    return (f"  {line}" for line in lines)
