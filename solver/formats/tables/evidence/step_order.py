"""What orders a job's steps: a column of numbers, another such column, or the rows."""

from collections.abc import Collection, Sequence

from solver.errors import quoted
from solver.formats.mapping import IGNORE
from solver.formats.tables.evidence.job_rows import JobRows, determines, has_both_orders
from solver.formats.tables.evidence.numbering import Numbering
from solver.formats.tables.names import natural_order
from solver.formats.tables.shapes.long import is_long
from solver.formats.tables.vocabulary import hints_at, is_measure, mentions_measure

_BY_NUMBERS, _BY_ROWS = "--choose step_order=numbers", "--choose step_order=rows"
_SHOWN_STEPS = 8


def settle_step_order(jobs: JobRows, machines: Collection[str]) -> None:
    """Give the role of `operation` or of `sequence` to the column that orders the `jobs`' steps.

    No column that is named after one of the `machines` can be it.
    """
    table = jobs.table
    if table.has("sequence") and not table.has("operation"):
        table.columns["operation"] = table.columns.pop("sequence")
    elif not table.has("sequence") and table.reading.stated("step_order") != "rows":
        chosen = Numbering(jobs, table.columns["operation"]) if table.has("operation") else None
        rivals = _rivals(jobs, chosen, machines)
        if chosen and table.was_told("operation") and chosen.is_numbered:
            return
        if chosen and chosen.is_numbered:
            if not _settle_among(jobs, chosen, rivals):
                _weigh_against_rows(jobs, chosen)
        elif rivals:
            _prefer_to_rows(jobs, chosen, rivals)


def _rivals(jobs: JobRows, chosen: Numbering | None, machines: Collection[str]) -> list[Numbering]:
    """The unused columns that could number the steps."""
    table, rivals = jobs.table, []
    for index in table.other_columns():
        header = table.headers[index]
        is_another_thing = header in machines or any(map(str.isdigit, header))
        if is_another_thing or is_measure(header) or mentions_measure(header):
            continue
        own = Numbering(jobs, index)
        if not own.labels or not (own.is_candidate or all(table.column(index))):
            continue
        if own.is_candidate:
            rivals += [own] * (own.is_numeric or (own.is_numbered and own.counts))
        elif own.is_numeric and _tells_steps_apart(jobs, own, chosen):
            is_a_time = hints_at(header, "time", "setup", "cost", "priority")
            rivals += [own] * (not is_a_time and (own.counts or own.says_sequence))
    return rivals


def _tells_steps_apart(jobs: JobRows, own: Numbering, chosen: Numbering | None) -> bool:
    """Whether a column changes from step to step, unlike a count of workers or of alternatives."""
    sample = jobs.sample((chosen or own).index, own.index)
    numbers = sum(len({number for _, number in rows}) for rows in sample)
    if not chosen:
        return numbers >= 1.5 * len(sample)
    steps = sum(len({step for step, _ in rows}) for rows in sample)
    is_by_step = sum(map(determines, sample)) >= 0.7 * len(sample)
    return is_by_step and numbers > len(sample) and numbers >= 0.7 * steps


def _settle_among(jobs: JobRows, chosen: Numbering, rivals: Sequence[Numbering]) -> bool:
    """Weigh the `chosen` column against its `rivals`. Gives whether another has a say in it."""
    if rivals and chosen.counts and chosen.against_rows is None:
        rivals = [own for own in rivals if own.is_candidate or own.says_sequence]
    if not rivals:
        return False
    best = _strongest(jobs, [chosen, *rivals])
    if best.says_code:  # Steps side by side have one place in the sequence, but two codes.
        sequences = (own for own in (chosen, *rivals) if own.says_sequence and own.counts)
        best = next((own for own in sequences if own.merges_steps_of(best)), best)
    is_another = best.ranks != chosen.ranks
    jobs.table.prefer("operation", best.index if is_another else chosen.index)
    if is_another and not chosen.counts:
        jobs.table.columns.setdefault("step_name", chosen.index)
    if loser := next((own for own in (chosen, *rivals) if own.ranks != best.ranks), None):
        jobs.table.guess(
            f"steps are in the order of {best.title}{_grounds(best)}. "
            f"For that of {loser.title}, give {jobs.table.option(loser.index, 'operation')}"
        )
    return best.counts or best.says_sequence


def _strongest(jobs: JobRows, columns: Sequence[Numbering]) -> Numbering:
    best, *others = sorted(columns, key=lambda own: -own.strength)
    for other in others:
        if other.strength == best.strength and other.ranks != best.ranks:
            job = next(job for job, ranks in best.ranks.items() if ranks != other.ranks[job])
            role = "sequence" if jobs.table.was_told("operation") else "operation"
            jobs.table.ask(
                f"{best.title} and {other.title} give {quoted(job)} different routings",
                *(
                    (_shown(jobs, job, own.ranks[job]), jobs.table.option(own.index, role))
                    for own in (best, other)
                ),
                about=[other.index],
            )
            break
    return best


def _weigh_against_rows(jobs: JobRows, chosen: Numbering) -> None:
    """Numbers that go against the rows are a sequence in any order, or codes in the right one."""
    table = jobs.table
    if chosen.is_called_sequence or table.reading.stated("step_order"):
        return
    if chosen.says_sequence and chosen.counts and not chosen.is_catalogue:
        return
    if (job := chosen.against_rows) is None:
        return
    rows_look_meant = jobs.are_together and chosen.is_catalogue and not _is_sorted(jobs, chosen)
    if chosen.counts:
        if not (rows_look_meant and has_both_orders(jobs.cells(chosen.index).values())):
            return
    elif (chosen.is_round or chosen.says_sequence) and not (rows_look_meant or chosen.says_code):
        text = f"steps are in the order of {chosen.title}, and not of the rows"
        table.decide("step_order", "numbers", f"{text}. For that, give {_BY_ROWS}")
        return
    elif rows_look_meant and chosen.says_code and not chosen.is_round:
        text = f"steps are in the order of the rows, as {chosen.title} has the codes of a catalogue"
        table.decide("step_order", "rows", f"{text}. To sort by it, give {_BY_NUMBERS}")
        return
    table.ask(
        f"{chosen.title} may number the steps or hold codes, and goes against the order of "
        f"the rows of {quoted(job)}",
        (_shown(jobs, job, chosen.ranks[job]), _BY_NUMBERS),
        (_shown(jobs, job), _BY_ROWS),
    )


def _is_sorted(jobs: JobRows, chosen: Numbering) -> bool:
    """Whether the rows owe their order to a sort: by machine, or by the `chosen` from its end."""
    machines = jobs.cells("machine", sampled=True).values()
    return all(own == sorted(own, reverse=True) for own in chosen.ranks.values()) or any(
        all(own == sorted(own, key=key) for own in machines) for key in (str, natural_order)
    )


def _prefer_to_rows(jobs: JobRows, named: Numbering | None, rivals: Sequence[Numbering]) -> None:
    """Steps with words, or no column, follow their rows unless one of the `rivals` is surer."""
    table, best = jobs.table, _strongest(jobs, rivals)
    job, is_told = best.against_rows, table.was_told("operation")
    role = "sequence" if is_told else "operation"
    if best.is_candidate and not is_told and best.is_numeric:
        table.prefer("operation", best.index)
        return _weigh_against_rows(jobs, best)
    is_sure = best.says_sequence or (best.counts and best.is_candidate)
    if job is None:
        by_rows = named.ranks if named else {j: [*range(len(r))] for j, r in best.ranks.items()}
        changes_nothing = is_told or (best.ranks == by_rows and (named or not is_sure))
        # Among columns of durations, one that is left over would be taken for a machine.
        if changes_nothing and (is_long(table) or not best.counts):
            return None
    elif not is_sure and jobs.are_together:
        if best.is_catalogue:  # It numbers the machines, or the kinds of work.
            return None
        return table.ask(
            f"{best.title} may number the steps, and goes against the order of the rows of "
            f"{quoted(job)}",
            (_shown(jobs, job, best.ranks[job]), table.option(best.index, role)),
            (_shown(jobs, job), table.option(best.index, IGNORE)),
            about=[best.index],
        )
    table.prefer(role, best.index)
    return table.guess(
        f"steps are in the order of {best.title}{_grounds(best)}. "
        f"For that of the rows, give {table.option(best.index, IGNORE)}"
    )


def _grounds(column: Numbering) -> str:
    grounds = ["counts up in each job"] * column.counts
    grounds += ["agrees with the rows"] * (column.against_rows is None)
    return f", which {' and '.join(grounds)}" if grounds else ""


def _shown(jobs: JobRows, job: str, ranks: Sequence[int] | None = None) -> str:
    """A `job`'s steps in the order of these `ranks`, or else of the rows."""
    table = jobs.table
    role = next((own for own in ("machine", "operation") if table.has(own)), None)
    positions = jobs.positions[job]
    ordered = sorted(zip(ranks or positions, positions, strict=True))
    firsts = list(dict(reversed(ordered)).values())[::-1]
    names = [
        quoted(table.column(role)[own]) if role else f"row {table.rows[own].number}"
        for own in firsts[:_SHOWN_STEPS]
    ]
    return f"it goes {' → '.join(names)}{' → …' * (len(firsts) > _SHOWN_STEPS)}"
