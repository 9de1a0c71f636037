"""The mapping file, and its first draft."""

import re
from pathlib import Path

import pytest

from islands import InputError, read_shop
from tests.formats.exports import is_the_shop, random_export, working_remedy, write_export
from tests.support import ROOT, command, folder_of

CASES = Path(__file__).with_name("cases")
DATED = ("--start", "2031-03-03 06:00")
FLAGS = {"columns": "--column", "sheets": "--sheet", "choices": "--choose"}


def mapped(instance, text, **options):
    Path("plant.toml").write_text(text, "utf-8")
    return read_shop(instance, mapping="plant.toml", **options)


def test_the_example_in_the_docs():
    (text,) = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/exports.md").read_text(), re.DOTALL)
    folder = folder_of(
        po_list="ponum,itemno,qty,wanted\nS1,F1,10,04/03/2031 06:00\n",
        route_data="itemno,stepseq,machineno,rig,run\nF1,1,K10,0.5,90\n",
        roll_swap="machineno,wide_to_narrow\nK10,2\n",
    )
    shop = mapped(folder, text)
    assert shop.job_names == ("S1",) and not shop.notes
    assert (shop.option_duration / shop.ticks_per_unit).tolist() == [30 + 10 * 1.5]
    assert shop.due[0] == 24 * 60 * shop.ticks_per_unit


def test_options_win_over_the_mapping():
    folder = folder_of(operations="job,machine,a,b\nA,M,4,5\n")
    text = 'unit = "hours"\n[columns]\na = "duration"\n'
    assert mapped(folder, text).option_duration.tolist() == [4]
    shop = mapped(folder, text, columns={"b": "duration"}, unit="days")
    assert (shop.option_duration.tolist(), shop.clock.unit) == ([5], "days")


def test_a_stated_decimal_mark_settles_thousands():
    folder = folder_of(operations="job;machine;time\nA;M;1.234\n")
    with pytest.raises(InputError, match="--choose decimal=comma"):
        read_shop(folder)
    assert mapped(folder, '[choices]\ndecimal = "comma"').option_duration.tolist() == [1234]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("unit = hours", "not a mapping file in TOML.*line 1"),
        ('units = "hours"', "must be a section"),
        ('unit = "fortnights"', "unknown unit"),
        ('colums = {a = "job"}', "did you mean 'columns'"),
        ('format = "excel"', "unknown format"),
        ('[choices]\nhidden = "maybe"', "choose from read, skip"),
        ('[columns]\ntime = "lenght"', "column 'time': unknown role"),
        ('[columns]\nProd. Order = "job"', "A name with a dot needs quotes"),
        ('[columns]\nwanted = "due"', "no table has a column 'wanted'"),
        ('[sheets]\noperations = "routes"', "unknown table"),
        ('[sheets.orders]\ntable = "jobs"', "there is no sheet 'orders'"),
        ('[units]\nminutes = "hours"', "no table has a column 'minutes'"),
    ],
)
def test_a_mistake_names_the_mapping_file(text, complaint):
    with pytest.raises(InputError, match=f"plant.toml.*{complaint}"):
        mapped(folder_of(operations="job,machine,time\nA,M,4\n"), text)


def test_what_is_only_left_out_may_be_missing():
    text = '[sheets]\nnotes = "ignore"\n[columns]\nColour = "ignore"\n'
    assert mapped(folder_of(operations="job,machine,time\nA,M,4\n"), text).jobs == 1


@pytest.mark.parametrize(
    "instance",
    [
        *sorted(path for path in CASES.rglob("*") if path.parent.name in ("cases", "exports")),
        *("machine-shop", "gear-shop", "batch-plant", "furniture-line", "demo"),
    ],
    ids=lambda instance: Path(instance).name,
)
def test_a_draft_reads_the_same_shop_or_keeps_the_refusal(instance):
    first = command("info", instance, *DATED, "--json", "--write-mapping", "draft.toml")
    options = ("--mapping", "draft.toml") if Path("draft.toml").exists() else DATED
    second = command("info", instance, *options, "--json")
    assert first.exit_code == second.exit_code and (first.exit_code or options != DATED)
    fingerprints = (re.findall('"fingerprint".*', own.stdout) for own in (first, second))
    assert next(fingerprints) == next(fingerprints)


def test_a_draft_states_the_guesses_and_the_remedies():
    for seed in range(96):
        export = random_export(seed)
        path = write_export(export, f"shop-{seed}")
        options = working_remedy(path, lambda shop, export=export: is_the_shop(shop, export))
        words = ["--format", options.pop("format")] if "format" in options else []
        for name, values in options.items():
            words += [word for item in values.items() for word in (FLAGS[name], "=".join(item))]
        command("info", path, *words, "--write-mapping", f"{seed}.toml")
        shop = read_shop(path, mapping=f"{seed}.toml")
        assert is_the_shop(shop, export), seed
        assert all("follow the order of their rows" in guess for guess in shop.guesses), seed


def test_a_draft_keeps_odd_headers_and_overwrites_nothing():
    folder = folder_of(**{'a"b.c': 'job,machine,time,"x""\n[y]"\nA,M,4,z\n', "other": "?\n"})
    assert command("info", folder, "--write-mapping", "draft.toml").exit_code == 0
    assert not read_shop(folder, mapping="draft.toml").notes
    assert "already exists" in command("info", folder, "--write-mapping", "draft.toml").stderr
