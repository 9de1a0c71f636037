"""How many cores this process may use."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def available_cores(root: Path = Path("/")) -> int:
    """Within its affinity mask, and the quota of each control group that it is in."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min([cores, *_quotas(root)])


def _quotas(root: Path) -> Iterator[int]:
    for folder in _groups(root):
        # Version 2 has both numbers in one file. No limit is `max` there, and -1 in version 1.
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join((folder / f).read_text() for f in files).split())
                if quota > 0:
                    yield math.ceil(quota / period)


def _groups(root: Path) -> Iterator[Path]:
    """List this process's control group and all above it. A container may see only its own."""
    mount, lines = root / "sys/fs/cgroup", ["0::/"]
    with suppress(OSError):
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            own = PurePosixPath(path.lstrip("/"))
            for name in {controllers, "cpu"} if controllers else {""}:
                yield from (mount / name / group for group in (own, *own.parents))
