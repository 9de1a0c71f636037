"""No command destroys a file that is not its own, unedited output."""

import shutil
from pathlib import Path

import pytest

import islands
from tests.support import command

OUTPUTS = [
    *(("export", f"a.{own}") for own in ("csv", "json", "parquet", "xlsx", "svg")),
    ("report", "a.html"),
]


@pytest.mark.parametrize(("name", "out"), OUTPUTS)
def test_an_output_is_replaced_until_it_is_edited(old_run, name, out):
    Path("night").mkdir()
    assert command(name, old_run, "--out", f"night/{out}").exit_code == 0
    path = Path("night").rename("moved") / out
    path.chmod(0o640)
    assert command(name, old_run, "--out", path).exit_code == 0
    path.write_bytes(edited := path.read_bytes() + b"\n")
    refused = command(name, old_run, "--out", path)
    assert refused.exit_code == 2 and "--force" in refused.stderr and path.read_bytes() == edited
    assert command(name, old_run, "--out", path, "--force").exit_code == 0
    assert path.read_bytes() != edited and path.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("write", [islands.export, islands.report])
def test_the_users_workbook_is_safe_in_python_and_behind_a_link(old_run, write):
    command("template", "shop.xlsx")
    before, result = Path("shop.xlsx").read_bytes(), islands.load_run(old_run)
    Path("link.xlsx").symlink_to("shop.xlsx")
    for name in ("shop.xlsx", "link.xlsx"):
        with pytest.raises(islands.InputError, match="not an unedited output"):
            write(result, name)
    assert Path("shop.xlsx").read_bytes() == before
    write(result, "link.xlsx", force=True)
    assert Path("link.xlsx").is_symlink() and Path("shop.xlsx").read_bytes() != before


@pytest.mark.parametrize(
    "part", ["front.csv", "earlier-plan.parquet", "checkpoints/00000009.parquet"]
)
def test_not_even_force_writes_into_another_run(old_run, part):
    other = shutil.copytree(old_run, "other")
    result = command("export", old_run, "--out", Path(other, part), "--force")
    assert result.exit_code == 2 and "part of a run" in result.stderr


def test_an_empty_file_has_nothing_to_lose(old_run):
    Path("plan.csv").touch()
    assert command("export", old_run, "--out", "plan.csv").exit_code == 0
