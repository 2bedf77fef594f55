import json
import os
import subprocess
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
    build = "cargo build --quiet --workspace --bins --examples --message-format=json"
    built = subprocess.run(build.split(), cwd=repository, stdout=subprocess.PIPE, check=True)
    artifacts = [json.loads(line) for line in built.stdout.splitlines()]
    return {one["target"]["name"]: one["executable"] for one in artifacts if one.get("executable")}
