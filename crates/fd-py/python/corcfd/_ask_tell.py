"""Runs whose evaluations the caller makes."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar, Unpack
from uuid import uuid4

import numpy as np

from . import _fit, _inputs, _locks, _native, _options, _results, _screening, _uncertain
from ._comparison import Comparison
from ._data import Data, DataLike, Layout, SigmaLike
from ._fit import Fit
from ._model import read_told
from ._names import Axis, Point, PointLike
from ._options import MethodOptions
from ._results import Estimate, Optimum, Parameters
from ._scenarios import Plan
from ._screening import Screening

Result = TypeVar("Result")


@dataclass(frozen=True, kw_only=True)
class Trial:
    """One evaluation that an `AskTell` run wants. It pickles, and can be a key of a dict.

    Attributes:
        x: The parameters: an array, or a dict if the run began with one.
        seed: The seed for the simulator, in 1 to 2**31 - 1. Trials that are compared share one.
        number: The trial's number in its run.
        inputs: The draws of the `uncertain` inputs, by name.
    """

    x: Parameters = field(compare=False)
    seed: int
    number: int
    inputs: dict[str, Any] = field(default_factory=dict, compare=False)
    _run: str = field(repr=False)


class AskTell(Generic[Result]):
    """A run whose evaluations you make yourself: in a laboratory, a job queue or an event loop.

    Start one with `AskTell.minimize`, `fit`, `gradient`, `compare` or `screen`. It gives the answer
    that the function of that name gives with `seeded=True`. If your evaluations cannot use a
    trial's seed, pass `seeded=False`. With `journal=`, a new process can take up the run.

    Example:
        >>> import corcfd
        >>> run = corcfd.AskTell.minimize([0.0], budget=200, seed=1)
        >>> while trials := run.ask():
        ...     for trial in trials:
        ...         run.tell(trial, (trial.x[0] - 3) ** 2)
        >>> run.result().x.round(3)
        array([3.])
    """

    _inner: _native.AskTell
    _wrap: Callable[[dict[str, Any]], Result]
    _name: str
    _layout: Layout | None
    _parameters: Axis
    _declared: tuple[_uncertain.Input, ...]
    _has_formulas: bool
    _holds: contextlib.ExitStack
    _outcome: Result | Exception | None

    def __init__(self) -> None:
        raise TypeError("start a run with AskTell.minimize or AskTell.gradient, or AskTell.fit")

    @staticmethod
    def minimize(
        x0: PointLike, *, maximize: bool = False, **options: Unpack[MethodOptions]
    ) -> AskTell[Optimum]:
        """Starts a minimisation from `x0`. The arguments are those of `corcfd.minimize`."""
        task = "maximize" if _inputs.flag("maximize", maximize) else "minimize"
        return _start(task, Point.read("x0", x0), options, _results.optimum)

    @staticmethod
    def gradient(x: PointLike, **options: Unpack[MethodOptions]) -> AskTell[Estimate[Any]]:
        """Starts a gradient at `x`. The arguments are those of `corcfd.gradient`."""
        point = Point.read("x", x)
        return _start("gradient", point, options, lambda it: _results.estimate(it, "parameters"))

    @staticmethod
    def fit(
        x0: PointLike, data: DataLike, sigma: SigmaLike = None, **options: Unpack[MethodOptions]
    ) -> AskTell[Fit]:
        """Starts a fit from `x0`. A trial's value has one number for each datum."""
        point, observed = Point.read("x0", x0), Data.read(data, sigma)
        return _start("fit", point, options, lambda it: _fit.result(it, observed.layout), observed)

    @staticmethod
    def compare(
        scenarios: Any = None,
        x0: Any = None,
        goal: str | None = None,
        optimize: Any = None,
        **options: Unpack[MethodOptions],
    ) -> AskTell[Comparison]:
        """Starts a comparison. The arguments are those of `corcfd.compare`."""
        plan = Plan.read(scenarios, x0, goal, optimize)
        return _start(
            "compare", plan.first, options, lambda it: Comparison._of(it, plan), plan=plan
        )

    @staticmethod
    def screen(bounds: Any, **options: Any) -> AskTell[Screening]:
        """Starts a screening. The arguments are those of `corcfd.screen`."""
        point, pairs = _screening.ranges(bounds)
        return _start("screen", point, {**options, "bounds": pairs}, Screening._of)

    def ask(self, n: int | None = None) -> list[Trial]:
        """The trials that still need a value. They can all run at once. Empty only at the end.

        With `n`, it gives up to that many which `ask(n)` has not given before. An asynchronous run
        makes new ones for it, and gives fewer only where it must first have those that are out.
        """
        return [
            Trial(
                x=self._parameters.point(x),
                seed=seed,
                number=number,
                inputs={it.name: it.shaped(np.array(draws[it.name])) for it in self._declared},
                _run=self._name,
            )
            for number, x, seed, draws in self._inner.ask(n if n is None else _inputs.count("n", n))
        ]

    def tell(self, trial: Trial, value: float | DataLike) -> None:
        """Gives a trial's value, in any order. NaN marks a failed evaluation.

        With `output` or a measured constraint, it may be a sequence or a dict of outputs.

        A value that is refused, or a trial that is told twice, leaves the run as it was. If the run
        cannot go on, because every evaluation failed, say, this call raises the reason.
        """
        if not isinstance(trial, Trial):
            raise TypeError(f"trial must come from ask(), and it is {_inputs.describe(trial)}")
        if trial._run != self._name:
            raise ValueError(f"trial {trial.number} belongs to another run: ask this one again")
        if self._layout is not None:
            value = self._layout.flattened(value, "the value has")
        several = self._has_formulas or self._layout is not None
        if self._inner.tell(trial.number, *read_told(value, several)):
            self.stop()

    def stop(self) -> Result:
        """Ends the run now, frees its journal, and returns the best answer so far."""
        if self._outcome is None:
            try:
                self._outcome = self._wrap(self._inner.finish())
            except Exception as error:
                self._outcome = error
            self._holds.close()
        return self.result()

    def result(self) -> Result:
        """The answer, once `ask()` is empty."""
        if self._outcome is None:
            raise RuntimeError(
                f"{len(self._inner.ask())} trials are waiting: tell until ask() is empty, "
                "or call stop() for the best answer so far"
            )
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome

    def __repr__(self) -> str:
        waiting = len(self._inner.ask())
        return f"<AskTell: {waiting:,} trials waiting>" if waiting else "<AskTell: ended>"

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a run cannot be pickled or copied: give it a journal, and start it again")


def _start(
    task: str,
    x: Point,
    options: Mapping[str, Any],
    wrap: Callable[[dict[str, Any]], Result],
    data: Data | None = None,
    plan: Plan | None = None,
) -> AskTell[Result]:
    options = _options.given(options, MethodOptions.__annotations__)
    x = _options.with_whole_numbers(x, options)
    call = _options.call(task, x, options, None, data=data, plan=plan)
    run: AskTell[Result] = object.__new__(AskTell)
    run._holds = contextlib.ExitStack()
    run._holds.enter_context(_locks.kept_from_forks(options.get("journal")))
    run._inner, run._wrap = _native.AskTell(call), wrap
    run._declared = _uncertain.of_call(call, options.get("uncertain", {}))
    run._has_formulas = call.has_formulas
    run._name, run._parameters, run._outcome = uuid4().hex, x.axis, None
    run._layout = data.layout if data else None
    if not run._inner.ask():
        run.stop()
    return run
