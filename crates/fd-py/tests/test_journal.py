"""A journal loses no evaluation, and is not taken for another problem's."""

import dataclasses
import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from models import Recorded, bowl

import corcfd

QUICK = {"seeded": True, "budget": 300}


def answer(result):
    fields = ("x", "fun") if isinstance(result, corcfd.Optimum) else ("value", "low")
    return [np.asarray(getattr(result, name)).tolist() for name in (*fields, "seed")]


@pytest.mark.parametrize("front", [corcfd.gradient, corcfd.jacobian, corcfd.minimize])
@pytest.mark.parametrize("threads", [False, True])
@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_a_broken_run_resumes_with_its_seed_and_repeats_nothing(tmp_path, front, threads, error):
    def fragile(x, seed):
        if len(broken.calls) > 137:
            raise error
        return bowl(x, seed)

    broken, mended, path = Recorded(fragile), Recorded(bowl), tmp_path / "run.jsonl"
    with ThreadPoolExecutor(1) as executor, pytest.raises(error):
        front(broken, [0, 0], journal=path, executor=executor if threads else None, **QUICK)
    resumed = front(mended, [0, 0], journal=str(path), **QUICK)

    whole = Recorded(bowl)
    assert answer(resumed) == answer(front(whole, [0, 0], seed=resumed.seed, **QUICK))
    assert len(mended.calls) == len(whole.calls) - 137


def test_workers_and_vectorised_calls_share_one_journal(tmp_path):
    path, model = tmp_path / "run.jsonl", Recorded(bowl)
    first = corcfd.gradient(model, [0, 0], journal=path, workers=2, **QUICK)
    again = corcfd.gradient(model, [0, 0], journal=path, vectorized=True, **QUICK)
    assert answer(again) == answer(first) and not model.calls


def scaled(x, seed, factor):
    return np.sum(factor) * bowl(x, seed)


@pytest.mark.parametrize(
    ("model", "x", "args"),
    [
        (scaled, [0, 1], (np.ones(3),)),
        (scaled, [0, 0], (np.zeros(3),)),
        (partial(scaled, factor=2), [0, 0], ()),
    ],
)
def test_another_problem_is_refused_and_the_file_left_alone(tmp_path, model, x, args):
    path = tmp_path / "run.jsonl"
    corcfd.gradient(scaled, [0, 0], args=(np.ones(3),), journal=path, **QUICK)
    before = path.read_bytes()
    with pytest.raises(ValueError, match="as the journal"):
        corcfd.gradient(model, x, args=args, journal=path, **QUICK)
    assert path.read_bytes() == before


def test_a_function_of_another_name_gets_a_warning(tmp_path):
    def guarded(x, seed):
        return bowl(x, seed)

    run = partial(corcfd.gradient, x=[0, 0], journal=tmp_path / "run.jsonl", **QUICK)
    run(bowl)
    assert not any("function" in warning for warning in run(bowl).warnings)
    assert "begun with the function bowl" in run(guarded).warnings[0]


def test_files_that_cannot_serve(tmp_path):
    (tmp_path / "notes.txt").write_text("my notes\n")
    with pytest.raises(ValueError, match="notes.txt"):
        corcfd.gradient(bowl, [0, 0], journal=tmp_path / "notes.txt", **QUICK)
    with pytest.raises(FileNotFoundError, match="missing"):
        corcfd.gradient(bowl, [0, 0], journal=tmp_path / "missing" / "run.jsonl", **QUICK)


@pytest.mark.skipif(os.name != "posix", reason="it makes a named pipe")
def test_a_pipe_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ValueError, match="it is a pipe"):
        corcfd.gradient(bowl, [0, 0], journal=tmp_path / "pipe", **QUICK)


@dataclasses.dataclass
class Settings:
    load: float


def given(x, seed, data):
    return bowl(x, seed)


@pytest.mark.parametrize(
    "make",
    [
        lambda n: pd.DataFrame({"load": [1.0, n], "site": ["a", "b"]}),
        lambda n: pd.DataFrame({f"load {n}": [1.0]}),
        lambda n: pd.Series([1.0], index=[n]),
        lambda n: {"settings": [Settings(n)]},
        lambda n: np.array([n, "a"], object),
        lambda n: {n, "a"},
        np.bool_,
    ],
)
def test_changed_data_is_refused_and_equal_data_resumes(tmp_path, make):
    run = partial(corcfd.gradient, given, [0, 0], journal=tmp_path / "run.jsonl", **QUICK)
    first, again = run(args=(make(0),)), run(args=(make(0),))
    assert answer(again) == answer(first) and again.warnings == first.warnings
    with pytest.raises(ValueError, match="has changed"):
        run(args=(make(1),))


def test_data_that_cannot_be_compared_gets_a_warning(tmp_path):
    run = partial(corcfd.gradient, given, [0, 0], journal=tmp_path / "run.jsonl", **QUICK)
    assert "not-compared" not in [warning.code for warning in run(args=(object(),)).warnings]
    warning = run(args=(object(),)).warnings[0]
    assert warning.code == "not-compared" and "of type object" in warning
