"""Model-based tuning of one algorithm's parameters for hypervolume, with trials on Ray."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import Field, fields
from itertools import product
from statistics import mean
from typing import Any, NamedTuple

from islands.archipelago.actors import IslandActor, Turn
from islands.archipelago.session import shared_session
from solver.algorithms.registry import Entry, objection_to_run, require_fit
from solver.algorithms.warm_up import Blueprint
from solver.arrays import Floats
from solver.errors import InputError, suggestion
from solver.model.limits import UNLIMITED
from solver.model.objectives import choose_objectives
from solver.model.schedule import gene_count
from solver.model.shop import Shop
from solver.pareto.indicators import Scale, hypervolume, scale_of
from solver.pareto.points import no_solutions

log = logging.getLogger("islands")


class Budget(NamedTuple):
    trials: int
    repeats: int  # runs of each instance in a trial
    seconds: float | None  # for each run, as are the evaluations
    evaluations: int | None


class Best(NamedTuple):
    parameters: dict[str, Any]
    hypervolume: float
    default_hypervolume: float


def tune(
    shops: Sequence[Shop],
    entry: Entry,
    objectives: Sequence[str] | None,
    names: Sequence[str],
    budget: Budget,
    seed: int,
    workers: int | None,
    address: str | None,
    on_best: Callable[[Best], None],
) -> Best:
    """Optuna's TPE proposes; every trial runs on the same seeds. The defaults set the bar."""
    study, space = _study(seed), _space(entry, names)
    for shop in shops:
        require_fit(entry, shop)
        if cause := objection_to_run(
            entry, choose_objectives(shop, objectives), not budget.seconds
        ):
            raise InputError(f"{entry.name} cannot be tuned so: {cause}")
    blueprints = [Blueprint(shop, choose_objectives(shop, objectives), entry, {}) for shop in shops]
    seeds = [1_000_000 + seed * budget.repeats + repeat for repeat in range(budget.repeats)]
    with shared_session(address, workers) as cores:
        import ray

        trial_on_ray = ray.remote(_fronts)
        shipped = ray.put(blueprints)
        default_fronts = ray.get(trial_on_ray.remote(shipped, {}, seeds, budget))
        scales = [scale_of(fronts) for fronts in default_fronts]
        default = _mean_hypervolume(default_fronts, scales)
        on_best(best := Best({}, default, default))
        # Trials go in batches, so that the result depends on the seed and not on who ends first.
        batch = workers or cores
        for first in range(0, budget.trials, batch):
            trials = [study.ask() for _ in range(min(batch, budget.trials - first))]
            proposals = [{spec.name: _propose(trial, spec) for spec in space} for trial in trials]
            outcomes = ray.get([trial_on_ray.remote(shipped, p, seeds, budget) for p in proposals])
            for trial, proposal, fronts in zip(trials, proposals, outcomes, strict=True):
                study.tell(trial, value := _mean_hypervolume(fronts, scales))
                if value > best.hypervolume:
                    on_best(best := Best(proposal, value, default))
                log.info("trial %d: %.4f (best %.4f)", trial.number + 1, value, best.hypervolume)
    return best


def _study(seed: int) -> Any:
    try:
        import optuna
    except ImportError:
        raise InputError(
            'tuning needs Optuna: in the checkout, run pip install ".[tune]"'
        ) from None
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    return optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=seed))


def _space(entry: Entry, names: Sequence[str]) -> list[Field[Any]]:
    specs = fields(entry.parameter_set)
    tunable = {s.name: s for s in specs if s.metadata.get("tune") or s.metadata.get("choices")}
    for name in names:
        if name not in tunable:
            hint = suggestion(name, tunable)
            raise InputError(f"cannot tune {name!r}{hint}; {entry.name} has {', '.join(tunable)}")
    return [tunable[name] for name in names or tunable]


def _propose(trial: Any, spec: Field[Any]) -> Any:
    if choices := spec.metadata.get("choices"):
        return trial.suggest_categorical(spec.name, choices)
    if isinstance(spec.default, int):
        return trial.suggest_int(spec.name, *spec.metadata["tune"], log=True)
    return round(trial.suggest_float(spec.name, *spec.metadata["tune"]), 3)


def _fronts(
    blueprints: list[Blueprint], parameters: dict[str, Any], seeds: list[int], budget: Budget
) -> list[list[Floats]]:
    """For each shop, the front of a lone island on each seed."""
    fronts: list[list[Floats]] = [[] for _ in blueprints]
    for (index, blueprint), seed in product(enumerate(blueprints), seeds):
        island = IslandActor()
        island.prepare(blueprint._replace(parameters=parameters), seed, {})
        nobody = no_solutions(len(blueprint.objectives), gene_count(blueprint.shop))
        turn = Turn(budget.seconds or math.inf, budget.evaluations or UNLIMITED, nobody, False)
        fronts[index].append(island.take_turn(turn).emigrants.points)
    return fronts


def _mean_hypervolume(fronts: list[list[Floats]], scales: list[Scale]) -> float:
    """Scales are those of the default parameters' fronts, so all trials share them."""
    return mean(hypervolume(s(f)) for own, s in zip(fronts, scales, strict=True) for f in own)
