"""Trying changes to a shop, each by a short search from the plan that is explained."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from islands.archipelago.launch import search
from islands.archipelago.portfolio import checked_entries
from islands.archipelago.progress import Progress
from islands.archipelago.session import shared_session
from islands.explaining.records import Remedy
from islands.overview import lateness
from islands.results.schedule_tables import schedule_of
from islands.runs.folder import RunFolder
from islands.runs.result import Result
from islands.runs.settings import Settings
from islands.runs.state import new_state, start_with
from solver.algorithms.registry import filling
from solver.delays.analysis import Delays
from solver.delays.remedies import Proposal
from solver.errors import InputError
from solver.model.objectives import has_value, in_user_units
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify import completions, missed_limits, objective_values
from solver.schedules import genes_of


@dataclass(frozen=True)
class Trials:
    """Searches from the schedule of some `delays`, which are explained for one `job` or for all."""

    delays: Delays
    job: int | None
    seconds: float
    seed: int
    workers: int | None

    @property
    def objective(self) -> str:
        return "total_tardiness" if self.delays.shop.has_due_dates else "makespan"

    def run(
        self,
        changes: Sequence[Proposal],
        address: str | None,
        out: Path | None,
        progress: Callable[[str, float], object] | None,
    ) -> list[Remedy]:
        """Try no change, and then the `changes`. The other arguments are those of `explain`.

        A first search takes the plan as far as it readily goes in this one objective. Trials that
        had to do that too would differ more by their luck than by their change.
        """
        if out and out.exists() and (out.is_file() or any(out.iterdir())):
            raise InputError(f"{out} already exists, and a run is never overwritten")
        shop, remedies = self.delays.shop, list[Remedy]()
        changes = [Proposal("none", "No change, only more search", lambda: shop), *changes]
        texts = ["Improving the plan as it is", *(own.text for own in changes)]

        def show(stage: int, state: Progress | None = None) -> None:
            done = stage + (min(state.seconds / self.seconds, 1) if state else 0)
            if progress:
                progress(texts[stage], done / len(texts))

        show(0)
        with shared_session(address, self.workers) as cores:
            workers = self.workers or cores
            first = self._search(shop, self.delays.schedule, workers, None, partial(show, 0))
            for number, change in enumerate(changes):
                folder = RunFolder(out / f"{number}-{change.kind}") if out else None
                given = change.changed_shop(), schedule_of(first, 1), workers, folder
                result = self._search(*given, partial(show, number + 1))
                remedies.append(self._remedy(change, result, remedies[0] if remedies else None))
        return remedies

    def _search(
        self,
        shop: Shop,
        plan: Schedule,
        workers: int,
        folder: RunFolder | None,
        show: Callable[[Progress], None],
    ) -> Result:
        shop = replace(shop, limits=tuple(own for own in shop.limits if has_value(shop, own[0])))
        settings = Settings(
            objectives=(self.objective,),
            islands=tuple(filling(shop, 1) * workers),
            time=self.seconds,
            evals=None,
            seed=self.seed,
            workers=workers,
            migration_interval=1.0,
            migrants=10,
            front_size=1,
            checkpoint_every=60.0,
        )
        state = new_state(shop, settings)
        start_with(genes_of(shop, plan), shop, state)
        with folder.created(shop) if folder else nullcontext():
            return search(shop, state, checked_entries(shop, (), {}), folder, None, show)

    def _remedy(self, change: Proposal, result: Result, unchanged: Remedy | None) -> Remedy:
        """A trial may weigh the jobs differently, but it is judged by the shop's own weights."""
        shop, schedule = self.delays.shop, schedule_of(result, 1)
        judged = shop if change.kind == "priority" else result.shop
        ticks = objective_values(judged, schedule)[self.objective]
        value = in_user_units(shop, self.objective, ticks).item()
        ends = in_user_units(shop, "makespan", completions(shop, schedule))
        return Remedy(
            change.kind,
            change.text + " (a hard limit is missed)" * bool(missed_limits(judged, schedule)),
            round(unchanged.value - value, 9) if unchanged else 0,
            value,
            int(np.count_nonzero(lateness(shop, schedule) > 0)),
            None if self.job is None else ends[self.job].item(),
            result,
        )
