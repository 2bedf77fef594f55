"""Tells a journal which model it is for, as far as that can be told."""

from __future__ import annotations

import functools
import hashlib
import numbers
import os
from collections.abc import Iterator

import numpy as np

from ._inputs import describe
from ._model import Model

#: How deep arguments are followed. The limit ends a list that holds itself.
_DEEPEST = 8


def identity(path: object, model: Model | None) -> tuple[str, str | None, str | None]:
    """The path, the function's name, and a digest of the plain data among its arguments."""
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"journal must be a path, and it is {describe(path)}")
    if model is None:
        return os.fsdecode(path), None, None
    function, data = model.function, list(model.args)
    while isinstance(function, functools.partial):
        data += [*function.args, *sorted(function.keywords.items())]
        function = function.func
    digest = hashlib.sha256(b"\0".join(_plain(data, _DEEPEST))).hexdigest() if data else None
    return os.fsdecode(path), getattr(function, "__name__", type(function).__name__), digest


def _plain(item: object, depth: int) -> Iterator[bytes]:
    """The parts of `item` that are the same in every process. Other objects count for nothing."""
    if isinstance(item, numbers.Real):
        yield str(int(item) if isinstance(item, numbers.Integral) else float(item)).encode()
    elif item is None or isinstance(item, str | bytes):
        yield ascii(item).encode()
    elif isinstance(item, np.ndarray) and not item.dtype.hasobject:
        yield from (str(item.shape).encode(), item.tobytes())
    elif isinstance(item, list | tuple | dict) and depth > 0:
        yield f"{len(item)} items".encode()
        parts = item.items() if isinstance(item, dict) else item
        pieces = [b"\0".join(_plain(part, depth - 1)) for part in parts]
        yield from sorted(pieces) if isinstance(item, dict) else pieces
