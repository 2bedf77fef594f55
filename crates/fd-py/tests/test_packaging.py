"""`pip install` works from each kind of source. Run these with `pytest -m packaging`."""

import os
import re
import subprocess
import sys
import venv

import pytest

pytestmark = pytest.mark.packaging


def built(command, package, folder):
    subprocess.run(
        [sys.executable, "-m", "maturin", *command, "-o", folder], cwd=package, check=True
    )
    (archive,) = folder.iterdir()
    return archive


@pytest.mark.parametrize("source", ["wheel", "sdist", "git"])
def test_the_readmes_example_runs_after_an_install(repository, tmp_path, monkeypatch, source):
    # The three builds share their dependencies, and leave the checkout's own library alone.
    monkeypatch.setenv("CARGO_TARGET_DIR", str(repository / "target/packaging"))
    package = repository / "crates/fd-py"
    if source == "git":
        requirement = f"git+{repository.as_uri()}#subdirectory=crates/fd-py"
    else:
        command = ["sdist"] if source == "sdist" else ["build", "--release"]
        requirement = built(command, package, tmp_path / "dist")
        assert source == "sdist" or "abi3" in requirement.name

    venv.create(tmp_path / "venv", with_pip=True)
    python = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"

    def run(*arguments):
        return subprocess.check_output([python, *arguments], cwd=tmp_path, text=True)

    run("-m", "pip", "install", "--no-compile", requirement)
    assert set(re.findall(r"^\w+", run("-m", "pip", "freeze"), re.MULTILINE)) == {"corcfd", "numpy"}
    (example,) = re.findall(r"```python\n(.*?)```", (package / "README.md").read_text(), re.DOTALL)
    slope, reach = map(float, re.search(r"value\[x0\]: (\S+) ± (\S+)", run("-c", example)).groups())
    # Three half-widths, since the seed is drawn: a false alarm once in a million runs or fewer.
    assert abs(slope - 2.3686) < 3 * reach < 1.5
