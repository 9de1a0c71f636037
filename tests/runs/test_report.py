"""The report in a real browser, and hostile names in every output."""

import os
import re
import shutil
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pyarrow as pa
import pytest

import islands
from solver.formats.generate import flexible_job_shop
from tests.costs.shops import priced_shop, shop_for
from tests.logistics.shops import random_shop_for
from tests.replanning.support import WEEK, at, replan
from tests.support import ROOT, algorithm, command, evolve, result_of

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
    page.on("pageerror", lambda error: problems.append(error))
    page.on(
        "request", lambda r: r.url.startswith(("file:", "data:", "blob:")) or problems.append(r.url)
    )

    def open_report(result, **options):
        islands.report(result, "report.html", **options)
        page.goto(Path("report.html").resolve().as_uri())
        page.wait_for_selector("#islands .bars", state="attached")
        return page

    yield open_report
    page.close()
    assert problems == []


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
    page.evaluate("byId('far').click()")
    click_point(page, len(result.front) - 1)
    page.wait_for_selector(f"#chosen:text-is('Schedule {len(result.front)}')")
    page.click("th:has-text('Setup cost')")
    page.click("#solutions tbody tr >> nth=0")
    assert f"Setup cost {result.points[:, 1].min():,.0f}" in page.inner_text("#values")
    page.hover("#gantt .task >> nth=0")
    assert page.inner_text("#tip").startswith(f"{result.shop.job_names[0]}, operation 1")
    page.select_option("#rows", "jobs")
    assert page.locator("#lanes text").count() == 30


@pytest.mark.slow
def test_work_that_blocks_its_machine_is_drawn(show):
    page = show(solved(islands.read_shop("dairy")))
    assert page.locator("#gantt .blocking").count() and "Pale bars" in page.inner_text("body")


@pytest.mark.slow
def test_power_is_drawn_against_the_tariff_and_the_cost_is_split(show):
    shop, objectives = shop_for(priced_shop(0), ["makespan", "score=cost"])
    result = solved(shop, objectives)
    page = show(result)
    assert page.locator("#power .scatterlayer .trace").count() == 2
    cost = result.points[result.pick() - 1, 1]
    assert page.inner_text("#costs tbody tr >> nth=-1").split()[-1] == f"{cost:g}"
    with page.expect_download() as download:
        page.click("#download")
    islands.export(result, "plan.csv")
    ours, theirs = (Path(own).read_text().split() for own in (download.value.path(), "plan.csv"))
    assert sorted(ours) == sorted(theirs)


def test_four_objectives_and_sublots(show):
    result = solved(islands.read_shop("furniture-line"))
    page = show(result)
    assert page.locator("#front .xtick").count() == 4
    assert page.locator("#gantt .task").count() == result.shop.tasks
    page.hover("#gantt .task >> nth=1")
    assert "sublot 2 of" in page.inner_text("#tip")
    page.evaluate("byId('far').click()")
    click_point(page, 4 * (len(result.front) - 1))
    page.wait_for_selector(f"#values :text-is('Makespan {result.points[:, 0].max():,}')")


def test_five_hundred_schedules_draw_only_the_chosen_one(show):
    shop = flexible_job_shop(20, 10, 20, 3, seed=1)
    island = algorithm("nsga2", shop)
    page = show(result_of(shop, island.evaluate(island.random_genes(500))))
    page.click("#solutions tbody tr >> nth=499")
    assert page.inner_text("#chosen") == "Schedule 500" and page.locator(".task").count() == 400


def test_the_course_of_the_search_begins_within_the_hard_limits(show, old_run):
    result = islands.load_run(old_run)
    makespans = [None, None, 220, 200]
    history = {name: [None, None, 1, 1] for name in result.objectives} | {"makespan": makespans}
    history |= {"seconds": [1.0, 2.0, 3.0, 4.0], "front_size": [1] * 4}
    page = show(replace(result, history=pa.table(history)))
    assert page.evaluate("document.querySelector('#convergence').data[0].y") == [None, None, 10, 0]


def test_limits_narrow_the_chart_the_table_and_the_star(show, old_run):
    result = islands.load_run(old_run)
    page, limit = show(result), np.median(result.points[:, 1]) - 1
    page.evaluate("byId('far').click()")
    page.fill("[data-limit=setup_cost]", str(limit))
    allowed, star = (result.points[:, 1] <= limit).sum(), result.pick(limits={"setup_cost": limit})
    assert page.locator("#solutions tbody tr:visible").count() == allowed
    assert page.locator("#front .trace").first.locator(".point").count() == allowed
    assert page.inner_text("#solutions td:has-text('★')") == f"★ {star}"
    assert page.inner_text("#chosen") == f"Schedule {star}"
    page.fill("[data-limit=setup_cost]", "-1")
    assert "No schedule" in page.inner_text("#allowed")


def test_the_short_list_says_each_trade_and_two_schedules_compare(show, old_run):
    result = islands.load_run(old_run)
    page = show(result)
    page.evaluate("byId('far').click()")
    page.click("#pin")
    page.click(card := "#shortlist button:has-text('Least setup cost')")
    assert "% less setup cost" in page.inner_text(card)
    one, other = (
        {tuple(row.values()) for row in result.schedule(number).to_pylist()}
        for number in (result.pick(), result.pick(best="setup_cost"))
    )
    assert f"{len(one - other)} of 86 operations moved" in page.inner_text("#differences-note")
    assert page.locator("#gantt .rival").count() == 86


def small_plant():
    """Worked out on paper: the saw is set up from 06:00, cuts from 07:00 and pauses overnight."""
    builder = islands.ShopBuilder(start="2031-03-03 06:00", unit="hours")
    builder.add_machine("saw 10", group="saws", state="wood")
    builder.add_machine("saw 9", group="saws")
    builder.add_shift("Mon-Fri", "06:00", "14:00")
    builder.add_job("part", [{"saw 10": 9}], family="steel", due="2031-03-03")
    builder.add_job("whole", [{"bench": 2}], due="2031-03-04")
    builder.add_job("done", [{"saw 9": 1}])
    builder.add_setup("wood", "steel", 1)
    builder.add_precedence("part", "whole")
    builder.add_fixed("done", 1, "saw 9", 0)
    return solved(builder.build(), ("makespan",))


def test_a_plant_has_dates_pauses_links_and_its_bottleneck_first(show):
    page = show(small_plant())
    assert page.locator("#lanes text").all_text_contents() == ["bench", "saw 9", "saw 10"]
    assert page.locator("#gantt .closed").count() == page.locator("#gantt .fixed").count() == 1
    first_job, first_machine = (
        page.locator(f"{table} tbody tr").first.locator("td").all_text_contents()
        for table in ("#jobs", "#machines")
    )
    assert first_job == ["part", "Tue 4 Mar 08:00", "Mon 3 Mar 24:00", "8 h late"]
    assert first_machine == ["saw 10", "9", "1", "2", "16", "83 %"]
    page.hover("#gantt .task >> nth=0")
    assert "paused for 16 h" in page.inner_text("#tip") and "Feeds whole" in page.inner_text("#tip")
    assert page.locator("#gantt .link").count() == 1
    page.fill("#search", "WHO")
    assert page.locator("#jobs tbody tr").count() == 1 and page.locator(".faded").count() == 2


def with_logistics(seed):
    return solved(*random_shop_for(seed, ["makespan", "total_tardiness"]))


@pytest.mark.parametrize("seed", range(8))
def test_trips_are_drawn_and_only_the_routes_that_are_taken(show, seed):
    page, number = show(result := with_logistics(seed)), result.pick()
    assert page.locator("#gantt .task").count() == result.schedule(number).num_rows
    assert bool(page.locator("#gantt .trip").count()) == bool(result.shop.vehicle_names)
    for bar in page.locator("#gantt .task, #gantt .trip").all()[::3]:
        bar.hover(force=True)
    page.click("#jobs tbody tr >> nth=0")
    assert not re.search("undefined|NaN|null", page.inner_text("body"))


@pytest.mark.parametrize(
    "result",
    [small_plant, lambda: solved(hostile_shop()), *(partial(with_logistics, k) for k in range(4))],
)
def test_the_download_is_the_export(show, result):
    page = show(result := result())
    with page.expect_download() as download:
        page.click("#download")
    islands.export(result, "plan.csv")
    lines = (Path(path).read_text().split("\n") for path in (download.value.path(), "plan.csv"))
    assert sorted(next(lines)) == sorted(next(lines))


def test_a_replanned_run_shows_what_moved(show):
    page = show(islands.load_run(ROOT / "tests/fixtures/format-2/replanned"))
    assert "against the old plan" in page.inner_text("#differences-title")
    assert page.locator("#moved tbody tr").count() and page.locator("#gantt .now").count() == 1


def test_a_huge_schedule_is_merged_until_it_is_zoomed(show):
    island = algorithm("nsga2", shop := flexible_job_shop(1000, 20, 10, 2, seed=1))
    page = show(result_of(shop, island.evaluate(island.random_genes(1))))
    assert page.locator("#gantt *").count() < 200 and page.locator("#gantt .load").count()
    page.fill("#zoom", "5")
    assert 0 < page.locator("#gantt .task").count() < 1000


def test_a_workbook_has_dates_and_work_lists_and_reads_back_edited():
    islands.export(result := small_plant(), "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames[:6] == ["schedule", "jobs", "by day", "summary", "bench", "saw 9"]
    part = datetime(2031, 3, 3, 7), datetime(2031, 3, 4, 8), "part", 1, 9, 1, datetime(2031, 3, 4)
    assert list(book["saw 10"].values)[1:] == [(*part, "wood → steel, 1 h", None, "bench (whole)")]
    assert list(book["jobs"].values)[1] == ("part", part[1], part[-1], 8, "LATE", 1)
    assert not islands.check(result.shop, "plan.xlsx")[0].violations
    book["schedule"]["C4"] = "saw 9"
    book.save("plan.xlsx")
    assert "saw 9" in islands.check(result.shop, "plan.xlsx")[0].violations[0]


def test_names_stay_text_in_workbooks_pictures_and_notebooks():
    result = solved(hostile_shop())
    islands.export(result, "plan.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook("plan.xlsx") for row in sheet for cell in row]
    assert HOSTILE[2] in [cell.value for cell in cells] and "f" not in {c.data_type for c in cells}
    assert not islands.check(result.shop, "plan.xlsx")[0].violations
    islands.export(result, "gantt.svg")
    assert HOSTILE[1][:20] in "".join(ElementTree.parse("gantt.svg").getroot().itertext())
    assert "<img" not in result._repr_html_() and "<svg" in result._repr_html_()


def test_the_picture_of_a_front_has_each_point_in_each_panel(old_run):
    assert command("export", old_run, "--front", "--out", "front.svg").exit_code == 0
    circles = ElementTree.parse("front.svg").findall(".//{*}circle")
    assert len(circles) == 3 * (len(islands.load_run(old_run).front) + 1)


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


def hostile_rich_plant():
    builder = islands.ShopBuilder()
    builder.add_machine("oven", batch_capacity=4)
    for number, name in enumerate([*HOSTILE, 'Ann; "Bob"']):
        builder.add_resource(name)
        builder.add_job(f"J{number}", [{"saw": 1}, {"oven": 50}], family=HOSTILE[2])
        builder.add_need(name, job=f"J{number}")
    island = algorithm("nsga2", builder.build(), ["makespan"])
    island.evaluate(island.random_genes(300))
    return result_of(island.shop, island.emigrants(), ["makespan"])


@pytest.mark.slow
def test_resources_and_batches_in_the_page(show):
    result = hostile_rich_plant()
    page = show(result)
    assert page.locator("#resources .resource").count() == 5
    assert page.locator("#gantt .batch").count() == 2 and not page.evaluate("window.hacked")
    page.hover("#gantt .task >> nth=1")
    assert f"With {HOSTILE[0]}" in page.inner_text("#tip") and "of 4 full" in page.inner_text(
        "#tip"
    )
    with page.expect_download() as download:
        page.click("#download")
    islands.export(result, "plan.csv")
    lines = (Path(path).read_text().splitlines() for path in ("plan.csv", download.value.path()))
    assert sorted(next(lines)) == sorted(next(lines))


@pytest.mark.slow
def test_each_operator_and_oven_has_a_list_and_every_export_checks():
    result = hostile_rich_plant()
    for ending in ("csv", "json", "parquet", "xlsx"):
        islands.export(result, f"plan.{ending}")
        assert islands.check(result.shop, f"plan.{ending}")[0].violations == []
    book = openpyxl.load_workbook("plan.xlsx")
    header, *loads = book["oven"].values
    assert header[-5:] == ("batch", "family", "size", "batch size", "batch capacity")
    assert [row[-5] for row in loads] == sorted(row[-5] for row in loads) and len(loads) == 5
    assert [row[2] for row in book['Ann; "Bob"'].values][:2] == ["machine", "saw"]
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)


def test_the_report_tells_work_apart_and_downloads_what_the_next_plan_needs(show):
    shop = Path(shutil.copytree(WEEK / "material-late", "case")) / "shop.xlsx"
    book = openpyxl.load_workbook(shop)
    for name, rows in {
        "pins": [("job", "operation", "machine"), ("C", 20, "Lathe-2")],
        "precedences": [("before", "after"), ("part", "C")],
        "progress": [("job", "status"), ("part", "done")],
    }.items():
        list(map(book.create_sheet(name).append, rows))
    book.save(shop)
    page = show(result := replan(shop, shop.with_name("plan.xlsx"), at("22 08:00")))
    statuses = ("done", "running", "freed", "pinned")
    assert [page.locator(f"#gantt .status.{own}").count() for own in statuses] == [4, 1, 1, 1]
    assert "2 freed" in page.inner_text("#summary")
    with page.expect_download() as download:
        page.evaluate("download()")
    islands.export(result, "plan.csv")
    assert Path(download.value.path()).read_text() == Path("plan.csv").read_text()
    assert "carried_over" in Path("plan.csv").read_text()


def test_the_page_stars_what_pick_gives_and_opens_without_the_far_ends(show):
    island = evolve(algorithm("tabu", shop := islands.read_shop("machine-shop")), 30_000)
    page = show(result := result_of(shop, island.emigrants()))
    assert page.inner_text("#why").startswith(f"Recommended: schedule {result.pick()}. It")
    assert page.inner_text("#chosen") == f"Schedule {result.pick()}"
    points = page.locator("#front .trace").first.locator(".point")
    assert 1 < points.count() < len(result.front) and "of 54" in page.inner_text("#plain")
    page.check("#far")
    assert points.count() == len(result.front)
    for limit in np.quantile(result.points[:, 1], [0.2, 0.5]):
        page.fill("[data-limit=setup_cost]", str(limit))
        star = result.pick(limits={"setup_cost": limit})
        assert page.inner_text("#solutions td:has-text('★')") == f"★ {star}"


def test_a_click_explains_a_job_as_the_command_does(show, old_run):
    page = show(result := islands.load_run(old_run))
    assert islands.explain(result).causes[0].subject in page.inner_text("#parts")
    page.click("#gantt .task >> nth=5")
    name = (
        page.inner_text("#reasons-title").removeprefix("Where the time of ").removesuffix(" goes")
    )
    job = islands.explain(result, name).job
    shown = page.locator("#parts tbody td:nth-child(2)").all_text_contents()
    assert list(map(float, shown[:-1])) == sorted(filter(None, job.parts.values()), reverse=True)
    chain = page.locator("#chain tbody td:first-child").all_text_contents()
    assert chain == [link.job for link in reversed(job.chain)] and job.subject in page.inner_text(
        "#verdict"
    )
    page.click("#all-reasons")
    assert page.inner_text("#reasons-title") == "What causes the lateness"


def test_names_stay_text_in_explanations_and_what_ifs(show):
    shop = hostile_shop()
    before = solved(replace(shop, due=shop.due + 50), ("makespan",))
    page = show(result := solved(shop, ("makespan",)), against=before)
    assert HOSTILE[0] in page.inner_text("#changes") and HOSTILE[1] in page.inner_text("#losing")
    assert page.locator("#gantt .rival").count() == 16
    for row in range(len(HOSTILE)):
        page.click(f"#jobs tbody tr >> nth={row}")
        assert HOSTILE[1] in page.inner_text("#chain")
    assert page.evaluate("window.hacked") is None and HOSTILE[2] in str(
        islands.explain(result, HOSTILE[2])
    )


def test_a_shift_leader_gets_a_page_for_each_day_and_edits_there_count():
    builder = islands.ShopBuilder(start="2031-03-07 06:00", unit="hours")
    builder.add_shift("Mon-Fri", "06:00", "14:00")
    builder.add_product(HOSTILE[2], [islands.Operation(time_per_piece={"saw": 2}), {"mill": 1}])
    builder.add_job("A", product=HOSTILE[2], quantity=5, step_labels=["10", "20"])
    islands.export(result := solved(builder.build(), ("makespan",)), "plan.xlsx")
    sheet = (book := openpyxl.load_workbook("plan.xlsx"))["by day"]
    friday, monday = datetime(2031, 3, 7), datetime(2031, 3, 10)
    assert [(*row[:2], *row[4:]) for row in sheet.values] == [
        ("day", "machine", "job", "step", "product", "quantity", "comes from", "goes to"),
        (friday, "saw", "A", "10", HOSTILE[2], 5, None, "mill"),
        (monday, "mill", "A", "20", HOSTILE[2], 5, "saw", None),
        (monday, "saw", "A", "10", HOSTILE[2], 5, None, "mill"),
    ]
    assert [own.id for own in sheet.row_breaks.brk] == [2] and sheet["G2"].data_type == "s"
    sheet["C3"], sheet["D3"] = monday.replace(hour=10), monday.replace(hour=11)
    book.save("plan.xlsx")
    assert islands.check(result.shop, "plan.xlsx")[0].objectives["makespan"] == 3 * 24 + 5


@pytest.mark.usefixtures("ray_running")
def test_a_run_repeats_its_guesses_and_keeps_its_mapping(show):
    Path("plant.toml").write_text('unit = "hours"\n')
    shop, quick = (
        ROOT / "tests/formats/cases/exports/prod-order.csv",
        ("--islands", "nsga2", "--evals", 200),
    )
    printed = command("solve", shop, *quick, "--mapping", "plant.toml", "--out", "run").stdout
    assert "Guessed: " in printed and Path("run/mapping.toml").read_text() == 'unit = "hours"\n'
    assert "'Prod. Order' is read as the job" in show(islands.load_run("run")).inner_text(
        "#guesses"
    )


def one_saw(closed=None, **job):
    builder = islands.ShopBuilder(start="2031-03-03 06:00", unit="hours")
    builder.add_job("A", [{"saw": 8}], **job)
    builder.add_downtime(*closed or (900, 901), machine="saw")
    return builder


def test_a_missed_deadline_is_never_on_time(show):
    builder = one_saw(due=440, must_end_by=10)
    builder.add_job("B", [{"saw": 56}], due=440, must_end_by=57)
    page = show(result := solved(builder.build(), ("makespan",)))
    assert page.locator("#jobs tr.late td").last.inner_text() == "7 h past its deadline"
    assert page.locator("#gantt .overdue").count() == 1 and "misses" in page.inner_text("#why")
    page.click("#jobs tr.late")
    assert "past its deadline" in page.inner_text("#verdict")
    assert "within the limits" not in page.inner_text("body")
    assert islands.explain(result).figures["Orders late"] == "1 of 2"
    assert "7 h past its deadline" in str(islands.explain(result, "B"))
    islands.export(result, "plan.xlsx")
    assert "LATE" in list(openpyxl.load_workbook("plan.xlsx")["jobs"].values)[1]


def test_the_run_before_keeps_its_own_due_dates_and_hours(show):
    before = solved(one_saw(due=9).build(), ("makespan",))
    page = show(solved(one_saw((0, 24), due=5).build(), ("makespan",)), against=before)
    page.hover("#gantt .rival")
    assert "(8 h)" in (tip := page.inner_text("#tip")) and "due at Mon 3 Mar 15:00: on time" in tip
    assert page.locator("#gantt .overdue").count() == 1
    assert "now late" in page.inner_text("#changed-jobs")


def test_running_work_that_ends_later_has_moved_and_the_old_plan_is_not_judged(show):
    old = solved(one_saw(due=9).build(), ("makespan",))
    page = show(replan(one_saw((4, 36), due=5).build(), old, 2))
    assert "1 of 1 operation moved" in page.inner_text("#differences-note")
    assert "ends 1 d 8 h later" in page.inner_text("#moved")
    assert not page.locator("#gantt .faded").count() and page.locator(".overdue").count() == 1
    page.hover("#gantt .rival")
    assert "(8 h in all)" in (tip := page.inner_text("#tip")) and "late" not in tip
