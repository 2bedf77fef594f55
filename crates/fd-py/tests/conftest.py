import json
import multiprocessing
import os
import subprocess
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "agg"
os.environ["MRG32K3A_BACKEND"] = "rust"
pytest.register_assert_rewrite("models")


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).resolve().parents[3]


@pytest.fixture(scope="session")
def programs(repository):
    """The workspace's programs by name. After `cargo test` they need no building."""
    features = "--features xtask/measure,fd-py/as-tested"
    build = f"cargo test --quiet --workspace {features} --no-run --message-format=json"
    built = subprocess.run(build.split(), cwd=repository, stdout=subprocess.PIPE, check=True)
    artifacts = [json.loads(line) for line in built.stdout.splitlines()]
    programs = [one for one in artifacts if one.get("executable") and not one["profile"]["test"]]
    return {one["target"]["name"]: one["executable"] for one in programs}


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.fixture(params=["workers", "threads", "processes"])
def way(request, processes):
    """The options for each way to spread a run."""
    with ThreadPoolExecutor(3) as threads:
        executor = {"threads": threads, "processes": processes}.get(request.param)
        yield {"executor": executor} if executor else {"workers": 2}
