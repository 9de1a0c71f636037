"""`info`, `generate` and `fetch`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from islands.cli import options
from islands.cli.output import fail, say
from solver.errors import InputError

if TYPE_CHECKING:
    from solver.model.shop import Shop

_COUNT = click.IntRange(1)


@click.command()
@click.argument("instance")
@options.as_json
@options.reading
def info(instance: str, as_json: bool, format: str | None, encoding: str | None) -> None:
    """Say how an instance was read."""
    facts = _facts(options.shop_from(instance, format, encoding))
    if as_json:
        click.echo(json.dumps(facts, indent=2))
        return
    for name, value in facts.items():
        if isinstance(value, dict):
            value = [f"{key} {bound}" for key, bound in value.items()]
        if value is not None and name != "notes":
            text = ", ".join(value) if isinstance(value, list) else value
            say(f"{name.replace('_', ' '):22}{text}")


def _facts(shop: "Shop") -> dict[str, Any]:
    from solver.algorithms.registry import islands_for
    from solver.formats.catalogue import listing_of
    from solver.model.bounds import lower_bounds
    from solver.model.objectives import default_objectives, in_user_units

    listing = listing_of(shop)
    return {
        "name": shop.name,
        "kind": shop.kind,
        "jobs": shop.jobs,
        "machines": shop.machines,
        "machines_in_use": len(set(shop.option_machine.tolist())),
        "operations": shop.operations,
        "flexibility": round(len(shop.option_machine) / shop.operations, 2),
        "objectives": list(default_objectives(shop)),
        "lower_bounds": {
            n: in_user_units(shop, n, v).item() for n, v in lower_bounds(shop).items()
        },
        "best_known_makespan": listing and listing.best_known,
        "islands": islands_for(shop),
        "fingerprint": shop.fingerprint,
        "notes": list(shop.notes),
    }


@click.command()
@click.argument("kind", type=click.Choice(["fjsp", "setups", "lot-streaming"]))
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
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True)
@click.option("--out", type=options.PATH, help="A new file (fjsp) or folder of tables.")
def generate(
    kind: str,
    base: str | None,
    jobs: int,
    machines: int,
    operations: int,
    flexibility: float,
    seed: int,
    out: Path | None,
) -> None:
    """Write a seeded random instance.

    `fjsp` is a flexible job shop, as FJS text. `lot-streaming` is a flow shop by INSGA-II's
    recipe. `setups` adds ENSHA's random setup times and costs to the instance BASE, or to a
    new flexible job shop.
    """
    from solver.formats import generate as recipes
    from solver.formats.text.fjs import fjs_text

    if base and kind != "setups":
        raise InputError(f"only `setups` takes a base instance, not `{kind}`")
    if out and out.exists() and (out.is_file() or any(out.iterdir())):
        raise InputError(f"{out} already exists: choose another --out")
    if kind == "lot-streaming":
        shop = recipes.lot_streaming_shop(jobs, machines, seed)
    elif base:
        shop = options.shop_from(base)
    else:
        shop = recipes.flexible_job_shop(jobs, machines, operations, flexibility, seed)
    if kind == "fjsp" and not out:
        click.echo(fjs_text(shop), nl=False)
        return
    if not out:
        raise InputError(f"`{kind}` is a folder of tables: name it with --out")
    if kind == "fjsp":
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(fjs_text(shop))
    else:
        tables = (
            recipes.with_random_setups(shop, seed) if kind == "setups" else recipes.tables_of(shop)
        )
        recipes.write_tables(tables, out)
    say(f"Wrote {out}")


@click.command()
@click.argument("collection", metavar="SET")
@click.option(
    "--source",
    envvar="ISLANDS_SOURCE",
    show_envvar=True,
    help="Another URL or folder that holds SET/NAME.txt.",
)
def fetch(collection: str, source: str | None) -> None:
    """Download a public benchmark set: barnes, behnke, brandimarte, dauzere, fattahi or kacem."""
    from solver.formats import fetch as download
    from solver.formats.catalogue import AUTHORS, SOURCE, SOURCE_CREDIT

    try:
        paths = download.fetch(collection, source or SOURCE)
    except download.FetchError as error:
        fail(str(error), 1)
    say(f"{len(paths)} instances, with their checksums verified, are in {paths[0].parent}")
    say(f"They are by {AUTHORS[collection]}, as collected in {SOURCE_CREDIT}.")
    say(f"Try: islands solve {paths[0].stem}")


COMMANDS = (info, generate, fetch)
