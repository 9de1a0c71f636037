"""Instances × portfolios × seeds, one run after another, resumable at any point."""

import logging
import re
import shutil
from collections.abc import Sequence
from itertools import cycle, islice, product
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
import pyarrow as pa

from islands.api import resume, solve
from islands.archipelago.portfolio import checked_entries, entry_for
from islands.archipelago.session import shared_session
from islands.experiments.store import RESULTS, open_experiment, read_results
from islands.instances import read_shop
from islands.objectives import Asked, listed
from islands.runs.folder import RunFolder
from islands.runs.result import Result
from islands.runs.storage import write_table
from solver.errors import InputError
from solver.formats.catalogue import CREDITS, listing_of, members_of
from solver.model.building.draft import Draft
from solver.model.objectives import choose_objectives
from solver.model.shop import Shop
from solver.pareto.indicators import hypervolume, scale_of

log = logging.getLogger("islands")

DEFAULT_PORTFOLIO = "default"


def shops_of(sets: Sequence[str], **reading: Any) -> list[Shop]:
    """Each name is a public set, a folder of instances, or instances split by commas."""
    instances: list[str | Path] = []
    for name in sets:
        path = Path(name)
        if name in CREDITS and not path.exists():
            instances += [listing.name for listing in members_of(name)]
        elif path.is_dir() and not any(path.glob("[oO]perations.*")):
            instances += sorted(p for p in path.iterdir() if p.suffix != ".md" and p.name[0] != ".")
        else:
            instances += [name] if path.exists() else listed(name)
    shops = [read_shop(instance, **reading) for instance in instances]
    names = [shop.name for shop in shops]
    if not shops:
        raise InputError(f"{' '.join(sets)} holds no instance")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two instances are named {twice[0]}")
    return shops


def bench(
    shops: Sequence[Shop],
    portfolios: Sequence[str],
    seeds: Sequence[int],
    out: Path,
    address: str | None,
    settings: dict[str, Any],
) -> pa.Table:
    """Run what `out` still lacks. `settings` are the arguments of `solve` that all runs share."""
    for shop, portfolio in product(shops, portfolios):
        asked = Asked(settings["objectives"])
        choose_objectives(asked.defined_in(Draft(shop)).shop, asked.names)
        checked_entries(shop, map(entry_for, _members(portfolio)), settings["parameters"])
    with RunFolder(out).locked():
        open_experiment(out, settings)
        rows = read_results(out)
        fingerprints = {row["instance"]: row["fingerprint"] for row in rows}
        for shop in shops:
            if fingerprints.get(shop.name, shop.fingerprint) != shop.fingerprint:
                raise InputError(f"{out} has runs of another instance named {shop.name}")
        done = {(row["instance"], row["portfolio"], row["seed"]) for row in rows}
        cells = product(seeds, shops, portfolios)
        todo = [
            (shop, name, seed) for seed, shop, name in cells if (shop.name, name, seed) not in done
        ]
        if todo:
            with shared_session(address, settings["workers"]) as cores:
                for number, (shop, portfolio, seed) in enumerate(todo, 1):
                    log.info(
                        "%d/%d: %s, %s, seed %d", number, len(todo), shop.name, portfolio, seed
                    )
                    run = Path(
                        "runs", shop.name, re.sub(r"[^\w.-]", "+", portfolio), f"seed-{seed}"
                    )
                    result = _run(
                        shop, portfolio, seed, out / run, settings["workers"] or cores, settings
                    )
                    rows.append(_row(result, portfolio, seed, run))
                    _score_hypervolumes([row for row in rows if row["instance"] == shop.name])
                    write_table(out / RESULTS, _table(rows))
    return _table(rows)


def summary(results: pa.Table) -> list[dict[str, Any]]:
    """A row for each instance and portfolio, over the seeds; then each portfolio's means."""
    groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for row in results.to_pylist():
        groups.setdefault((row["instance"], row["portfolio"]), []).append(row)
    lines = [
        {
            "instance": instance,
            "portfolio": portfolio,
            "runs": len(rows),
            "best known": rows[0]["best_known"],
            "best makespan": min(
                (r["makespan"] for r in rows if r["makespan"] is not None), default=None
            ),
            "mean gap %": _mean(rows, "gap_percent"),
            "hypervolume": _mean(rows, "hypervolume"),
        }
        for (instance, portfolio), rows in groups.items()
    ]
    for portfolio in dict.fromkeys(name for _, name in groups):
        own = [line for line in lines if line["portfolio"] == portfolio]
        means = {name: _mean(own, name) for name in ("mean gap %", "hypervolume")}
        lines.append(dict.fromkeys(lines[0]) | {"instance": "mean", "portfolio": portfolio} | means)
    return lines


def _mean(rows: list[dict[str, Any]], name: str) -> float | None:
    values = [row[name] for row in rows if row[name] is not None]
    return round(mean(values), 4) if values else None


def _members(portfolio: str) -> list[str]:
    return [] if portfolio == DEFAULT_PORTFOLIO else listed(portfolio)


def _run(
    shop: Shop, portfolio: str, seed: int, path: Path, workers: int, settings: dict[str, Any]
) -> Result:
    members = _members(portfolio)
    if any(path.glob("checkpoints/*.parquet")):
        functions = list(Asked(settings["objectives"]).functions.values())
        return resume(path, workers=settings["workers"], algorithms=members, functions=functions)
    shutil.rmtree(path, ignore_errors=True)  # killed before its first checkpoint
    if settings["time"]:
        # A portfolio under test is repeated over the workers; other islands must not fill them.
        members = list(islice(cycle(members), max(workers, len(members))))
    return solve(shop, islands=members or None, seed=seed, out=path, **settings)


def _row(result: Result, portfolio: str, seed: int, run: Path) -> dict[str, Any]:
    listing = listing_of(result.shop)
    best = dict(zip(result.objectives, result.points.min(axis=0).astype(float), strict=True))
    makespan = best.get("makespan")
    return {
        "instance": result.shop.name,
        "portfolio": portfolio,
        "seed": seed,
        "status": result.status,
        "evaluations": result.evaluations,
        "search_seconds": result.search_seconds,
        "makespan": makespan,
        "best_known": listing and listing.best_known,
        "gap_percent": 100 * (makespan / listing.best_known - 1) if listing and makespan else None,
        "hypervolume": None,
        "objectives": list(result.objectives),
        "front": result.points.astype(float).tolist(),
        "fingerprint": result.shop.fingerprint,
        "run": run.as_posix().encode(errors="replace").decode(),
    }


def _score_hypervolumes(rows: list[dict[str, Any]]) -> None:
    """On one scale for all runs of an instance, so a new run may change the others' values."""
    fronts = [np.array(row["front"]) for row in rows]
    scale = scale_of(fronts)
    for row, front in zip(rows, fronts, strict=True):
        row["hypervolume"] = hypervolume(scale(front))


def _table(rows: list[dict[str, Any]]) -> pa.Table:
    table = pa.Table.from_pylist(rows)
    optional = {"makespan": pa.float64(), "best_known": pa.int64(), "gap_percent": pa.float64()}
    return table.cast(pa.schema((f.name, optional.get(f.name, f.type)) for f in table.schema))
