"""Run a real two-node Ray cluster in network namespaces, and lose a node in mid-search.

    python scripts/two_node_cluster.py FOLDER

Needs Linux, iproute2 and the right to make namespaces; exits 77 without them. The hosts have
no route out, and everything that is started here ends with the script's PID namespace.
Writes FOLDER/run, and what it saw to FOLDER/observed.json.
"""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from solver.cache import CACHE_VARIABLE, cache_root

CANNOT_RUN = 77
UNSHARE = ("unshare", "--net", "--mount", "--pid", "--fork", "--mount-proc", "--kill-child")
HOSTS = {"head": "10.77.0.1", "second": "10.77.0.2"}
ADDRESS = f"{HOSTS['head']}:6379"
REPRODUCIBLE = ("demo", "--islands", "nsga3,momad", "--evals", "20000", "--seed", "5")


class Cluster:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        (folder / "ray_bootstrap_config.yaml").write_text("{}")
        self.environment = os.environ | {
            "HOME": str(folder),
            CACHE_VARIABLE: str(cache_root()),
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
            "RAY_TMPDIR": "/run",
        }
        commands = ["mount -t tmpfs tmpfs /run", "ip link add head type veth peer name second"]
        for host, ip in HOSTS.items():
            commands += [f"ip netns add {host}", f"ip link set {host} netns {host}"]
            commands += [
                f"ip -n {host} {step}"
                for step in (
                    f"addr add {ip}/24 dev {host}",
                    f"link set {host} up",
                    "link set lo up",
                )
            ]
        for command in commands:
            subprocess.run(command.split(), check=True)

    def start(self, host: str, module: str, *arguments: str, **variables: str) -> psutil.Popen:
        command = ["ip", "netns", "exec", host, sys.executable, "-m", module, *arguments]
        with (self.folder / f"{host}.{module}.log").open("w") as log:
            environment = self.environment | variables
            return psutil.Popen(command, cwd=self.folder, env=environment, stdout=log, stderr=log)

    def log(self, host: str, module: str) -> str:
        return (self.folder / f"{host}.{module}.log").read_text()

    def add_node(self, host: str, **variables: str) -> psutil.Popen:
        role = ["--head", "--include-dashboard=false"] if host == "head" else ["--address", ADDRESS]
        options = [
            "--node-ip-address",
            HOSTS[host],
            "--num-cpus",
            "1",
            "--object-store-memory",
            "100000000",
        ]
        node = self.start(
            host,
            "ray.scripts.scripts",
            "start",
            "--block",
            *role,
            *options,
            PYTHONUNBUFFERED="1",
            **variables,
        )
        wait_until(
            lambda: "runtime started" in self.log(host, "ray.scripts.scripts"), f"{host} is up"
        )
        return node

    def solve(self, out: str, *arguments: str, **variables: str) -> psutil.Popen:
        options = ["--address", ADDRESS, "--out", out, "--quiet"]
        return self.start("head", "islands", "solve", *arguments, *options, **variables)

    def outcome(self, driver: psutil.Popen) -> dict[str, Any]:
        return {"status": driver.wait(120), "output": self.log("head", "islands")}

    def evaluations_by_node(self) -> dict[str, int]:
        totals = dict.fromkeys(HOSTS.values(), 0)
        with suppress(OSError):
            for island in json.loads((self.folder / "run/run.json").read_text())["islands"]:
                totals[island["node"]] += island["evaluations"]
        return totals


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        if time.monotonic() > deadline:
            sys.exit(f"timed out waiting until {what}")
        time.sleep(0.2)


def kill_node(node: psutil.Popen) -> None:
    for process in [node, *node.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def scenario(cluster: Cluster) -> dict[str, Any]:
    observed: dict[str, Any] = {}
    head = cluster.add_node("head")
    observed["wrong token"] = cluster.outcome(
        cluster.solve("refused", "demo", RAY_AUTH_TOKEN="x" * 64)
    )

    driver = cluster.solve(
        "run", "demo", "--islands", "tabu,nsga3", "--time", "10m", "--checkpoint-every", "1s"
    )
    wait_until(lambda: cluster.evaluations_by_node()[HOSTS["head"]], "the search has begun")
    second = cluster.add_node("second")
    wait_until(lambda: cluster.evaluations_by_node()[HOSTS["second"]], "an island has moved")
    before = cluster.evaluations_by_node()
    wait_until(
        lambda: all(n > before[ip] for ip, n in cluster.evaluations_by_node().items()),
        "both nodes work",
    )
    observed["evaluations by node"] = cluster.evaluations_by_node()
    observed["reproducible"] = cluster.start(
        "second", "islands", "solve", *REPRODUCIBLE, "--address", ADDRESS, "--out", "same"
    ).wait(120)
    kill_node(second)
    wait_until(lambda: not cluster.evaluations_by_node()[HOSTS["second"]], "the island is rehoused")
    driver.terminate()
    observed["stopped"] = cluster.outcome(driver)
    resumed = cluster.start(
        "head", "islands", "resume", "same", "--evals", "5000", "--address", ADDRESS
    )
    observed["resumed"] = cluster.outcome(resumed)

    # Another release of the package, first on the new node's path.
    (cluster.folder / "other/solver").mkdir(parents=True)
    (cluster.folder / "other/solver/__init__.py").write_text("")
    cluster.add_node("second", PYTHONPATH=str(cluster.folder / "other"))
    observed["other version"] = cluster.outcome(cluster.solve("refused", "demo", "--time", "1s"))
    observed["head is running"] = head.poll() is None
    return observed


def main() -> int:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1]).resolve()
    if os.getpid() == 1 and sys.argv[2:] == ["--inside"]:
        text = json.dumps(scenario(Cluster(folder)), indent=2)
        (folder / "observed.json").write_text(text)
        print(text)
        return 0
    probe = [*UNSHARE, "ip", "link", "add", "a", "type", "veth", "peer", "name", "b"]
    if not shutil.which("unshare") or subprocess.run(probe, capture_output=True).returncode:
        print("network namespaces cannot be made here: that takes Linux, root and iproute2")
        return CANNOT_RUN
    folder.mkdir(parents=True, exist_ok=True)
    return subprocess.run([*UNSHARE, sys.executable, __file__, str(folder), "--inside"]).returncode


if __name__ == "__main__":
    sys.exit(main())
