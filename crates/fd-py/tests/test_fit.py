"""`corcfd.fit`: its answers against SciPy's and against closed forms, and what it refuses."""

import json
import pickle
import re
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from models import TIMES, Recorded, assert_same, decay
from scipy import stats
from scipy.optimize import curve_fit

import corcfd

TRUTH, START = [10.0, 0.5], [6.0, 1.0]
QUICK = {"seeded": True, "seed": 1, "budget": 400}
DATA = decay(TRUTH, 12345)

STD_DEVS = np.linspace(0.1, 0.4, len(TIMES))
CORRELATED = np.outer(STD_DEVS, STD_DEVS) * 0.6 ** np.abs(np.subtract.outer(TIMES, TIMES))


def curve(times, height, rate):
    return height * np.exp(-rate * times)


def peak(times, height, centre, width, floor):
    return floor + height * np.exp(-(((times - centre) / width) ** 2))


def saturation(times, top, half):
    return top * times / (half + times)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("sigma", [None, 0.2, STD_DEVS, CORRELATED])
@pytest.mark.parametrize(
    ("function", "truth", "start"),
    [
        (curve, TRUTH, START),
        (peak, [5, 3, 1.2, 1], [3, 2.5, 2, 0]),
        (saturation, [20, 0.8], [1, 3]),
    ],
)
def test_without_noise_it_agrees_with_curve_fit(function, truth, start, sigma):
    data = function(TIMES, *truth) + np.random.default_rng(1).normal(0, 0.2, len(TIMES))
    stated = sigma if np.ndim(sigma) else np.full(len(TIMES), sigma or 1.0)
    x, covariance = curve_fit(function, TIMES, data, start, stated, sigma is not None)
    found = corcfd.fit(lambda x: function(TIMES, *x), start, data, sigma, seed=1)

    std_error = np.sqrt(np.diag(covariance))
    np.testing.assert_allclose(found.x, x, rtol=0.01)
    np.testing.assert_allclose(found.std_error, std_error, rtol=0.01)
    assert np.all(np.abs(found.covariance - covariance) < 0.02 * np.outer(std_error, std_error))
    np.testing.assert_allclose(found.residuals, data - function(TIMES, *x), atol=0.01)
    assert np.all(found.simulation_share < 0.01) and np.all(found.spread == 0) and found.success


def test_the_p_value_is_that_of_chi_squared():
    found = corcfd.fit(lambda x: curve(TIMES, *x), START, DATA, 0.3)
    x, _ = curve_fit(curve, TIMES, DATA, START)
    misfit = np.sum((DATA - curve(TIMES, *x)) ** 2) / 0.3**2
    assert found.p_value == pytest.approx(stats.chi2.sf(misfit, len(DATA) - 2), rel=0.01)
    assert corcfd.fit(lambda x: curve(TIMES, *x), START, DATA).p_value is None


def test_noise_that_grows_with_a_parameter_does_not_pull_it_down():
    """A squared error's mean is least at 1 here. Four standard errors are a false alarm in 10⁴."""

    def noisy(x, seed):
        return x[0] * np.random.default_rng(seed).exponential(size=4)

    found = corcfd.fit(noisy, [1], [2, 2, 2, 2], 0.01, seeded=True, seed=1, budget=2000)
    assert abs(found.x[0] - 2) < 4 * found.std_error[0] < 0.25
    assert found.simulation_share[0] > 0.8
    np.testing.assert_allclose(found.spread, 2, rtol=0.3)


def test_a_missing_datum_is_left_out():
    data, sigma = DATA.copy(), STD_DEVS.copy()
    data[3] = sigma[3] = np.nan
    found = corcfd.fit(lambda x: curve(TIMES, *x), START, data, sigma)
    x, _ = curve_fit(curve, *np.delete([TIMES, data], 3, axis=1), START, np.delete(sigma, 3))
    np.testing.assert_allclose(found.x, x, rtol=1e-3)
    assert np.flatnonzero(np.isnan(found.residuals)).tolist() == [3]
    assert found.fitted[3] == pytest.approx(curve(TIMES[3], *x), rel=1e-3)


def test_failed_runs_and_single_missing_outputs_are_worked_around():
    """Four standard errors are a false alarm in 10⁴."""

    def patchy(x, seed):
        outputs = decay(x, seed)
        outputs[seed % len(outputs)] = np.nan
        return np.nan if seed % 7 == 0 else outputs

    found = corcfd.fit(patchy, START, curve(TIMES, *TRUTH), 0.3, **QUICK)
    assert found.failures > 0 and found.success
    assert np.all(np.abs(found.x - TRUTH) < 4 * found.std_error), found
    assert np.all(found.std_error < [0.5, 0.05]), found


def test_parameters_that_only_act_together_are_named():
    found = corcfd.fit(lambda x: curve(TIMES, x[0] + x[2], x[1]), [3, 1, 3], DATA, 0.3)
    (warning,) = [warning for warning in found.warnings if warning.code == "unidentified"]
    assert re.findall(r"\d", warning)[:2] == ["0", "2"]
    assert np.isinf(found.std_error).tolist() == [True, False, True]


def test_log_scales_and_known_constraints_hold():
    model = Recorded(lambda x: curve(TIMES, *x))
    found = corcfd.fit(
        model, START, DATA, 0.3, log_scale=True, constraints=["x0 + x1 <= 9"], seed=1
    )
    assert all(x.min() > 0 and x.sum() <= 9 for (x,) in model.calls)
    (rate,), _ = curve_fit(lambda times, rate: curve(times, 9 - rate, rate), TIMES, DATA, [1])
    np.testing.assert_allclose(found.x, [9 - rate, rate], rtol=1e-3)


def test_a_model_of_the_wrong_shape_is_a_poor_fit():
    found = corcfd.fit(lambda x, seed: decay([x[0], 0.1], seed), [5], DATA, "model", **QUICK)
    assert codes(found) == ["poor-fit"] and found.p_value < 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_an_interval_on_a_bound_keeps_its_width(seed):
    options = {"bounds": [(0, None)], "seed": seed}
    found = corcfd.fit(lambda x: np.full(4, x[0]), [1], [-0.1] * 4, 1, **options)
    assert found.x[0] == found.low[0] == 0
    # The mean of the data has a standard error of 0.5.
    assert 0.7 < found.high[0] < 1.1


@pytest.mark.parametrize(
    ("data", "sigma", "error", "message"),
    [
        (DATA[:5], None, ValueError, r"shape \(12,\), and the data need \(5,\)"),
        (DATA, STD_DEVS * (TIMES > 2), ValueError, "sigma.*positive"),
        (DATA, -STD_DEVS, ValueError, "sigma.*positive"),
        (DATA, STD_DEVS[:3], ValueError, "sigma"),
        (DATA, CORRELATED[:, :3], ValueError, "no matrix of 12 by 12"),
        (DATA, -CORRELATED, ValueError, "covariance"),
        (DATA, "noise", ValueError, "give None"),
        (DATA, np.ones((2, 2, 2)), ValueError, "sigma has the shape"),
        (np.where(TIMES[0] < TIMES, np.nan, DATA), 1, ValueError, "2 parameters"),
        (DATA * np.inf, None, ValueError, "inf"),
        (DATA.reshape(3, 4), None, ValueError, "flatten it"),
        ({"a": DATA}, {"b": 1}, ValueError, "the same names"),
        ({"a": DATA}, {"a": [1, 2]}, ValueError, r"sigma\['a'\] has the shape"),
        ({}, None, ValueError, "data is empty"),
        ([], None, ValueError, "data is empty"),
        ("cases.csv", None, TypeError, "data must hold real numbers"),
    ],
)
def test_bad_data_are_refused_before_the_budget_is_spent(data, sigma, error, message):
    model = Recorded(decay)
    with pytest.raises(error, match=message):
        corcfd.fit(model, START, data, sigma, **QUICK)
    assert len(model.calls) <= 1


def test_workers_give_the_same_answer(way):
    alone = corcfd.fit(decay, START, DATA, "model", **QUICK)
    assert_same(corcfd.fit(decay, START, DATA, "model", **way, **QUICK), alone)


def test_a_vectorised_model_gives_the_same_answer():
    def rows(points, seeds):
        return [decay(x, seed) for x, seed in zip(points, seeds, strict=True)]

    together = corcfd.fit(rows, START, DATA, vectorized=True, **QUICK)
    assert_same(together, corcfd.fit(decay, START, DATA, **QUICK))


def test_ask_and_tell_give_the_same_answer():
    def model(x, seed):
        return np.nan if seed % 11 == 0 else decay(x, seed)

    run = corcfd.AskTell.fit(START, DATA, STD_DEVS, **QUICK)
    with pytest.raises(ValueError, match=r"shape \(3,\), and the data need \(12,\)"):
        run.tell(run.ask()[0], [1, 2, 3])
    while trials := run.ask():
        for trial in reversed(trials):
            run.tell(trial, model(trial.x, trial.seed))
    told, called = run.result(), corcfd.fit(model, START, DATA, STD_DEVS, **QUICK)
    np.testing.assert_equal((told.x, told.covariance), (called.x, called.covariance))
    assert told.failures == called.failures > 0


def in_parts(x, seed):
    outputs = decay([x["height"], x["rate"]], seed)
    return {"late": outputs[1:], "other": 7, "first": outputs[0]}


def test_names_change_the_form_and_not_the_answer(tmp_path):
    start, data = {"height": 6, "rate": 1}, {"first": DATA[0], "late": DATA[1:]}
    named = corcfd.fit(in_parts, start, data, {"late": 0.3, "first": 0.5}, **QUICK)
    plain = corcfd.fit(decay, START, DATA, [0.5] + [0.3] * 11, **QUICK)
    assert named.std_error == dict(zip(start, plain.std_error, strict=True))
    np.testing.assert_equal(named.fitted, {"first": plain.fitted[0], "late": plain.fitted[1:]})
    assert named.plot().get_ylabel() == "late" and "rate: " in repr(named)
    plt.close("all")
    named.to_html(tmp_path / "fit.html")
    assert "late[10]" in (tmp_path / "fit.html").read_text("utf-8")

    with pytest.raises(ValueError, match="data names lat, .* Did you mean late"):
        corcfd.fit(in_parts, start, {"lat": DATA[1:]}, **QUICK)
    with pytest.raises(ValueError, match="give the data as a dict too"):
        corcfd.fit(in_parts, start, DATA, **QUICK)


def test_priors_derived_quantities_bands_and_draws_take_the_names(programs, tmp_path):
    """Four data of 2 ± 1 and a prior of 1 ± 0.5 give a normal posterior of 1.5 ± 0.354."""
    path, data = tmp_path / "run.jsonl", {"y": [2.0, 2.0, 2.0, 2.0, np.nan]}
    model = Recorded(lambda x: {"y": np.full(5, x["level"])})
    options = {"prior": {"level": "normal(1, 0.5)"}, "journal": path, "seed": 1, "budget": 200}
    found = corcfd.fit(model, {"level": 3}, data, 1, derived={"twice": "2 * level"}, **options)
    twice, draws = found.derived["twice"], found.draws(1500)["level"]
    assert (twice.value, twice.low, twice.high) == pytest.approx((3, 1.614, 4.386), abs=0.01)
    assert (draws.size, draws.mean(), draws.std()) == pytest.approx((1500, 1.5, 0.354), abs=0.01)
    np.testing.assert_allclose(found.band_high["y"], 1.5 + 1.96 * np.sqrt(1.125), atol=0.03)
    assert "twice: 3.0" in repr(found)
    found.plot()
    assert any("twice" in it.get_text() for ax in plt.gcf().axes for it in ax.get_yticklabels())
    plt.close("all")

    # A reader of the first format would pass over the prior.
    assert path.read_text().startswith('{"corcfd_journal":2,')

    # Without its answer, the journal is replayed from its header.
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    report = json.loads(subprocess.check_output([programs["corcfd"], "report", path, "--json"]))
    assert report["derived"] == {"twice": vars(twice)}

    model.calls.clear()
    again = corcfd.fit(model, {"level": 3}, data, 1, derived={"half": "level / 2"}, **options)
    assert (again.x, list(again.derived), model.calls) == (found.x, ["half"], [])


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"prior": {"x2": "normal(0, 1)"}}, ValueError, "prior names x2"),
        ({"prior": {"x0": stats.norm()}}, TypeError, "dict of names and text"),
        ({"prior": {"x0": "normal(0)"}}, ValueError, "normal.mean, sd"),
        ({"derived": ["x0 / x1"]}, TypeError, "dict of names and text"),
        ({"derived": {"r": "x0 / rate"}}, ValueError, "rate"),
    ],
)
def test_a_wrong_prior_or_formula_is_refused_before_any_run(options, error, message):
    model = Recorded(decay)
    with pytest.raises(error, match=message):
        corcfd.fit(model, START, DATA, **options, **QUICK)
    with pytest.raises(ValueError, match="only a fit takes prior"):
        corcfd.minimize(model, START, prior={"x0": "normal(0, 1)"})
    assert not model.calls


def test_a_callback_can_end_the_run():
    found = corcfd.fit(decay, START, DATA, callback=lambda x: True, **QUICK)
    assert not found.success and found.nfev < 200 and "callback" in found.message


@pytest.mark.parametrize("sigma", [None, STD_DEVS, CORRELATED, "model"])
def test_a_journal_resumes_and_the_command_reports_on_it(programs, tmp_path, sigma):
    path, data = tmp_path / "run.jsonl", np.where(TIMES[2] == TIMES, np.nan, DATA)
    model = Recorded(decay)
    whole = corcfd.fit(model, START, data, sigma, journal=path, **QUICK)

    def report():
        return json.loads(subprocess.check_output([programs["corcfd"], "report", path, "--json"]))

    lines = path.read_text().splitlines(keepends=True)
    # With its answer, and then without: the second is replayed from the header's data.
    for kept in (lines, lines[:-1]):
        path.write_text("".join(kept))
        assert list(report()["std_error"].values()) == whole.std_error.tolist()
        assert report()["residuals"][2] is None

    path.write_text("".join(lines[:201]))
    assert report()["interrupted"]
    model.calls.clear()
    assert_same(corcfd.fit(model, START, data, sigma, journal=path, **QUICK), whole)
    assert len(model.calls) == whole.nfev - 200


def test_a_fit_prints_pickles_and_plots():
    found = corcfd.fit(decay, START, DATA, "model", **QUICK)
    assert_same(pickle.loads(pickle.dumps(found)), found)
    assert float(re.search(r"x1: (\S+)", repr(found))[1]) == pytest.approx(found.x[1], abs=0.01)

    ax = found.plot(at=TIMES)
    dots, line = (np.array(drawn.get_data()) for drawn in ax.lines)
    np.testing.assert_allclose([dots, line], [[TIMES, DATA], [TIMES, found.fitted]])
    titles = {axes.get_title() for axes in plt.gcf().axes}
    assert titles == {"The data and the fit", "", "Parameters", "Correlations"}
    own = plt.subplots()[1]
    assert found.plot(at=list("abcdefghijkl"), ax=own) is own and own.figure.axes == [own]
    with pytest.raises(ValueError, match="one place for each of the 12 data"):
        found.plot(at=[1, 2])
    plt.close("all")


def test_the_epidemic_example_finds_both_rates(repository, tmp_path):
    script = repository / "crates/fd-py/examples/epidemic_fit.py"
    seeds = map(str, range(1, 11))
    output = subprocess.check_output([sys.executable, script, *seeds], cwd=tmp_path, text=True)
    rates = np.array(re.findall(r"x\d: (\S+)", output), float).reshape(10, 2)
    assert np.sum(np.all(np.abs(rates / [0.1, 0.2] - 1) < 0.08, axis=1)) >= 9, output
