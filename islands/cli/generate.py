"""`generate` and `template`."""

from pathlib import Path
from typing import Any

import click

from islands.cli import options
from islands.cli.output import say
from solver.errors import InputError

_COUNT, _SOME = click.IntRange(1), click.IntRange(0, 5000)
_ON_A_BASE = ("setups", "due-dates")


@click.command(short_help="Write a seeded random instance.")
@click.argument("kind", type=click.Choice(["fjsp", "factory", "lot-streaming", *_ON_A_BASE]))
@click.argument("base", required=False)
@click.option("--jobs", type=_COUNT, default=20, show_default=True)
@click.option("--machines", type=_COUNT, default=10, show_default=True)
@click.option("--operations", type=_COUNT, default=10, show_default=True, help="For each job.")
@click.option(
    "--flexibility",
    type=click.FloatRange(1),
    default=3.0,
    show_default=True,
    help="Mean machines for an operation.",
)
@click.option(
    "--load",
    type=click.FloatRange(0.05, 5),
    default=0.8,
    show_default=True,
    help="A factory's work over its open time, before setups.",
)
@click.option(
    "--shifts", type=click.IntRange(1, 3), help="A factory's shifts on weekdays [always open]."
)
@click.option(
    "--assemblies",
    type=click.FloatRange(0, 0.9),
    default=0.0,
    help="The share of a factory's jobs that feed another.",
)
@click.option("--operators", type=_SOME, default=0, help="A factory's, with skills and shifts.")
@click.option("--tools", type=_SOME, default=0, help="A factory's, in kinds of three.")
@click.option("--ovens", type=_SOME, default=0, help="A factory's batch machines.")
@click.option(
    "--factor",
    type=click.FloatRange(0, 1000),
    default=1.3,
    show_default=True,
    help="Due dates over each job's own work.",
)
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True)
@click.option(
    "--out", type=options.PATH, help="A new file (fjsp), folder of tables, or .xlsx workbook."
)
@options.reading
def generate(
    kind: str, base: str | None, seed: int, out: Path | None, reading: dict[str, Any], **size: Any
) -> None:
    """Write a seeded random instance.

    `fjsp` is a flexible job shop, as FJS text. `factory` has work centres, products, setups and
    due dates, and may have operators, tools and ovens. `lot-streaming` is a flow shop by
    INSGA-II's recipe. `setups` adds ENSHA's random setups, and `due-dates` Singer and Pinedo's due
    dates, to the instance BASE or to a new flexible job shop.
    """
    from solver.formats import generate as recipes
    from solver.formats.factory import Factory, factory_tables
    from solver.formats.tables.writing import tables_of, write_tables
    from solver.formats.text.fjs import fjs_text

    if base and kind not in _ON_A_BASE:
        raise InputError(f"only `setups` and `due-dates` take a base instance, not `{kind}`")
    if kind != "factory" and (size["operators"] or size["tools"] or size["ovens"]):
        raise InputError(f"only a `factory` has operators, tools and ovens, not `{kind}`")
    if not out and kind != "fjsp":
        raise InputError(f"`{kind}` is a folder of tables: name it with --out")
    _require_new(out)
    if kind == "factory":
        tables = factory_tables(Factory(*(size[name] for name in Factory._fields)), seed)
    elif kind == "lot-streaming":
        tables = tables_of(recipes.lot_streaming_shop(size["jobs"], size["machines"], seed))
    else:
        sizes = size["jobs"], size["machines"], size["operations"], size["flexibility"]
        shop = options.shop_from(base, reading) if base else recipes.flexible_job_shop(*sizes, seed)
        if not out:
            click.echo(fjs_text(shop), nl=False)
            return
        if kind == "fjsp":
            out.parent.mkdir(parents=True, exist_ok=True)
            out.write_text(fjs_text(shop))
            say(f"Wrote {out}")
            return
        is_setups = kind == "setups"
        tables = (
            recipes.with_random_setups(shop, seed)
            if is_setups
            else recipes.with_due_dates(shop, size["factor"])
        )
    assert out
    write_tables(tables, out)
    say(f"Wrote {out}")


@click.command(short_help="Write a filled-in workbook to start from.")
@click.argument("out", metavar="FILE.xlsx", type=options.PATH)
@click.option("--example", help="Write this bundled example instead, such as machine-shop.")
def template(out: Path, example: str | None) -> None:
    """Write a small filled-in workbook with every table, to start from.

    With a name that does not end in .xlsx, it writes a folder of CSV files.
    """
    from solver.formats.tables.writing import write_tables
    from solver.formats.template import example_tables, template_tables

    _require_new(out)
    write_tables(example_tables(example) if example else template_tables(), out)
    say(f"Wrote {out}; edit it, then: islands solve {out}")


def _require_new(out: Path | None) -> None:
    if out and out.exists() and (out.is_file() or any(out.iterdir())):
        raise InputError(f"{out} already exists: choose another name")


COMMANDS = (generate, template)
