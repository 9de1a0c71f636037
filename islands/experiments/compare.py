"""Comparing the fronts of runs, experiments and published points on one instance."""

import json
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu

from islands.api import load_run
from islands.experiments.store import is_experiment, read_results
from solver.arrays import Floats
from solver.errors import InputError
from solver.formats.columns import Layout, Table
from solver.formats.spreadsheet import csv_sheet
from solver.formats.text import decode, read_bytes
from solver.model.objectives import OBJECTIVES
from solver.pareto import indicators

_POINTS = Layout(dict.fromkeys(("instance", "source", *OBJECTIVES), ""), required=())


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
    if not sources:
        raise InputError("give at least one run folder or experiment")
    shared = set.intersection(*({c.fingerprint for c in source} for source in sources))
    if not shared:
        names = "; ".join(f"{source[0].label} is of {source[0].instance}" for source in sources)
        raise InputError(f"these are runs of different instances: {names}")
    fields: dict[str, list[Contender]] = {}
    for contender in (c for source in _with_distinct_groups(sources) for c in source):
        if contender.fingerprint in shared:
            fields.setdefault(contender.fingerprint, []).append(contender)
    chosen = [field for field in fields.values() if instance in (None, field[0].instance)]
    if not chosen:
        raise InputError(f"no instance named {instance} is in all of the runs")
    files = [path for path in paths if path.is_file()]
    listed = [[c for path in files for c in _published(path, field[0])] for field in chosen]
    if files and not any(listed):
        raise InputError(f"{files[0]} has no points for {chosen[0][0].instance}")
    return [_comparison(field + more) for field, more in zip(chosen, listed, strict=True)]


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


def _published(path: Path, model: Contender) -> list[Contender]:
    """A CSV's points, apart by its `source` column, and of this `instance` if it has that one."""
    text = decode(read_bytes(path), path, None, [])
    table = Table(csv_sheet(text, str(path), _POINTS.header_score), _POINTS)
    objectives = tuple(name for name in OBJECTIVES if name in table.columns)
    _require_same_objectives(model, str(path), objectives)
    by_source: dict[str, list[list[float]]] = {}
    for row in table.rows():
        if table.cell(row, "instance").lower() in ("", model.instance.lower()):
            point = [float(table.number(row, name)) for name in objectives]
            by_source.setdefault(table.cell(row, "source") or path.name, []).append(point)
    return [
        model._replace(label=source, group=source, objectives=objectives, points=np.array(points))
        for source, points in by_source.items()
    ]


def _require_same_objectives(model: Contender, label: str, objectives: tuple[str, ...]) -> None:
    if set(objectives) != set(model.objectives):
        raise InputError(
            f"different objectives: {model.label} has {', '.join(model.objectives)}, "
            f"but {label} has {', '.join(objectives) or 'none'}"
        )


def _comparison(field: list[Contender]) -> dict[str, Any]:
    objectives, fronts = field[0].objectives, []
    for contender in field:
        _require_same_objectives(field[0], contender.label, contender.objectives)
        fronts.append(contender.points[:, [contender.objectives.index(n) for n in objectives]])
    scale, best = indicators.scale_of(fronts), indicators.best_of(fronts)
    scores = [
        {"label": contender.label, "group": contender.group} | _scores(scale(front), scale(best))
        for contender, front in zip(field, fronts, strict=True)
    ]
    return {
        "instance": field[0].instance,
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
