"""The keyword options: their names and types, and their checks."""

from __future__ import annotations

import dataclasses
import difflib
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Executor
from datetime import timedelta
from typing import Any, TypedDict

from . import _constraints, _inputs, _journal, _labels, _names, _native, _uncertain
from ._data import Data
from ._model import Model
from ._names import Point, PointLike
from ._scenarios import Plan


class MethodOptions(TypedDict, total=False):
    """The options that decide what is evaluated. `help(corcfd)` explains them."""

    budget: float | None
    bounds: Any
    output: str | Sequence[str] | None
    constraints: Any
    integrality: Any
    uncertain: Mapping[str, Any] | None
    prior: Mapping[str, str] | None
    derived: Mapping[str, str] | None
    seed: int | None
    method: str | None
    level: float | None
    tolerance: float | None
    log_scale: Any
    search: str | None
    time_limit: float | timedelta | None
    seeded: bool | None
    common_random_numbers: bool | None
    journal: str | os.PathLike[str] | None
    retry_failed: bool | None
    reuse: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None
    asynchronous: bool | int | None
    seed_limit: int | None
    perturbations: int | None
    pilot_fraction: float | None
    resamples: int | None
    scale: PointLike | None
    weighted: bool | None
    step: float | None
    bias_constant: PointLike | None
    noise: float | None
    memory: int | None
    gains: tuple[float, float] | None


class Options(MethodOptions, total=False):
    """Every option of a function that calls the model itself. `help(corcfd)` explains them."""

    args: Any
    vectorized: bool | None
    workers: int | None
    executor: Executor | None
    progress: bool | None
    retries: int | None


#: Each evaluation in flight has a thread that waits for it.
_MOST_IN_FLIGHT = 4096

#: How to read an option of each type that `MethodOptions` uses for a method's setting.
_READERS_BY_TYPE: dict[str, Callable[[str, Any], object]] = {
    "int | None": _inputs.count,
    "float | None": _inputs.number,
    "bool | None": _inputs.flag,
    "PointLike | None": _inputs.vector,
    "tuple[float, float] | None": _inputs.vector,
}

#: The methods' settings, each with its reader. The native module knows which method takes which.
_SETTINGS = {
    name: _READERS_BY_TYPE[MethodOptions.__annotations__[name].__forward_arg__]
    for _, _, names in _native.methods()
    for name in names
    if name not in ("log_scale", "search", "goal", "optimize")
}

#: The same for the options that all methods share, and that need no other to be read.
_SHARED: dict[str, Callable[[str, Any], object]] = {
    "budget": _inputs.count,
    "seed": _inputs.count,
    "seed_limit": _inputs.count,
    "level": _inputs.number,
    "time_limit": _inputs.seconds,
    "common_random_numbers": _inputs.flag,
}


def given(options: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """The options that are not None, once every name is known."""
    for name in options:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1, cutoff=0.75)
            hint = f"Did you mean {close[0]}?" if close else f"There are: {', '.join(known)}"
            raise TypeError(f"there is no option {name} here. {hint}")
    return {name: value for name, value in options.items() if value is not None}


def call(
    task: str,
    x: Point,
    options: Mapping[str, Any],
    model: Model | None,
    direction: list[float] | None = None,
    data: Data | None = None,
    plan: Plan | None = None,
) -> _native.Call:
    """The native module's checked request, from the `given` options. Ask/tell has no `model`."""
    options = dict(options)
    for name in options.keys() & {"scale", "bias_constant"}:
        options[name] = x.in_order(name, options[name])
    request, settings = _read(options, _SHARED), _read(options, _SETTINGS)
    names = list(x.names) or [f"x{index}" for index in range(len(x.values))]
    settings["unweighted"] = not settings.pop("weighted", True)
    settings["global"] = _is_global(options.get("search", "local"))
    log_scale = _labels.aligned("log_scale", options.get("log_scale", False), x.names or x.labels)
    settings["log_scale"] = _inputs.chosen("log_scale", log_scale, names)
    settings["direction"] = direction or []
    if plan is not None:
        request["scenarios"] = plan.fields
        settings.update(goal=plan.sign, optimize=plan.optimized)
    request.update(task=task, point=x.values, parameters=list(x.names), settings=settings)
    if "bounds" in options:
        request["bounds"] = x.limits(options["bounds"])
    uncertain = _uncertain.declared(options.get("uncertain", {}))
    if not (_inputs.flag("seeded", options.get("seeded", model is None)) or uncertain):
        if request.get("common_random_numbers"):
            raise ValueError(
                "common_random_numbers=True needs a model that takes a seed: seeded=True"
            )
        request["common_random_numbers"] = False
    method = options.get("method", "adaptive")
    if not isinstance(method, str):
        raise TypeError(f"method must be a name, and it is {_inputs.describe(method)}")
    method = method.lower().replace("_", "-")
    constraints = _constraints.constraints(options.get("constraints", ()), x, request.get("bounds"))
    wanted = list(outputs(task, options))
    if data is not None:
        request["data"], wanted = data.fields, data.layout.names
    question = (wanted, constraints, list(x.whole), uncertain)
    function = model.name if model else None
    priors = _texts("prior", options, '{"rate": "lognormal(-0.7, 0.2)"}')
    of_fit = (
        sorted((x.axis.place(name, "prior"), law) for name, law in priors),
        _texts("derived", options, '{"R0": "beta / gamma"}'),
    )
    request["asynchronous"] = bool(in_flight(options))
    journals = (_journal.identity(options, model), _journal.reused(options, model))
    return _native.Call(request, method, function, question, of_fit, journals)


def in_flight(options: Mapping[str, Any]) -> bool | int:
    """What `asynchronous` says: whether, or how many evaluations to keep going."""
    value = options.get("asynchronous", False)
    if isinstance(value, _inputs.Boolean):
        return bool(value)
    if (count := _inputs.count("asynchronous", value)) > _MOST_IN_FLIGHT:
        raise ValueError(f"asynchronous is {count:,}: keep at most {_MOST_IN_FLIGHT:,} in flight")
    return count


def _texts(name: str, options: Mapping[str, Any], example: str) -> list[tuple[str, str]]:
    value = options.get(name, {})
    if not (isinstance(value, Mapping) and all(isinstance(it, str) for it in value.values())):
        raise TypeError(
            f"{name} must be a dict of names and text, as in {example}, "
            f"and it is {_inputs.describe(value)}"
        )
    return list(zip(_names.keys(name, value), value.values(), strict=True))


def with_whole_numbers(x: Point, options: Mapping[str, Any]) -> Point:
    """The point, knowing which of its parameters `integrality` makes whole."""
    whole = _constraints.integrality(options.get("integrality", ()), x)
    return dataclasses.replace(x, whole=tuple(sorted({*whole, *x.whole})))


def outputs(task: str, options: Mapping[str, Any]) -> tuple[str, ...]:
    """The names or formulas that `output` gives, if any."""
    if (value := options.get("output")) is None:
        return ()
    if task == "fit":
        raise ValueError("a fit takes no output: give the data as a dict, whose names choose them")
    names = _names.keys("output", value if isinstance(value, list | tuple) else [value])
    if len(set(names)) < max(len(names), 1):
        raise ValueError(f"output is {value}: name each output once")
    if len(names) > 1 and task not in ("jacobian", "compare"):
        raise ValueError("only corcfd.jacobian takes several outputs: give one name as output")
    return names


def _is_global(search: object) -> bool:
    if not (isinstance(search, str) and search in ("local", "global")):
        raise ValueError(
            f"search must be 'local' or 'global', and it is {_inputs.describe(search)}"
        )
    return search == "global"


def _read(
    options: Mapping[str, Any], readers: Mapping[str, Callable[[str, Any], object]]
) -> dict[str, Any]:
    return {name: readers[name](name, value) for name, value in options.items() if name in readers}
