"""Batch machines, which work on several operations at once: ovens, baths and autoclaves."""

from dataclasses import dataclass, field

from solver.arrays import Ints


@dataclass(frozen=True, eq=False)
class Batching:
    """A batch is of one recipe, and its sizes add up to at most its machine's capacity."""

    capacity: Ints  # by machine; 0 for one that takes no batches
    size: Ints  # by operation, as is the next
    recipe: Ints  # the family, of which `Shop.family` tells apart only those with setups
    size_places: int  # sizes and capacities are whole numbers of this decimal place
    recipe_names: tuple[str, ...] = field(compare=False)
