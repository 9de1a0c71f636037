"""Which algorithms exist, what they run on, and the default portfolio. It imports no kernel."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from itertools import chain, cycle, islice
from typing import TYPE_CHECKING

from solver import flowshop, jobshop
from solver.algorithms import parameters as sets
from solver.algorithms.own import exact, flow_shop, shares
from solver.algorithms.own.exact import tasks
from solver.algorithms.own.shared_state import TabuSharedState
from solver.algorithms.parts import Part, parts_for
from solver.algorithms.team import SharedState
from solver.errors import InputError, suggestion
from solver.model.features import FLOW_SHOP, PLANT, Feature, Features, lack_of_support
from solver.model.shop import Shop

if TYPE_CHECKING:
    from solver.algorithms.base import Algorithm

# An algorithm that only writes genes, as a user's does, supports all that the decoders do.
DECODED = jobshop.SUPPORTS | flowshop.SUPPORTS
_OURS = ("tabu", "greedy", "cpsat")
_FULL_PRIOR = 100.0
_PROVABLE, _WORTH_CPSAT, _WORTH_PAPERS = 160, 1000, 50_000  # operations
_MAX_INSGA2_JOBS = 2000


def _no_limit(shop: Shop) -> str | None:
    return None


def _insga2_limit(shop: Shop) -> str | None:
    too_long = f"its jobs × jobs model holds at most {_MAX_INSGA2_JOBS} jobs"
    return too_long if shop.jobs > _MAX_INSGA2_JOBS else None


def _greedy_limit(shop: Shop) -> str | None:
    return "it scores parts of schedules, which a function cannot" if shop.functions else None


def _in_one_part(shop: Shop, *run: object) -> list[Part]:
    return parts_for(shop, ["all"])


@dataclass(frozen=True)
class Entry:
    """An algorithm that can be named, checked and shipped without importing it."""

    name: str
    parameter_set: type[sets.Parameters]
    supports: Features
    home: str = ""  # a built-in one's module, below this package
    own_class: "type[Algorithm] | None" = None  # a user's class
    needs_flow_shop: bool = False
    limit: Callable[[Shop], str | None] = _no_limit  # any other reason to decline a shop
    parts: Callable[..., list[Part]] = _in_one_part  # what it has to compile for a run
    shared_state: Callable[..., SharedState] | None = None  # what a team of it shares
    is_reproducible: bool = True

    @property
    def follows_the_front(self) -> bool:
        """Whether it gets the front's news after every turn, besides migrants."""
        return self.name in _OURS and not self.own_class

    def objection(self, shop: Shop) -> str | None:
        """Why it cannot run on the `shop`, if it cannot."""
        if self.needs_flow_shop and Feature.PERMUTATION not in shop.features:
            return "it needs a flow shop"
        return lack_of_support(shop.features, self.supports) or self.limit(shop)

    def load(self) -> "type[Algorithm]":
        """Import its class, and with it its kernels."""
        if self.own_class:
            return self.own_class
        return getattr(import_module(f"solver.algorithms.{self.home}"), self.name.capitalize())

    def parameters(self, values: Mapping[str, object]) -> sets.Parameters:
        """Check the `values` that a user gave for it, and add the defaults."""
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
            shares.TABU_SUPPORTS,
            "own.tabu",
            parts=shares.tabu_parts,
            shared_state=TabuSharedState,
        ),
        Entry(
            "greedy",
            sets.GreedyParameters,
            flow_shop.SUPPORTS,
            "own.greedy",
            needs_flow_shop=True,
            limit=_greedy_limit,
            parts=shares.greedy_parts,
        ),
        Entry("momad", sets.MomadParameters, PLANT & jobshop.GRAPH_SUPPORTS, "papers.momad"),
        Entry("nsga3", sets.Nsga3Parameters, DECODED, "papers.nsga3"),
        Entry("aea", sets.AeaParameters, PLANT, "papers.aea"),
        Entry("ensha", sets.EnshaParameters, PLANT, "papers.ensha"),
        Entry(
            "insga2",
            sets.Insga2Parameters,
            FLOW_SHOP,
            "papers.insga2",
            needs_flow_shop=True,
            limit=_insga2_limit,
        ),
        Entry("nsga2", sets.Nsga2Parameters, DECODED, "papers.nsga2"),
        Entry("moead", sets.MoeadParameters, DECODED, "papers.moead"),
        Entry(
            "cpsat",
            sets.CpsatParameters,
            exact.SUPPORTS,
            "own.exact.island",
            limit=tasks.objection_to,
            is_reproducible=False,
        ),
    )
}


def built_in(name: str) -> Entry:
    """Find the built-in island of this `name`, or refuse the name."""
    if name not in BUILT_IN:
        raise InputError(
            f"unknown island {name!r}{suggestion(name, BUILT_IN)}; "
            f"choose from {', '.join(BUILT_IN)}"
        )
    return BUILT_IN[name]


def islands_for(shop: Shop) -> list[str]:
    """The names of the built-in islands that can run on the `shop`."""
    return [name for name, entry in BUILT_IN.items() if not entry.objection(shop)]


def require_fit(entry: Entry, shop: Shop) -> None:
    """Refuse an `entry` that cannot run on the `shop`, and name those that can."""
    if objection := entry.objection(shop):
        raise InputError(
            f"{entry.name} cannot run on {shop.name}, a {shop.kind}: {objection}. "
            f"These can: {', '.join(islands_for(shop)) or 'none'}"
        )


def objection_to_run(entry: Entry, objectives: Sequence[str], is_reproducible: bool) -> str | None:
    """Why an `entry` cannot serve these `objectives`, or a run that `is_reproducible`."""
    if is_reproducible and not entry.is_reproducible:
        return "it is not reproducible, and so needs --time"
    return tasks.objection_to_objectives(objectives) if entry.name == "cpsat" else None


def prior(name: str, shop: Shop, objectives: Sequence[str], workers: int) -> float:
    """An island's weight in the sharing of worker time, until results say otherwise."""
    if name == "cpsat":
        may_prove = len(objectives) == 1 and shop.operations <= _PROVABLE
        return _FULL_PRIOR if may_prove or workers >= 8 else 1.0
    return _FULL_PRIOR if name in _OURS else 1.0


def default_portfolio(shop: Shop, workers: int) -> list[str]:
    """Name one island of our own for each worker, and a few others that take turns with them."""
    able, others = islands_for(shop), ["ensha" if shop.has_setups else "momad", "nsga3"]
    if shop.is_flow_shop:
        others = ["insga2" if "insga2" in able else "nsga2", "nsga3"]
    # One generation would take seconds, or compiling would, for little gain.
    if shop.operations > _WORTH_PAPERS or shop.is_in_last_tier:
        others = []
    if shop.operations <= _WORTH_CPSAT:
        others.append("cpsat")
    return filling(shop, max(workers, 2)) + [name for name in others if name in able]


def filling(shop: Shop, count: int) -> list[str]:
    """Islands for idle workers: our own, and after each seven of those, one of the papers'."""
    own, *others = (name for name in islands_for(shop) if name != "cpsat")
    rounds = ([own] * 7 + [name] for name in cycle(others or [own]))
    return list(islice(chain.from_iterable(rounds), count))
