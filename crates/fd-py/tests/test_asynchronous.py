"""Runs that keep their workers busy, and runs that start from other journals."""

import json
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import corcfd

RUN = {"seeded": True, "seed": 1}


def bowl(x, seed):
    """Its gradient at (2, 1) is (2, 6), and its minimum at (1, 0)."""
    return (
        (x[0] - 1) ** 2
        + 3 * x[1] ** 2
        + np.random.default_rng(seed).normal(0, 0.1) * (1 + x[0] / 4)
    )


def line(x, seed):
    return x[0] + x[1] * np.arange(5) + np.random.default_rng(seed).normal(0, 0.1, 5)


def rows(path):
    return [row for row in map(json.loads, path.read_text().splitlines()) if "y" in row]


def test_every_task_runs_on_every_kind_of_worker_and_its_journal_repeats_it(way, tmp_path):
    """Each allowance is over five times the usual error."""
    tasks = [
        (lambda **it: corcfd.gradient(bowl, [2, 1], **it).value, [2, 6]),
        (lambda **it: corcfd.minimize(bowl, [2, 1], **it).x, [1, 0]),
        (lambda **it: corcfd.fit(line, [2, 1], [1, 3, 5, 7, 9], 0.1, **it).x, [1, 2]),
    ]
    for number, (task, exact) in enumerate(tasks):
        path = tmp_path / str(number)
        options = {"budget": 200, "asynchronous": True, "journal": path, **RUN}
        first, made = task(**options, **way), rows(path)
        assert first == pytest.approx(exact, abs=0.2) and len(made) <= 200
        assert task(**options, **way).tolist() == first.tolist() and rows(path) == made


def test_a_number_says_how_many_are_in_flight():
    running, most = [], []

    def slow(x, seed):
        running.append(seed)
        most.append(len(running))
        time.sleep(0.003)
        running.pop()
        return bowl(x, seed)

    with ThreadPoolExecutor(12) as threads:
        corcfd.minimize(slow, [2, 1], budget=100, executor=threads, asynchronous=3, **RUN)
    assert 1 < max(most) <= 3


def test_an_exception_reaches_the_caller_and_the_run_resumes(tmp_path):
    calls = []

    def fragile(x, seed):
        calls.append(seed)
        if len(calls) == 60:
            raise ZeroDivisionError
        return bowl(x, seed)

    with ThreadPoolExecutor(4) as threads:
        options = {"budget": 150, "asynchronous": True, "journal": tmp_path / "j", **RUN}
        with pytest.raises(ZeroDivisionError):
            corcfd.minimize(fragile, [2, 1], executor=threads, **options)
        best = corcfd.minimize(fragile, [2, 1], executor=threads, **options)
    # Only the one that raised, and the three beside it, can have been made twice.
    assert best.success and len(calls) <= 154


def test_ask_gives_so_many_new_trials():
    run = corcfd.AskTell.minimize([2, 1], budget=200, seed=1, asynchronous=True)
    out = run.ask(12) + run.ask(12)
    assert len({trial.number for trial in out}) == 24
    while out:
        trial = out.pop(len(out) // 2)
        run.tell(trial, bowl(trial.x, trial.seed))
        out += run.ask(24 - len(out))
    assert run.result().x == pytest.approx([1, 0], abs=0.2)


def test_another_questions_rows_are_free_and_count_once(tmp_path):
    path, calls = tmp_path / "j", []
    corcfd.gradient(bowl, [2, 1], budget=4000, journal=path, **RUN)
    stored = path.read_bytes()

    def slopes(reuse):
        return corcfd.gradient(bowl, [2, 1], budget=100, seeded=True, seed=2, reuse=reuse)

    once, twice = slopes([path]), slopes([path, path])
    assert once.evaluations <= 100 and all(once.std_error < slopes([]).std_error / 2)
    assert twice.std_error.tolist() == once.std_error.tolist() and path.read_bytes() == stored
    with pytest.raises(ValueError, match="another model"):
        corcfd.gradient(lambda x, seed: calls.append(x), [2, 1], reuse=path, **RUN)
    assert not calls


def test_no_seed_is_over_the_limit():
    seeds = []
    options = {"budget": 400, "common_random_numbers": False, **RUN}
    corcfd.gradient(
        lambda x, it: seeds.append(it) or bowl(x, it), [2, 1], seed_limit=900, **options
    )
    assert len(set(seeds)) == len(seeds) and 1 <= min(seeds) < 450 < max(seeds) <= 900
    with pytest.raises(ValueError, match="so that no seed comes twice"):
        corcfd.gradient(bowl, [2, 1], seed_limit=100, **options)


def flaky(x, seed):
    """It fails for one seed in three, wherever it is run."""
    return np.nan if seed % 3 == 0 else bowl(x, seed)


@pytest.mark.parametrize("asynchronous", [False, True])
def test_one_bad_seed_does_not_end_a_search_or_its_replay(asynchronous, tmp_path):
    """Ten seeds in a row fail in one run of 59,000, so this is a false alarm once in 5,000."""
    for seed in range(12):
        options = {"budget": 80, "seeded": True, "seed": seed, "journal": tmp_path / str(seed)}
        with ThreadPoolExecutor(4) as threads:
            options |= {"executor": threads, "asynchronous": asynchronous}
            first, again = (corcfd.minimize(flaky, [2, 1], **options) for _ in range(2))
        assert first.nfev > 40 and again.x.tolist() == first.x.tolist()


def test_reused_runs_whose_arguments_cannot_be_compared_get_a_warning(tmp_path):
    def model(x, seed, _):
        return bowl(x, seed)

    options = {"args": (object(),), "budget": 100, **RUN}
    corcfd.gradient(model, [2, 1], journal=tmp_path / "run", **options)
    slopes = corcfd.gradient(model, [2, 1], reuse=[tmp_path / "run"], **options)
    assert "not-compared" in [warning.code for warning in slopes.warnings]
