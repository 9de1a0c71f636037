"""What a tabu search aims at, and what it remembers between moves."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Int, Ints
from solver.jit.decorators import inlined
from solver.model.limits import UNLIMITED
from solver.model.shop import Shop

_PAIR_SLOTS = 1 << 15
MOVES, BEST_MOVE, BEST_LENGTH, BEST_WORKLOAD, BEST_COST = range(5)
OPERATION, OPTION, SLOT, TIES = range(4)
TO_BEAT, ASPIRATION = range(2)


class TabuAim(NamedTuple):
    """What one search minimises. Prices are in ticks of path length."""

    patience: int  # moves without a new best before it gives up
    guidance: float = 0.0  # a price on workload that steers moves but does not judge schedules
    workload_price: float = 0.0
    setup_time_price: float = 0.0
    setup_cost_price: float = 0.0
    workload_cap: float = np.inf
    load_cap: int = UNLIMITED
    penalty_growth: float = 0.0  # for each move; with none, no move may break a cap
    off_path_tries: int = 0  # operations off the path that each move tries on cheaper machines
    most_gain: float = np.inf  # estimates see one path only, so larger gains count as this


class TabuMemory(NamedTuple):
    """The tabu lists, the best schedule so far, and the best move of this iteration."""

    pair_free_at: Ints  # hashed (a, b) -> the move from which a may precede b again
    option_free_at: Ints
    path: Ints
    best_genes: Ints
    record: Floats  # MOVES so far, and the BEST_ schedule's move, length, workload and cost
    choice: Ints  # the best move of this iteration
    thresholds: Floats  # its cost, and the cost below which a tabu move is allowed
    penalties: Floats  # for each machine's load, and last for the total workload
    work: Floats  # by option: its duration, or whatever other sum stands in for the workload


class Current(NamedTuple):
    """The schedule from which the next move is made."""

    now: Int  # the number of the move
    length: Int
    workload: float
    least_estimate: float


def new_tabu_memory(shop: Shop) -> TabuMemory:
    return TabuMemory(
        pair_free_at=np.zeros(_PAIR_SLOTS, np.int32),
        option_free_at=np.zeros(len(shop.option_machine), np.int32),
        path=np.zeros(shop.operations, np.uint32),
        best_genes=np.zeros(2 * shop.operations, np.int32),
        record=np.zeros(5),
        choice=np.zeros(4, np.int64),
        thresholds=np.zeros(2),
        penalties=np.ones(shop.machines + 1),
        work=shop.option_duration.astype(float),
    )


def forget(memory: TabuMemory, first_penalty: float) -> None:
    """Make ready for a new search from whatever the graph holds."""
    memory.pair_free_at[:] = memory.option_free_at[:] = memory.record[:] = 0
    memory.record[BEST_COST], memory.penalties[:] = np.inf, first_penalty


@inlined
def setup_price(aim: TabuAim, time: Int, cost: Int) -> float:
    """What so much setup `time` and `cost` count for under an `aim`, in ticks of path length."""
    return aim.setup_time_price * time + aim.setup_cost_price * cost


@inlined
def pair_slot(first: Int, second: Int) -> Int:
    """The entry of the tabu list for `first` going before `second`."""
    return (np.int64(first) * 40_503 + np.int64(second)) & (_PAIR_SLOTS - 1)
