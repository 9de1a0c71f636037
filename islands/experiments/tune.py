"""Model-based tuning of one algorithm's parameters for hypervolume, with trials on Ray."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import Field, fields
from statistics import mean
from typing import Any, NamedTuple

import numpy as np

from islands.archipelago.actors import IslandActor, Turn
from islands.archipelago.session import shared_session
from islands.own_code import sent_whole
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

_LEAST_ROUNDS = 6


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
    study, space = _study(seed, budget.trials), _space(entry, names)
    for shop in shops:
        require_fit(entry, shop)
        if cause := objection_to_run(
            entry, choose_objectives(shop, objectives), not budget.seconds
        ):
            raise InputError(f"{entry.name} cannot be tuned so: {cause}")
    blueprints = [Blueprint(shop, choose_objectives(shop, objectives), entry, {}) for shop in shops]
    seeds = [1_000_000 + seed * budget.repeats + repeat for repeat in range(budget.repeats)]
    with shared_session(address, workers) as cores, sent_whole(shops[0].functions.values()):
        import ray

        run_on_ray, shipped = ray.remote(_front), [ray.put(blueprint) for blueprint in blueprints]

        def fronts_of(proposals: list[dict[str, Any]]) -> list[list[list[Floats]]]:
            """For each proposal and shop, the front on each seed. All of them run at once."""
            calls = [
                [[run_on_ray.remote(shop, chosen, s, budget) for s in seeds] for shop in shipped]
                for chosen in proposals
            ]
            return [[list(map(np.array, ray.get(runs))) for runs in trial] for trial in calls]

        (default_fronts,) = fronts_of([{}])
        scales = [scale_of(fronts) for fronts in default_fronts]
        default = _mean_hypervolume(default_fronts, scales)
        on_best(best := Best({}, default, default))
        # Trials go in batches, so that the result depends on the seed and not on who ends first.
        batch = batch_size(workers or cores, len(shops) * len(seeds), budget.trials)
        for first in range(0, budget.trials, batch):
            trials = [study.ask() for _ in range(min(batch, budget.trials - first))]
            proposals = [{spec.name: _propose(trial, spec) for spec in space} for trial in trials]
            for trial, proposal, fronts in zip(
                trials, proposals, fronts_of(proposals), strict=True
            ):
                study.tell(trial, value := _mean_hypervolume(fronts, scales))
                if value > best.hypervolume:
                    on_best(best := Best(proposal, value, default))
                log.info("trial %d: %.4f (best %.4f)", trial.number + 1, value, best.hypervolume)
    return best


def batch_size(cores: int, runs_in_a_trial: int, trials: int) -> int:
    """Enough to fill the cores, but the model needs several rounds of results to learn from."""
    return max(min(math.ceil(cores / runs_in_a_trial), trials // _LEAST_ROUNDS), 1)


def _study(seed: int, trials: int) -> Any:
    try:
        import optuna
    except ImportError:
        raise InputError(
            'tuning needs Optuna: in the checkout, run pip install ".[tune]"'
        ) from None
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    random_trials = min(max(trials // 3, 1), 10)
    sampler = optuna.samplers.TPESampler(
        seed=seed, n_startup_trials=random_trials, constant_liar=True
    )
    return optuna.create_study(direction="maximize", sampler=sampler)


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


def _front(blueprint: Blueprint, parameters: dict[str, Any], seed: int, budget: Budget) -> Floats:
    island = IslandActor()
    island.prepare(blueprint._replace(parameters=parameters), seed, {})
    nobody = no_solutions(len(blueprint.objectives), gene_count(blueprint.shop))
    turn = Turn(budget.seconds or math.inf, budget.evaluations or UNLIMITED, nobody, False)
    return island.take_turn(turn).emigrants.points


def _mean_hypervolume(fronts: list[list[Floats]], scales: list[Scale]) -> float:
    """Scales are those of the default parameters' fronts, so all trials share them."""
    return mean(hypervolume(s(f)) for own, s in zip(fronts, scales, strict=True) for f in own)
