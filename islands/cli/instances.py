"""`info` and `fetch`."""

import json
from typing import TYPE_CHECKING, Any

import click

from islands.cli import options
from islands.cli.output import fail, say
from solver.formats.reading import Reading

if TYPE_CHECKING:
    from solver.model.shop import Shop

_MOST_COLUMNS = 30


@click.command()
@click.argument("instance")
@options.as_json
@options.reading
def info(instance: str, as_json: bool, reading: dict[str, Any]) -> None:
    """Say how an instance was read."""
    record = Reading(**reading)
    facts = _facts(options.shop_by(instance, record))
    if as_json:
        click.echo(json.dumps(facts | {"columns": record.roles}, indent=2))
        return
    for name, value in facts.items():
        if isinstance(value, dict):
            value = [f"{key} {bound}" for key, bound in value.items()]
        if value is not None and name != "notes":
            text = ", ".join(value) if isinstance(value, list) else value
            say(f"{name.replace('_', ' '):22}{text}")
    for table, roles in record.roles.items():
        told = [
            header if header == role else f"{header} = {role}" for header, role in roles.items()
        ]
        say(
            f"{'columns':22}{table}: {', '.join(told[:_MOST_COLUMNS])}"
            + ", …" * (len(told) > _MOST_COLUMNS)
        )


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
        "flexibility": round(shop.machine_choices / shop.operations, 2),
        **_rich_facts(shop),
        "progress": shop.progress or None,
        "start": shop.clock.start and str(shop.clock.start),
        "unit": shop.clock.unit,
        "objectives": list(default_objectives(shop)),
        "lower_bounds": {
            n: in_user_units(shop, n, v).item() for n, v in lower_bounds(shop).items()
        },
        "best_known_makespan": listing and listing.best_known,
        "islands": islands_for(shop),
        "fingerprint": shop.fingerprint,
        "notes": list(shop.notes),
    }


def _rich_facts(shop: "Shop") -> dict[str, int]:
    """Counts of what only some plants have."""
    plant, resources = shop.plant, shop.resources
    counts = {
        "secondary_resources": resources and len(resources.names),
        "resource_units": resources and resources.most_units.sum(),
        "batch_machines": plant and plant.batching and (plant.batching.capacity > 0).sum(),
        "overlapping_steps": shop.may_overlap.sum(),
        "jobs_with_branches": (
            shop.chain_of[shop.job_start[1:] - 1] > shop.chain_of[shop.job_start[:-1]]
        ).sum(),
    }
    return {name: int(count) for name, count in counts.items() if count}


@click.command(short_help="Download a public benchmark set.")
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


COMMANDS = (info, fetch)
