"""The code's shape: which way imports run, and what the public docstrings explain."""

import ast
import inspect
import re
from graphlib import TopologicalSorter
from itertools import product

import pytest

from islands.instances import ReadOptions
from scripts.api_reference import public_objects
from tests.support import ROOT

MODULES = {
    path.relative_to(ROOT).with_suffix("").parts: path
    for package in ("islands", "solver")
    for path in (ROOT / package).rglob("*.py")
}


def imports_of(module):
    """Those inside functions and for type checking count too."""
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = tuple(node.module.split("."))
            for alias in node.names:
                homes = [(*base, alias.name), (*base, alias.name, "__init__"), (*base, "__init__")]
                yield next((home for home in homes if home in MODULES), base)


def test_the_solver_knows_nothing_of_how_it_is_run():
    packages = {
        name[0] for module in MODULES if module[0] == "solver" for name in imports_of(module)
    }
    assert "numba" in packages and not packages & {"islands", "ray", "click"}


def test_no_modules_and_no_packages_import_each_other_in_a_circle():
    modules = {module: set(imports_of(module)) & MODULES.keys() for module in MODULES}
    packages = {}
    for module, imported in modules.items():
        for other, depth in product(imported, range(1, len(module))):
            if depth < len(other) and module[: depth - 1] == other[: depth - 1]:
                packages.setdefault(module[:depth], set()).update(
                    {other[:depth]} - {module[:depth]}
                )
    for graph in (modules, packages):
        assert len(list(TopologicalSorter(graph).static_order())) > 20


@pytest.mark.parametrize("name", dict(public_objects()))
def test_every_public_parameter_is_explained(name):
    value = dict(public_objects())[name]
    if name == "Shop":  # which users get, and never call
        parameters = ["name", "job_names", "machine_names", "is_flow_shop", "notes"]
    elif name in ("InputError", "RunError"):
        parameters = []
    else:
        parameters = [*inspect.signature(value).parameters]
    parameters += ReadOptions.__annotations__ if name == "read_shop" else []
    explained = re.findall(r"^ +\**(\w+): \S", value.__doc__, re.MULTILINE)
    assert set(parameters) - {"self"} <= set(explained)
