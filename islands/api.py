"""The functions behind the commands."""

import logging
import secrets
from collections.abc import Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from islands.archipelago.launch import search
from islands.archipelago.portfolio import (
    IslandChoice,
    checked_entries,
    entry_for,
    require_fit_for_run,
)
from islands.archipelago.progress import ProgressCallback
from islands.instances import Instance, ReadOptions, draft_of, settled_with_notes
from islands.objectives import (
    Asked,
    ObjectiveChoice,
    listed,
    ready_for,
    with_functions_again,
)
from islands.results.fronts import genes_in, state_to_resume
from islands.results.plans import PlanSource, announce_start, loaded, read_plan, replanned_at
from islands.runs.folder import RunFolder
from islands.runs.result import Result
from islands.runs.saver import Saver
from islands.runs.settings import Settings, to_seconds, whole
from islands.runs.state import RunState, new_state, start_with
from solver.algorithms.registry import BUILT_IN
from solver.errors import InputError
from solver.model.calendars.clock import Moment
from solver.model.objectives import choose_objectives
from solver.model.replanning.genes import following_genes
from solver.model.schedule import default_front_size

log = logging.getLogger("islands")


def solve(
    instance: Instance,
    *,
    objectives: Sequence[ObjectiveChoice] | str | None = None,
    islands: Sequence[IslandChoice] | str | None = None,
    time: float | str | None = None,
    evals: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    out: str | Path | None = None,
    parameters: Mapping[str, Mapping[str, Any]] | None = None,
    migration_interval: float | str = 1.0,
    migrants: int = 10,
    front_size: int | None = None,
    checkpoint_every: float | str = 60.0,
    start_from: PlanSource | None = None,
    solution: int | str | None = None,
    now: Moment | None = None,
    limits: Mapping[Any, float] | None = None,
    progress: ProgressCallback | None = None,
    **reading: Unpack[ReadOptions],
) -> Result:
    """Search for the front of a shop, and give it with every schedule verified.

    Args:
        instance: A `Shop`, or anything that `read_shop` reads.
        objectives: One to five names, as a sequence or separated by commas. The default suits the
            shop. Your own are written as `sum:COLUMN` or `name=2*makespan+cost`, or are functions.
        islands: The portfolio, with one island for each entry: a built-in name, a subclass of
            `Algorithm`, or `file.py:Class`. The default suits the shop.
        time: The search time, in seconds or as text such as `15m`. It counts from when the islands
            are ready, and is 30 s if there is no `evals` either.
        evals: The budget in evaluations over all islands. Without `time`, the same `seed` then
            gives the same front.
        seed: The seed of all random numbers. By default one is drawn and recorded.
        workers: How many islands search at once. The default is every core.
        address: A running Ray cluster to join, instead of starting a private Ray.
        out: A new run folder. Nothing is written without one.
        parameters: Values by island and name, as in `{"nsga3": {"swap_rate": 0.3}}`.
        migration_interval: The time between two deliveries of migrants to an island.
        migrants: The most migrants in one delivery. Zero turns all cooperation off.
        front_size: The most points to keep. The default is 1,000, or fewer in a large shop.
        checkpoint_every: The time between two saves of the run folder.
        start_from: An earlier plan: a `Result`, a run folder, or an exported schedule.
        solution: Which schedule of that run: a number, or a rule of `Result.pick`. The default is
            that method's.
        now: A time or date. Only what is left then is planned, by the shop's progress and else by
            the earlier plan.
        limits: Hard upper limits on any objectives, as in `{"makespan": 205}`. If no schedule
            within all hard limits is found, the result has the nearest and the status `unmet`.
        progress: A function that gets a `Progress` a few times a second, and stops the run by
            returning True.
        **reading: The options of `read_shop`.

    Raises:
        InputError: The shop or an argument has to be corrected.
        RunError: The run failed for another reason.
        Interrupted: A signal stopped the run. The error holds the result so far.
    """
    asked = Asked(objectives, limits)
    draft, names = draft_of(instance, asked.reading(reading)), asked.names
    known_notes = len(draft.shop.notes)
    earlier = loaded(start_from)
    plan, draft = read_plan(earlier, draft, solution, reading.get("encoding"))
    draft = asked.defined_in(draft)
    draft = replanned_at(
        draft, plan, now, measures_change=now is not None or asked.has("plan_change")
    )
    shop = settled_with_notes(ready_for(names, draft), known_notes)
    chosen = None if islands is None else [entry_for(choice) for choice in listed(islands)]
    if chosen == []:
        raise InputError("name at least one island")
    values = {name: dict(values) for name, values in (parameters or {}).items()}
    entries = checked_entries(shop, chosen or (), values)
    settings = Settings(
        objectives=choose_objectives(shop, names),
        islands=None if chosen is None else tuple(entry.name for entry in chosen),
        time=None if time is None else to_seconds(time, "time"),
        evals=evals,
        seed=secrets.randbelow(2**31) if seed is None else seed,
        workers=workers,
        migration_interval=to_seconds(migration_interval, "the migration interval"),
        migrants=migrants,
        front_size=default_front_size(shop) if front_size is None else front_size,
        checkpoint_every=to_seconds(checkpoint_every, "the checkpoint interval"),
        parameters={
            name: {key: getattr(entries[name].parameters(given), key) for key in given}
            for name, given in values.items()
            if name in entries
        },
    )
    require_fit_for_run(chosen or (), settings)
    state = new_state(shop, settings)
    if isinstance(earlier, Result) and earlier.shop.fingerprint == shop.fingerprint:
        start_with(genes := genes_in(shop, earlier.schedules), shop, state)
        log.info("%s: starting from its whole front of %d", plan.source, len(genes))
    elif draft.followed:
        start_with(following_genes(shop, draft.followed), shop, state)
        announce_start(earlier, solution)
    folder = None if out is None else RunFolder(Path(out))
    with folder.created(shop, plan, has_now=now is not None) if folder else nullcontext():
        return search(shop, state, entries, folder, address, progress)


def resume(
    run: str | Path,
    *,
    time: float | str | None = None,
    evals: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    checkpoint_every: float | str | None = None,
    algorithms: Sequence[IslandChoice] = (),
    functions: Sequence[ObjectiveChoice] = (),
    progress: ProgressCallback | None = None,
) -> Result:
    """Go on from a run's last checkpoint, and give its result.

    Args:
        run: The run folder.
        time: More search time, in seconds or as text such as `15m`.
        evals: More evaluations. With neither, the run spends what is left of its budget.
        workers: How many islands search at once. The default is every core.
        address: A running Ray cluster to join, instead of starting a private Ray.
        checkpoint_every: The time between two saves. By default it stays as it was.
        algorithms: Your own algorithms that the run uses, since its folder holds no code.
        functions: Likewise, your own functions among its objectives, or `file.py:name` for each.
        progress: A function that gets a `Progress` a few times a second, and stops the run by
            returning True.
    """
    folder = RunFolder(Path(run))
    shop = folder.shop()
    with folder.locked():
        state = state_to_resume(folder, shop)
        settings = _with_more_budget(state, time, evals)
        every = checkpoint_every or settings.checkpoint_every
        state.settings = replace(
            settings, workers=workers, checkpoint_every=to_seconds(every, "the checkpoint interval")
        )
        if state.status == "optimal" or state.is_spent():
            if state.status != "optimal":
                state.status = state.ending("finished", shop.penalty)
                log.info("the run has spent its budget; --time or --evals adds more")
            with closing(Saver(shop, folder)) as saver:
                return saver.save(state).result()
        shop = with_functions_again(shop, functions, run)
        entries = checked_entries(shop, map(entry_for, algorithms), {})
        if unknown := sorted(set(settings.islands or ()) - entries.keys() - BUILT_IN.keys()):
            raise InputError(
                f"{run} uses your own algorithm {unknown[0]!r}: "
                "give it again with --algorithm FILE.py:Class"
            )
        return search(shop, state, entries, folder, address, progress)


def _with_more_budget(state: RunState, time: float | str | None, evals: int | None) -> Settings:
    """Add to the limits that are given. One that is spent and gets nothing no longer binds."""
    old = state.settings
    if time is None and evals is None:
        return old
    seconds = old.time if (old.time or 0) > state.search_seconds else None
    evaluations = old.evals if (old.evals or 0) > state.evaluations else None
    if time is not None:
        seconds = (seconds or state.search_seconds) + to_seconds(time, "time")
    if evals is not None:
        # From the old limit, not the count, so that two halves make the same run as the whole.
        evaluations = (old.evals or state.evaluations) + whole(evals, "evals", 1)
    return replace(old, time=seconds, evals=evaluations)
