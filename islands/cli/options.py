"""Options that several commands share, and the parsing of their values."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from solver.errors import InputError
from solver.formats.mapping import CHOICES, as_name
from solver.formats.reading import FORMATS, SHOPS, Reading

if TYPE_CHECKING:
    from solver.model.building.draft import Draft
    from solver.model.shop import Shop

PATH = click.Path(path_type=Path)


def together(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def refuse_repeats(command: click.Command, context: click.Context, words: list[str]) -> None:
    """Refuse `words` that repeat an option of a `command`, of which Click would keep the last."""
    with click.Context(command, context, resilient_parsing=True) as trial:
        given = command.make_parser(trial).parse_args(list(words))[2]
    for option, count in Counter(given).items():
        if count > 1 and not option.multiple:
            raise InputError(f"{option.opts[0]} is given {count} times, and may only be given once")


def _set_once(values: dict[str, Any], name: str, value: object, option: str) -> None:
    if values.setdefault(name, value) != value:
        raise InputError(f"{option} gives {name!r} two values: {values[name]} and {value}")


def _hush(context: click.Context, option: click.Parameter, quiet: bool) -> bool:
    if quiet:
        logging.getLogger("islands").setLevel(logging.WARNING)
    return quiet


def _assignments(example: str) -> Callable[..., dict[str, str]]:
    """A callback for an option that may repeat, with values such as the `example`."""

    def parse(
        context: click.Context, option: click.Parameter, texts: tuple[str, ...]
    ) -> dict[str, str]:
        values: dict[str, str] = {}
        for text in texts:
            theirs, _, ours = text.rpartition("=")
            if not theirs.strip():
                raise InputError(
                    f'{option.opts[0]} takes {option.metavar}, such as "{example}", not {text!r}'
                )
            _set_once(values, theirs.strip(), as_name(ours), option.opts[0])
        return values

    return parse


_READING = together(
    click.option("--start", metavar="DATE", help='When time 0 is, such as "2031-03-03 06:00".'),
    click.option(
        "--unit", metavar="UNIT", help="What numbers mean: seconds, minutes, hours or days."
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="THEIRS=ours",
        callback=_assignments("Run Time=duration"),
        help="Give a column a role, or `ignore` it. May repeat.",
    ),
    click.option(
        "--sheet",
        "sheets",
        multiple=True,
        metavar="THEIRS=ours",
        callback=_assignments("PO list=jobs"),
        help="Say which table a sheet is, or `ignore` it. May repeat.",
    ),
    click.option(
        "--choose",
        "choices",
        multiple=True,
        metavar="NAME=ANSWER",
        callback=_assignments("step_order=rows"),
        help=f"Settle what a file leaves open: {', '.join(CHOICES)}. May repeat.",
    ),
    click.option(
        "--mapping", type=PATH, metavar="FILE", help="A file that states these options once."
    ),
    click.option(
        "--shop",
        type=click.Choice(SHOPS),
        help="For jobs that share one route: any order on each machine, or one on all.",
    ),
    click.option(
        "--sum",
        "sums",
        multiple=True,
        metavar="COLUMN",
        help="Keep a column, for sum:COLUMN. May repeat.",
    ),
    click.option("--pick", metavar="NAME", help="One of a file's many instances."),
    click.option(
        "--format",
        type=click.Choice(FORMATS),
        metavar="FORMAT",
        help=f"Where the content leaves it open: {', '.join(FORMATS)}.",
    ),
    click.option("--encoding", help="The code page of text that is not Unicode, such as cp1251."),
)


def reading(command: Callable[..., None]) -> Any:
    """The options of whatever reads an instance, as one argument `reading`."""

    @wraps(command)
    def gathered(**given: Any) -> None:
        names = (spec.name for spec in fields(Reading) if spec.init)
        options = {name: given.pop(name) for name in names}
        command(reading=options, **given)

    return _READING(gathered)


def _number_or_rule(context: click.Context, option: click.Parameter, text: str | None) -> Any:
    if text is None or text in ("recommended", "knee"):
        return text
    try:
        return int(text)
    except ValueError:
        raise InputError(
            f"--solution takes a number, `recommended` or `knee`, not {text!r}"
        ) from None


def solution(what: str) -> Callable[[Any], Any]:
    """The option that names a schedule of a run. Its help begins with `what`."""
    text = f"{what}: a number, `knee` or `recommended` [recommended]."
    return click.option("--solution", metavar="N", callback=_number_or_rule, help=text)


replanning = together(
    click.option(
        "--start-from", type=PATH, metavar="PLAN", help="An earlier run, or an exported schedule."
    ),
    solution("Which schedule of that run"),
    click.option("--now", metavar="TIME", help="Plan what is left at this time or date."),
)
limits = click.option(
    "--limit",
    "limits",
    multiple=True,
    metavar="NAME=VALUE",
    callback=lambda context, option, texts: named_numbers(texts, "--limit"),
    help="A hard upper limit on any objective. May repeat.",
)
objectives = click.option(
    "--objectives",
    metavar="A,B,C",
    help="One to five: names, sum:COLUMN, NAME=2*A+B or FILE.py:function.",
)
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
force = click.option(
    "--force", is_flag=True, help="Replace a file that is not an unedited output of ours."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def draft_from(instance: str, reading: Reading) -> "Draft":
    from islands.instances import draft_of

    draft = draft_of(instance, reading)
    for note in draft.shop.notes:
        logging.getLogger("islands").warning("%s", note)
    return draft


def shop_from(instance: str, reading: dict[str, Any]) -> "Shop":
    return shop_by(instance, Reading(**reading))


def shop_by(instance: str, reading: Reading) -> "Shop":
    from islands.instances import settled_with_notes

    draft = draft_from(instance, reading)
    return settled_with_notes(draft, len(draft.shop.notes))


def take_tuning(options: dict[str, Any]) -> None:
    """Turn the `tuning` options, in place, into arguments of `solve`."""
    from islands.runs.settings import read_parameters

    path = options.pop("settings")
    parameters = read_parameters(path) if path else {}
    assigned: dict[str, str] = {}
    for assignment in options.pop("assignments"):
        key, equals, value = assignment.partition("=")
        island, dot, name = key.strip().partition(".")
        if not (equals and dot):
            raise InputError(
                f"--set takes ISLAND.NAME=VALUE, such as momad.population=200, not {assignment!r}"
            )
        name = name.replace("-", "_")
        _set_once(assigned, f"{island}.{name}", value.strip(), "--set")
        parameters.setdefault(island, {})[name] = value.strip()
    options["parameters"] = parameters
    if options.pop("no_migration"):
        source = click.get_current_context().get_parameter_source("migrants")
        if options["migrants"] and source is not ParameterSource.DEFAULT:
            raise InputError("--no-migration is the same as --migrants 0: give only one of them")
        options["migrants"] = 0


def named_numbers(texts: Iterable[str], option: str) -> dict[str, float]:
    """Read texts such as `a=1,b=2`, in which `<=` or `≤` may stand for the equals sign."""
    numbers: dict[str, float] = {}
    for part in (part for text in texts for part in text.split(",")):
        name, _, value = part.replace("≤", "=").replace("<=", "=").rpartition("=")
        try:
            number = float(value if name else "")
        except ValueError:
            raise InputError(
                f"{option} takes NAME=NUMBER, such as makespan=2300, not {part!r}"
            ) from None
        _set_once(numbers, name.strip(), number, option)
    return numbers
