"""From format 2 to format 3, which renames some state and saves none by position."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.algorithms.state import prefixed, within
from solver.arrays import NamedArrays

# Parts of the dotted names in the state of `tabu` and `greedy`
_RENAMED = {
    "annealer.annealing.median_rise": "annealer.median_rise",
    "annealer.heat": "annealing.temperature",
    "barren_episodes": "episodes_without_gain",
    "bars": "thresholds",
    "campaigns": "large_shop",
    "cautions": "bandit",
    "fine_growth": "penalty_growth",
    "fines": "penalties",
    "heat": "temperature",
    "is_walking": "is_searching",
    "promise": "recent_success",
    "seeds.sown": "starts.built",
    "seeds.tuning": "starts.tuning.strategy",
    "walk": "tabu",
}
_RULE_TERMS = (
    *("weight", "little_left", "short", "much_left", "slack", "overdue", "lead", "hopeless"),
    *("slow", "waste", "cost", "batch", "crowd", "bottleneck"),
    *("route_duration", "route_setup", "route_cost", "route_away"),
)
_STRATEGY = "starts.tuning.strategy."
_WORKLOAD_PRICES = ("3.0", "0.0", "8.0", "1.0")
_OVERRUN_FACTORS = ("10.0", "100.0", "3.0", "30.0")


def migrate(values: dict[str, Any], arrays: NamedArrays) -> tuple[dict[str, Any], NamedArrays]:
    """Convert the `values` and `arrays` of a checkpoint. A stored shop has not changed."""
    if "islands" not in values:
        return values, arrays
    groups: dict[str, NamedArrays] = {}
    for name, array in arrays.items():
        folder, slash, leaf = (
            name.partition("/state/") if "/state/" in name else name.rpartition("/")
        )
        groups.setdefault(folder + slash, {})[leaf] = array
    for index, island in enumerate(values["islands"]):
        if island["algorithm"] in ("tabu", "greedy") and (key := f"{index}/state/") in groups:
            groups[key] = _labelled(_renamed(groups[key]), values["settings"]["objectives"])
    new: NamedArrays = {}
    for folder, group in groups.items():
        is_message = folder.startswith("commons/") or folder.endswith("/briefing/")
        if is_message and "rules.means" in group:
            group |= prefixed("rules.", {"terms": np.array(_RULE_TERMS)})
        new |= prefixed(
            folder.replace("commons/", "shared/").replace("briefing/", "update/"), group
        )
    islands = [
        {"news_seen" if name == "heard" else name: value for name, value in island.items()}
        for island in values["islands"]
    ]
    return values | {"islands": islands, "picks_the_knee": True}, new


def _renamed(state: NamedArrays) -> NamedArrays:
    def today(name: str) -> str:
        dotted = f".{name}."
        for old, new in _RENAMED.items():
            dotted = dotted.replace(f".{old}.", f".{new}.")
        return dotted[1:-1]

    return {today(name): array for name, array in state.items()}


def _labelled(state: NamedArrays, objectives: Sequence[str]) -> NamedArrays:
    """Name what was saved by position: the rules' terms, bandits' arms and searches' turns."""
    if strategy := within(_STRATEGY, state):
        state |= prefixed(_STRATEGY, _listed_samples(strategy))
    for search in [name.removesuffix(".arm") for name in state if name.endswith(".arm")]:
        count = len(state[f"{search}.bandit.reward"])
        arms = {"makespan": _WORKLOAD_PRICES, "front": _tactics(objectives, count)}
        state[f"{search}.bandit.arms"] = np.array(arms.get(search, _OVERRUN_FACTORS))
        state[f"{search}.bandit.is_chosen"] = np.arange(count) == state.pop(f"{search}.arm")
    if "large_shop.turns" in state:
        searches = _large_shop_searches(objectives, within("large_shop.", state))
        for search, time in zip(searches, state.pop("large_shop.turns"), strict=True):
            state[f"large_shop.{search}.virtual_time"] = np.array(time)
    return state


def _listed_samples(strategy: NamedArrays) -> NamedArrays:
    """Each objective had a block of samples, of which `drawn` were in its unfinished generation."""
    drawn = strategy["drawn"]
    is_pending = np.arange(strategy["values"].shape[1]) < drawn[:, None]
    offsets = strategy["samples"] - strategy["means"][:, None]
    pending = {"samples": offsets[is_pending], "values": strategy["values"][is_pending]}
    return pending | {
        "aims": is_pending.nonzero()[0],
        "drawn": 0 * drawn,
        "terms": np.array(_RULE_TERMS),
    }


def _tactics(objectives: Sequence[str], count: int) -> tuple[str, ...]:
    """Whether rebalancing came first depended on the shop, and shows in the count."""
    tactics = ["rebalanced"] + ["capped"] * ("makespan" in objectives)
    tactics += ["lateness"] * ("max_tardiness" in objectives)
    return (*tactics, "annealing at 0.03", "annealing at 0.005", "annealing at 0.15")[-count:]


def _large_shop_searches(objectives: Sequence[str], state: NamedArrays) -> list[str]:
    searches = []
    for name in objectives:
        searches += [f"rules.{name}"] * (name != "plan_change") + [f"windows.{name}"]
        searches += [f"sweeps.{name}"] * (f"sweeps.{name}.genes" in state)
    return searches + ["rules.middle", "windows.middle"] * (len(objectives) > 1)
