"""Frozen objects that work out some of their values on first use."""

from typing import Any


class Caching:
    """Pickles a copy of its attributes, since another thread may be adding a cached one."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self).copy()
