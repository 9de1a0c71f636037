"""Getting a Ray session: the caller's own, a cluster's, or a private one on loopback alone."""

import logging
import os
import secrets
import site
import socket
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from islands.archipelago import ray_internals as internals
from islands.archipelago.cores import available_cores
from islands.archipelago.reaper import private_home
from islands.archipelago.signals import StopRequested, StopSignal, block_stop_signals
from islands.errors import RunError
from solver.errors import InputError
from solver.jit.cache import CACHE_VARIABLE, kernel_folder

log = logging.getLogger("islands")

_JOIN_SECONDS = 18
_HURRIED_SHUTDOWN_SECONDS = 1.8
_QUIET: dict[str, Any] = {"log_to_driver": False, "configure_logging": False}
_ALWAYS = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
_is_private = threading.Event()


@contextmanager
def ray_session(address: str | None, workers: int | None, stop: StopSignal) -> Iterator[bool]:
    """Hold a Ray session, and say whether it is private. Ray and the environment are left as found.

    Args:
        address: A cluster to join, if there is one.
        workers: How many islands will search at once.
        stop: Says when a signal has come.
    """
    with _environment({}):
        hook = sys.excepthook
        import ray

        sys.excepthook = hook
    if ray.is_initialized():
        if address:
            raise InputError("this process already has a Ray session: leave out the address")
        yield _is_private.is_set()
        return
    internals.require_all()
    stop.check()
    logger = logging.getLogger("ray")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with (
            # Ray's native handler would replace ours, and abort 3 s after a SIGTERM.
            internals.constant("RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True),
            _authentication(address),
            _joined(address, stop) if address else _local(workers or available_cores(), stop),
        ):
            stop.check()
            yield not address
    finally:
        logger.setLevel(level)


@contextmanager
def shared_session(address: str | None, workers: int | None) -> Iterator[int]:
    """One session for many runs, in which a signal is an interrupt. Gives its number of cores."""
    with StopSignal() as stop:
        try:
            with ray_session(address, workers, stop):
                import ray

                stop.interrupt_from_now()
                yield int(ray.cluster_resources().get("CPU", 1))
        except StopRequested:
            stop.interrupt_from_now()


@contextmanager
def _environment(changes: dict[str, str]) -> Iterator[None]:
    """Set variables, and afterwards undo every change, those that Ray made included."""
    before = dict(os.environ)
    os.environ.update(changes)
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update({k: v for k, v in before.items() if os.environ.get(k) != v})


@contextmanager
def _local(cores: int, stop: StopSignal) -> Iterator[None]:
    if cores > (available := available_cores()):
        log.warning("%d workers will share the %d cores that are available", cores, available)
    with (
        private_home() as home,
        internals.constant("ENABLE_RAY_CLUSTER", False),
        # Ray's processes take their blocked signals from this thread, and die when it ends.
        ThreadPoolExecutor(1, initializer=block_stop_signals) as parent_thread,
    ):
        internals.forget_token()
        try:
            parent_thread.submit(_start_private, cores, home).result()
            _is_private.set()
            yield
        finally:
            _is_private.clear()
            with internals.killing_the_node():
                _shut_down(stop)
            internals.forget_token()


def object_store_bytes(cores: int) -> int:
    """Room for the messages of the turns under way. Past it, Ray spills to disk."""
    return min(200 + 25 * cores, 2000) * 2**20


def private_variables(home: str) -> dict[str, str]:
    """Prepare a `home` for a private Ray, and give the environment in which that starts."""
    # Unless its home has this file, Ray asks the cloud metadata addresses where it is.
    Path(home, "ray_bootstrap_config.yaml").write_text("{}")
    return _ALWAYS | {
        "HOME": home,
        "USERPROFILE": home,  # which is the home on Windows
        "PYTHONUSERBASE": site.getuserbase(),
        CACHE_VARIABLE: str(kernel_folder().parents[1].absolute()),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # binds to loopback, on Linux too
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "SPT_NOENV": "1",  # Ray's process titles must not overwrite HOME, for the reaper
        "RAY_task_events_report_interval_ms": "0",  # a growing log of calls that nothing reads
        "RAY_worker_niceness": "0",  # at Ray's 15, any other program all but stops the islands
        "OPENBLAS_NUM_THREADS": "1",
    }


def _start_private(cores: int, home: str) -> None:
    import ray

    with _environment(private_variables(home)):
        try:
            ray.init(
                "local",
                num_cpus=cores,
                num_gpus=0,
                include_dashboard=False,
                object_store_memory=object_store_bytes(cores),
                _temp_dir=home,
                job_config=_job_config(),
                **_QUIET,
            )
        except Exception as error:
            raise RunError(f"Ray did not start: {error}") from error


@contextmanager
def _authentication(address: str | None) -> Iterator[None]:
    """With no token, Ray would not even try. The cluster may need none, or else will refuse us."""
    if not address or "RAY_AUTH_MODE" in os.environ or internals.has_token():
        yield
        return
    try:
        with _environment({"RAY_AUTH_MODE": "disabled"}):
            internals.read_environment_again()
            yield
    finally:
        internals.read_environment_again()


@contextmanager
def _joined(address: str, stop: StopSignal) -> Iterator[None]:
    import ray

    _require_listening(address)
    failures: list[Exception] = []

    def join() -> None:
        try:
            ray.init(address, job_config=_job_config(), **_QUIET)
        except Exception as error:
            failures.append(error)

    # Ray retries a silent address for minutes, and offers no time limit.
    thread, deadline = threading.Thread(target=join, daemon=True), time.monotonic() + _JOIN_SECONDS
    with _environment(_ALWAYS):
        thread.start()
        while thread.is_alive() and time.monotonic() < deadline:
            stop.check()
            thread.join(0.1)
    if thread.is_alive():
        raise InputError(f"no Ray cluster answered at {address} within {_JOIN_SECONDS} s")
    if failures:
        raise InputError(f"cannot join the Ray cluster at {address}: {_advice(failures[0])}")
    try:
        yield
    finally:
        _shut_down(stop)


def _job_config() -> Any:
    """Ray puts the working directory first on its workers' path, where a user's `solver.py`,
    or a checkout beside an installed copy, would hide the code that the driver runs.
    """
    names = ("solver", "islands", "solver.py", "islands.py")
    is_ours = Path.cwd() == Path(__file__).parents[2]
    would_hide = not is_ours and any(Path(name).exists() for name in names)
    return internals.job_config(with_working_directory=not would_hide)


def _shut_down(stop: StopSignal) -> None:
    """After a signal, do not wait long for a Ray that may be gone."""
    import ray

    with _environment({}):
        thread = threading.Thread(target=ray.shutdown, daemon=True)
        thread.start()
        thread.join(_HURRIED_SHUTDOWN_SECONDS if stop.number else None)


def _require_listening(address: str) -> None:
    if address == "auto":
        return
    host, _, port = address.rpartition(":")
    if "://" in address or not host or not port.isdigit() or int(port) > 65_535:
        raise InputError(
            f"the address must be HOST:PORT of the head node, or auto, not {address!r}"
        )
    try:
        socket.create_connection((host.strip("[]"), int(port)), timeout=5).close()
    except OSError as error:
        raise InputError(
            f"cannot reach a Ray cluster at {address}: {error.strerror or error}"
        ) from None


def _advice(error: Exception) -> str:
    from ray.exceptions import AuthenticationError

    if isinstance(error, AuthenticationError):
        if internals.has_token() and "authentication disabled" in str(error):
            return "its authentication is off. If that is as meant, set RAY_AUTH_MODE=disabled"
        return (
            "the authentication token is missing or wrong. Put the cluster's token in "
            "RAY_AUTH_TOKEN or in ~/.ray/auth_token"
        )
    return f"{str(error).strip().partition(chr(10))[0]} (run this on a node of the cluster)"
