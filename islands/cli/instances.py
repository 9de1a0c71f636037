"""`info`."""

import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from islands.cli import options
from islands.cli.output import remark, say
from solver.errors import InputError
from solver.formats.reading import Findings, Reading

if TYPE_CHECKING:
    from solver.model.shop import Shop

_MOST_COLUMNS, _MOST_STEPS, _MOST_MACHINES = 30, 40, 8
_INDENT = 22


@click.command(short_help="Say how an instance was read, and what was guessed.")
@click.argument("instance")
@click.option("--job", metavar="NAME", help="The order to show [the first longest].")
@click.option(
    "--write-mapping",
    "draft",
    type=options.PATH,
    metavar="FILE",
    help="Write a first draft of a mapping file, even if the instance is refused.",
)
@options.as_json
@options.reading
def info(
    instance: str, job: str | None, draft: Path | None, as_json: bool, reading: dict[str, Any]
) -> None:
    """Say how an instance was read: one order, each sheet and column, and every guess."""
    from islands.instances import draft_of
    from islands.routing import routing_of

    if draft and draft.exists():
        raise InputError(f"{draft} already exists: choose another name")
    record = Reading(**reading)
    try:
        # On a terminal, warnings would only repeat the list below.
        is_listed = sys.stdout.isatty() and not as_json
        shop = (
            draft_of(instance, record).settled() if is_listed else options.shop_by(instance, record)
        )
    except InputError as error:
        if draft and record.found.sheets:
            _write_draft(draft, instance, record, str(error))
        raise
    facts, order, found = _facts(shop), routing_of(shop, job), record.found
    if as_json:
        sheets = {label: sheet.table for label, sheet in found.sheets.items()}
        more = {"order": order, "sheets": sheets, "columns": found.roles, "hidden": found.hidden}
        notes = {"guesses": list(shop.guesses), "notes": list(shop.notes)}
        click.echo(json.dumps(facts | more | notes, indent=2))
    else:
        _print_facts(facts)
        _print_list("order", _order_lines(order))
        _print_sheets(found)
        _print_list("guess", shop.guesses, each=True)
        _print_list("note", (own for own in shop.notes if own not in shop.guesses), each=True)
    if draft:
        _write_draft(draft, instance, record, None)


def _write_draft(path: Path, instance: str, reading: Reading, refusal: str | None) -> None:
    from solver.formats.mapping_draft import mapping_draft

    path.write_bytes(mapping_draft(instance, reading, refusal).encode(errors="replace"))
    remark(f"Wrote {path}; check it, then add: --mapping {path}")


def _print_facts(facts: dict[str, Any]) -> None:
    for name, value in facts.items():
        if isinstance(value, dict):
            value = [f"{key} {bound}" for key, bound in value.items()]
        if value is not None:
            text = ", ".join(value) if isinstance(value, list) else value
            say(f"{name.replace('_', ' '):{_INDENT}}{text}")


def _print_list(title: str, lines: Iterable[str], *, each: bool = False) -> None:
    """Print the `lines` after an empty one, with the `title` before the first or before `each`."""
    for number, line in enumerate(lines):
        if not number:
            say()
        say(f"{title * (each or not number):{_INDENT}}{line}")


def _print_sheets(found: Findings) -> None:
    tables = (f"{label}: {own.table or 'left out'}" for label, own in found.sheets.items())
    _print_list("sheet", tables, each=True)
    columns = (
        (
            label,
            [header if header == role else f"{header} = {role}" for header, role in roles.items()],
        )
        for label, roles in found.roles.items()
    )
    lines = (f"{label}: {_some(own, _MOST_COLUMNS, ', ')}" for label, own in columns)
    _print_list("columns", lines, each=True)


def _order_lines(order: dict[str, Any]) -> Iterator[str]:
    dates = (f"{name} {order[name]}" for name in ("release", "due") if order[name] is not None)
    yield ", ".join([order["job"], *dates])
    for step in order["steps"][:_MOST_STEPS]:
        ways = [
            f"{own['duration']:.12g} on {own['machine']}"
            + f" with {' and '.join(own['needs'])}" * bool(own["needs"])
            for own in step["machines"]
        ]
        waits = [
            f"step {own['step']}"
            + f" of {own['job']}" * (own["job"] != order["job"])
            + f" plus {own['lag']:.12g}" * bool(own["lag"])
            for own in step["waits_for"]
        ]
        after = f"; waits for {_some(waits, _MOST_MACHINES, ' and ') or 'nothing'}"
        yield f"step {step['step']}: {_some(ways, _MOST_MACHINES, ' or ')}{after}"
    if (rest := len(order["steps"]) - _MOST_STEPS) > 0:
        yield f"and {rest} more steps, which --json gives"


def _some(texts: list[str], most: int, separator: str) -> str:
    return separator.join(texts[:most] + ["…"] * (len(texts) > most))


def _facts(shop: "Shop") -> dict[str, Any]:
    from solver.algorithms.registry import islands_for
    from solver.formats.catalogue import listing_of
    from solver.model.feasibility.bounds import lower_bounds, stated_bounds
    from solver.model.objectives import default_objectives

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
        "lower_bounds": stated_bounds(shop, bounds := lower_bounds(shop), bounds),
        "best_known_makespan": listing and listing.best_known,
        "islands": islands_for(shop),
        "fingerprint": shop.fingerprint,
    }


def _rich_facts(shop: "Shop") -> dict[str, int]:
    """Counts of what only some plants have."""
    plant, resources, firsts = shop.plant, shop.resources, shop.pass_start[:-1]
    has_branches = shop.chain_of[shop.pass_start[1:] - 1] > shop.chain_of[firsts]
    counts = {
        "secondary_resources": resources and len(resources.names),
        "resource_units": resources and resources.most_units.sum(),
        "batch_machines": plant and plant.batching and (plant.batching.capacity > 0).sum(),
        "overlapping_steps": shop.may_overlap.sum(),
        "jobs_with_branches": len(set(shop.job_of[firsts[has_branches]])),
        "jobs_with_routes": len(set(shop.job_of[shop.route_of > 0])),
        "jobs_in_lots": len(set(shop.job_of[shop.lot_of > 1])),
        "vehicles": len(shop.vehicle_names),
    }
    return {name: int(count) for name, count in counts.items() if count}


COMMANDS = (info,)
