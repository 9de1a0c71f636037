"""Options that several commands share, and the parsing of their values."""

import logging
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from solver.errors import InputError

if TYPE_CHECKING:
    from solver.model.shop import Shop

PATH = click.Path(path_type=Path)


def together(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def _hush(context: click.Context, option: click.Parameter, quiet: bool) -> bool:
    if quiet:
        logging.getLogger("islands").setLevel(logging.WARNING)
    return quiet


reading = together(
    click.option(
        "--format",
        type=click.Choice(["fjs", "pairs", "json", "tables"]),
        help="The instance's format, where its content leaves that open.",
    ),
    click.option("--encoding", help="The code page of text that is not Unicode, such as cp1251."),
)
objectives = click.option("--objectives", metavar="A,B,C", help="One to five objectives.")
budget = together(
    click.option("--time", metavar="TIME", help="Search time: 90, 90s, 15m or 8h."),
    click.option("--evals", type=click.IntRange(1), help="Budget in evaluations."),
)
machines = together(
    click.option("--workers", type=click.IntRange(1), help="Islands at once [every core]."),
    click.option("--address", metavar="HOST:PORT", help="Join a running Ray cluster."),
    click.option("--quiet", is_flag=True, callback=_hush, help="Show no progress."),
)
tuning = together(
    click.option(
        "--set", "assignments", multiple=True, metavar="ISLAND.NAME=VALUE", help="Set a parameter."
    ),
    click.option("--settings", type=PATH, help="A file of parameters, as `tune` writes it."),
    click.option(
        "--migration-interval", default="1s", show_default=True, help="Time between deliveries."
    ),
    click.option(
        "--migrants",
        type=click.IntRange(0),
        default=10,
        show_default=True,
        help="Most in one delivery.",
    ),
    click.option("--no-migration", is_flag=True, help="The same as --migrants 0."),
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def shop_from(instance: str, format: str | None = None, encoding: str | None = None) -> "Shop":
    from islands.instances import read_shop

    shop = read_shop(instance, format=format, encoding=encoding)
    for note in shop.notes:
        logging.getLogger("islands").warning("%s", note)
    return shop


def take_tuning(options: dict[str, Any]) -> None:
    """Turn the `tuning` options, in place, into arguments of `solve`."""
    from islands.runs.settings import read_parameters

    path = options.pop("settings")
    parameters = read_parameters(path) if path else {}
    for assignment in options.pop("assignments"):
        key, equals, value = assignment.partition("=")
        island, dot, name = key.strip().partition(".")
        if not (equals and dot):
            raise InputError(
                f"--set takes ISLAND.NAME=VALUE, such as momad.population=200, not {assignment!r}"
            )
        parameters.setdefault(island, {})[name.replace("-", "_")] = value.strip()
    options["parameters"] = parameters
    if options.pop("no_migration"):
        options["migrants"] = 0


def named_numbers(texts: Iterable[str], option: str) -> dict[str, float]:
    """From `a=1,b=2`, in which `<=` or `≤` may stand for the equals sign."""
    numbers = {}
    for part in (part for text in texts for part in text.split(",")):
        name, _, value = part.replace("≤", "=").replace("<=", "=").partition("=")
        try:
            numbers[name.strip()] = float(value)
        except ValueError:
            raise InputError(
                f"{option} takes NAME=NUMBER, such as makespan=2300, not {part!r}"
            ) from None
    return numbers
