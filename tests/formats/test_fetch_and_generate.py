import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest

from islands import read_shop
from tests.support import command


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


def test_a_benchmark_works_by_name_once_fetched(shared, serve, monkeypatch):
    monkeypatch.delenv("ISLANDS_INSTANCES")
    before = command("info", "18a")
    assert before.exit_code == 2 and "islands fetch dauzere" in before.stderr
    fetched = command("fetch", "dauzere", "--source", serve(shared / "instances/fjsp"))
    assert "SchedulingLab" in fetched.stdout and "Paulli" in fetched.stdout
    assert read_shop("18a").operations == 387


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
