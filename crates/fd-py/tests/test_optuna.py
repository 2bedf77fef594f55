"""The sampler, on real studies. Each allowance is over five times the usual error."""

import math
import pickle
import threading
import time

import numpy as np
import optuna
import pytest
from optuna.trial import TrialState

from corcfd.optuna import CorCfdSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)

BEST = {"rate": 1e-3, "share": 0.7}


def loss(trial):
    rate = trial.suggest_float("rate", 1e-5, 1, log=True)
    share = trial.suggest_float("share", 0, 1)
    noise = np.random.default_rng(trial.number).normal(0, 0.02)
    return math.log10(rate / 1e-3) ** 2 + 10 * (share - 0.7) ** 2 + noise


def studied(objective, budget=120, *, direction=None, **options):
    sampler = CorCfdSampler(budget=budget, seed=1)
    study = optuna.create_study(sampler=sampler, direction=direction)
    study.optimize(objective, **{"n_trials": budget} | options)
    return study, sampler


def test_it_finds_the_best_mean_within_its_budget(tmp_path):
    study, sampler = studied(lambda trial: -loss(trial), direction="maximize", n_trials=None)
    best = sampler.result(study)
    assert best.x == pytest.approx(BEST, rel=0.25) and best.success and len(study.trials) <= 120
    assert study.trials[0].params == pytest.approx({"rate": 10**-2.5, "share": 0.5})
    assert best.x_low["share"] <= best.x["share"] <= best.x_high["share"]
    assert best.history[-1].x == best.x and best.fun == pytest.approx(0, abs=0.1)
    best.to_html(tmp_path / "page.html")
    assert "share" in (tmp_path / "page.html").read_text("utf-8")


def test_whole_numbers_and_steps_keep_to_their_grids():
    def objective(trial):
        layers, width = (
            trial.suggest_int("layers", 1, 20),
            trial.suggest_int("width", 8, 200, step=8),
        )
        batch = trial.suggest_int("batch", 1, 1000, log=True)
        drop = trial.suggest_float("drop", 0.1, 0.9, step=0.1)
        gaps = [layers - 4, (width - 48) / 8, 3 * math.log(batch / 100), 10 * drop - 3]
        return sum(gap**2 for gap in gaps) + trial.suggest_int("fixed", 2, 2)

    study, sampler = studied(objective, 300)
    best = sampler.result(study).x
    assert best == {
        "layers": 4,
        "width": 48,
        "batch": pytest.approx(100, abs=15),
        "drop": pytest.approx(0.3),
    }
    assert all(type(best[name]) is int for name in ("layers", "width", "batch"))


def test_jobs_run_at_once_and_waste_no_trial():
    threads = set()

    def slow(trial):
        value = loss(trial)
        threads.add(threading.get_ident())
        time.sleep(0.005)
        return value

    study, sampler = studied(slow, n_jobs=4)
    best = sampler.result(study)
    assert best.success and best.nfev >= 110 and len(threads) > 1
    assert best.x == pytest.approx(BEST, rel=0.25)


@pytest.mark.parametrize("jobs", [1, 3])
def test_trials_that_fail_or_are_pruned_are_worked_around(jobs):
    def flaky(trial):
        value = loss(trial)
        if trial.number % 10 in (0, 3):
            raise ConnectionError if trial.number % 10 == 0 else optuna.TrialPruned
        return math.nan if trial.number % 20 == 7 else value

    study, sampler = studied(flaky, 200, catch=ConnectionError, n_jobs=jobs)
    best = sampler.result(study)
    assert best.success and best.failures >= 40 and best.x == pytest.approx(BEST, rel=0.25)


def test_a_stored_study_resumes_to_the_unbroken_answer(tmp_path):
    log = optuna.storages.journal.JournalFileBackend(str(tmp_path / "study.log"))
    sampler = CorCfdSampler(budget=120, seed=1)
    study = optuna.create_study(
        storage=optuna.storages.JournalStorage(log), study_name="a", sampler=sampler
    )
    study.optimize(loss, n_trials=50)
    assert not sampler.result(study).success
    study.optimize(loss, n_trials=10)

    sampler = pickle.loads(pickle.dumps(sampler))
    study = optuna.load_study(
        storage=optuna.storages.JournalStorage(log), study_name="a", sampler=sampler
    )
    study.optimize(loss, n_trials=60)
    unbroken, own = studied(loss)
    assert sampler.result(study).x == own.result(unbroken).x


def test_a_larger_budget_goes_on_from_the_best_trial():
    study, _ = studied(loss, 40)
    study.sampler = sampler = CorCfdSampler(budget=150)
    study.optimize(loss)
    assert 140 <= len(study.trials) <= 150
    assert sampler.result(study).x == pytest.approx(BEST, rel=0.25)


def test_asking_for_more_than_a_round_never_blocks():
    study, sampler = studied(loss, 200, n_trials=1)
    for _ in range(10):
        trials = [study.ask() for _ in range(40)]
        for trial, value in [(trial, loss(trial)) for trial in trials]:
            study.tell(trial, value)
    assert sampler.result(study).x == pytest.approx(BEST, rel=0.5)


def test_an_enqueued_trial_is_the_start_and_a_later_one_misleads_nothing():
    sampler = CorCfdSampler(budget=120, seed=1)
    study = optuna.create_study(sampler=sampler)
    study.enqueue_trial({"rate": 0.01, "share": 0.9})
    study.optimize(loss, n_trials=30)
    study.enqueue_trial({"rate": 1.0})
    study.optimize(lambda trial: 0 * loss(trial) - 1000, n_trials=1)
    study.optimize(loss)
    best = sampler.result(study)
    assert best.history[0].x == {"rate": 0.01, "share": 0.9} and not best.warnings
    assert best.x == pytest.approx(BEST, rel=0.25)


def test_what_it_cannot_do_is_said():
    with pytest.warns(UserWarning, match="draws kind at random"):
        study, sampler = studied(lambda trial: trial.suggest_categorical("kind", [0, 1]), 5)
    assert all(trial.state == TrialState.COMPLETE for trial in study.trials)
    with pytest.raises(RuntimeError, match="has not begun"):
        sampler.result(study)
    with pytest.raises(ValueError, match="too small"):
        studied(loss, 3)
    study = optuna.create_study(sampler=CorCfdSampler(), directions=["minimize"] * 2)
    with pytest.raises(ValueError, match="multi-objective"):
        study.optimize(lambda trial: (loss(trial), 0), n_trials=1)


def test_a_constraint_of_the_trials_is_kept():
    def limited(trial):
        value = loss(trial)
        trial.set_constraint("share", trial.params["share"] - 0.6)
        return value

    study, sampler = studied(limited, 300)
    best = sampler.result(study)
    assert best.feasible and len(best.constraints) == 1 and 0.55 < best.x["share"] <= 0.6 + 1e-6


@pytest.mark.parametrize("batches", [[30] + [1] * 50, [10] * 8])
def test_trials_that_are_asked_for_together_count(batches):
    sampler = CorCfdSampler(budget=80, seed=1)
    study = optuna.create_study(sampler=sampler)
    for size in batches:
        for trial, value in [(it, loss(it)) for it in (study.ask() for _ in range(size))]:
            study.tell(trial, value)
    best = sampler.result(study)
    # Only the last batch can hold more than the search's closing has a use for.
    assert best.nfev > 80 - batches[-1] and best.x == pytest.approx(BEST, rel=0.5)
    assert CorCfdSampler(budget=80).result(study).x == best.x


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_another_sampler_may_hold_a_parameter_fixed():
    sampler = CorCfdSampler(budget=80, seed=1)
    study = optuna.create_study(
        sampler=optuna.samplers.PartialFixedSampler({"share": 0.2}, sampler)
    )
    study.optimize(loss, n_trials=80)
    best = sampler.result(study)
    assert best.success and best.x == pytest.approx({"rate": 1e-3}, rel=0.25)
