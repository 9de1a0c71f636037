"""`bench`, `compare` and `tune`."""

import json
from pathlib import Path
from typing import Any

import click

from islands.cli import options
from islands.cli.explain import print_what_if
from islands.cli.output import print_table, say
from islands.runs import STORED_INSTANCE
from solver.errors import InputError

_TUNING_EVALUATIONS = 50_000


@click.command()
@click.argument("sets", metavar="SET...", nargs=-1, required=True)
@click.option(
    "--islands",
    "--portfolio",
    "portfolios",
    multiple=True,
    metavar="A,B",
    help="A portfolio, or `default`. Repeat it for more.",
)
@click.option(
    "--seeds", type=click.IntRange(1), default=1, show_default=True, help="Runs seeds 1 to N."
)
@options.objectives
@options.budget
@click.option("--out", type=options.PATH, help="The experiment folder [experiments/SET].")
@options.machines
@options.tuning
@options.reading
def bench(
    sets: tuple[str, ...],
    portfolios: tuple[str, ...],
    seeds: int,
    out: Path | None,
    address: str | None,
    quiet: bool,
    reading: dict[str, Any],
    **given: Any,
) -> None:
    """Run instances × portfolios × seeds. The same command again does only what is missing.

    SET is a public set such as dauzere, a folder of instances, or single instances.
    """
    from islands.experiments import bench as experiment
    from islands.objectives import Asked
    from islands.runs.settings import DEFAULT_SECONDS, to_seconds

    options.take_tuning(given)
    seconds = given["time"] or (None if given["evals"] else DEFAULT_SECONDS)
    given["time"] = seconds and to_seconds(seconds, "time")
    given["migration_interval"] = to_seconds(given["migration_interval"], "the migration interval")
    out = out or Path("experiments", Path(sets[0]).resolve().stem)
    chosen = list(dict.fromkeys(portfolios)) or [experiment.DEFAULT_PORTFOLIO]
    shops = experiment.shops_of(
        sets, **reading | {"sums": Asked(given["objectives"]).reading(reading).sums}
    )
    results = experiment.bench(shops, chosen, range(1, seeds + 1), out, address, given)
    print_table(experiment.summary(results))
    say(f"Every run is in {out / 'results.parquet'}")


@click.command(short_help="Compare fronts, or the plans of two differing shops.")
@click.argument("paths", metavar="RUN...", nargs=-1, required=True, type=options.PATH)
@click.option("--instance", help="Only this instance of the experiments.")
@click.option(
    "--what-if", is_flag=True, help="Set two runs' plans side by side, whatever their shops."
)
@options.as_json
def compare(paths: tuple[Path, ...], instance: str | None, what_if: bool, as_json: bool) -> None:
    """Quality indicators and significance tests for runs, experiments and CSV files of points.

    Two runs of one plant with differing inputs are set side by side instead, with the orders that
    gain and lose.
    """
    are_two_runs = len(paths) == 2 and all((path / STORED_INSTANCE).is_file() for path in paths)
    if what_if and not are_two_runs:
        raise InputError("--what-if takes two run folders: before the change, and after it")
    if are_two_runs:
        from islands.explaining.what_if import are_of_one_plant
        from islands.runs.loading import load_run

        before, after = map(load_run, paths)
        differ = before.shop.fingerprint != after.shop.fingerprint
        if what_if or (differ and are_of_one_plant(before.shop, after.shop)):
            print_what_if(before, after, as_json)
            return
    from islands.experiments import compare as comparing

    comparisons = comparing.compare(paths, instance)
    if as_json:
        click.echo(json.dumps(comparisons, indent=2))
        return
    for comparison in comparisons:
        _print_comparison(comparison)


def _print_comparison(comparison: dict[str, Any]) -> None:
    ranges = zip(comparison["objectives"], comparison["least"], comparison["greatest"], strict=True)
    say(f"Instance: {comparison['instance'] or 'not named'}")
    say("Normalised to 0..1 from " + ", ".join(f"{n} {a:.12g}..{b:.12g}" for n, a, b in ranges))
    say(
        f"The hypervolume's reference point is {comparison['reference_point']} in each. The "
        f"reference front is the {comparison['reference_front_size']} nondominated points of all."
    )
    say()
    fronts = list(enumerate(comparison["fronts"], 1))
    print_table(
        [{"no.": n} | _rounded({k: v for k, v in row.items() if k != "group"}) for n, row in fronts]
    )
    say()
    say("Set coverage: the share of the column's points that the row dominates")
    matrix = enumerate(comparison["coverage"], 1)
    print_table(
        [{"no.": n} | {str(m): round(c, 2) for m, c in enumerate(row, 1)} for n, row in matrix]
    )
    if comparison["tests"]:
        say()
        say("Wilcoxon rank-sum tests across seeds, two-sided")
        print_table([_rounded(test) for test in comparison["tests"]])
    say()


def _rounded(row: dict[str, Any]) -> dict[str, Any]:
    return {
        key: round(value, 4) if isinstance(value, float) else value for key, value in row.items()
    }


@click.command(short_help="Tune an algorithm's parameters.")
@click.argument("instances", metavar="INSTANCE...", nargs=-1, required=True)
@click.option(
    "--island",
    "--islands",
    "island",
    default="nsga3",
    show_default=True,
    help="The algorithm to tune.",
)
@click.option("--parameters", default="", metavar="A,B", help="The parameters to tune [all].")
@click.option("--trials", type=click.IntRange(1), default=50, show_default=True)
@click.option(
    "--repeats", type=click.IntRange(1), default=3, show_default=True, help="Seeds in a trial."
)
@options.objectives
@options.budget
@click.option("--seed", type=click.IntRange(0, 2**31), default=1, show_default=True)
@click.option("--out", type=options.PATH, default="settings.json", show_default=True)
@options.machines
@options.reading
def tune(instances: tuple[str, ...], island: str, out: Path, **given: Any) -> None:
    """Tune an algorithm's parameters for hypervolume, and write a file for --settings.

    --time or --evals is the budget of each single run [50,000 evaluations].
    """
    from islands.experiments import tune as tuning
    from islands.objectives import Asked, listed, ready_for
    from islands.runs.settings import to_seconds
    from islands.runs.storage import write_atomically
    from solver.algorithms.registry import built_in

    if out.exists():
        raise InputError(f"{out} already exists: choose another --out")

    def save(best: tuning.Best) -> None:
        text = json.dumps({island: best.parameters}, indent=2) + "\n"
        out.parent.mkdir(parents=True, exist_ok=True)
        write_atomically({out: lambda draft: draft.write_text(text)})

    seconds = given["time"] and to_seconds(given["time"], "time")
    evaluations = given["evals"] or (None if seconds else _TUNING_EVALUATIONS)
    asked = Asked(given["objectives"])
    drafts = (options.draft_from(own, asked.reading(given["reading"])) for own in instances)
    best = tuning.tune(
        [ready_for(asked.names, asked.defined_in(draft)).settled() for draft in drafts],
        built_in(island),
        asked.names,
        listed(given["parameters"]),
        tuning.Budget(given["trials"], given["repeats"], seconds, evaluations),
        given["seed"],
        given["workers"],
        given["address"],
        save,
    )
    print_table(
        [{"parameter": name, "value": str(value)} for name, value in best.parameters.items()]
    )
    scores = f"{best.hypervolume:.4f}, against {best.default_hypervolume:.4f} by default"
    say(f"Hypervolume on the tuner's seeds: {scores}")
    say(f"Wrote {out}; use it with: --islands {island} --settings {out}")


COMMANDS = (bench, compare, tune)
