"""Ask/tell is the same algorithm, whoever makes the evaluations and in whatever order."""

import math
import pickle
import random

import pytest
from models import BOWL_OPTIMUM, assert_same, bowl

import corcfd
from corcfd import AskTell

QUICK = {"seed": 1, "budget": 300}


def drive(run, most=math.inf):
    """Tells one waiting trial after another, picked at random. Returns how many it told."""
    told, rng = 0, random.Random(1)
    while told < most and (trials := run.ask()):
        trial = pickle.loads(pickle.dumps(rng.choice(trials)))
        run.tell(trial, bowl(trial.x, trial.seed))
        told += 1
    return told


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("gradient", {}),
        ("gradient", {"method": "cor-cfd", "perturbations": 5}),
        ("minimize", {}),
        ("minimize", {"maximize": True, "bounds": [(-1, 1)] * 2}),
    ],
)
def test_any_order_gives_the_direct_answer(name, options):
    run = getattr(AskTell, name)([0, 0], **options, **QUICK)
    drive(run)
    assert_same(run.result(), getattr(corcfd, name)(bowl, [0, 0], seeded=True, **options, **QUICK))
    assert run.ask() == [] and run.result() is run.stop() and "ended" in repr(run)


def test_mistakes_leave_the_run_as_it_was():
    run, other = AskTell.minimize([0, 0], **QUICK), AskTell.minimize([0, 0], **QUICK)
    first, second, *_ = run.ask()
    run.tell(first, bowl(first.x, first.seed))
    for trial, value, error, words in [
        (first, 1.0, ValueError, "not waiting"),
        (other.ask()[1], 1.0, ValueError, "another run"),
        (second.x, 1.0, TypeError, r"from ask\(\)"),
        (second, None, TypeError, "the value is None"),
        (second, [1, 2], ValueError, r"shape \(2,\)"),
    ]:
        with pytest.raises(error, match=words):
            run.tell(trial, value)
    with pytest.raises(RuntimeError, match="waiting"):
        run.result()
    second.x[:] = math.nan
    assert second in set(run.ask())
    drive(run)
    assert_same(run.result(), corcfd.minimize(bowl, [0, 0], seeded=True, **QUICK))


def test_a_wrong_call_is_refused_at_once():
    with pytest.raises(ValueError, match="least that works"):
        AskTell.gradient([0, 0], budget=1)
    with pytest.raises(TypeError, match="no option workers"):
        AskTell.gradient([0, 0], workers=2)
    with pytest.raises(TypeError, match="AskTell.minimize"):
        AskTell()


def test_unseeded_trials_share_no_seed():
    seeds = [trial.seed for trial in AskTell.gradient([0, 0], seeded=False).ask()]
    assert len(set(seeds)) == len(seeds) > 1


def test_a_run_in_which_everything_fails_says_so():
    run = AskTell.minimize([0, 0], **QUICK)
    with pytest.raises(RuntimeError, match="evaluations failed"):
        while trials := run.ask():
            run.tell(trials[0], math.nan)
    with pytest.raises(RuntimeError, match="evaluations failed"):
        run.result()


def test_stopping_early_gives_the_best_answer_so_far():
    run = AskTell.minimize([0, 0], seed=1, budget=2000, common_random_numbers=False)
    drive(run, most=500)
    best = run.stop()
    assert (best.nfev, best.success) == (500, False) and run.ask() == []
    assert best.x == pytest.approx(BOWL_OPTIMUM, abs=0.2)


def test_a_journal_lets_a_new_run_take_over(tmp_path):
    path = tmp_path / "run.jsonl"
    run = AskTell.gradient([0, 0], journal=path, **QUICK)
    drive(run, most=101)
    del run
    run = AskTell.gradient([0, 0], journal=path, **QUICK)
    told = drive(run)
    direct = corcfd.gradient(bowl, [0, 0], seeded=True, **QUICK)
    assert told == direct.evaluations - 101 and list(run.result().value) == list(direct.value)
