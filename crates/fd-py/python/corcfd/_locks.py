"""Keeps a journal's lock out of the processes that are forked during its run.

A forked process shares the lock. If it outlived a run that was killed, as the workers of a
`ProcessPoolExecutor` do, no later run could resume.
"""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator

#: The journals of the runs that are under way.
_paths: list[str] = []


@contextlib.contextmanager
def kept_from_forks(journal: str | os.PathLike[str] | None) -> Iterator[None]:
    """While it lasts, each forked process lets go of `journal`."""
    if journal is None:
        yield
        return
    path = os.path.abspath(journal)
    _paths.append(path)
    try:
        yield
    finally:
        _paths.remove(path)


if sys.platform != "win32":
    import fcntl

    def _let_go() -> None:
        for path in _paths:
            with contextlib.suppress(OSError):
                journal = os.stat(path)
                for descriptor in map(int, os.listdir("/dev/fd")):
                    if _appends_to(descriptor, journal):
                        # Its owner will close the number, so it must not come to mean another file.
                        with open(os.devnull, "rb") as nothing:
                            os.dup2(nothing.fileno(), descriptor, inheritable=False)

    def _appends_to(descriptor: int, file: os.stat_result) -> bool:
        try:
            appends = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_APPEND
            return bool(appends) and os.path.samestat(os.fstat(descriptor), file)
        except OSError:
            return False

    os.register_at_fork(after_in_child=_let_go)
