"""The docs' examples run, their commands parse, and their records verify."""

import csv
import re
import shlex
from dataclasses import fields

import click
import pytest

import islands
from islands.cli import main
from solver.algorithms.registry import BUILT_IN
from solver.formats.catalogue import listing_named
from tests.support import ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("islands ")]


@pytest.mark.usefixtures("ray_running")
def test_every_python_example_runs():
    examples = [block for page in PAGES for block in blocks(page, "python")]
    namespace = {"__name__": "__main__"}
    for example in examples:
        exec(example, namespace)
    assert "climber" in namespace["result"].front["island"].to_pylist()


@pytest.mark.slow
@pytest.mark.usefixtures("ray_running")
def test_the_tour_of_the_commands_runs():
    for words in commands(ROOT / "docs/commands.md"):
        result = command(*words)
        assert result.exit_code == 0, (words, result.stderr)


def test_every_command_parses():
    found = [words for page in PAGES for words in commands(page)]
    for name, *arguments in found:
        main.commands[name].make_context(name, arguments, click.Context(main))
    assert found


def test_every_parameter_and_public_name_is_documented():
    algorithms, api = (
        (ROOT / "docs" / name).read_text() for name in ("algorithms.md", "python.md")
    )
    names = {spec.name for entry in BUILT_IN.values() for spec in fields(entry.parameter_set)}
    assert [name for name in names if f"`{name}`" not in algorithms] == []
    assert [
        name for name in islands.__all__ if f"`{name}" not in api or not getattr(islands, name)
    ] == []


@pytest.mark.parametrize(
    "path", sorted((ROOT / "docs/records").glob("*.csv")), ids=lambda p: p.stem
)
def test_a_record_beats_the_listed_makespan(shared, path):
    (verdict,) = islands.check(path.stem, path)
    assert verdict.objectives["makespan"] < listing_named(path.stem).best_known


@pytest.mark.parametrize(
    "path", sorted((ROOT / "docs/records/rich").glob("*.csv")), ids=lambda p: p.stem
)
def test_a_rich_record_beats_its_listed_value(shared, path):
    with (shared / "reference/rich-shops.csv").open() as file:
        listed = next(row for row in csv.DictReader(file) if row["instance"] == path.stem)
    (instance,) = (shared / "instances" / listed["set"]).glob(f"{path.stem}.*")
    (verdict,) = islands.check(instance, path)
    objective = "makespan" if listed["set"] == "workers" else "total_tardiness"
    assert verdict.objectives[objective] < int(listed["best_known"])
