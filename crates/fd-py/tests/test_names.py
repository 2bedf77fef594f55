"""Dicts in and out, and the names in all that a result shows."""

import json
import math
import pickle
import subprocess
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from models import Recorded, bowl

import corcfd

QUICK = {"seeded": True, "seed": 1, "budget": 400}
START = {"b": 0.5, "a": 2}


def named_bowl(x, seed):
    return bowl(np.stack([x["b"], x["a"]], axis=-1), seed)


def shop(x, seed):
    """It takes columns too. The order of its outputs depends on the seed."""
    outputs = [("area", x["a"] * x["b"]), ("cost", 3 * x["a"] + 0 * x["b"])]
    return dict(outputs[:: 1 if np.sum(seed) % 2 else -1])


def by_name(array):
    return dict(zip(START, array.tolist(), strict=True))


@pytest.mark.parametrize("options", [{}, {"vectorized": True}, {"workers": 2}, {"retries": 1}])
def test_names_change_no_number(options):
    plain = corcfd.gradient(bowl, [0.5, 2], bounds=[None, (1, 2)], **QUICK)
    named = corcfd.gradient(named_bowl, START, bounds={"a": (1, 2)}, **options, **QUICK)
    for field in ("value", "std_error", "low", "high", "elasticity"):
        assert getattr(named, field) == by_name(getattr(plain, field))


def test_an_optimum_its_history_its_callback_and_its_trials_are_dicts():
    plain, seen = corcfd.minimize(bowl, [0.5, 2], **QUICK), []
    named = corcfd.minimize(named_bowl, START, callback=seen.append, **QUICK)
    assert named.x == by_name(plain.x) and named.history[0].x == START
    assert seen and all(list(x) == ["b", "a"] for x in seen) and "x[a]: " in repr(named)
    run = corcfd.AskTell.minimize(START, **QUICK)
    while trials := run.ask():
        for trial in trials:
            run.tell(trial, named_bowl(trial.x, trial.seed))
    assert run.result().x == named.x


@pytest.mark.parametrize("options", [{}, {"vectorized": True}, {"workers": 2}])
def test_a_dict_of_outputs_gives_a_dict_of_gradients_with_elasticities(options):
    slopes = corcfd.jacobian(shop, START, **options, **QUICK)
    assert slopes.value["area"] == pytest.approx({"a": 0.5, "b": 2})
    assert slopes.value["cost"] == pytest.approx({"a": 3, "b": 0})
    assert slopes.elasticity["area"] == pytest.approx({"a": 1, "b": 1})
    assert "value[cost, a]: " in repr(slopes) and "(cost in b)" in slopes.warnings[0]


def test_without_names_they_are_numbered():
    slopes = corcfd.jacobian(lambda x: [x[0] * x[1], x[0]], [1, 2], budget=200)
    assert "value[y1, x0]: " in repr(slopes) and "(y1 in x1)" in slopes.warnings[0]
    halves = corcfd.jacobian(lambda x: {"area": x[0] * x[1]}, [1, 2], budget=200)
    assert halves.value["area"] == pytest.approx([2, 1])
    second = corcfd.gradient(lambda x: [x[0] * x[1], x[0]], [1, 2], output="y1", budget=200)
    assert second.value == pytest.approx([1, 0])


@pytest.mark.parametrize("options", [{}, {"vectorized": True}])
def test_the_other_questions_take_names(options):
    call = {"output": "area", **options, **QUICK}
    hessian = corcfd.hessian(shop, START, **call)
    assert hessian.value["a"] == pytest.approx({"a": 0, "b": 1}, abs=1e-4)
    assert math.isnan(hessian.elasticity["a"]["b"])
    assert corcfd.directional_derivative(shop, START, {"b": 3}, **call).value == pytest.approx(6)
    paper = corcfd.gradient(shop, START, method="cor-cfd", scale={"a": 1, "b": 0.1}, **call)
    assert paper.value == pytest.approx({"a": 0.5, "b": 2})


def test_analyze_picks_a_data_frames_columns():
    runs = pd.DataFrame(np.random.default_rng(1).uniform(0, 3, (200, 3)), columns=["a", "c", "b"])
    slopes = corcfd.analyze(runs, 3 * runs.a - runs.b, START)
    assert slopes.value == pytest.approx({"a": 3, "b": -1})
    with pytest.raises(ValueError, match="x names d.*There are: a, b, c"):
        corcfd.analyze(runs, runs.a, {"d": 1})


def test_a_journal_keeps_the_names(tmp_path, programs):
    call = QUICK | {"journal": tmp_path / "run.jsonl"}
    model = Recorded(shop)
    first, made = corcfd.jacobian(model, START, **call), len(model.calls)
    assert corcfd.jacobian(model, START, **call).value == first.value and len(model.calls) == made
    report = subprocess.check_output([programs["corcfd"], "report", "--json", call["journal"]])
    for entry in json.loads(report)["estimates"]:
        assert entry["value"] == first.value[entry["output"]][entry["parameter"]]
    with pytest.raises(ValueError, match="parameter list"):
        corcfd.jacobian(model, {"a": 0.5, "b": 2}, **call)

    call["journal"] = tmp_path / "area.jsonl"
    corcfd.gradient(shop, START, output="area", **call)
    with pytest.raises(ValueError, match="output list"):
        corcfd.gradient(shop, START, output="cost", **call)


@pytest.mark.parametrize(
    ("model", "x", "options", "error", "words"),
    [
        (shop, {1: 2}, {}, TypeError, "names must be text"),
        (shop, {"a": "2"}, {}, TypeError, r"x\['a'\] must be one real number"),
        (shop, {}, {}, ValueError, "no parameters"),
        (shop, START, {"bounds": {"aa": (0, 5)}}, ValueError, "Did you mean a"),
        (shop, START, {"bounds": {"a": (0, 1)}}, ValueError, "^a is 2"),
        (shop, START, {"method": "cor-cfd", "scale": {"a": 1}}, ValueError, "scale lacks b"),
        (shop, START, {}, ValueError, "choose one, as in output="),
        (shop, START, {"output": "costs"}, ValueError, "Did you mean cost"),
        (shop, START, {"output": ["area", "cost"]}, ValueError, "jacobian"),
        (lambda x, seed: {"y": None}, START, {}, TypeError, "output y is None"),
        (lambda x, seed: {"y": [1, 2]}, START, {}, ValueError, "output y has the shape"),
        (lambda x, seed: {}, START, {}, ValueError, "empty dict"),
        (lambda x, seed: {f"y{seed % 2}": 1}, START, {}, ValueError, "outputs changed"),
        (lambda x, seed: {"y": 1}, START, {"vectorized": True}, ValueError, "for each point"),
        (lambda x, seed: x["c"], START, {}, KeyError, "at x = {'b': "),
    ],
)
def test_a_wrong_name_or_dict_is_refused(model, x, options, error, words):
    with pytest.raises(error, match=words):
        corcfd.gradient(model, x, **options, **QUICK)


class Parsed(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("front", [corcfd.jacobian, corcfd.minimize])
def test_names_stay_text_in_a_notebook_a_page_and_a_plot(front, tmp_path):
    name, output = r"<img src=x> $\oops$", r"<script>$\oops$"
    result = front(lambda x: {output: (x[name] - 1) ** 2 + x["b"] ** 2}, {name: 2, "b": 1})
    result = pickle.loads(pickle.dumps(result))
    result.to_html(tmp_path / "page.html")
    table, page = Parsed(result._repr_html_()), Parsed((tmp_path / "page.html").read_text("utf-8"))
    for shown in (table, page):
        assert "table" in shown.tags and not {"img", "script"} & shown.tags
        assert name in shown.texts and output in "".join(shown.texts)
    assert "svg" in page.tags - table.tags
    result.plot().figure.canvas.draw()
    plt.close("all")


def test_the_page_is_the_commands(tmp_path, programs):
    slopes = corcfd.jacobian(shop, START, journal=tmp_path / "run.jsonl", **QUICK)
    slopes.to_html(tmp_path / "python.html")
    report = [programs["corcfd"], "report", "run.jsonl", "--html", "command.html"]
    subprocess.run(report, cwd=tmp_path, check=True, stdout=subprocess.DEVNULL)
    assert (tmp_path / "python.html").read_bytes() == (tmp_path / "command.html").read_bytes()


def test_a_plot_picks_an_entry_by_name():
    slopes = corcfd.jacobian(shop, START, **QUICK)
    assert "[area, a]" in slopes.plot(("area", "a")).get_title()
    assert [bar.get_width() for bar in slopes.plot("area").patches] == pytest.approx([2, 0.5])
    plt.close("all")
