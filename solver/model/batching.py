"""Batch machines, which work on several operations at once: ovens, baths and autoclaves."""

from dataclasses import dataclass, field
from typing import Annotated

from solver.arrays import Ints
from solver.model.columns import MACHINE, OPERATION, Column


@dataclass(frozen=True, eq=False)
class Batching:
    """A batch is of one recipe, and its sizes add up to at most its machine's capacity."""

    capacity: Annotated[Ints, Column(MACHINE)]  # 0 for one that takes no batches
    size: Annotated[Ints, Column(OPERATION)]
    # The family, of which `Shop.family` tells apart only those with setups
    recipe: Annotated[Ints, Column(OPERATION)]
    size_places: int  # sizes and capacities are whole numbers of this decimal place
    recipe_names: tuple[str, ...] = field(compare=False)
