"""The docs' examples run, their commands parse, and their records verify."""

import re
import runpy
import shlex
from dataclasses import fields

import click
import pytest

import islands
from islands.cli import main
from scripts.api_reference import reference
from solver.algorithms.registry import BUILT_IN
from solver.formats.catalogue import listing_named, members_of
from tests.support import ROOT, command, public

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("islands ")]


@pytest.mark.usefixtures("ray_running")
@pytest.mark.slow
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


def test_the_api_reference_is_that_of_the_docstrings():
    assert (ROOT / "docs/api.md").read_text() == reference(), "run python -m scripts.api_reference"


def test_every_link_leads_to_a_file_and_a_heading():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            headings = re.findall(r"^#+ (.*)", path.read_text() if anchor else "", re.MULTILINE)
            anchors = [re.sub(r"[^\w-]", "", own.lower().replace(" ", "-")) for own in headings]
            assert anchor in ("", *anchors), (page.name, target, anchor)


@pytest.mark.slow
@pytest.mark.usefixtures("ray_running")
@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("trade_offs", "cleaning costs 10,"),
        ("late_orders", "4124 is "),
        ("breakdown", "on lathe-2"),
    ],
)
def test_an_example_runs(name, printed, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    assert printed in capsys.readouterr().out


@pytest.mark.parametrize("collection", ["dauzere", "workers", "batching"])
def test_each_record_beats_its_listed_value(collection):
    records = {path.stem: path for path in (ROOT / "docs/records").rglob("*.csv")}
    listings = [own for own in members_of(collection) if own.name in records]
    for listing in listings:
        (verdict,) = islands.check(public(listing.name), records[listing.name])
        assert verdict.objectives[listing.objective] < listing.best_known, listing.name
    assert listings and all(map(listing_named, records))
