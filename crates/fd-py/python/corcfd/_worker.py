"""What travels to a worker and back, and what runs there."""

from __future__ import annotations

import contextlib
import functools
import multiprocessing
import os
import pickle
import signal
import socket
import sys
import threading
import time
import traceback
import zlib
from dataclasses import dataclass
from typing import Any

from ._inputs import Floats
from ._model import Model, Origin, Results, Seeds
from ._reseed import reseed, reseed_all


def _dumps(value: object) -> bytes:
    """Pickles lambdas and a notebook's functions too, if cloudpickle is installed."""
    try:
        import cloudpickle
    except ImportError:
        return pickle.dumps(value)
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        # It copies a script's function with its globals, where plain pickle sends the name alone.
        try:
            return pickle.dumps(value)
        except Exception:
            raise error from None


class Parcel:
    """A model on its way to workers. It is pickled once, and only if it leaves this process."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._pickled: bytes | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        if self._pickled is None:
            try:
                self._pickled = _dumps(self.model)
            except Exception as error:
                raise TypeError(
                    f"the model and its args cannot be sent to another process ({error}). Define "
                    "it at the top level of a module, install cloudpickle for lambdas and local "
                    "functions, or pass a ThreadPoolExecutor as executor"
                ) from error
        return _Arrival, (self._pickled,)


@dataclass(frozen=True)
class _Arrival:
    """A `Parcel` that was pickled. It is opened only where it runs, not by a scheduler."""

    pickled: bytes

    @property
    def model(self) -> Model:
        return _open(self.pickled)


@functools.lru_cache(maxsize=4)
def _open(pickled: bytes) -> Model:
    model: Model = pickle.loads(pickled)
    if not model.seeded:
        reseed(model)
    return model


class RemoteTraceback(Exception):
    """The traceback of an exception, as it was in the worker."""


@dataclass(frozen=True)
class Raised:
    """The model's exception. Pickling drops a traceback, so this sends its text along."""

    error: BaseException

    def __reduce__(self) -> tuple[Any, ...]:
        error, forms = self.error, []
        # An exception whose class takes other arguments than its `args` opens only from its parts.
        for form in (error, (type(error), error.args, vars(error))):
            with contextlib.suppress(Exception):
                forms.append(_dumps(form))
        text = "".join(traceback.format_exception(error))
        return _unpickle_raised, (forms, f"{type(error).__name__}: {error}", text)


def _unpickle_raised(forms: list[bytes], summary: str, text: str) -> Raised:
    error: BaseException = RuntimeError(f"the model's exception cannot be pickled: {summary}")
    for form in forms:
        with contextlib.suppress(Exception):
            opened = pickle.loads(form)
            error = opened if isinstance(opened, BaseException) else _from_parts(*opened)
            break
    error.__cause__ = RemoteTraceback(f"\n{text}")
    return Raised(error)


def _from_parts(kind: type[BaseException], args: Any, fields: dict[str, Any]) -> BaseException:
    error = kind.__new__(kind, *args)
    vars(error).update(fields)
    return error


@dataclass(frozen=True)
class Reply:
    """What one chunk gave."""

    results: Results
    raised: Raised | None
    seconds: float
    origin: Origin


#: The model of a process that `workers=` started.
_resident: list[Model] = []


#: How many evaluations this process has begun.
_begun = 0


def move_in(parcel: Parcel) -> None:
    """Prepares a process that `workers=` started, so that the model need not travel again."""
    # Ctrl-C is for the parent to act on. It ends this group, with any program that the model runs.
    if sys.platform != "win32":
        os.setpgid(0, 0)
    # Those programs would inherit an ignored signal, but not a handler.
    signal.signal(signal.SIGINT, lambda *_: None)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    _resident[:] = [parcel.model]
    if not parcel.model.seeded:
        reseed_all()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        if sys.platform != "win32":
            os.killpg(os.getpid(), signal.SIGTERM)
        os._exit(1)


def _origin(evaluations: int) -> Origin:
    global _begun
    before, _begun = _begun, _begun + evaluations
    return zlib.crc32(socket.gethostname().encode()) << 32 | os.getpid(), before


def evaluate_chunk(parcel: Parcel | None, points: Floats, seeds: Seeds, ticket: str) -> Reply:
    """Evaluates a chunk with the parcel's model, or else the resident one.

    The `ticket` differs for every chunk. Without it Dask would take two chunks of replications at
    one point for the same task, and run it once.
    """
    model = _resident[0] if parcel is None else parcel.model
    origin, started = _origin(len(points)), time.perf_counter()
    # Arrays may arrive read-only, a chunk may be run again, and a model may reuse its output array.
    results, error = model.evaluate(points.copy(), None if seeds is None else seeds.copy())
    raised = None if error is None else Raised(error)
    return Reply(results.copy(), raised, time.perf_counter() - started, origin)
