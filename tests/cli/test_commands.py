import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from islands.cli.output import print_table
from islands.runs.settings import to_seconds
from tests.support import ROOT, command


def test_info_as_json():
    facts = json.loads(command("info", "demo", "--json").stdout)
    assert (facts["jobs"], facts["machines"], facts["operations"]) == (10, 6, 50)
    assert facts["lower_bounds"].keys() >= set(facts["objectives"])


def test_help_and_info_load_nothing_heavy():
    script = (
        "import sys; from islands.cli import main\n"
        "for words in (['--help'], ['info', 'batch-plant']): main(words, standalone_mode=False)\n"
        "assert not {'ray', 'numba', 'pyarrow', 'scipy'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("nowhere.fjs", "no such file"),
        ("demo --time soon", "positive time"),
        ("demo --time 0", "positive time"),
        ("demo --objectives tardy_jobs", "needs due dates"),
        ("demo --islands momda", "did you mean 'momad'"),
        ("demo --islands insga2", "These can: tabu, momad"),
        ("furniture-line --islands tabu", "These can: greedy"),
        ("demo --set momad.mutation_rate=2", "from 0 to 1"),
        ("demo --set momad.aggregation=sum", "one of tchebycheff"),
        ("demo --set nsga3.populaton=9", "did you mean 'population'"),
        ("demo --set population=9", "ISLAND.NAME=VALUE"),
        ("demo --settings absent.json", "absent.json"),
        ("demo --start-from .", "not a run folder"),
    ],
)
def test_bad_usage_exits_2_before_anything_is_written(arguments, complaint):
    result = command("solve", *arguments.split())
    assert result.exit_code == 2 and complaint in result.stderr
    assert list(Path().iterdir()) == []


def test_times():
    assert [to_seconds(t, "time") for t in ("90", "1.5s", "15m", "8h", "1h30m")] == [
        90,
        1.5,
        900,
        28_800,
        5400,
    ]


def test_the_solver_knows_nothing_of_how_it_is_run():
    imports = re.compile(r"^\s*(from|import) (islands|ray|click)\b", re.MULTILINE)
    assert [p for p in (ROOT / "solver").rglob("*.py") if imports.search(p.read_text())] == []


def test_the_wheel_works_away_from_the_checkout(tmp_path):
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
    ]
    subprocess.run([*pip, "--target", "site", ROOT], check=True, capture_output=True)
    script = "import islands.cli as cli; print(cli.__file__); cli.main(['info', 'demo'])"
    output = subprocess.check_output([sys.executable, "-c", script], cwd="site", text=True)
    assert output.startswith(str(tmp_path)) and "flexible job shop" in output
    assert Path("site/islands/reporting/page/gantt.js").exists()
    assert Path("site/solver/formats/tables/vocabulary.toml").exists()


def test_the_help_cuts_no_sentence_short():
    commands = command("--help").stdout.partition("Commands:")[2]
    assert "solve" in commands and "..." not in commands


def test_a_table_prints_whole_missing_and_infinite_values(capsys):
    print_table([{"ours": 3.0, "unknown": None, "peer": float("inf")}])
    assert capsys.readouterr().out.split() == ["ours", "unknown", "peer", "3", "inf"]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("solve demo --start-from a --start-from b", "--start-from is given 2 times"),
        ("solve demo --time 1 --time=2", "--time is given 2 times"),
        ("tune demo --island aea --islands momad", "--island is given 2 times"),
        ("solve demo --set aea.a-b=1 --set aea.a_b=2", "'aea.a_b' two values: 1 and 2"),
        ("solve demo --limit makespan=9,makespan=8", "'makespan' two values"),
        ("solve demo --no-migration --migrants 3", "only one of them"),
        ("info demo --column a=due --column a=release", "'a' two values"),
    ],
)
def test_no_option_is_dropped(words, complaint):
    result = command(*words.split())
    assert result.exit_code == 2 and complaint in result.stderr
