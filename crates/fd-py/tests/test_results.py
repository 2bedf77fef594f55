"""Printing, pickling and plotting results, and the progress bar."""

import datetime
import math
import pickle
import re
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from models import assert_same, bowl, slow_bowl, wave

import corcfd

QUICK = {"seeded": True, "seed": 1, "budget": 400}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def half_failing(x, seed):
    return [bowl(x, seed), math.nan]


@pytest.mark.parametrize(
    "run",
    [
        lambda: corcfd.derivative(wave, 1, **QUICK),
        lambda: corcfd.derivative(wave, 1, order=2, **QUICK),
        lambda: corcfd.derivative(wave, 1, method="cor-cfd", **QUICK),
        lambda: corcfd.derivative(wave, 1, method="tra-cfd", **QUICK),
        lambda: corcfd.derivative(wave, 1, bounds=(1, 1), **QUICK),
        lambda: corcfd.derivative(lambda x: 0, 1),
        lambda: corcfd.gradient(bowl, [0, 0], **QUICK),
        lambda: corcfd.jacobian(half_failing, [0, 0], **QUICK),
        lambda: corcfd.hessian(bowl, [0, 0], **QUICK),
        lambda: corcfd.minimize(bowl, [900, 0], **QUICK),
        lambda: corcfd.minimize(lambda x: 0, [1]),
    ],
)
def test_every_result_pickles_prints_and_plots(run):
    result = run()
    copy = pickle.loads(pickle.dumps(result))
    assert_same(copy, result)
    assert f"seed: {result.seed}" in repr(copy)
    ax = copy.plot()
    ax.figure.canvas.draw()
    assert ax.has_data() and ax.get_xlabel()


def test_a_repr_shows_the_digits_that_matter_and_the_warnings():
    slope = corcfd.derivative(lambda x, seed: wave(x, seed) if seed % 9 else math.nan, 1, **QUICK)
    value, reach = re.search(r"value: (\S+) ± (\S+)", repr(slope)).groups()
    assert len(reach.lstrip("0.")) == 2 and len(value) == len(reach)
    assert float(value) == pytest.approx(slope.value, abs=float(reach) / 10)
    assert f"of which {slope.failures} failed" in repr(slope) and "warning: " in repr(slope)


def test_a_long_gradient_is_cut_short_and_ranked():
    gradient = corcfd.gradient(
        lambda x: x @ np.arange(100), np.ones(100), method="tra-cfd", budget=400
    )
    assert len(repr(gradient).splitlines()) < 40 and "76 more" in repr(gradient)
    assert [bar.get_width() for bar in gradient.plot().patches] == pytest.approx(range(99, 69, -1))


def test_one_entry_is_plotted_against_the_step():
    _, given = plt.subplots()
    hessian = corcfd.hessian(bowl, [0, 0], **QUICK)
    assert hessian.plot((1, 1), ax=given) is given and given.get_xlabel() == "step"
    line = next(line for line in given.lines if line.get_label().startswith("estimate"))
    assert line.get_ydata()[0] == hessian.value[1, 1]


@pytest.mark.parametrize("options", [{}, {"vectorized": True}, {"workers": 2}])
def test_the_progress_bar_counts_the_evaluations_and_changes_nothing(capsys, options):
    result = corcfd.gradient(bowl, [0, 0], progress=True, **options, **QUICK)
    assert f"{result.evaluations}/400" in capsys.readouterr().err
    assert_same(result, corcfd.gradient(bowl, [0, 0], **QUICK))
    assert capsys.readouterr() == ("", "")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install tqdm"):
        corcfd.derivative(abs, 1, progress=True)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        corcfd.derivative(abs, 1).plot()


def test_numpy_is_the_only_package_that_a_run_imports():
    code = """
import sys, numpy
before = set(sys.modules)
import corcfd
repr(corcfd.minimize(sum, [1], bounds=(0, 2)))
print(*{name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""
    imported = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert set(imported) - {"numpy", "__mp_main__"} == {"corcfd"}


def test_the_progress_bar_shows_the_answer_so_far(capsys):
    corcfd.gradient(
        lambda x, seed: bowl(np.array([0, x["b"]]), seed), {"b": 0}, progress=True, **QUICK
    )
    assert float(re.findall(r"b: (\S+) ±", capsys.readouterr().err)[-1]) == pytest.approx(
        7, abs=0.1
    )
    corcfd.minimize(bowl, [0, 0], progress=True, **QUICK)
    assert float(re.findall(r"x1=([-.\d]+)", capsys.readouterr().err)[-1]) == pytest.approx(
        -2, abs=0.1
    )


@pytest.mark.parametrize("front", [corcfd.gradient, corcfd.minimize])
def test_a_time_limit_cuts_the_budget(front):
    """A busy machine only makes fewer evaluations fit."""
    limit = datetime.timedelta(seconds=1)
    result = front(slow_bowl, [0, 0], args=(0.01,), time_limit=limit, seeded=True)
    assert (result.nfev if front is corcfd.minimize else result.evaluations) < 110
    assert "time-limit" in [warning.code for warning in result.warnings]
    with pytest.raises(ValueError, match="time_limit is -1"):
        front(bowl, [0, 0], time_limit=-1)
