"""Where compiled kernels are kept between runs."""

import atexit
import hashlib
import os
import platform
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import BaseFileLock
from platformdirs import user_cache_path

from solver.garbage import no_garbage_collection
from solver.locks import file_lock

CACHE_VARIABLE = "ISLANDS_CACHE"
_LONGEST_COMPILING_SECONDS = 300
_PACKAGE = Path(__file__).parents[1]
_READ_BY_KERNELS = (
    *("terms.py", "functions.py", "limits.py", "resources.py", "schedule.py", "tasks.py"),
    *("decorators.py", "compiler.py", "calls.py"),
)


def cache_root() -> Path:
    """The folder for kernels and downloads, which ISLANDS_CACHE may name."""
    return Path(os.environ.get(CACHE_VARIABLE) or user_cache_path("islands"))


@cache
def kernel_folder() -> Path:
    """A writable folder for this very code, because Numba misses changes to a kernel's callees."""
    checks = os.environ.get("NUMBA_BOUNDSCHECK", "")
    digest = hashlib.sha256(f"{sys.version}{version('numba')}{_processor()}{checks}".encode())
    for path in sorted(_PACKAGE.rglob("*.py")):
        source = path.read_bytes()
        if b"solver.jit.decorators" in source or path.name in _READ_BY_KERNELS:
            digest.update(f"{path}{path.stat().st_mtime}".encode() + source)
    folder = cache_root() / "kernels" / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        scratch = tempfile.mkdtemp(prefix="islands-cache-")
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        folder = Path(scratch, "kernels", folder.name)
        folder.mkdir(parents=True)
    return folder


def _processor() -> str:
    """Name the processor as Numba does, so that machines that share a home keep apart."""
    from llvmlite import binding

    name = os.environ.get("NUMBA_CPU_NAME") or binding.get_host_cpu_name()
    features = os.environ.get("NUMBA_CPU_FEATURES") or binding.get_host_cpu_features().flatten()
    return f"{platform.machine()}{name}{features}"


def compiling_lock(name: str) -> BaseFileLock:
    """The lock under which a process compiles what has this `name`."""
    return file_lock(kernel_folder() / f"{name}.lock", _LONGEST_COMPILING_SECONDS)


def compile_in_turn(name: str, load_or_compile: Callable[[Any], Any], signature: Any) -> Any:
    """Let one of the processes that need a new kernel at once compile it, and the others load it.

    Args:
        name: The kernel's full name.
        load_or_compile: Numba's own method, which looks in the cache first.
        signature: The types to compile it for.
    """
    marker = kernel_folder() / f"{name}-{zlib.crc32(str(signature).encode()):x}.ready"
    with no_garbage_collection():
        if marker.exists():
            return load_or_compile(signature)
        with compiling_lock(name):
            compiled = load_or_compile(signature)
            marker.touch()
    return compiled


def surviving_bad_cache(use_kernels: Callable[[], None]) -> None:
    """Call `use_kernels`. If that fails, empty the cache and call it once more."""
    try:
        use_kernels()
    except Exception:
        # A process that was killed while writing can leave Numba's files unreadable, and
        # those raise errors of any kind. An error with another cause comes again.
        for path in kernel_folder().rglob("*.nb[ic]"):
            path.unlink(missing_ok=True)
        use_kernels()
