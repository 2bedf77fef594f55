"""Spreads a batch over an executor, in chunks whose size follows the model's cost."""

from __future__ import annotations

import contextlib
import math
import os
import queue
import sys
import threading
import uuid
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError, Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import numpy as np

from . import _processes
from ._inputs import Floats
from ._model import Block, FirstOrder, Model, Runner, Seeds
from ._worker import Parcel, Reply, evaluate_chunk

#: The most work in a chunk of several evaluations. Longer chunks leave a large cluster idle and
#: delay the journal; shorter ones make a scheduler's cost per task show.
_LONGEST_SECONDS = 0.05

#: A chunk is not split below this much work, since sending it would cost more than running it.
_SHORTEST_SECONDS = 0.001

#: The longest wait without a look for Ctrl-C, which does not end a wait on every system.
_POLL_SECONDS = 0.1

#: How many single evaluations go out while their cost is unknown. The number doubles at each poll
#: that they outlast. More would flood a scheduler with the tasks of a cheap model.
_FIRST_PROBES = 16

#: Windows waits for no more processes than this at once.
_MOST_ON_WINDOWS = 61


def cores() -> int:
    """How many cores this process may use."""
    if sys.platform == "win32":
        return min(os.cpu_count() or 1, _MOST_ON_WINDOWS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _width(executor: Executor) -> int:
    """How many chunks an executor runs at once. None has a public way to say, so it is a guess."""
    dask_threads = getattr(getattr(executor, "_client", None), "nthreads", dict)
    return getattr(executor, "_max_workers", 0) or sum(dask_threads().values()) or cores()


class Spreading:
    """A `Runner` over several workers. An asynchronous run calls it from many threads."""

    def __init__(self, width: int) -> None:
        self.width = width
        #: The seconds that its evaluations took in all, and their number.
        self.busy, self.made = 0.0, 0
        self.is_abandoned = False
        self.order = FirstOrder()

    def abandon(self) -> None:
        """Lets those threads go, once the run is over."""
        self.is_abandoned = True


class Spreader(Spreading):
    """The `Runner` over an executor. With no `parcel`, its workers have the model already."""

    def __init__(
        self,
        executor: Executor,
        parcel: Parcel | None,
        vectorized: bool,
        owner: Spreading | None = None,
    ) -> None:
        super().__init__(_width(executor))
        self._owner = owner or self
        self._executor, self._parcel, self._vectorized = executor, parcel, vectorized
        self._seconds_each: float | None = None

    def __call__(self, points: Floats, seeds: Seeds) -> Generator[Block, bool | None, None]:
        running: dict[Future[Reply], int] = {}
        ended: queue.SimpleQueue[Future[Reply]] = queue.SimpleQueue()
        sent, probes, is_paused = 0, _FIRST_PROBES, False
        try:
            while (sent < len(points) and not is_paused) or running:
                if is_paused:
                    size, end = 1, sent
                elif self._seconds_each is None and not self._vectorized:
                    size, end = 1, min(probes, len(points))
                else:
                    size, end = self._chunk_size(len(points) - sent), len(points)
                for first in range(sent, end, size):
                    future = self._submit(points, seeds, slice(first, first + size))
                    if not hasattr(future, "add_done_callback"):
                        raise TypeError(
                            f"the executor's submit gave a {type(future).__name__}, which is no "
                            "future. Give a concurrent.futures.Executor, or with a job queue such "
                            "as submitit's, submit the trials of corcfd.AskTell yourself"
                        )
                    running[future] = first
                    future.add_done_callback(ended.put)
                sent = end
                try:
                    future = ended.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    if self._owner.is_abandoned:
                        raise CancelledError from None
                    probes = min(2 * probes, len(points))
                    continue
                if future not in running:
                    continue
                reply = future.result()
                results = self._owner.order.of(reply.results)
                if (yield running.pop(future), results, reply.origin) and not is_paused:
                    is_paused = True
                    running = {one: first for one, first in running.items() if not one.cancel()}
                if reply.raised is not None:
                    yield from _finished(running, self._owner.order)
                    yield reply.raised.error
                self._learn(reply)
        except (Exception, KeyboardInterrupt):
            yield from _finished(running, self._owner.order)
            raise
        finally:
            # Our own pool is ended whole, and would trip over a future that was cancelled before.
            for future in running if self._parcel is not None else ():
                future.cancel()

    def _submit(self, points: Floats, seeds: Seeds, rows: slice) -> Future[Reply]:
        own_seeds = None if seeds is None else seeds[rows]
        ticket = uuid.uuid4().hex
        return self._executor.submit(evaluate_chunk, self._parcel, points[rows], own_seeds, ticket)

    def _chunk_size(self, evaluations: int) -> int:
        chunks = self.width
        if self._seconds_each is not None:
            seconds = evaluations * self._seconds_each
            # A vectorised call may cost the same for any number of rows, so each worker gets one.
            if not self._vectorized:
                chunks *= math.ceil(seconds / _LONGEST_SECONDS / self.width)
            chunks = min(chunks, int(seconds / _SHORTEST_SECONDS))
        return max(1, math.ceil(evaluations / max(1, chunks)))

    def _learn(self, reply: Reply) -> None:
        self._seconds_each = reply.seconds / len(reply.results)
        self._owner.busy += reply.seconds
        self._owner.made += len(reply.results)


def _finished(
    running: dict[Future[Reply], int], order: FirstOrder
) -> Generator[Block, bool | None, None]:
    """The results that are in when a run stops, so that its journal keeps them."""
    for future, first in list(running.items()):
        if future.done() and not future.cancelled() and future.exception() is None:
            del running[future]
            yield first, order.of(future.result().results), future.result().origin


class _Workers(Spreading):
    """The `Runner` over processes of its own. It replaces them if one dies and retries are left."""

    def __init__(self, model: Model, count: int) -> None:
        super().__init__(count)
        self._model, self._restart = model, threading.Lock()
        self._start()

    def _start(self) -> None:
        self.pool: ProcessPoolExecutor = _processes.start(self._model, self.width)
        self._spreader = Spreader(self.pool, None, self._model.vectorized, self)

    def __call__(self, points: Floats, seeds: Seeds) -> Generator[Block, bool | None, None]:
        is_open, deaths = np.ones(len(points), bool), 0
        while is_open.any():
            # The first stretch of rows without a result.
            first = int(is_open.argmax())
            rows = slice(first, first + int(np.append(is_open[first:], False).argmin()))
            spreader = self._spreader
            blocks = spreader(points[rows], None if seeds is None else seeds[rows])
            is_paused = None
            try:
                while True:
                    block = blocks.send(is_paused)
                    if not isinstance(block, BaseException):
                        block = (first + block[0], *block[1:])
                        is_open[block[0] : block[0] + len(block[1])] = False
                        # A row that keeps killing its worker soon stands first, and stays open.
                        deaths = deaths if is_open[first] else 0
                    is_paused = yield block
            except StopIteration:
                if is_paused:
                    return
            except BrokenProcessPool:
                deaths += 1
                if deaths > self._model.retries:
                    raise
                with self._restart:
                    if spreader is self._spreader:
                        _processes.end_now(self.pool)
                        self._start()
            finally:
                blocks.close()


@contextlib.contextmanager
def runner(model: Model, workers: int, executor: Executor | None) -> Iterator[Runner | None]:
    """The way to evaluate batches. With None, the native module calls the function itself."""
    if executor is not None:
        yield Spreader(executor, Parcel(model), model.vectorized)
    elif workers == 1:
        yield model.run_here if model.vectorized else None
    else:
        if sys.platform == "win32" and workers > _MOST_ON_WINDOWS:
            raise ValueError(
                f"workers is {workers}, and Python starts at most {_MOST_ON_WINDOWS} on Windows: "
                "give fewer, or an executor such as Dask's"
            )
        own = _Workers(model, workers)
        try:
            yield own
        except BaseException as error:
            _processes.end_now(own.pool)
            if isinstance(error, BrokenProcessPool):
                error.add_note(
                    "A worker died: the model crashed or ran out of memory, or the script lacks an "
                    '`if __name__ == "__main__":` guard. With retries=, the run goes on with new '
                    "workers, and with journal=, a second run resumes."
                )
            raise
        own.pool.shutdown(cancel_futures=True)
