import json
import subprocess
import sys
from importlib.resources import files

import jsonschema
import pytest
import yaml

import islands
from scripts.two_node_cluster import CANNOT_RUN, REPRODUCIBLE
from tests.support import ROOT, command


def test_cluster_yaml_fits_rays_schema():
    config = yaml.safe_load((ROOT / "cluster.yaml").read_text())
    jsonschema.validate(
        config, json.loads((files("ray") / "autoscaler/ray-schema.json").read_text())
    )
    for role in ("head", "worker"):
        stop, start = config[f"{role}_start_ray_commands"]
        assert stop.endswith("stop") and "RAY_AUTH_MODE=token" in start and "ulimit -n" in start
    assert config["auth"]["ssh_private_key"]


@pytest.mark.slow
def test_two_nodes_in_network_namespaces(tmp_path):
    script = [sys.executable, ROOT / "scripts/two_node_cluster.py", tmp_path]
    done = subprocess.run(script, capture_output=True, text=True)
    if done.returncode == CANNOT_RUN:
        pytest.skip(done.stdout.strip())
    assert done.returncode == 0, done.stderr
    observed = json.loads((tmp_path / "observed.json").read_text())
    assert all(observed["evaluations by node"].values()) and observed["head is running"]
    assert observed["stopped"]["status"] == 143 and observed["reproducible"]["status"] == 0
    assert "SIGTERM received" not in observed["stopped"]["output"]  # Ray's own crash report
    assert command("check", "demo", "run").exit_code == 0
    assert observed["wrong token"]["status"] == observed["other version"]["status"] == 2
    assert "token is missing or wrong" in observed["wrong token"]["output"]
    assert "10.77.0.2 has" in observed["other version"]["output"]
    assert "its authentication is off" in observed["needless token"]["output"]
    assert observed["function"]["status"] == observed["function resumed"]["status"] == 0
    assert len({own["node"] for own in islands.load_run("own").info["islands"]}) == 2
    assert observed["grown"]["status"] == 0

    command("solve", *REPRODUCIBLE.split(), "--out", "local")
    assert islands.load_run("local").schedules == islands.load_run("same").schedules
