"""A column with no role whose cells name other steps of the same job."""

from itertools import pairwise

from solver.errors import quoted
from solver.formats.mapping import IGNORE
from solver.formats.tables.evidence.job_rows import JobRows
from solver.formats.tables.evidence.unused.contents import holds_answers
from solver.formats.tables.names import natural_order
from solver.formats.tables.steps import WAITS, key_column, steps_listed_in

_LEAST_LINKS = 3  # of small numbers, for it to be no accident that they are steps


def refuse_unused_links(jobs: JobRows, index: int) -> None:
    """Refuse the column of this `index` if it links the `jobs`' steps other than in a chain."""
    table = jobs.table
    if any(map(table.has, WAITS)) or holds_answers(table, index):
        return
    for key in (table.columns.get("operation"), table.columns.get("step_name"), key_column(table)):
        if key not in (None, index) and (job := _job_with_branches(jobs, key, index)):
            table.ask(
                f"column {table.title(index)} names other steps of {quoted(job)}",
                ("each waits for those that it names", table.option(index, "predecessors")),
                ("those wait for it", table.option(index, "successors")),
                ("it changes nothing", table.option(index, IGNORE)),
                about=[index],
            )


def _job_with_branches(jobs: JobRows, key: int, index: int) -> str | None:
    """A job that is no chain, if all cells name steps by their `key`, and none its own."""
    cells, found, links = jobs.table.column(index), None, list[str]()
    for job, labels in jobs.cells(key, sampled=True).items():
        steps, arcs = dict.fromkeys(labels), set()
        for label, position in zip(labels, jobs.positions[job], strict=True):
            named = steps_listed_in(cells[position], steps)
            if label in named or not all(own in steps for own in named):
                return None
            arcs |= {(own, label) for own in named}
            links += named
        if len(steps) > 1 and len({label for _, label in arcs}) == len(steps):
            return None  # Some step has to be the first or the last.
        if arcs and not _is_a_chain(arcs, list(steps)):
            found = found or job
    are_digits = all(len(label) == 1 and label.isdigit() for label in links)
    return None if are_digits and len(links) < _LEAST_LINKS else found


def _is_a_chain(arcs: set[tuple[str, str]], steps: list[str]) -> bool:
    """Whether the `arcs` only repeat the order of the rows or of the labels, either way round."""
    orders = steps, sorted(steps, key=natural_order)
    return any(arcs == set(pairwise(own[::way])) for own in orders for way in (1, -1))
