"""Whether several rows of a job are several steps, or a choice of machines for one."""

import re
from collections.abc import Mapping

from solver.errors import quoted
from solver.formats.mapping import IGNORE
from solver.formats.tables.cells import is_date, is_number
from solver.formats.tables.evidence.job_rows import JobRows, determines, has_both_orders
from solver.formats.tables.names import are_numbered_alike
from solver.formats.tables.vocabulary import hints_at, plain

_STEPS, _CHOICE = "--choose repeated_rows=steps", "--choose repeated_rows=choice"
_LETTERED = re.compile(r"(?<=\S)[ _-][A-Z]$")
_PLAIN_STEM = re.compile(r"[a-z]?|mc|st|ws")  # These say nothing of a machine's kind.


def settle_repeated_rows(jobs: JobRows, groups: Mapping[str, str | None]) -> None:
    """Decide what the `jobs`' rows are, with no column of steps. `groups` has each machine's."""
    table = jobs.table
    if table.reading.stated("repeated_rows") or len(jobs.positions) == len(table.rows):
        return
    routes = {job: own for job, own in jobs.cells("machine").items() if len(own) > 1}
    if _may_be_a_choice(jobs, routes, groups):
        job, machines = next(iter(routes.items()))
        shown = list(map(quoted, machines[:6]))
        table.ask(
            f"with no column `operation`, the rows of {quoted(job)} have two readings",
            (f"it goes through {' → '.join(shown)}", _STEPS),
            (f"it needs only one of {', '.join(shown)}", _CHOICE),
        )
    text = "with no column `operation`, each row is its job's next step"
    table.decide("repeated_rows", "steps", f"{text}. For a choice of machines, give {_CHOICE}")


def _may_be_a_choice(
    jobs: JobRows, routes: Mapping[str, list[str]], groups: Mapping[str, str | None]
) -> bool:
    if any(len(set(own)) < len(own) for own in routes.values()):
        return False
    if len({tuple(own) for own in routes.values()}) == 1 and len(routes) == len(jobs.positions):
        return True  # A list of what each machine can make looks the same.
    if all(len({groups.get(name) or name for name in own}) == 1 for own in routes.values()):
        return True
    numbered = [[_LETTERED.sub(" 1", name) for name in own] for own in routes.values()]
    if not all(map(are_numbered_alike, numbered)):
        return not jobs.are_together and _is_listed_by_machine(jobs, routes)
    stems = {plain(re.sub(r"\d", "", own[0])) for own in numbered}
    meaning = jobs.table.layout.meaning
    kinds = [stem for stem in stems if not _PLAIN_STEM.fullmatch(stem) and not meaning(stem)]
    if any(len(stem) > 3 or not stem.isascii() for stem in kinds):  # such as Kiln 1 and Kiln 2
        return True
    if not jobs.are_together:
        return _is_listed_by_machine(jobs, routes) or bool(kinds)
    return not has_both_orders(routes.values())


def _is_listed_by_machine(jobs: JobRows, routes: Mapping[str, list[str]]) -> bool:
    """Such a table says what each machine can make. A line's would have every job at each stage."""
    machines = len(set(jobs.table.column("machine")))
    skips_some = len(routes) < len(jobs.positions) or min(map(len, routes.values())) < machines
    return skips_some and not has_both_orders(routes.values())


def settle_step_names(jobs: JobRows) -> None:
    """Find the column that names the `jobs`' steps beside their numbers.

    Rows of one number are a choice of machines, unless they have different names.
    """
    table = jobs.table
    if table.has("step_name") or not (others := table.other_columns()):
        return
    if not all(map(is_number, set(table.column("operation")) - {""})):
        return
    for _, index in sorted(table.candidates.get("operation", ())):
        if index in others and not all(map(is_number, set(table.column(index)) - {""})):
            table.columns["step_name"] = index
            return
    for index in others if table.has("machine") else ():
        if job := _job_with_two_names(jobs, index):
            table.ask(
                f"rows of {quoted(job)} with one step number differ in {table.title(index)}",
                ("they are steps that are all done", table.option(index, "step_name")),
                ("they are a choice of machines", table.option(index, IGNORE)),
                about=[index],
            )
            return


def _job_with_two_names(jobs: JobRows, index: int) -> str | None:
    """A job with two texts under one number, if the column reads like names or codes of steps."""
    table = jobs.table
    header, cells = table.headers[index], table.column(index)
    role = (table.layout.meaning(header) or (None,))[0]
    if not all(cells) or hints_at(header, "machine") or role not in (None, "operation"):
        return None
    # Numbers name steps only under a header such as `Op Code`.
    if not role and any(is_number(text) or is_date(text) for text in set(cells)):
        return None
    is_by_machine = determines(zip(table.column("machine"), cells, strict=True))
    if is_by_machine and not role and not hints_at(header, "step_name"):
        return None
    # A mark such as `preferred` comes again in other steps, and a step's name does not.
    sample = jobs.sample(index, "operation")
    if sum(map(determines, sample)) < 0.9 * len(sample):
        return None
    steps = jobs.cells("operation")
    return next(
        (
            job
            for job, texts in jobs.cells(index).items()
            if not determines(zip(steps[job], texts, strict=True))
        ),
        None,
    )
