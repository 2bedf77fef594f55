"""The optimiser as a sampler for Optuna's studies. It needs the `optuna` extra.

>>> import optuna
>>> from corcfd.optuna import CorCfdSampler
>>> sampler = CorCfdSampler(budget=60, seed=1)
>>> study = optuna.create_study(sampler=sampler)
>>> study.optimize(lambda trial: (trial.suggest_float("rate", 0, 10) - 3) ** 2, n_trials=60)
>>> round(sampler.result(study).x["rate"], 2)
3.0
"""

from __future__ import annotations

import math
import secrets
import threading
import warnings
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from . import _inputs
from ._extras import require
from ._results import Optimum

require("optuna.samplers", "corcfd.optuna")

from optuna import Study  # noqa: E402
from optuna.distributions import BaseDistribution  # noqa: E402
from optuna.samplers import BaseSampler, RandomSampler  # noqa: E402
from optuna.study import StudyDirection  # noqa: E402
from optuna.trial import FrozenTrial, TrialState  # noqa: E402

from ._study import Dimension, Numeric, Plan, Search  # noqa: E402

__all__ = ["CorCfdSampler"]

#: The study's attribute that holds the `Plan`, and the trial's that says which value it gives.
_KEY = "corcfd"

#: A trial's attributes for the steps of an asynchronous search at which it was asked and told.
_ASKED, _TOLD = "corcfd:asked", "corcfd:told"

#: How often a job that waits for a round's end looks whether the other jobs are still there.
_POLL_SECONDS = 0.1


class CorCfdSampler(BaseSampler):
    """Searches a study's float and integer parameters for the best mean of a noisy objective.

    The search is local. It starts from the study's best trial, or else in the middle of the ranges,
    so `study.enqueue_trial` sets a start. It stops the study when it ends. Other parameters are
    drawn at random. A trial that fails or is pruned counts as a failed evaluation. The mean of
    each `trial.set_constraint` is kept at 0 or below.

    Args:
        budget: The study's trials in all, which the search plans for. Give `n_trials` the same.
            Default: 1,000 for each parameter.
        seed: The search's seed. By default one is drawn.
    """

    def __init__(self, *, budget: int | None = None, seed: int | None = None) -> None:
        self._budget = None if budget is None else _inputs.count("budget", budget)
        self._seed = secrets.randbits(31) if seed is None else _inputs.count("seed", seed)
        self._random = RandomSampler(seed=self._seed % 2**32)
        self._turn = threading.Condition()
        self._study: Study | None = None
        self._search: Search | None = None
        #: The study's running trials, each with the search's trial and the job that will end it.
        self._lent: dict[int, tuple[int, threading.Thread | None]] = {}
        #: The trials that were sampled before there was a search.
        self._early: set[int] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        """The study holds all else."""
        return _restored, (self._budget, self._seed)

    def result(self, study: Study) -> Optimum:
        """The search's answer, whose `x` is a dict. Before its end, this is the best so far.

        Under noise, the study's own `best_trial` is only the luckiest.
        """
        with self._turn:
            search = self._resumed(study)
            if search is None:
                raise RuntimeError(
                    "the search has not begun: it needs a complete trial with a float or an "
                    "integer parameter, and more trials after that"
                )
            return search.result()

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        """The float and integer parameters of the trial that the search starts from."""
        self._raise_error_if_multi_objective(study)
        with self._turn:
            search = self._resumed(study)
            if search is None or search.plan["budget"] != self._budget:
                search = self._search = self._begun(study, trial)
            if search is None:
                self._early.add(trial.number)
            return {} if search is None else dict(search.space)

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        """The search's next point. With `n_jobs`, a spare job waits for the round to end."""
        with self._turn:
            search = self._search
            if search is None or not search_space:
                return {}
            # A sampler around this one has taken out those that it holds fixed.
            if fixed := sorted(search.space.keys() - search_space.keys()):
                search = self._search = self._planned(study, {**search.plan, "fixed": fixed})
            number = self._lend(study, search, trial)
            return search.result().x if number is None else search.params(search.waiting[number].x)

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        """The middle of the range for the first trial, and otherwise a random value."""
        is_early = trial.number in self._early and isinstance(param_distribution, Numeric)
        if not is_early:
            warnings.warn(
                f"CorCfdSampler draws {param_name} at random, and takes its effect for noise. It "
                "searches only floats and integers that every trial suggests with one range",
                stacklevel=1,
            )
        elif isinstance(param_distribution, Numeric) and not study.get_trials(
            deepcopy=False, states=(TrialState.FAIL, TrialState.PRUNED)
        ):
            return Dimension(param_name, param_distribution).middle
        return self._random.sample_independent(study, trial, param_name, param_distribution)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        """Gives the search the trial's value."""
        with self._turn:
            self._turn.notify_all()
            self._lent.pop(trial.number, None)
            search = self._resumed(study)
            if search is not None and state == TrialState.COMPLETE and _is_outgrown(search, trial):
                self._search = None
            elif search is not None:
                _note_step(study, search, trial, _TOLD)
                _tell(search, trial, values[0] if values and state == TrialState.COMPLETE else None)
                if not search.waiting and search.plan["budget"] == self._budget and _is_job(study):
                    study.stop()

    def _lend(self, study: Study, search: Search, trial: FrozenTrial) -> int | None:
        """The number of the search's trial that this one gives, unless the search has ended."""
        number = search.new() if _note_step(study, search, trial, _ASKED) else None
        while number is None and search.waiting and (number := self._next_number(search)) is None:
            self._turn.wait(_POLL_SECONDS)
        if number is not None:
            job = threading.current_thread() if _is_job(study) else None
            self._lent[trial.number] = (number, job)
            own = [search.plan["first"], number]
            study._storage.set_trial_system_attr(trial._trial_id, _KEY, own)
        return number

    def _next_number(self, search: Search) -> int | None:
        """A trial that no one has. Failing that, one whose value may never come, a second time."""
        lent = [number for number, _ in self._lent.values()]
        me = threading.current_thread()
        coming = {n for n, job in self._lent.values() if job and job is not me and job.is_alive()}
        free = next((number for number in search.waiting if number not in lent), None)
        doubtful = (number for number in search.waiting if number not in coming)
        return min(doubtful, key=lent.count, default=None) if free is None else free

    def _resumed(self, study: Study) -> Search | None:
        """The study's search, which is replayed from its trials if another sampler began it."""
        known = self._study
        if known is None or (known._storage, known._study_id) != (study._storage, study._study_id):
            self._study, self._search, self._lent, self._early = study, None, {}, set()
            if plan := study._storage.get_study_system_attrs(study._study_id).get(_KEY):
                self._search = _replayed(study, plan)
        return self._search

    def _begun(self, study: Study, trial: FrozenTrial) -> Search | None:
        complete = study.get_trials(deepcopy=False, states=(TrialState.COMPLETE,))
        sign = -1 if study.direction == StudyDirection.MAXIMIZE else 1
        starts = [it for it in complete if _space(it) and math.isfinite(it.values[0])]
        start = min(starts, key=lambda it: (_excess(it), sign * it.values[0]), default=None)
        if start is None and not _is_job(study):
            # Where several are asked for at once, the first shows the space before it has a value.
            running = study.get_trials(deepcopy=False, states=(TrialState.RUNNING,))
            start = next((it for it in running if it.number != trial.number and _space(it)), None)
        if start is None:
            return None
        # A start that is still running gives the search's first value.
        is_running = not start.state.is_finished()
        ended = {it.number for it in study.get_trials(deepcopy=False) if it.state.is_finished()}
        spent = len((ended | self._early) - {start.number if is_running else None})
        if self._budget is not None and self._budget <= spent:
            raise ValueError(
                f"budget is {self._budget}, and the study has {spent} trials: raise it"
            )
        plan = Plan(
            budget=self._budget,
            left=None if self._budget is None else self._budget - spent,
            seed=self._seed,
            start=start.number,
            first=trial.number,
            constraints=sorted({key for it in (*complete, start) for key in _constraints(it)}),
            asynchronous=not _is_job(study),
        )
        search = self._planned(study, plan)
        if is_running:
            self._lend(study, search, start)
        return search

    def _planned(self, study: Study, plan: Plan) -> Search:
        search, self._lent = _replayed(study, plan), {}
        study._storage.set_study_system_attr(study._study_id, _KEY, dict(plan))  # type: ignore[arg-type]
        return search


def _restored(budget: int | None, seed: int) -> CorCfdSampler:
    return CorCfdSampler(budget=budget, seed=seed)


def _is_job(study: Study) -> bool:
    """Whether this thread is in `study.optimize`, which ends each trial that it begins."""
    return bool(getattr(getattr(study, "_thread_local", None), "in_optimize_loop", False))


def _space(trial: FrozenTrial) -> dict[str, Numeric]:
    each = sorted(trial.distributions.items())
    return {name: it for name, it in each if isinstance(it, Numeric) and not it.single()}


def _constraints(trial: FrozenTrial) -> dict[str, float]:
    """Optuna 4 has none."""
    return dict(getattr(trial, "constraints", {}))


def _excess(trial: FrozenTrial) -> float:
    return sum(max(value, 0) for value in _constraints(trial).values())


def _is_outgrown(search: Search, trial: FrozenTrial) -> bool:
    """Whether the trial shows a constraint, or the start a parameter, that the search lacks."""
    known = {*search.space, *search.plan.get("fixed", ())}
    has_grown = trial.number == search.plan["start"] and set(_space(trial)) - known
    return bool(has_grown or set(_constraints(trial)) - set(search.plan.get("constraints", ())))


def _note_step(study: Study, search: Search, trial: FrozenTrial, key: str) -> bool:
    """Stores the order of an asynchronous search, which a replay needs. False for any other."""
    if is_needed := search.plan.get("asynchronous", False):
        step = [search.plan["first"], len(search.steps)]
        study._storage.set_trial_system_attr(trial._trial_id, key, step)
    return is_needed


def _replayed(study: Study, plan: Plan) -> Search:
    trials = study.get_trials(deepcopy=False)
    start = next(trial for trial in trials if trial.number == plan["start"])
    space = {name: it for name, it in _space(start).items() if name not in plan.get("fixed", ())}
    search = Search(plan, space, start.params, study.direction == StudyDirection.MAXIMIZE)
    steps = [
        (it.system_attrs[key], key == _ASKED, it.datetime_complete or datetime.max, it.number)
        for key in ((_ASKED, _TOLD) if plan.get("asynchronous") else (_KEY,))
        for it in trials
        if it.system_attrs.get(key, [None])[0] == plan["first"]
    ]
    for _, is_ask, _, number in sorted(steps):
        trial = trials[number]
        if is_ask:
            search.new()
        elif trial.state.is_finished():
            _tell(search, trial, trial.value if trial.state == TrialState.COMPLETE else None)
    return search


def _tell(search: Search, trial: FrozenTrial, value: float | None) -> None:
    """Passes on a value, if the search asked for it and still waits for it."""
    first, number = trial.system_attrs.get(_KEY, (None, None))
    wanted = search.waiting.get(number) if first == search.plan["first"] else None
    if wanted is not None and search.is_answered_by(wanted, trial.params):
        search.tell(number, math.nan if value is None else value, _constraints(trial))
