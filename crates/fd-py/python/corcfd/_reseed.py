"""Gives an unseeded model fresh randomness in each process that it is copied to.

Copies of one generator all make the same draws. The replications would look independent without
being so, and the interval would be too narrow.
"""

from __future__ import annotations

import gc
import random
import secrets
import types
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

#: How many objects are searched, nearest first. More would reach generators that are buried
#: deeper, and would delay the first evaluation of a model that carries much data.
_MOST_OBJECTS = 20_000


def reseed_all() -> None:
    """Seeds every generator from the system. It is for a process that runs nothing else."""
    _reseed(gc.get_objects())


def reseed(root: object) -> None:
    """Seeds from the system the global generators, and those that `root` leads to."""
    _reseed(_reachable(root))


def _reseed(items: Iterable[object]) -> None:
    random.seed()
    np.random.seed()  # noqa: NPY002
    kinds = (random.Random, np.random.RandomState, np.random.BitGenerator, np.random.SeedSequence)
    # `isinstance` would ask each object for its class, which wakes lazy proxies.
    for item in [item for item in items if issubclass(type(item), kinds)]:
        if isinstance(item, random.Random):
            # A subclass's own `seed` may need arguments.
            random.Random.seed(item)
        elif isinstance(item, np.random.SeedSequence):
            _skip_children(item)
        elif isinstance(item, np.random.BitGenerator):
            item.state = type(item)().state
        elif isinstance(item, np.random.RandomState):
            item.set_state({**item.get_state(legacy=False), "has_gauss": 0})


def _skip_children(sequence: np.random.SeedSequence) -> None:
    """Makes `spawn` give other children here. What the sequence itself seeds stays the same."""
    type(sequence).__init__(
        sequence,
        sequence.entropy,
        spawn_key=sequence.spawn_key,
        pool_size=sequence.pool_size,
        n_children_spawned=secrets.randbits(31),
    )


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
    if isinstance(item, types.ModuleType | types.FrameType):
        return []
    if isinstance(item, type):
        return [*vars(item).values(), *item.__bases__]
    return [*gc.get_referents(item), type(item)]


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)
