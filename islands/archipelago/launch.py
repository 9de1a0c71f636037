"""One stretch of a run, from starting Ray to the last save."""

from contextlib import ExitStack, closing, suppress

from islands.archipelago.portfolio import blueprints_of
from islands.archipelago.progress import ProgressCallback
from islands.archipelago.session import ray_session
from islands.archipelago.signals import StopRequested, StopSignal
from islands.errors import RunError
from islands.objectives import mention_slow_functions
from islands.own_code import sent_whole
from islands.runs.folder import RunFolder
from islands.runs.result import Interrupted, Result
from islands.runs.saver import Saver
from islands.runs.state import RunState
from solver.algorithms.registry import Entry
from solver.errors import ObjectiveError
from solver.model.shop import Shop


def search(
    shop: Shop,
    state: RunState,
    entries: dict[str, Entry],
    folder: RunFolder | None,
    address: str | None,
    on_progress: ProgressCallback | None,
) -> Result:
    """Carry the state forward. However the search ends, what it found is saved."""
    mention_slow_functions(shop)
    with StopSignal() as stop, closing(Saver(shop, folder)) as saver:
        state.status, last_save, failure = "running", None, ""
        if not address:
            saver.checkpoint(state)  # a kill during Ray's start-up leaves a run to resume
        with (
            suppress(StopRequested),
            ray_session(address, state.settings.workers, stop) as is_private,
            ExitStack() as stack,
        ):
            from islands.archipelago.archive_client import ArchiveClient
            from islands.archipelago.coordinator import Coordinator
            from islands.archipelago.exchange import Messenger
            from islands.archipelago.fleet import Fleet
            from islands.archipelago.nodes import Nodes

            own_classes = (entry.own_class for entry in entries.values() if entry.own_class)
            stack.enter_context(sent_whole([*own_classes, *shop.functions.values()]))
            nodes = Nodes(is_private=is_private)
            stack.enter_context(nodes.asking_for(state.settings.workers))
            nodes.require_all_usable(stop, is_patient=bool(state.settings.workers))
            messenger = Messenger(shop, state, entries)
            fleet = Fleet(state, blueprints_of(shop, state.settings, entries), nodes, stop)
            archive = ArchiveClient(messenger, nodes.own_id, stop)
            coordinator = Coordinator(messenger, fleet, archive, saver, stop, on_progress)
            try:
                coordinator.run()
            except ObjectiveError as error:
                state.status, failure = "failed", str(error)
            finally:
                state.status = "stopped" if state.status == "running" else state.status
                last_save = saver.save(state)  # runs while Ray shuts down
                coordinator.close()
        state.status = "stopped" if state.status == "running" else state.status
        result = (last_save or saver.save(state)).result()
    if stop.number:
        raise Interrupted(stop.number, result)
    if state.status == "failed":
        errors = "; ".join(f"{island.label}: {island.error}" for island in state.islands)
        saved = f" The run so far is saved in {folder.path}." if folder else ""
        raise RunError(f"{failure or f'every island failed ({errors})'}.{saved}")
    return result
