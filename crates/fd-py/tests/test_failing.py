"""Models that raise, crash or go down for a while."""

import itertools
import math
import os
import time
from concurrent.futures.process import BrokenProcessPool

import pytest
from models import Recorded, assert_same, bowl, slow_bowl

import corcfd

QUICK = {"seeded": True, "seed": 1, "budget": 300}


def vandal(x, seed):
    point, x[...] = x.tolist(), 0
    raise KeyError(point, seed)


def test_an_exception_says_at_which_point_and_seed(way):
    for options in (way, {}):
        with pytest.raises(KeyError) as caught:
            corcfd.gradient(vandal, [1, 2], **options, **QUICK)
        point, seed = caught.value.args
        assert caught.value.__notes__ == [f"corcfd called the model at x = {point}, seed = {seed}"]


@pytest.mark.parametrize("options", [{}, {"vectorized": True}, {"workers": 2}])
def test_retries_repeat_a_call_that_raised_with_its_point_and_seed(options):
    calls = itertools.count()

    def flaky(x, seed, factor):
        y, x[...] = factor * bowl(x, seed), math.nan
        if next(calls) % 3 < 2:
            raise ConnectionError
        return y

    steady = corcfd.gradient(bowl, [0, 0], **QUICK)
    assert_same(corcfd.gradient(flaky, [0, 0], args=(1,), retries=2, **options, **QUICK), steady)
    calls = itertools.count()
    with pytest.raises(ConnectionError, match="2 times"):
        corcfd.gradient(flaky, [0, 0], args=(1,), retries=1, **options, **QUICK)


def test_retries_leave_nan_and_ctrl_c_alone():
    model = Recorded(lambda x, seed: bowl(x, seed) if seed % 5 else math.nan)
    assert corcfd.gradient(model, [0, 0], retries=3, **QUICK).evaluations == len(model.calls)

    def interrupt(x, seed):
        raise KeyboardInterrupt

    model = Recorded(interrupt)
    with pytest.raises(KeyboardInterrupt):
        corcfd.gradient(model, [0, 0], retries=3, **QUICK)
    assert len(model.calls) == 1


def test_retries_replace_a_worker_that_died(tmp_path):
    def mortal(x, seed):
        if seed % 11 == 0 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return bowl(x, seed)

    mended = corcfd.gradient(mortal, [0, 0], workers=2, retries=1, **QUICK)
    assert (tmp_path / "died").exists()
    assert_same(mended, corcfd.gradient(bowl, [0, 0], **QUICK))
    with pytest.raises(BrokenProcessPool):
        corcfd.gradient(lambda x: os._exit(1), [0], workers=2, retries=2)


@pytest.mark.parametrize("options", [{}, {"workers": 2}])
def test_an_outage_stops_the_run_and_the_same_call_resumes_it(tmp_path, options):
    calls, path = tmp_path / "calls", tmp_path / "run.jsonl"

    def remote(x, seed):
        with calls.open("a") as file:
            file.write(".")
        if calls.stat().st_size > 30 and not (tmp_path / "mended").exists():
            time.sleep(0.05)
            return math.nan
        return slow_bowl(x, seed, 0 if calls.stat().st_size > 30 else 0.05)

    call = QUICK | {"method": "tra-cfd", "budget": 2000}
    with pytest.raises(RuntimeError, match="where it worked before"):
        corcfd.gradient(remote, [0, 0], journal=path, **options, **call)
    assert calls.stat().st_size < 200 and "[null]" not in path.read_text()
    (tmp_path / "mended").touch()
    resumed = corcfd.gradient(remote, [0, 0], journal=path, **options, **call)
    assert_same(resumed, corcfd.gradient(bowl, [0, 0], **call))


def test_a_streak_of_the_models_own_failures_loses_no_evaluation(way, tmp_path):
    def walled(x, seed):
        return slow_bowl(x, seed, 0.001) if x[1] <= 0 else math.nan

    kept = corcfd.gradient(walled, [0, 0], journal=tmp_path / "run.jsonl", **way, **QUICK)
    assert kept.failures > 0
    assert_same(kept, corcfd.gradient(walled, [0, 0], **QUICK))


def test_retry_failed_makes_a_journals_failures_again(tmp_path):
    is_mended = False

    def model(x, seed):
        return bowl(x, seed) if seed % 7 or is_mended else math.nan

    call = QUICK | {"method": "tra-cfd", "journal": tmp_path / "run.jsonl"}
    spoilt, is_mended = corcfd.gradient(model, [0, 0], **call), True
    assert corcfd.gradient(model, [0, 0], **call).failures == spoilt.failures > 0
    mended = corcfd.gradient(model, [0, 0], retry_failed=True, **call)
    assert_same(mended, corcfd.gradient(bowl, [0, 0], **call | {"journal": None}))


@pytest.mark.parametrize(
    "options", [{"method": "em-cfd", "budget": 1e12}, {"method": "cor-cfd", "resamples": 10**9}]
)
def test_a_call_that_would_fill_the_memory_is_refused(options):
    with pytest.raises(ValueError, match="at most 1"):
        corcfd.derivative(abs, 1, **options)
