"""`check`, `export` and `report`."""

import sys
from pathlib import Path
from typing import Any

import click

from islands.cli import options
from islands.cli.output import print_table, printable, remark, say
from solver.errors import InputError


@click.command(short_help="Verify a run or an exported schedule.")
@click.argument("instance")
@click.argument("schedule", type=options.PATH)
@click.option("--objectives", metavar="A,B,C", help="Your own, as for `solve`.")
@options.replanning
@options.limits
@options.reading
def check(instance: str, schedule: Path, reading: dict[str, Any], **replanning: Any) -> None:
    """Verify a run folder or an exported schedule, and print its objectives.

    The exit status is 1 if a rule is broken.
    """
    from islands.objectives import Asked
    from islands.results import check as checking

    asked = Asked(replanning["objectives"], replanning["limits"])
    draft = options.draft_from(instance, checking.reading_for(schedule, asked, reading))
    verdicts = checking.check(draft, schedule, encoding=reading["encoding"], **replanning)
    feasible = [verdict for verdict in verdicts if not verdict.violations]
    print_table([{"solution": verdict.solution} | verdict.objectives for verdict in feasible])
    for verdict in verdicts:
        for violation in verdict.violations:
            say(f"solution {verdict.solution}: {violation}" if len(verdicts) > 1 else violation)
    say(f"{len(feasible)} of {len(verdicts)} schedules pass.")
    sys.exit(int(len(feasible) < len(verdicts)))


@click.command(short_help="Write one schedule as a table, a workbook or a picture.")
@click.argument("run", type=options.PATH)
@click.option("--out", type=options.PATH, help="The file to write [standard output].")
@click.option(
    "--format",
    type=click.Choice(["csv", "json", "parquet", "xlsx", "svg"]),
    help="[by the file's ending]",
)
@click.option("--front", is_flag=True, help="Draw the whole front instead, as an .svg file.")
@options.solution("Pick by name")
@click.option("--best", metavar="OBJECTIVE", help="Pick the best in one objective.")
@click.option("--weights", multiple=True, metavar="A=2,B=1", help="Pick by a weighted sum.")
@click.option(
    "--limit", "limits", multiple=True, metavar="A=2300", help="Pick within upper limits."
)
@options.force
def export(
    run: Path,
    out: Path | None,
    format: str | None,
    front: bool,
    solution: int | str | None,
    best: str | None,
    weights: tuple[str, ...],
    limits: tuple[str, ...],
    force: bool,
) -> None:
    """Pick one schedule, by default the recommended one, and write it."""
    from islands.results import export as exporting
    from islands.runs.loading import load_run
    from islands.runs.result import why_picked
    from islands.runs.text import cell_text

    result = load_run(run)
    is_default = not (solution or best or weights or limits)
    if not isinstance(solution, int):
        solution = result.pick(
            rule=solution,
            best=best,
            weights=options.named_numbers(weights, "--weights"),
            limits=options.named_numbers(limits, "--limit"),
        )
    elif best or weights or limits:
        raise InputError("--solution goes with no other way to pick")
    if out:
        exporting.export(result, out, solution=solution, format=format, front=front, force=force)
    elif front or format in ("parquet", "xlsx"):
        raise InputError(f"{'--front' if front else format} needs a file: give --out")
    else:
        text = exporting.schedule_text(result, solution, format or "csv")
        click.echo(
            "\n".join(map(printable, text.split("\n"))) if sys.stdout.isatty() else text, nl=False
        )
    for text in result.info.get("missed_limits", ()):
        remark(f"warning: this schedule misses a hard limit: {text}")
    (row,) = (row for row in result.front.to_pylist() if row["solution"] == solution)
    values = ", ".join(f"{name} {cell_text(row[name])}" for name in result.objectives)
    remark(f"solution {solution}: {values}" + (f"; written to {out}" if out else ""))
    if is_default:
        remark(why_picked(result))


@click.command(short_help="Write one HTML page to choose a schedule from.")
@click.argument("run", type=options.PATH)
@click.option("--out", type=options.PATH, help="[RUN/report.html]")
@click.option(
    "--against", type=options.PATH, metavar="RUN", help="A run from before a change to the shop."
)
@options.force
def report(run: Path, out: Path | None, against: Path | None, force: bool) -> None:
    """Write one HTML page with the front and every schedule, which works offline."""
    from islands.reporting import report as reporting
    from islands.runs.loading import load_run

    out = out or run / "report.html"
    reporting.report(
        load_run(run), out, against=load_run(against) if against else None, force=force
    )
    say(f"Wrote {out}")


COMMANDS = (check, export, report)
