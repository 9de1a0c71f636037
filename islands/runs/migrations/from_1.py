"""From format 1 to format 2."""

from typing import Any

import numpy as np

from solver.algorithms.state import prefixed, within
from solver.arrays import NamedArrays
from solver.model.limits import NO_TIME

_BREEDING = 1  # Format 1's episodes were idle, breeding, tabu search and annealing.
_MEMBER_PARTS = ("options", "before", "starts", "scores")


def migrate(values: dict[str, Any], arrays: NamedArrays) -> tuple[dict[str, Any], NamedArrays]:
    """Convert the `values` and `arrays` of a stored shop or checkpoint."""
    if "due" in arrays:
        return values, arrays | {"due": np.where(arrays["due"] == -1, NO_TIME, arrays["due"])}
    return _evidence_by_algorithm(values), _checkpoint_from_1(values, arrays)


def _evidence_by_algorithm(values: dict[str, Any]) -> dict[str, Any]:
    """Each island had its own reward and effort, which were only ever used as these sums."""
    islands = [dict(island) for island in values["islands"]]
    sums: dict[str, dict[str, float]] = {"rewards": {}, "efforts": {}}
    for island in islands:
        for name, own in sums.items():
            own[island["algorithm"]] = own.get(island["algorithm"], 0.0) + island.pop(name[:-1])
    return values | sums | {"islands": islands}


def _checkpoint_from_1(values: dict[str, Any], arrays: NamedArrays) -> NamedArrays:
    """Our own islands became sets of searches. The other islands' names have not changed."""
    new = dict(arrays)
    for index, island in enumerate(values["islands"]):
        old = within(prefix := f"{index}/state/", arrays)
        if old and island["algorithm"] == "greedy":
            new |= prefixed(f"{prefix}insertion.", old)
        if old and island["algorithm"] == "tabu":
            first_cycle = values["settings"]["parameters"].get("tabu", {}).get("first_cycle", 300)
            new |= prefixed(prefix, _tabu_from_1(old, first_cycle))
    return new


def _tabu_from_1(old: NamedArrays, first_cycle: int) -> NamedArrays:
    """One graph served both halves, and effort was counted in moves."""
    episode, operations = int(old["episode"]), len(old["graph.order"])
    move = (operations + 100) * 0.01

    def half(bandit: str, is_active: bool) -> NamedArrays:
        walk = {
            "is_loaded": np.array(is_active),
            "after_jobs": old["graph.tail"][operations + 1 :],
            **{name: old[name] for name in old if name.startswith(("graph.o", "memory."))},
            **prefixed("aim.", within("tabu_aim.", old)),
        }
        earned = {f"bandit.{name}": value * move for name, value in within(bandit, old).items()}
        effort = old["episode_effort"] * move * is_active
        return prefixed("walk.", walk) | earned | {"arm": old["arm"] * is_active, "effort": effort}

    cycle_length = first_cycle * 2 ** min(int(old["cycle"]), 9)
    population: dict[str, Any] = {
        "countdown.left": max(1 - old["children"] / cycle_length, 0),
        "cycle": old["cycle"],
        "first_distance": old["first_distance"],
        "best_before": float(old.get("makespan_before", 0)) or np.inf,
        "elite.is_wide": old.get("elite.is_wide", False),
        **{f"elite.members.{name}": old[f"elite.{name}"] for name in _MEMBER_PARTS},
    }
    breeder = half("guidance_bandit.", episode == _BREEDING) | {
        "is_walking": np.array(episode == _BREEDING),
        **prefixed("population.", population),
    }
    tactics = half("tactic_bandit.", episode > _BREEDING) | {
        "episode": np.array(max(episode - 1, 0)),
        **{
            name: old[name]
            for name in ("points_before", "barren_episodes", "trials_left", "annealer.heat")
        },
        **prefixed("aim.", within("aim.", old)),
    }
    named = prefixed("makespan.", breeder) | prefixed("front.", tactics)
    return {name: np.asarray(value) for name, value in named.items()}
