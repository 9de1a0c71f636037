"""Reading an instance: whatever the solver reads, or the copy in a run folder."""

import os
from pathlib import Path

from solver.formats import read
from solver.model.shop import Shop

STORED_INSTANCE = "instance.parquet"


def read_shop(
    instance: str | Path, *, format: str | None = None, encoding: str | None = None
) -> Shop:
    """Read a file, a folder of tables, an example, a public benchmark by name, or a run's shop.

    `format` (fjs, pairs, json or tables) and `encoding` settle what the content leaves open.
    The shop's `notes` say what was ignored or assumed.
    """
    path = Path(instance)
    stored = path if path.name == STORED_INSTANCE else path / STORED_INSTANCE
    if not os.path.isfile(stored):  # noqa: PTH113  (unlike Path's, it never raises)
        return read.read_shop(instance, format=format, encoding=encoding)
    from islands.runs.storage import read_stored_shop

    return read_stored_shop(stored)
