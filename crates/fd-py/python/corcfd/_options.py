"""The keyword options: their names and types, and their checks."""

from __future__ import annotations

import difflib
import os
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Executor
from typing import Any, TypedDict

from numpy.typing import ArrayLike

from . import _inputs


class MethodOptions(TypedDict, total=False):
    """The options that decide what is evaluated. `help(corcfd)` explains them."""

    budget: float | None
    bounds: Any
    seed: int | None
    method: str | None
    level: float | None
    tolerance: float | None
    seeded: bool | None
    common_random_numbers: bool | None
    journal: str | os.PathLike[str] | None
    perturbations: int | None
    pilot_fraction: float | None
    resamples: int | None
    scale: ArrayLike | None
    weighted: bool | None
    step: float | None
    bias_constant: ArrayLike | None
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


_PILOTS = ("perturbations", "pilot_fraction", "resamples", "scale", "weighted")
_ADAPTIVE = {"adaptive": ("tolerance",)}
_ESTIMATORS = _ADAPTIVE | {
    "cor-cfd": _PILOTS,
    "tra-cfd": ("step", "bias_constant", "noise"),
    "opt-cfd": ("bias_constant", "noise"),
    "em-cfd": ("pilot_fraction", "scale"),
    "boot-cfd": _PILOTS,
}
_OPTIMIZERS = _ADAPTIVE | {
    "cor-cfd": (*_PILOTS, "noise", "memory"),
    "tra-cfd": ("step", "noise", "memory"),
    "spsa": ("gains",),
    "kiefer-wolfowitz": ("gains",),
}

#: Each task's methods, and the settings that each method has.
_METHODS: dict[str, Mapping[str, tuple[str, ...]]] = {
    "gradient": _ESTIMATORS,
    "jacobian": _ADAPTIVE,
    "hessian": _ADAPTIVE,
    "directional_derivative": _ADAPTIVE,
    "minimize": _OPTIMIZERS,
    "maximize": _OPTIMIZERS,
}
_SETTINGS = {name for names in (*_ESTIMATORS.values(), *_OPTIMIZERS.values()) for name in names}


def _noise(name: str, value: object) -> float:
    noise = _inputs.number(name, value)
    if noise < 0:
        raise ValueError(f"{name} is {value}: a standard deviation cannot be negative")
    return noise


def _gains(name: str, value: object) -> tuple[float, ...]:
    gains = tuple(_inputs.vector(name, value))
    if len(gains) != 2:
        raise ValueError(f"{name} is {value}: give the pair (a, c)")
    return gains


#: How to read each option that the native module takes and that needs no other to be read.
_READERS: dict[str, Callable[[str, Any], object]] = {
    "budget": _inputs.count,
    "seed": _inputs.count,
    "level": _inputs.number,
    "tolerance": _inputs.number,
    "common_random_numbers": _inputs.flag,
    "perturbations": _inputs.count,
    "pilot_fraction": _inputs.number,
    "resamples": _inputs.count,
    "scale": _inputs.vector,
    "weighted": _inputs.flag,
    "step": _inputs.number,
    "bias_constant": _inputs.vector,
    "noise": _noise,
    "memory": _inputs.count,
    "gains": _gains,
}


def given(options: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """The options that are not None, once every name is known."""
    for name in options:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1, cutoff=0.75)
            hint = f"Did you mean {close[0]}?" if close else f"There are: {', '.join(known)}"
            raise TypeError(f"there is no option {name} here. {hint}")
    return {name: value for name, value in options.items() if value is not None}


def request(task: str, x: list[float], options: Mapping[str, Any], seeded: bool) -> dict[str, Any]:
    """What the native module needs to know, from the `given` options. It checks their ranges."""
    fields: dict[str, Any] = dict.fromkeys((*_READERS, "bounds", "direction", "journal"))
    fields.update(task=task, x=x, method=_method(task, options))
    for name in options.keys() & _READERS.keys():
        fields[name] = _READERS[name](name, options[name])
    if "bounds" in options:
        fields["bounds"] = _inputs.bounds(options["bounds"], len(x))
    if fields["common_random_numbers"] and not seeded:
        raise ValueError("common_random_numbers=True needs a model that takes a seed: seeded=True")
    if fields["method"] == "tra-cfd" and len(fields["bias_constant"] or ()) > 1:
        raise ValueError("tra-cfd takes one bias_constant, as its guess for every parameter")
    for name in ("scale", "bias_constant"):
        if fields[name] is not None and len(fields[name]) == 1:
            fields[name] *= len(x)
    return fields


def _method(task: str, options: Mapping[str, Any]) -> str:
    methods, method = _METHODS[task], options.get("method", "adaptive")
    if not isinstance(method, str):
        raise TypeError(f"method must be a name, and it is {_inputs.describe(method)}")
    method = method.lower().replace("_", "-")
    if method not in methods:
        names = ", ".join(map(repr, methods))
        raise ValueError(f"method is {options['method']!r}: for this call, choose from {names}")
    for setting in sorted(options.keys() & _SETTINGS - set(methods[method])):
        owners = " or ".join(repr(name) for name in methods if setting in methods[name])
        advice = f"give method={owners}" if owners else "leave it out"
        raise ValueError(f"{setting} is no setting of the method {method!r} here: {advice}")
    return method
