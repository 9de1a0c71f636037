"""The report in a real browser, and hostile names in every output."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import islands
from islands.runs.saver import Saver
from islands.runs.settings import Settings
from islands.runs.state import new_state
from solver.formats.generate import flexible_job_shop
from solver.model.objectives import default_objectives
from solver.pareto.archive import archive_of
from tests.support import algorithm, command, evolve

HOSTILE = [
    "</script><script>window.hacked=1</script>",
    "<img src=x onerror=window.hacked=1>",
    "=cmd|' /C calc'!A0",
    "{{data}}\x1b[2J",
]


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if not path:
        assert not os.environ.get("ISLANDS_REQUIRE_BROWSER"), "no Chromium on the PATH"
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def show(browser):
    page, problems = browser.new_page(offline=True, viewport={"width": 1400, "height": 1200}), []
    page.on("pageerror", problems.append)
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or problems.append(r.url))

    def open_report(result):
        islands.report(result, "report.html")
        page.goto(Path("report.html").resolve().as_uri())
        page.wait_for_selector("#islands .bars", state="attached")
        return page

    yield open_report
    page.close()
    assert problems == []


def result_of(shop, solutions, objectives=None):
    state = new_state(
        shop, Settings(objectives or default_objectives(shop), None, 1, None, 1, 1, 1, 0, 1000, 1)
    )
    state.add_island("nsga2")
    state.archive = archive_of(solutions, 0)
    state.sample_history()
    return Saver(shop, None).result(state)


def solved(shop, objectives=None):
    return result_of(
        shop, evolve(algorithm("nsga2", shop, objectives), 3000).emigrants(), objectives
    )


def hostile_shop():
    builder = islands.ShopBuilder(HOSTILE[1])
    for name in HOSTILE:
        builder.add_job(name, [{machine: 5} for machine in HOSTILE], due=9)
    return builder.build()


def click_point(page, index):
    box = (
        page.locator("#front .scatterlayer .trace")
        .first.locator(".point")
        .nth(index)
        .bounding_box()
    )
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.wait_for_selector("#front .hovertext")
    page.mouse.click(x, y)


def test_rows_and_points_choose_the_gantt_chart(show, old_run):
    result = islands.load_run(old_run)
    page = show(result)
    assert page.inner_text("#chosen") == f"Schedule {result.pick()}"
    assert page.locator("#gantt .task").count() == 86
    assert page.locator("#gantt .setup").count() and page.locator("#gantt .due").count()
    click_point(page, len(result.front) - 1)
    page.wait_for_selector(f"#chosen:text-is('Schedule {len(result.front)}')")
    page.click("th:has-text('Setup cost')")
    page.click("tbody tr >> nth=0")
    assert f"Setup cost {result.points[:, 1].min():,.0f}" in page.inner_text("#values")
    page.hover("#gantt .task >> nth=0")
    assert page.inner_text("#tip").startswith(f"{result.shop.job_names[0]}, operation 1")
    page.select_option("#rows", "jobs")
    assert page.locator("#lanes text").count() == 30


def test_four_objectives_and_sublots(show):
    result = solved(islands.read_shop("furniture-line"))
    page = show(result)
    assert page.locator("#front .xtick").count() == 4
    assert page.locator("#gantt .task").count() == result.shop.tasks
    page.hover("#gantt .task >> nth=1")
    assert "sublot 2 of" in page.inner_text("#tip")
    click_point(page, 4 * (len(result.front) - 1))
    page.wait_for_selector(f"#values :text-is('Makespan {result.points[:, 0].max():,}')")


def test_five_hundred_schedules_draw_only_the_chosen_one(show):
    shop = flexible_job_shop(20, 10, 20, 3, seed=1)
    island = algorithm("nsga2", shop)
    page = show(result_of(shop, island.evaluate(island.random_genes(500))))
    page.click("tbody tr >> nth=499")
    assert page.inner_text("#chosen") == "Schedule 500" and page.locator(".task").count() == 400


def test_names_stay_text_in_the_page(show):
    page = show(solved(hostile_shop(), ("makespan",)))
    page.hover("#gantt .task >> nth=0")
    assert page.inner_text("h1") == HOSTILE[1] and HOSTILE[0] in page.inner_text("#tip")
    assert page.evaluate("window.hacked") is None


def test_names_stay_text_in_csv_and_the_terminal():
    shop = hostile_shop()
    islands.export(solved(shop), "plan.csv")
    text = Path("plan.csv").read_text()
    assert "'=cmd" in text and ",=cmd" not in text and "\n=cmd" not in text
    assert np.all([not verdict.violations for verdict in islands.check(shop, "plan.csv")])
    Path("shop.csv").write_text("job,operation,machine,duration\n\x1b[2Jx,1,M,1\n")
    output = command("check", "shop.csv", "plan.csv").stdout
    assert "\x1b" not in output and "\\x1b[2Jx" in output
