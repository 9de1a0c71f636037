"""From a front that was written out back to genes: to seed a run, or to mend one."""

import logging
from contextlib import closing

import numpy as np
import pyarrow as pa

from islands.results.schedule_tables import to_schedules
from islands.runs.folder import NoCheckpointError, RunFolder
from islands.runs.saver import Saver
from islands.runs.settings import Settings
from islands.runs.state import RunState, new_state, start_with
from solver.arrays import Ints
from solver.errors import InputError
from solver.model.schedule import gene_count
from solver.model.shop import Shop
from solver.model.verify import violations
from solver.pareto.points import cover_matrix
from solver.schedules import genes_of

log = logging.getLogger("islands")


def genes_in(shop: Shop, schedules: pa.Table) -> Ints:
    """A row of genes for each solution in a table of `schedules` that is feasible in the `shop`."""
    rows = [
        genes_of(shop, schedule)
        for schedule, misfits in to_schedules(shop, schedules).values()
        if not misfits and not violations(shop, schedule)
    ]
    return np.vstack([np.zeros((0, gene_count(shop)), np.int32), *rows])


def state_to_resume(folder: RunFolder, shop: Shop) -> RunState:
    """The `folder`'s last good state, with every point of the `shop` that was saved after it."""
    try:
        state = folder.latest_state()
    except NoCheckpointError:
        if "settings" not in (info := folder.info()):
            raise
        state = new_state(shop, Settings(**info["settings"]))
    schedules = folder.newer_than_checkpoint("schedules")
    if schedules and len(genes := genes_in(shop, schedules)):
        start_with(genes, shop, state)
        log.warning("the front of %d is taken back from the saved schedules", len(genes))
    if front := folder.newer_than_checkpoint("front"):
        _require_covered(front, shop, state, folder)
    return state


def _require_covered(front: pa.Table, shop: Shop, state: RunState, folder: RunFolder) -> None:
    """A point whose schedule is gone cannot be kept, so its last trace must not be overwritten."""
    with closing(Saver(shop, None)) as saver:
        kept = saver.result(state).points
    saved = np.column_stack([front[name].to_numpy() for name in state.settings.objectives])
    if lost := np.count_nonzero(~cover_matrix(kept, saved).any(axis=0)):
        raise InputError(
            f"{folder.path}: {lost} of the front's {len(saved)} points are in no readable "
            "checkpoint, and not in schedules.parquet either. Restore one of those, or move "
            "front.parquet and front.csv out of the folder to go on without them"
        )
