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

from solver.jit.cache import CACHE_VARIABLE, cache_root

CANNOT_RUN = 77
UNSHARE = ("unshare", "--net", "--mount", "--pid", "--fork", "--mount-proc", "--kill-child")
HOSTS = {"head": "10.77.0.1", "second": "10.77.0.2"}
ADDRESS = f"{HOSTS['head']}:6379"
REPRODUCIBLE = "demo --islands nsga3,momad --evals 20000 --seed 5"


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
        commands = ["mount -t tmpfs tmpfs /run", "ip link add name head type veth peer name second"]
        for host, ip in HOSTS.items():
            commands += [f"ip netns add {host}", f"ip link set dev {host} netns {host}"]
            commands += [
                f"ip -n {host} {step}"
                for step in (
                    f"addr add {ip}/24 dev {host}",
                    f"link set dev {host} up",
                    "link set lo up",
                )
            ]
        for command in commands:
            subprocess.run(command.split(), check=True)

    def start(self, host: str, log: str, *command: str, **variables: str) -> psutil.Popen:
        with (self.folder / f"{log}.log").open("w") as output:
            return psutil.Popen(
                ["ip", "netns", "exec", host, sys.executable, "-u", "-m", *command],
                cwd=self.folder,
                env=self.environment | variables,
                stdout=output,
                stderr=output,
            )

    def log(self, name: str) -> str:
        return (self.folder / f"{name}.log").read_text()

    def add_node(self, host: str, cpus: int = 1, **variables: str) -> psutil.Popen:
        role = "--head --include-dashboard=false" if host == "head" else f"--address {ADDRESS}"
        size = f"--num-cpus {cpus} --object-store-memory 100000000"
        command = f"ray.scripts.scripts start --block {role} {size} --node-ip-address {HOSTS[host]}"
        node = self.start(host, host, *command.split(), **variables)
        wait_until(lambda: "runtime started" in self.log(host), f"{host} is up")
        return node

    def drive(self, log: str, arguments: str, **variables: str) -> psutil.Popen:
        command = f"islands {arguments} --address {ADDRESS} --quiet"
        return self.start("head", log, *command.split(), **variables)

    def outcome(self, log: str, arguments: str, **variables: str) -> dict[str, Any]:
        return {"status": self.drive(log, arguments, **variables).wait(90), "output": self.log(log)}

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
    observed["wrong token"] = cluster.outcome("token", "solve demo", RAY_AUTH_TOKEN="x" * 64)

    endless = "solve demo --islands tabu,nsga3 --time 10m --checkpoint-every 1s --out run"
    driver, counts = cluster.drive("run", endless), cluster.evaluations_by_node
    wait_until(lambda: counts()[HOSTS["head"]], "the search has begun")
    second = cluster.add_node("second")
    wait_until(lambda: counts()[HOSTS["second"]], "an island has moved")
    before = counts()
    wait_until(lambda: all(n > before[ip] for ip, n in counts().items()), "both nodes work")
    observed["evaluations by node"] = counts()
    observed["reproducible"] = cluster.outcome("same", f"solve {REPRODUCIBLE} --out same")
    (cluster.folder / "goals.py").write_text("def last(schedule):\n    return schedule.end.max()\n")
    own = "solve demo --objectives goals.py:last,total_workload --islands nsga2,nsga2 --out own"
    observed["function"] = cluster.outcome("own", f"{own} --time 1s")
    again = "resume own --time 1s --function goals.py:last"
    observed["function resumed"] = cluster.outcome("again", again)

    kill_node(second)
    wait_until(lambda: not counts()[HOSTS["second"]], "the lost node's island is rehoused")
    driver.terminate()
    observed["stopped"] = {"status": driver.wait(30), "output": cluster.log("run")}

    # Another release of the package, first on the new node's path.
    (cluster.folder / "other/solver").mkdir(parents=True)
    (cluster.folder / "other/solver/__init__.py").write_text("")
    second = cluster.add_node("second", PYTHONPATH=str(cluster.folder / "other"))
    observed["other version"] = cluster.outcome("version", "solve demo --time 1s")
    observed["head is running"] = head.poll() is None
    kill_node(second)
    kill_node(head)
    return observed | without_cpus_or_authentication(cluster)


def without_cpus_or_authentication(cluster: Cluster) -> dict[str, Any]:
    """The second node plays an autoscaler's part: it comes once the driver has asked."""
    token = cluster.environment.pop("RAY_AUTH_TOKEN")
    del cluster.environment["RAY_AUTH_MODE"]
    cluster.add_node("head", cpus=0, RAY_AUTH_MODE="disabled")
    observed = {"needless token": cluster.outcome("needless", "solve demo", RAY_AUTH_TOKEN=token)}
    driver = cluster.drive("grown", "solve demo --islands nsga2 --evals 500 --workers 1")
    wait_until(lambda: "autoscaler" in cluster.log("grown"), "the driver has asked for CPUs")
    cluster.add_node("second", RAY_AUTH_MODE="disabled")
    return observed | {"grown": {"status": driver.wait(90), "output": cluster.log("grown")}}


def main() -> int:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1]).resolve()
    if os.getpid() == 1 and sys.argv[2:] == ["--inside"]:
        text = json.dumps(scenario(Cluster(folder)), indent=2)
        (folder / "observed.json").write_text(text)
        print(text)
        return 0
    probe = [*UNSHARE, "ip", "link", "add", "type", "veth"]
    if not shutil.which("unshare") or subprocess.run(probe, capture_output=True).returncode:
        print("network namespaces cannot be made here: that takes Linux, root and iproute2")
        return CANNOT_RUN
    folder.mkdir(parents=True, exist_ok=True)
    return subprocess.run([*UNSHARE, sys.executable, __file__, str(folder), "--inside"]).returncode


if __name__ == "__main__":
    sys.exit(main())
