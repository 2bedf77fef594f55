"""Ctrl-C and `kill -9`, sent to a real process."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import corcfd

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")

SCRIPT = """
import math, multiprocessing, os, signal, subprocess, sys, threading, time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
import corcfd

def asleep(x):
    print("running", flush=True)
    time.sleep(600)

def launcher(x):
    subprocess.run(["sh", "-c", "echo running; exec sleep 600"])

def soon():
    threading.Timer(0.3, print, ["running"], {{"flush": True}}).start()

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
    try:
        {call}
    except KeyboardInterrupt:
        os._exit(130)
"""

#: Far more than it takes on a busy machine, and far less than any of these runs would.
PATIENCE = 20


@contextlib.contextmanager
def running(call, folder):
    """The script's process and its children, once the model runs."""
    script = folder / "script.py"
    script.write_text(SCRIPT.format(call=call))
    command = [sys.executable, script]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as process:
        try:
            assert process.stdout.readline().startswith(b"running")
            yield process, psutil.Process(process.pid).children(recursive=True)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def have_ended(processes):
    def is_alive(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    deadline = time.monotonic() + PATIENCE
    while any(map(is_alive, processes)) and time.monotonic() < deadline:
        time.sleep(0.02)
    return not any(map(is_alive, processes))


@pytest.mark.parametrize(
    "call",
    [
        "corcfd.minimize(asleep, [0])",
        "corcfd.gradient(asleep, [0], workers=2)",
        "corcfd.gradient(launcher, [0], workers=2)",
        "corcfd.minimize(launcher, [0], workers=2, asynchronous=True)",
        "corcfd.gradient(asleep, [0], executor=ThreadPoolExecutor(1))",
        "soon(); corcfd.derivative(math.sin, 0, method='tra-cfd', budget=1e15)",
        "soon(); corcfd.derivative(abs, 1, method='tra-cfd', budget=1e15, vectorized=True)",
    ],
)
def test_ctrl_c_ends_the_run_and_its_workers(call, tmp_path):
    with running(call, tmp_path) as (process, children):
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(PATIENCE) == 130
        assert have_ended(children)


@pytest.mark.parametrize("name", ["SIGKILL", "SIGHUP", "SIGINT"])
def test_workers_and_their_programs_do_not_outlive_the_parent(tmp_path, name):
    with running("corcfd.gradient(launcher, [0], workers=2)", tmp_path) as (process, children):
        process.send_signal(getattr(signal, name))
        assert len(children) > 2 and have_ended(children)


def test_a_killed_runs_orphaned_workers_do_not_hold_its_journal(tmp_path):
    path = tmp_path / "run.jsonl"
    executor = "ProcessPoolExecutor(2, multiprocessing.get_context('fork'))"
    call = f"corcfd.derivative(asleep, 1, journal={str(path)!r}, executor={executor})"
    with running(call, tmp_path) as (process, children):
        with pytest.raises(ValueError, match="another run has it open"):
            corcfd.derivative(abs, 1, journal=path)
        process.kill()
        process.wait()
        assert all(child.is_running() for child in children)
        assert corcfd.derivative(abs, 1, journal=path).value == pytest.approx(1)
