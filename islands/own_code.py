"""Loading a user's class or function, and sending it to the workers."""

import importlib
import importlib.util
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from solver.errors import InputError


def imported(reference: str) -> Any:
    """What a `reference` such as `file.py:name` or `module:name` stands for."""
    source, _, name = reference.rpartition(":")
    try:
        if not source.endswith(".py"):
            return getattr(importlib.import_module(source), name)
        spec = importlib.util.spec_from_file_location(f"islands_own_{Path(source).stem}", source)
        assert spec and spec.loader
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return getattr(module, name)
    except Exception as error:
        raise InputError(f"cannot load {reference}: {type(error).__name__}: {error}") from error


@contextmanager
def sent_whole(code: Iterable[Any]) -> Iterator[None]:
    """Meanwhile, Ray sends this `code` itself, and not its name, which a worker may not know."""
    from ray import cloudpickle

    names = {getattr(own, "__module__", "") for own in code}
    with ExitStack() as stack:
        for name in names & sys.modules.keys():
            if not name.startswith(("solver.", "__main__")):
                cloudpickle.register_pickle_by_value(sys.modules[name])
                stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        yield
