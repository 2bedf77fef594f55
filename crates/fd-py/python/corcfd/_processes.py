"""The local processes of `workers=`, which end with all that they started."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from ._model import Model
from ._worker import Parcel, move_in

#: The time between asking a worker's programs to end and killing them. `srun` needs it to cancel.
_GRACE_SECONDS = 0.5


def start(model: Model, workers: int) -> ProcessPoolExecutor:
    """A pool whose processes hold the model."""
    return ProcessPoolExecutor(workers, initializer=move_in, initargs=(Parcel(model),))


def end_now(pool: ProcessPoolExecutor) -> None:
    """Ends the pool without waiting for the evaluations that are under way."""
    # Before Python 3.14 nothing public does that.
    processes = list((pool._processes or {}).values())
    if sys.platform != "win32":
        groups = _signal([process.pid for process in processes if process.pid], signal.SIGTERM)
        deadline = time.monotonic() + _GRACE_SECONDS
        while (groups := _signal(groups, 0)) and time.monotonic() < deadline:
            time.sleep(0.01)
        _signal(groups, signal.SIGKILL)
    for process in processes:
        process.kill()
    pool.shutdown(cancel_futures=True)


def _signal(groups: list[int], number: int) -> list[int]:
    """Signals process groups, and returns those that still exist."""
    reached = []
    for group in groups:
        with contextlib.suppress(OSError):
            os.killpg(group, number)
            reached.append(group)
    return reached
