import os
import subprocess
import sys

import pytest

from solver.jit.cache import kernel_folder
from tests.support import ROOT

NOTHING_COMPILES_LATER = """
import gc, numba
from islands import read_shop
from solver.algorithms.registry import BUILT_IN, islands_for
from solver.algorithms.warm_up import Blueprint, warm_up
from solver.model.objectives import default_objectives
from tests.support import algorithm, evolve

def loaded():
    kernels = (o for o in gc.get_objects() if type(o) is numba.core.registry.CPUDispatcher)
    return sum(len(kernel.signatures) for kernel in kernels)

for shop in map(read_shop, ["batch-plant", "demo", "furniture-line", "gear-shop"]):
    for name in sorted(set(islands_for(shop)) - {"cpsat"}):
        warm_up(Blueprint(shop, default_objectives(shop), BUILT_IN[name], {}))
        before = loaded()
        island = evolve(algorithm(name, shop), 60_000)
        island.restore(island.state())
        island.immigrate(evolve(algorithm(name, shop, seed=2), 60_000).emigrants())
        evolve(island, 1000)
        assert loaded() == before, (name, shop.name)
"""


@pytest.mark.slow
def test_nothing_is_left_to_compile_once_the_clock_runs():
    subprocess.run([sys.executable, "-c", NOTHING_COMPILES_LATER], cwd=ROOT, check=True)


@pytest.mark.parametrize("damage", [b"", b"\x80\x05garbage"])
def test_a_damaged_cache_is_rebuilt(tmp_path, damage):
    script = (
        "import numpy as np; from solver.jit.cache import surviving_bad_cache as s\n"
        "from solver.pareto.sorting import ranks_of\n"
        "s(lambda: print(ranks_of(np.array([[2], [1]]))))"
    )

    def run():
        environment = os.environ | {"ISLANDS_CACHE": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)

    run()
    files = list((tmp_path / "kernels" / kernel_folder().name).rglob("*.nb?"))
    for path in files:
        path.write_bytes(damage)
    assert files and run() == "[1 0]\n"


def test_each_kind_of_processor_has_a_cache_of_its_own(monkeypatch):
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    other = kernel_folder.__wrapped__()
    monkeypatch.delenv("NUMBA_CPU_NAME")
    assert other != kernel_folder.__wrapped__()
