"""Rust, the command and Python give the same bits for the same model, seed and budget."""

import json
import subprocess
import sys

import numpy as np
import pytest

import corcfd

POINT, OPTIONS = [0.5, 0.25], {"bounds": [(-4, 4)] * 2, "budget": 800, "seed": 7, "seeded": True}
FLAGS = "--param p=0.5 --param q=0.25 --bounds p=-4:4 --bounds q=-4:4 --budget 800 --seed 7"

#: The model as a program. It is in `rust_front_end.rs` too.
AWK = """BEGIN {
    a = ARGV[1] - 1; b = ARGV[2]; noise = ARGV[3] % 1000 / 10000
    printf "%.17g\\n", a * a + b * b / (1 + a * a) + noise * (2 + a)
}"""

CASES = [
    *(("gradient", name) for name in ["adaptive", "cor-cfd", "boot-cfd", "em-cfd", "tra-cfd"]),
    ("hessian", "adaptive"),
    *(("minimize", name) for name in ["adaptive", "cor-cfd", "tra-cfd", "spsa"]),
]


def model(x, seed):
    a, b, noise = x[0] - 1, x[1], seed % 1000 / 10000
    return a * a + b * b / (1 + a * a) + noise * (2 + a)


def printed(*command):
    return json.loads(subprocess.check_output(command))


def of_python(result):
    """The numbers to compare: the optimum with its value, or each entry with its upper end."""
    if isinstance(result, corcfd.Optimum):
        return [*result.x, result.fun, result.fun_std_error]
    return np.stack([result.value, result.high], axis=-1).ravel().tolist()


def of_command(answer):
    if "x" in answer:
        return [*answer["x"].values(), answer["value"], answer["std_error"]]
    return [entry[field] for entry in answer["estimates"] for field in ("value", "high")]


def listed_once(task, numbers):
    """Rust's example and the command leave out the Hessian's entry below the diagonal."""
    return numbers[:4] + numbers[6:] if task == "hessian" else numbers


@pytest.mark.skipif(sys.platform == "win32", reason="the command's model is an awk program")
@pytest.mark.parametrize(("task", "method"), CASES)
def test_the_three_agree(programs, task, method):
    python = of_python(getattr(corcfd, task)(model, POINT, method=method, **OPTIONS))
    rust = printed(programs["rust_front_end"], task, method)
    call = [programs["corcfd"], task, "--method", method, "--json", *FLAGS.split()]
    command = of_command(printed(*call, "--", "awk", AWK, "{p}", "{q}", "{seed}"))
    assert listed_once(task, python) == rust == command


@pytest.mark.parametrize(
    ("task", "settings"),
    [
        *((task, {"method": method}) for task, method in CASES),
        ("gradient", {"method": "cor-cfd", "perturbations": 4, "scale": 2, "weighted": False}),
        ("gradient", {"method": "opt-cfd", "bias_constant": [1, 2], "noise": 0.3}),
        ("gradient", {"tolerance": 0.01, "level": 0.8, "common_random_numbers": False}),
        ("directional_derivative", {"direction": [1, -2]}),
        ("minimize", {"maximize": True}),
        ("minimize", {"method": "kiefer-wolfowitz", "gains": (0.5, 0.5)}),
    ],
)
def test_the_command_reports_on_a_journal_from_python(programs, tmp_path, task, settings):
    path = tmp_path / "run.jsonl"
    result = getattr(corcfd, task)(model, POINT, journal=path, **settings, **OPTIONS)
    report = printed(programs["corcfd"], "report", path, "--json")
    assert of_command(report) == listed_once(task, of_python(result))
    assert report["seed"] == 7


def test_the_command_reports_on_several_outputs(programs, tmp_path):
    path, page = tmp_path / "run.jsonl", tmp_path / "report.html"
    result = corcfd.jacobian(
        lambda x, s: [model(x, s), x[0] * x[1]], POINT, journal=path, **OPTIONS
    )
    report = printed(programs["corcfd"], "report", path, "--json", "--html", page)
    assert of_command(report) == of_python(result)
    assert "<svg" in page.read_text("utf-8")


def test_a_table_gives_one_answer(programs, tmp_path):
    points = np.random.default_rng(1).uniform(-1, 1, (200, 2))
    values = [model(x, 37 * row) for row, x in enumerate(points)]
    path = tmp_path / "runs.csv"
    np.savetxt(path, np.column_stack([points, values]), delimiter=",", header="p,q,y", comments="")
    flags = ["--param", "p=0.5", "--param", "q=0.25", "--output", "y", "--json"]
    command = of_command(printed(programs["corcfd"], "analyze", path, *flags))
    assert command == of_python(corcfd.analyze(points, values, POINT))
