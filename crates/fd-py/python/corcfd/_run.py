"""One call of the native module, with the model, the workers and the progress bar that it needs."""

from __future__ import annotations

import contextlib
import dataclasses
import inspect
import logging
import numbers
import re
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from . import _inputs, _locks, _native, _options, _parallel, _results, _uncertain
from ._data import Data
from ._extras import require
from ._model import Model
from ._names import Axis, Point
from ._scenarios import Plan


def run(
    task: str,
    function: Callable[..., Any],
    x: Point,
    options: Mapping[str, Any],
    *,
    scalar: bool = False,
    direction: list[float] | None = None,
    data: Data | None = None,
    plan: Plan | None = None,
    callback: Callable[[_results.Iteration], object] | None = None,
) -> dict[str, Any]:
    """Carries out a task, and returns its result's fields. A `scalar` model takes floats."""
    options = _options.given(options, _options.Options.__annotations__)
    x = _options.with_whole_numbers(x, options)
    model = _model(function, x, options, scalar=scalar, several=task in ("jacobian", "fit"))
    call = _options.call(task, x, options, model, direction, data, plan)
    inputs = _uncertain.of_call(call, options.get("uncertain", {}))
    model = dataclasses.replace(model, inputs=inputs)
    if data is not None:
        model = dataclasses.replace(model, layout=data.layout)
    elif call.has_formulas:
        texts = str([options.get("output"), options.get("constraints")])
        words = tuple(it.strip("`") for it in re.findall(r"`[^`]*`|\w+", texts))
        model = dataclasses.replace(model, several=True, feeds_formulas=True, words=words)
    else:
        model = dataclasses.replace(model, outputs=_options.outputs(task, options))
    should_stop = None if callback is None else _stopper(callback, x.axis)
    with (
        _locks.kept_from_forks(options.get("journal")),
        _parallel.runner(model, *_workers(options)) as runner,
        _progress(_inputs.flag("progress", options.get("progress", False))) as progress,
    ):
        spread = runner if isinstance(runner, _parallel.Spreading) else None
        width, wanted = spread.width if spread else 1, _options.in_flight(options)
        in_flight = wanted if spread and not isinstance(wanted, bool) else width
        began = time.perf_counter()
        fields = _native.run(call, model, runner, progress, should_stop, in_flight)
        elapsed = time.perf_counter() - began
        if spread and (note := call.idle_note(width, spread.busy, elapsed, spread.made)):
            logging.getLogger("corcfd").warning(note)
        return fields


def wants_iteration(callback: object) -> bool:
    """SciPy's rule: a callback whose one parameter is `intermediate_result` gets more than `x`."""
    if not callable(callback):
        raise TypeError(f"callback must be a function, and it is {_inputs.describe(callback)}")
    try:
        return set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except (TypeError, ValueError):
        return False


def _stopper(
    callback: Callable[[_results.Iteration], object], parameters: Axis
) -> Callable[[dict[str, Any]], bool]:
    def should_stop(fields: dict[str, Any]) -> bool:
        try:
            answer = callback(_results.iteration(fields, parameters))
        except StopIteration:
            return True
        return isinstance(answer, _inputs.Boolean) and bool(answer)

    return should_stop


def _model(
    function: object, x: Point, options: Mapping[str, Any], *, scalar: bool, several: bool
) -> Model:
    if not callable(function):
        raise TypeError(f"the model must be a function, and it is {_inputs.describe(function)}")
    args = options.get("args", ())
    return Model(
        function,
        args if isinstance(args, tuple) else (args,),
        seeded=_inputs.flag("seeded", options.get("seeded", False)),
        vectorized=_inputs.flag("vectorized", options.get("vectorized", False)),
        scalar=scalar,
        several=several,
        retries=_inputs.count("retries", options.get("retries", 0)),
        parameters=x.names,
        whole=x.whole,
        choices=x.choices,
    )


def _workers(options: Mapping[str, Any]) -> tuple[int, Any]:
    workers, executor = options.get("workers", 1), options.get("executor")
    if isinstance(workers, bool) or not isinstance(workers, numbers.Integral):
        raise TypeError(f"workers must be a whole number, and it is {_inputs.describe(workers)}")
    workers = int(workers)
    if workers < 1 and workers != -1:
        raise ValueError(f"workers is {workers}: give a number of processes, or -1 for every core")
    if executor is not None:
        if hasattr(executor, "get_executor"):
            raise TypeError("executor is a Dask client: give executor=client.get_executor()")
        if isinstance(executor, type) or not hasattr(executor, "submit"):
            raise TypeError(
                "executor must be a concurrent.futures.Executor, "
                f"and it is {_inputs.describe(executor)}"
            )
        if workers != 1:
            raise ValueError("give workers or executor, not both: an executor has its own workers")
    return _parallel.cores() if workers == -1 else workers, executor


@contextlib.contextmanager
def _progress(wanted: bool) -> Iterator[Callable[[int, int, str], None] | None]:
    if not wanted:
        yield None
        return
    with require("tqdm.auto", "progress=True").tqdm(unit=" evaluations") as bar:

        def report(evaluations: int, budget: int, so_far: str) -> None:
            bar.total = budget
            bar.set_postfix_str(so_far, refresh=False)
            bar.update(evaluations - bar.n)

        yield report
