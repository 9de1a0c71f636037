"""Comparing the fronts of runs, experiments and published points on one instance."""

import json
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu

from islands.experiments.store import is_experiment, read_results
from islands.runs.loading import load_run
from solver.arrays import Floats
from solver.errors import InputError
from solver.formats.files import decode, read_bytes
from solver.formats.reading import Reading
from solver.formats.tables.amounts import amount_in
from solver.formats.tables.columns import Row, Table, header_scorer
from solver.formats.tables.spreadsheet import csv_sheet
from solver.formats.tables.vocabulary import Layout
from solver.model.objectives import OBJECTIVES
from solver.pareto import indicators


class Contender(NamedTuple):
    label: str
    group: str  # contenders that differ only in their seed
    instance: str
    fingerprint: str
    objectives: tuple[str, ...]
    points: Floats


def compare(paths: Sequence[Path], instance: str | None = None) -> list[dict[str, Any]]:
    """One comparison for each instance. Paths are run folders, experiments, or CSV files."""
    sources = [_contenders(path) for path in paths if not path.is_file()]
    own = (name for source in sources for name in source[0].objectives)
    known = list(dict.fromkeys([*OBJECTIVES, *own]))
    listed = [contender for path in paths if path.is_file() for contender in _listed(path, known)]
    if sources:
        fields = _by_shared_instance(sources)
    else:
        names = dict.fromkeys(contender.instance for contender in listed if contender.instance)
        fields = {name: [] for name in names or [""]}
    if instance:
        if instance not in fields:
            raise InputError(f"no instance named {instance} is in all of these")
        fields = {instance: fields[instance]}
    more = {n: [c for c in listed if c.instance.lower() in ("", n.lower())] for n in fields}
    if listed and not any(more.values()):
        raise InputError(f"the CSV files have no points for {', '.join(fields)}")
    return [_comparison(name, field + more[name]) for name, field in fields.items()]


def _by_shared_instance(sources: list[list[Contender]]) -> dict[str, list[Contender]]:
    """Instances are told apart by their content, and named as the first source names them."""
    shared = set.intersection(*({c.fingerprint for c in source} for source in sources))
    if not shared:
        what = "; ".join(f"{source[0].label} is of {source[0].instance}" for source in sources)
        raise InputError(
            f"these are runs of different instances: {what}. --what-if sets two side by side"
        )
    names = {c.fingerprint: c.instance for c in sources[0] if c.fingerprint in shared}
    everyone = [c for source in _with_distinct_groups(sources) for c in source]
    return {name: [c for c in everyone if c.fingerprint == key] for key, name in names.items()}


def _contenders(path: Path) -> list[Contender]:
    if is_experiment(path):
        found = [
            Contender(
                f"{path.name}/{row['portfolio']}/seed-{row['seed']}",
                f"{path.name}/{row['portfolio']}",
                row["instance"],
                row["fingerprint"],
                tuple(row["objectives"]),
                np.array(row["front"]),
            )
            for row in read_results(path)
        ]
    else:
        run = load_run(path)
        recipe = json.dumps(run.info["settings"] | {"seed": None, "checkpoint_every": None})
        parts = run.shop.name, run.shop.fingerprint, run.objectives, run.points.astype(float)
        found = [Contender(str(path), recipe, *parts)] if len(run.front) else []
    if not found:
        raise InputError(f"{path} has no front yet")
    return found


def _with_distinct_groups(sources: list[list[Contender]]) -> list[list[Contender]]:
    """Runs with the same settings form a group, named after its islands and its first run."""
    names: dict[str, str] = {}
    for first, *_ in sources:
        if first.group.startswith("{"):
            islands = ",".join(json.loads(first.group)["islands"] or ["default"])
            names.setdefault(first.group, f"{islands} (as {first.label})")
    return [[c._replace(group=names.get(c.group, c.group)) for c in source] for source in sources]


def _listed(path: Path, known: Sequence[str]) -> list[Contender]:
    """A CSV's points, apart by its `instance` and `source` columns if it has them."""
    text = decode(read_bytes(path), path)
    roles = Layout({name: [name] for name in ("instance", "source", *known)}, ())
    table = Table(csv_sheet(text, str(path), header_scorer(roles, Reading())), roles, Reading())
    table.settle()
    objectives = tuple(name for name in known if name in table.columns)
    fronts: dict[tuple[str, str], list[list[float]]] = {}
    for row in table.rows:
        key = table.cell(row, "source") or str(path), table.cell(row, "instance")
        fronts.setdefault(key, []).append([_value(table, row, name) for name in objectives])
    if not objectives or not fronts:
        raise InputError(f"{path}: expected a column for each objective, and a row for each point")
    return [
        Contender(source, source, instance, "", objectives, np.array(points))
        for (source, instance), points in fronts.items()
    ]


def _value(table: Table, row: Row, name: str) -> float:
    value = amount_in(table, row, name)
    return float(table.number(row, name) if value is None else value)


def _comparison(instance: str, field: list[Contender]) -> dict[str, Any]:
    objectives, fronts = field[0].objectives, []
    for contender in field:
        if set(contender.objectives) != set(objectives):
            raise InputError(
                f"different objectives: {field[0].label} has {', '.join(objectives)}, "
                f"but {contender.label} has {', '.join(contender.objectives)}"
            )
        fronts.append(contender.points[:, [contender.objectives.index(n) for n in objectives]])
    scale, best = indicators.scale_of(fronts), indicators.best_of(fronts)
    scores = [
        {"label": contender.label, "group": contender.group} | _scores(scale(front), scale(best))
        for contender, front in zip(field, fronts, strict=True)
    ]
    return {
        "instance": instance,
        "objectives": list(objectives),
        "least": scale.least.tolist(),
        "greatest": scale.greatest.tolist(),
        "reference_point": indicators.REFERENCE_POINT,
        "reference_front_size": len(best),
        "fronts": scores,
        "coverage": [[indicators.coverage(a, b) for b in fronts] for a in fronts],
        "tests": _rank_sum_tests(scores),
    }


def _scores(points: Floats, reference: Floats) -> dict[str, Any]:
    nondominated = len(points) - indicators.count_dominated(points, reference)
    return {
        "points": len(points),
        "hypervolume": indicators.hypervolume(points),
        "igd": indicators.inverted_generational_distance(points, reference),
        "convergence": indicators.convergence(points, reference),
        "spread": indicators.spread(points, reference),
        "nondominated": nondominated,
        "nondominated_share": nondominated / len(points),
        "spacing": indicators.spacing(points),
    }


def _rank_sum_tests(scores: list[dict[str, Any]]) -> list[dict[str, Any]]:
    groups: dict[str, list[dict[str, Any]]] = {}
    for score in scores:
        groups.setdefault(score["group"], []).append(score)
    tests = []
    for pair in combinations([name for name, runs in groups.items() if len(runs) > 1], 2):
        for indicator in ("hypervolume", "igd"):
            first, second = ([run[indicator] for run in groups[name]] for name in pair)
            all_equal = len({*first, *second}) == 1
            tests.append(
                {
                    "indicator": indicator,
                    "first": pair[0],
                    "second": pair[1],
                    "first_median": float(np.median(first)),
                    "second_median": float(np.median(second)),
                    "p_value": 1.0 if all_equal else float(mannwhitneyu(first, second).pvalue),
                }
            )
    return tests
