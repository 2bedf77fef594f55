"""Tells a journal which model it is for, as far as that can be told."""

from __future__ import annotations

import dataclasses
import datetime
import decimal
import enum
import functools
import hashlib
import inspect
import numbers
import os
import types
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any

import numpy as np

from . import _inputs
from ._model import Model, OfNumber

#: How deep arguments are followed. The limit ends a list that holds itself.
_DEEPEST = 8

#: Values whose `repr` says all about them, and is the same in every process.
_PRINTED = (
    *(complex, range, slice, bytearray, decimal.Decimal, enum.Enum),
    *(datetime.date, datetime.time, datetime.timedelta),
)


@dataclasses.dataclass(frozen=True)
class Identity:
    """A journal, and what it is told of the model. The native module explains the fields."""

    path: str
    retry_failed: bool
    function: str | None = None
    plain_digest: str | None = None
    digest: str | None = None
    beyond_plain: tuple[str, ...] = ()
    uncompared: tuple[str, ...] = ()


def reused(options: Mapping[str, Any], model: Model | None) -> list[Identity]:
    """The other journals that the options name, each with what this model would tell its own."""
    value = options.get("reuse", ())
    paths = [value] if isinstance(value, str | bytes | os.PathLike) else value
    paths = list(paths) if isinstance(paths, Iterable) else [paths]
    if not all(isinstance(path, str | bytes | os.PathLike) for path in paths):
        raise TypeError(f"reuse must be a list of paths, and it is {_inputs.describe(value)}")
    own = identity({"journal": paths[0]}, model) if paths else None
    return [dataclasses.replace(own, path=os.fsdecode(path)) for path in paths] if own else []


def identity(options: Mapping[str, Any], model: Model | None) -> Identity | None:
    """The journal that the options name, if they do."""
    path = options.get("journal")
    retry_failed = _inputs.flag("retry_failed", options.get("retry_failed", False))
    if path is None:
        if retry_failed:
            raise ValueError("retry_failed=True repeats a journal's failures: give journal too")
        return None
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"journal must be a path, and it is {_inputs.describe(path)}")
    if model is None:
        return Identity(os.fsdecode(path), retry_failed)

    function, data = model.function, list(model.args)
    function = function.function if isinstance(function, OfNumber) else function
    while isinstance(function, functools.partial):
        data += [*function.args, *sorted(function.keywords.items())]
        function = function.func
    plain, whole = _Digester(is_plain=True), _Digester(is_plain=False)
    plain_digest = digest = plain.digest(data) if data else None
    # An object that can change may only be counting its calls, so it is not held against a run.
    owner = getattr(function, "__self__", function)
    if getattr(getattr(type(owner), "__dataclass_params__", None), "frozen", False):
        data.append(owner)
        plain.passed_over.add(type(owner).__name__)
    if plain.passed_over:
        digest = f"{plain_digest or ''}+{whole.digest(data)}"
    return Identity(
        os.fsdecode(path),
        retry_failed,
        model.name,
        plain_digest,
        digest,
        beyond_plain=tuple(sorted(plain.passed_over)),
        uncompared=tuple(sorted(whole.passed_over)),
    )


@dataclasses.dataclass
class _Digester:
    """Hashes the parts of some data that are the same in every process.

    Stored journals hold these digests, so what they cover cannot change.
    """

    #: Whether only numbers, text, arrays, lists and dicts count.
    is_plain: bool
    #: The types of the objects that counted for nothing.
    passed_over: set[str] = dataclasses.field(default_factory=set)

    def digest(self, data: object) -> str:
        return hashlib.sha256(self._joined(data, _DEEPEST)).hexdigest()

    def _joined(self, item: object, depth: int) -> bytes:
        return b"\0".join(self._parts(item, depth))

    def _parts(self, item: object, depth: int) -> Iterator[bytes]:
        if isinstance(item, numbers.Real):
            yield str(int(item) if isinstance(item, numbers.Integral) else float(item)).encode()
        elif item is None or isinstance(item, str | bytes):
            yield ascii(item).encode()
        elif isinstance(item, np.ndarray) and not item.dtype.hasobject:
            yield from (str(item.shape).encode(), item.tobytes())
        elif isinstance(item, list | tuple | dict) and depth > 0:
            yield f"{len(item)} items".encode()
            parts = item.items() if isinstance(item, dict) else item
            pieces = [self._joined(part, depth - 1) for part in parts]
            yield from sorted(pieces) if isinstance(item, dict) else pieces
        elif not self.is_plain and depth > 0 and (contents := _contents(item)) is not None:
            yield from self._parts(contents, depth - 1)
        else:
            self.passed_over.add(type(item).__name__)


def _contents(item: Any) -> Iterable[object] | None:
    """The plainer data that `item` stands for. None if it is no known kind of data."""
    if isinstance(item, _PRINTED):
        return repr(item)
    if isinstance(item, np.generic):
        return str(item)
    if isinstance(item, np.ndarray):
        return [item.shape, item.ravel().tolist()]
    if isinstance(item, os.PathLike):
        return os.fsdecode(item)
    if isinstance(item, Set | Mapping):
        return dict(item) if isinstance(item, Mapping) else dict.fromkeys(item)
    if isinstance(item, types.SimpleNamespace):
        return vars(item)
    if inspect.isroutine(item) or isinstance(item, type | np.ufunc):
        return [item.__name__, item.__self__ if inspect.ismethod(item) else None]
    if dataclasses.is_dataclass(item):
        fields = [field.name for field in dataclasses.fields(item) if field.compare]
        return {name: getattr(item, name, None) for name in fields}
    if type(item).__module__.partition(".")[0] == "pandas":
        return _pandas_contents(item)
    return None


def _pandas_contents(item: Any) -> Iterable[object] | None:
    if hasattr(item, "columns"):
        return [item.index, [(name, column.to_numpy()) for name, column in item.items()]]
    if hasattr(item, "to_numpy"):
        return [item.to_numpy(), item.index if hasattr(item, "iloc") else None]
    return repr(item) if type(item).__name__ in ("NAType", "Period", "Interval") else None
