"""Gives an unseeded model fresh randomness in each process that it is copied to.

Copies of one generator all make the same draws. The replications would look independent without
being so, and the interval would be too narrow.
"""

from __future__ import annotations

import functools
import random
import types
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

#: How many objects are searched, nearest first. More would reach generators that are buried
#: deeper, and would delay the first evaluation of a model that carries much data.
_MOST_OBJECTS = 20_000


def reseed(root: object) -> None:
    """Seeds from the system the global generators, and those that `root` leads to."""
    random.seed()
    np.random.seed()  # noqa: NPY002
    for item in _reachable(root):
        if type(item) is random.Random or isinstance(item, np.random.RandomState):
            item.seed()
        elif isinstance(item, np.random.Generator):
            item.bit_generator.state = type(item.bit_generator)().state


def _reachable(root: object) -> Iterator[object]:
    found, queue = {id(root): root}, deque([root])
    while queue:
        item = queue.popleft()
        yield item
        for part in _parts(item):
            if len(found) >= _MOST_OBJECTS:
                break
            if id(part) not in found and not isinstance(part, int | float | str):
                found[id(part)] = part
                queue.append(part)


def _parts(item: object) -> Iterable[object]:
    """What a call of `item`, or one that is given it, can use directly."""
    if isinstance(item, types.FunctionType):
        names = list(_names(item.__code__))
        used = [item.__globals__[name] for name in names if name in item.__globals__]
        modules = [vars(part) for part in used if isinstance(part, types.ModuleType)]
        used += [module[name] for module in modules for name in names if name in module]
        return [*used, item.__closure__, item.__defaults__, item.__kwdefaults__]
    if isinstance(item, types.CellType):
        return [] if item == types.CellType() else [item.cell_contents]
    if isinstance(item, types.MethodType | types.BuiltinMethodType):
        return [item.__self__, getattr(item, "__func__", None)]
    if isinstance(item, functools.partial):
        return [item.func, item.args, item.keywords]
    if isinstance(item, list | tuple):
        return item
    if isinstance(item, dict):
        return list(item.values())
    if isinstance(item, types.ModuleType):
        return []
    return [*getattr(item, "__dict__", {}).values(), type(item)]


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)
