import gc
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from islands.archipelago.session import shared_session
from tests.support import SHARED

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
gc.set_threshold(100_000)  # Each full collection goes over all that Numba has compiled.


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ISLANDS_INSTANCES", raising=False)


@pytest.fixture
def shared(monkeypatch):
    if not SHARED.is_dir():
        pytest.skip("needs the files and tools in ../shared")
    monkeypatch.setenv("ISLANDS_INSTANCES", str(SHARED / "instances"))
    return SHARED


@pytest.fixture(scope="module")
def ray_running():
    """One real Ray for a whole file of tests, to spare its start-up."""
    with shared_session(None, 2):
        yield


@pytest.fixture
def old_run(tmp_path):
    """A copy of a finished format-1 run of `batch-plant`."""
    return Path(
        shutil.copytree(Path(__file__).parent / "fixtures/format-1/plant", tmp_path / "old")
    )
