"""Which algorithms exist, what they run on, and the default portfolio. Imports no kernel."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from itertools import chain, cycle, islice
from typing import TYPE_CHECKING

from solver.algorithms import parameters as sets
from solver.algorithms.own import shares as plans
from solver.algorithms.own.exact import tasks as exact
from solver.algorithms.own.shared_state import TabuCommons
from solver.algorithms.team import Commons
from solver.errors import InputError, suggestion
from solver.model.shop import Shop

if TYPE_CHECKING:
    from solver.algorithms.base import Algorithm

_OURS = ("tabu", "greedy", "cpsat")
_FULL_PRIOR = 100.0
_PROVABLE, _WORTH_CPSAT, _WORTH_PAPERS = 160, 1000, 50_000  # operations
_MAX_INSGA2_JOBS = 2000


def any_shop(shop: Shop) -> str | None:
    return None


def job_shops(shop: Shop) -> str | None:
    return "it needs a job shop" if shop.is_flow_shop else None


def flow_shops(shop: Shop) -> str | None:
    return None if shop.is_flow_shop else "it needs a flow shop"


def short_flow_shops(shop: Shop) -> str | None:
    too_long = f"its jobs × jobs model holds at most {_MAX_INSGA2_JOBS} jobs"
    return flow_shops(shop) or (too_long if shop.jobs > _MAX_INSGA2_JOBS else None)


def in_one_part(*run: object) -> list[str]:
    return ["all"]


@dataclass(frozen=True)
class Entry:
    """An algorithm that can be named, checked and shipped without importing it."""

    name: str
    parameter_set: type[sets.Parameters]
    objection: Callable[[Shop], str | None]  # why it cannot run on a shop
    own_class: "type[Algorithm] | None" = None
    parts: Callable[..., list[str]] = in_one_part  # what it has to compile for a run
    commons: Callable[..., Commons] | None = None  # what a team of it shares
    is_reproducible: bool = True

    @property
    def follows_the_front(self) -> bool:
        """Whether it gets the front's news after every turn, besides migrants."""
        return self.name in _OURS and not self.own_class

    def load(self) -> "type[Algorithm]":
        if self.own_class:
            return self.own_class
        package = "own" if self.name in _OURS else "papers"
        module = import_module(
            f"solver.algorithms.{package}.{self.name.replace('cpsat', 'exact.island')}"
        )
        return getattr(module, self.name.capitalize())

    def parameters(self, values: Mapping[str, object]) -> sets.Parameters:
        try:
            return self.parameter_set.of(values)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None


BUILT_IN = {
    entry.name: entry
    for entry in (
        Entry(
            "tabu",
            sets.TabuParameters,
            job_shops,
            parts=plans.tabu_parts,
            commons=TabuCommons,
        ),
        Entry("greedy", sets.GreedyParameters, flow_shops, parts=plans.greedy_parts),
        Entry("momad", sets.MomadParameters, job_shops),
        Entry("nsga3", sets.Nsga3Parameters, any_shop),
        Entry("aea", sets.AeaParameters, job_shops),
        Entry("ensha", sets.EnshaParameters, job_shops),
        Entry("insga2", sets.Insga2Parameters, short_flow_shops),
        Entry("nsga2", sets.Nsga2Parameters, any_shop),
        Entry("moead", sets.MoeadParameters, any_shop),
        Entry("cpsat", sets.CpsatParameters, exact.objection_to, is_reproducible=False),
    )
}


def built_in(name: str) -> Entry:
    if name not in BUILT_IN:
        raise InputError(
            f"unknown island {name!r}{suggestion(name, BUILT_IN)}; "
            f"choose from {', '.join(BUILT_IN)}"
        )
    return BUILT_IN[name]


def islands_for(shop: Shop) -> list[str]:
    return [name for name, entry in BUILT_IN.items() if not entry.objection(shop)]


def require_fit(entry: Entry, shop: Shop) -> None:
    if objection := entry.objection(shop):
        raise InputError(
            f"{entry.name} cannot run on {shop.name}, a {shop.kind}: {objection}. "
            f"These can: {', '.join(islands_for(shop))}"
        )


def objection_to_run(entry: Entry, objectives: Sequence[str], is_reproducible: bool) -> str | None:
    if is_reproducible and not entry.is_reproducible:
        return "it is not reproducible, and so needs --time"
    return exact.objection_to_objectives(objectives) if entry.name == "cpsat" else None


def prior(name: str, shop: Shop, objectives: Sequence[str], workers: int) -> float:
    """An island's claim on worker time, until results say otherwise."""
    if name == "cpsat":
        may_prove = len(objectives) == 1 and shop.operations <= _PROVABLE
        return _FULL_PRIOR if may_prove or workers >= 8 else 1.0
    return _FULL_PRIOR if name in _OURS else 1.0


def default_portfolio(shop: Shop, workers: int) -> list[str]:
    """One island of our own for each worker, and a few others that take turns with them."""
    others = ["ensha", "nsga3"] if shop.has_setups else ["momad", "nsga3"]
    if shop.is_flow_shop:
        others = ["nsga2" if short_flow_shops(shop) else "insga2", "nsga3"]
    if shop.operations > _WORTH_PAPERS:  # one generation would take seconds
        others = []
    if shop.operations <= _WORTH_CPSAT and not exact.objection_to(shop):
        others.append("cpsat")
    return filling(shop, max(workers, 2)) + others


def filling(shop: Shop, count: int) -> list[str]:
    """Islands for idle workers: our own, and after each seven of those, one of the papers'."""
    own, *others = (name for name in islands_for(shop) if name != "cpsat")
    return list(islice(chain.from_iterable([own] * 7 + [name] for name in cycle(others)), count))
