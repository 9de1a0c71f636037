"""Everything that a run needs in order to go on. A checkpoint is this, flattened."""

import math
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from islands.runs.history import History
from islands.runs.settings import Settings
from solver.algorithms.state import Snapshot, Stateful, prefixed, within
from solver.arrays import Ints, NamedArrays
from solver.model.schedule import gene_count
from solver.model.shop import Shop
from solver.model.verify import point_of
from solver.pareto.archive import Archive, archive_of
from solver.pareto.points import Solutions, no_solutions
from solver.pareto.thinning import spread_out
from solver.schedules import build_schedules, followable_genes

EARLIER_RUN = -1  # the finder of solutions that a run was started from
_FRESH_START = 50  # solutions


@dataclass
class IslandRecord:
    """All that a checkpoint holds of one island."""

    label: str
    algorithm: str
    seed: int
    mailbox: Solutions  # migrants for its next turn
    state: NamedArrays = field(default_factory=dict)  # its algorithm's, when last asked
    update: NamedArrays = field(default_factory=dict)  # from its team, for its next turn
    evaluations: int = 0
    seconds: float = 0.0
    turns: int = 0
    finds: int = 0  # solutions that reached the global front, even if only for a while
    seen: int = 0  # the archive's newest serial when it last got migrants
    news_seen: int = 0  # and when it last got news
    migrated_at: float = 0.0
    quota: int = 0  # evaluations of its next turn in a reproducible run
    debt: float = 0.0  # effort that its share entitles it to
    restarts: int = 0
    node: str = ""
    error: str = ""  # why it was dropped


@dataclass
class RunState:
    """The settings, the front, the islands and the totals of a run."""

    settings: Settings
    archive: Archive
    history: History
    islands: list[IslandRecord] = field(default_factory=list)
    shared_states: dict[str, Stateful] = field(default_factory=dict)  # what each team shares
    # By algorithm: recent gains, and the effort that they took
    rewards: dict[str, float] = field(default_factory=dict)
    efforts: dict[str, float] = field(default_factory=dict)
    proved: dict[str, int] = field(default_factory=dict)  # lower bounds that islands have raised
    status: str = "running"
    search_seconds: float = 0.0
    saving_seconds: float = 0.0
    next_turn: int = 0  # in a reproducible run, the island whose turn counts next
    fruitfulness: float = 0.0  # the recent share of turns that improved the front

    @property
    def evaluations(self) -> int:
        return sum(island.evaluations for island in self.islands)

    @property
    def seconds_left(self) -> float:
        return (self.settings.time or math.inf) - self.search_seconds

    def is_spent(self) -> bool:
        """However small the budget, a run goes on until it has one schedule."""
        out_of_time = self.seconds_left <= 0
        out_of_evaluations = self.evaluations >= (self.settings.evals or math.inf)
        return (out_of_time or out_of_evaluations) and self.archive.size > 0

    def raised(self, bounds: dict[str, int]) -> dict[str, int]:
        """These `bounds`, or higher ones where islands have proved them."""
        return {name: max(bound, self.proved.get(name, bound)) for name, bound in bounds.items()}

    def is_optimal(self, bounds: dict[str, int]) -> bool:
        """Whether the front is one point that lies on all the `bounds`, once they are raised."""
        points, bounds = self.archive.points, self.raised(bounds)
        return len(points) == 1 and points[0].tolist() == [
            bounds[n] for n in self.settings.objectives
        ]

    def ending(self, status: str, penalty: int) -> str:
        """The `status`, or `unmet` for a finished run whose only point has the shop's `penalty`."""
        return "unmet" if status == "finished" and self.misses_limits(penalty) else status

    def misses_limits(self, penalty: int) -> bool:
        """Whether the front is just the nearest schedule, in a shop with this `penalty`."""
        return bool(penalty and self.archive.size and self.archive.points[0, 0] >= penalty)

    def breaks_ties(self, penalty: int) -> bool:
        """Whether even that schedule breaks a longest wait or blocking, and so is no result."""
        return self.misses_limits(2 * penalty)

    def on_front(self) -> Ints:
        """How many points of the front each island found."""
        finders = self.archive.finder
        return np.bincount(finders[finders != EARLIER_RUN], minlength=len(self.islands))

    def add_island(self, algorithm: str) -> IslandRecord:
        """The newcomer starts with the solutions that the run was started from, if any."""
        twins = sum(island.algorithm == algorithm for island in self.islands)
        seed = np.random.SeedSequence([self.settings.seed, len(self.islands)]).generate_state(1)
        island = IslandRecord(
            label=f"{algorithm}-{twins + 1}" if twins else algorithm,
            algorithm=algorithm,
            seed=int(seed[0]),
            mailbox=self.archive.take(self.archive.finder == EARLIER_RUN),
        )
        self.islands.append(island)
        return island

    def start_afresh(self, island: IslandRecord) -> None:
        """Forget its state, and let it start from the front."""
        rows = spread_out(self.archive.points, _FRESH_START)
        island.state, island.update, island.mailbox = {}, {}, self.archive.take(rows)
        island.seen = island.news_seen = 0

    def sample_history(self) -> None:
        points = self.archive.points
        rows = [
            (self.search_seconds, index, i.evaluations, i.seconds, i.finds, held, len(points))
            for index, (i, held) in enumerate(zip(self.islands, self.on_front(), strict=True))
        ]
        if rows and len(points):
            self.history.add(np.array(rows, float), points.min(axis=0))

    def flatten(self) -> tuple[dict[str, Any], NamedArrays]:
        """Plain values and arrays, none of which the run will change afterwards."""
        values = _scalars(self) | {
            "settings": asdict(self.settings),
            **{name: dict(getattr(self, name)) for name in ("rewards", "efforts", "proved")},
            "islands": [_scalars(island) for island in self.islands],
        }
        arrays = {"finder": self.archive.finder, "serial": self.archive.serial}
        arrays |= prefixed("front/", self.archive.take()._asdict())
        arrays |= prefixed("history/", self.history.state())
        for name, shared in self.shared_states.items():
            arrays |= prefixed(f"shared/{name}/", shared.state())
        for index, island in enumerate(self.islands):
            arrays |= prefixed(f"{index}/update/", island.update)
            arrays |= prefixed(f"{index}/mailbox/", island.mailbox._asdict())
            arrays |= prefixed(f"{index}/state/", island.state)
        return values, arrays


def new_state(shop: Shop, settings: Settings) -> RunState:
    """The state of a run of the `shop` with these `settings`, before it has any island."""
    count = len(settings.objectives)
    archive = archive_of(no_solutions(count, gene_count(shop)), EARLIER_RUN)
    return RunState(settings, archive, History(count))


def start_with(genes: Ints, shop: Shop, state: RunState) -> None:
    """Put the solutions with these `genes` on the front of a `state` of the `shop`."""
    settings, genes = state.settings, followable_genes(shop, genes)
    schedules = build_schedules(shop, genes)
    points = np.array([point_of(shop, schedule, settings.objectives) for schedule in schedules])
    change = state.archive.judge(points, settings.front_size)
    state.archive = state.archive.apply(change, Solutions(points, genes), EARLIER_RUN)


def unflatten(values: dict[str, Any], arrays: NamedArrays) -> RunState:
    """Rebuild a state from the `values` and `arrays` that `RunState.flatten` gave."""
    groups: dict[str, NamedArrays] = {}
    for name, array in arrays.items():
        group, _, rest = name.partition("/")
        groups.setdefault(group, {})[rest] = array
    settings = Settings(**values["settings"])
    history = History(len(settings.objectives))
    history.restore(groups["history"])
    islands = [
        IslandRecord(
            **island,
            mailbox=Solutions(**within("mailbox/", groups[str(index)])),
            state=within("state/", groups[str(index)]),
            update=within("update/", groups[str(index)]),
        )
        for index, island in enumerate(values["islands"])
    ]
    archive = archive_of(Solutions(**groups["front"]), arrays["finder"], arrays["serial"])
    parts: dict[str, Any] = {"settings": settings, "islands": islands, "archive": archive}
    shared = groups.get("shared", {})
    teams = {name.partition("/")[0] for name in shared}
    parts["shared_states"] = {team: Snapshot(within(f"{team}/", shared)) for team in teams}
    return RunState(**(values | parts), history=history)


def _scalars(record: IslandRecord | RunState) -> dict[str, Any]:
    values = {spec.name: getattr(record, spec.name) for spec in fields(record)}
    return {name: value for name, value in values.items() if isinstance(value, int | float | str)}
