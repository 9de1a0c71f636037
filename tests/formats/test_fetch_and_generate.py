import json
import runpy
import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest

from islands import read_shop
from solver.formats import fetch
from solver.formats.catalogue import members_of
from solver.formats.tables.writing import tables_of
from tests.support import command, public


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ISLANDS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def serve():
    servers = []

    def start(folder):
        handler = partial(SimpleHTTPRequestHandler, directory=folder)
        servers.append(ThreadingHTTPServer(("127.0.0.1", 0), handler))
        threading.Thread(target=servers[-1].serve_forever, daemon=True).start()
        return f"http://127.0.0.1:{servers[-1].server_port}"

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


def test_a_benchmark_works_by_name_once_fetched(serve, monkeypatch, tmp_path):
    before = command("info", "tfs051")
    assert before.exit_code == 2 and "islands fetch flowshop" in before.stderr
    assert "Taillard" in command("fetch", "flowshop").stdout  # which is made from its seeds
    monkeypatch.setenv("ISLANDS_CACHE", "~second")
    assert (
        command("fetch", "flowshop", "--source", serve(tmp_path / "cache/instances")).exit_code == 0
    )
    assert json.loads(command("info", "tfs051", "--json").stdout)["best_known_makespan"] == 3846


def test_a_collections_own_spelling_is_taken_and_its_variants_are_made(serve, monkeypatch):
    def as_json(shop):
        steps = zip(
            shop.job_of.tolist(),
            shop.option_machine.tolist(),
            shop.option_duration.tolist(),
            strict=True,
        )
        rows = [
            {"job": j, "operation": k, "machine": m, "duration": d}
            for k, (j, m, d) in enumerate(steps)
        ]
        return json.dumps(
            {"family": "la", "machines": shop.machines, "jobs": shop.jobs, "data": rows}
        )

    for listing in members_of("due-dates"):
        (path := Path("site", listing.origin)).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(as_json(read_shop(public(listing.name.removesuffix("-due")))))
    monkeypatch.setattr(fetch, "_GITHUB", serve(Path("site").absolute()))
    assert [command("fetch", name).exit_code for name in fetch.DERIVED] == [0] * 4
    assert read_shop("la21-blocking").plant.may_swap and read_shop("la21-no-wait").has_waits
    assert read_shop("la21-due").has_due_dates and read_shop("la21-7").resources.most_units == [7]


def test_a_set_with_no_address_says_whose_it_is():
    result = command("fetch", "assembly")
    assert result.exit_code == 1 and "Birgin" in result.stderr and "--source" in result.stderr


def test_a_wrong_checksum_keeps_nothing(serve, tmp_path):
    Path("site/kacem").mkdir(parents=True)
    Path("site/kacem/k1.txt").write_text("1 1\n1 1 1 1\n")
    result = command("fetch", "kacem", "--source", serve(tmp_path / "site"))
    assert result.exit_code == 1 and "checksum" in result.stderr
    assert not list(Path("cache").rglob("*.txt"))


def test_without_a_network_the_message_points_to_a_local_folder():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        result = command(
            "fetch", "kacem", "--source", f"http://127.0.0.1:{unheard.getsockname()[1]}"
        )
    assert result.exit_code == 1 and "ISLANDS_INSTANCES" in result.stderr


def test_generation_is_seeded():
    texts = [command("generate", "fjsp", "--seed", seed).stdout for seed in (1, 1, 2)]
    assert texts[0] == texts[1] != texts[2]


def test_the_setup_recipe():
    command("generate", "setups", "demo", "--out", "shop")
    shop, base = read_shop("shop"), read_shop("demo")
    assert np.array_equal(shop.option_duration, base.option_duration)
    for matrix in (shop.setup_time[0, 1:, 1:], shop.setup_cost[0, 1:, 1:]):
        assert not matrix.diagonal().any()
        assert set(matrix[~np.eye(shop.jobs, dtype=bool)]) <= set(range(1, 51))
    assert command("generate", "setups", "demo", "--out", "shop").exit_code == 2


def test_the_lot_streaming_recipe():
    command("generate", "lot-streaming", "--jobs", 110, "--machines", 20, "--out", "shop")
    shop = read_shop("shop")
    assert set(shop.sublots) == set(range(1, 7)) and set(shop.option_duration) == set(range(1, 32))
    assert 15 * 110 <= shop.due.min() < shop.due.max() <= 15 * 130


def test_the_factory_recipe():
    size = ("--jobs", 200, "--machines", 20, "--shifts", 2, "--assemblies", 0.1)
    for name in ("one", "other.xlsx"):
        assert command("generate", "factory", *size, "--out", name).exit_code == 0
    shop = read_shop("one")
    assert shop.fingerprint == read_shop("other.xlsx").fingerprint and not shop.notes
    assert (shop.jobs, len(shop.plant.link_lag), shop.plant.calendar(0).weekly_work) == (
        200,
        20,
        80 * 60,
    )
    assert shop.has_setup_costs and (shop.due > shop.release).all()


def test_the_due_date_recipe_equals_the_classic_one(shared):
    path = shared / "instances/jobshop/la21.txt"
    runpy.run_path(str(shared / "tools/make_shop.py"))["with_due_dates"](path, "theirs")
    command("generate", "due-dates", path, "--out", "ours")
    assert read_shop("ours").fingerprint == read_shop("theirs").fingerprint


@pytest.mark.parametrize("base", ["batch-plant", "furniture-line", "machine-shop"])
def test_due_dates_leave_the_rest_of_a_shop_as_it_is(base):
    command("generate", "due-dates", base, "--factor", 2, "--out", "shop")
    old, new = (tables_of(read_shop(name)) for name in (base, "shop"))
    assert old.pop("jobs") != new.pop("jobs") and old == new
