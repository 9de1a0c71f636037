"""From format 2 to format 3."""

from typing import Any

from solver.arrays import NamedArrays


def migrate(values: dict[str, Any], arrays: NamedArrays) -> tuple[dict[str, Any], NamedArrays]:
    """Convert the `values` and `arrays` of a checkpoint. A team's shared state starts again."""
    if "islands" not in values:
        return values, arrays
    islands = [
        {"news_seen" if name == "heard" else name: value for name, value in island.items()}
        for island in values["islands"]
    ]
    kept = [name for name in arrays if not name.startswith("commons/") and "/briefing/" not in name]
    return values | {"islands": islands}, {name: arrays[name] for name in kept}
