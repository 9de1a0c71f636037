"""Every private name of Ray's that we lean on. `pyproject.toml` bounds Ray to where they exist."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from importlib import import_module
from importlib.metadata import version
from typing import Any

from islands.errors import RunError

_CONSTANTS, _WORKER = "ray._private.ray_constants", "ray._private.worker"
_NEEDED = (
    f"{_CONSTANTS}:ENABLE_RAY_CLUSTER",
    f"{_CONSTANTS}:RAY_DISABLE_FAILURE_SIGNAL_HANDLER",
    f"{_WORKER}:_global_node",
    "ray._private.node:Node.kill_all_processes",
    "ray._raylet:AuthenticationTokenLoader.instance",
    "ray._raylet:Config.initialize",
    "ray.job_config:JobConfig._runtime_env_has_working_dir",
)


def require_all() -> None:
    """Without them, a local Ray might listen on a public address, or be left running."""
    for name in _NEEDED:
        try:
            _found(name)
        except (ImportError, AttributeError):
            raise RunError(
                f"Ray {version('ray')} has no {name.replace(':', '.')}, which islands needs: "
                'install a version that it was made for, with pip install "ray==2.61.*"'
            ) from None


def _found(name: str) -> Any:
    module, _, path = name.partition(":")
    return reduce(getattr, path.split("."), import_module(module))


@contextmanager
def constant(name: str, value: bool) -> Iterator[None]:
    """Change a setting that Ray read from the environment when it was imported."""
    constants = import_module(_CONSTANTS)
    before = getattr(constants, name)
    setattr(constants, name, value)
    try:
        yield
    finally:
        setattr(constants, name, before)


def forget_token() -> None:
    _found("ray._raylet:AuthenticationTokenLoader.instance")().reset_cache()


def has_token() -> bool:
    return _found("ray._raylet:AuthenticationTokenLoader.instance")().has_token(True)


def read_environment_again() -> None:
    _found("ray._raylet:Config.initialize")("")


@contextmanager
def killing_the_node() -> Iterator[None]:
    """Around a shutdown. Ray would give each process a second to obey a SIGTERM that it blocks."""
    worker: Any = import_module(_WORKER)
    node, worker._global_node = worker._global_node, None
    yield
    if node:
        node.kill_all_processes(check_alive=False, allow_graceful=False)


def job_config(*, with_working_directory: bool) -> Any:
    from ray.job_config import JobConfig

    class WithoutWorkingDirectory(JobConfig):
        def _runtime_env_has_working_dir(self) -> bool:
            return True

    return JobConfig() if with_working_directory else WithoutWorkingDirectory()
