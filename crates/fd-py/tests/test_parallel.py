"""Workers and executors: the same answer, cheap chunks, and clear failures."""

import multiprocessing
import os
import subprocess
import sys
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial

import pytest
from models import assert_same, bowl, slow_bowl

import corcfd

QUICK = {"seeded": True, "seed": 1, "budget": 400}


@pytest.mark.parametrize("front", [corcfd.gradient, corcfd.jacobian, corcfd.minimize])
@pytest.mark.parametrize("vectorized", [False, True])
def test_the_answer_is_the_same(way, front, vectorized):
    spread = front(bowl, [0, 0], vectorized=vectorized, **way, **QUICK)
    assert_same(spread, front(bowl, [0, 0], **QUICK))


def test_lambdas_and_closures_travel(way):
    factor = 3
    slope = corcfd.derivative(lambda x, seed: factor * x, 1, **way, **QUICK)
    assert slope.value == pytest.approx(3)


def test_workers_share_the_work_and_then_end(tmp_path):
    def model(x, seed):
        (tmp_path / str(os.getpid())).touch()
        return slow_bowl(x, seed, 0.002)

    before = multiprocessing.active_children()
    corcfd.gradient(model, [0, 0], workers=2, **QUICK)
    pids = {int(path.name) for path in tmp_path.iterdir()}
    assert len(pids) == 2 and os.getpid() not in pids
    assert set(multiprocessing.active_children()) <= set(before)


class Counting(ThreadPoolExecutor):
    def __init__(self):
        super().__init__(4)
        self.sizes = []

    def submit(self, function, parcel, points, *rest):
        self.sizes.append(len(points))
        return super().submit(function, parcel, points, *rest)


def test_cheap_evaluations_travel_in_chunks():
    with Counting() as executor:
        result = corcfd.derivative(abs, 1, method="tra-cfd", budget=50_000, executor=executor)
    assert sum(executor.sizes) == result.evaluations == 50_000
    assert len(executor.sizes) < 1000


def test_costly_evaluations_travel_alone():
    with Counting() as executor:
        options = QUICK | {"budget": 40, "method": "tra-cfd", "args": (0.06,)}
        corcfd.gradient(slow_bowl, [0, 0], executor=executor, **options)
    assert executor.sizes == [1] * 40


def test_a_costly_vectorised_call_gets_a_workers_whole_share():
    with Counting() as executor:
        options = QUICK | {"method": "tra-cfd", "args": (0.06,), "vectorized": True}
        corcfd.gradient(slow_bowl, [0, 0], executor=executor, **options)
    assert executor.sizes == [100] * 4


def test_workers_that_are_spawned_take_lambdas_too():
    code = """
import multiprocessing, corcfd
multiprocessing.set_start_method("spawn")
print(corcfd.derivative(lambda x: 3 * x, 1, workers=2).value)
"""
    assert float(subprocess.check_output([sys.executable, "-c", code])) == pytest.approx(3)


def test_a_model_that_cannot_be_pickled_is_refused(processes):
    with pytest.raises(TypeError, match="cannot be sent to another process"):
        corcfd.gradient(bowl, [0, 0], args=(threading.Lock(),), executor=processes)


def test_a_lambda_is_refused_without_cloudpickle(processes, monkeypatch):
    monkeypatch.setitem(sys.modules, "cloudpickle", None)
    with pytest.raises(TypeError, match="install cloudpickle"):
        corcfd.derivative(lambda x: x, 0, executor=processes)


def raise_in_worker(error_type, arguments, x):
    raise error_type(*arguments)


class Awkward(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} {second}")


def test_an_exception_keeps_the_workers_traceback(way):
    with pytest.raises(KeyError, match="stock") as caught:
        corcfd.gradient(partial(raise_in_worker, KeyError, ["stock"]), [0], **way)
    assert "in raise_in_worker" in "".join(traceback.format_exception(caught.value))


def test_an_exception_whose_class_takes_other_arguments_arrives_too(way):
    with pytest.raises(Awkward, match="no stock"):
        corcfd.gradient(partial(raise_in_worker, Awkward, ["no", "stock"]), [0], **way)


def test_an_exception_that_cannot_be_pickled_is_described():
    model = partial(raise_in_worker, KeyError)
    with pytest.raises(RuntimeError, match="cannot be pickled: KeyError"):
        corcfd.gradient(lambda x: model([threading.Lock()], x), [0], workers=2)


def test_a_worker_that_dies_ends_the_run_with_advice():
    with pytest.raises(BrokenProcessPool, match="A worker died"):
        corcfd.gradient(lambda x: os._exit(1), [0], workers=2)


def test_a_scripts_model_may_use_a_global_lock(tmp_path):
    script = """
import multiprocessing, threading, corcfd
from concurrent.futures import ProcessPoolExecutor
LOCK = threading.Lock()
def model(x):
    with LOCK:
        return 3 * x
if __name__ == "__main__":
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        print(corcfd.derivative(model, 1, budget=40, executor=pool).value)
"""
    (tmp_path / "script.py").write_text(script)
    assert float(
        subprocess.check_output([sys.executable, tmp_path / "script.py"])
    ) == pytest.approx(3)


def test_a_job_queue_that_gives_no_futures_is_explained():
    class Queue:
        def submit(self, *_):
            return object()

    with pytest.raises(TypeError, match=r"no future.*submitit"):
        corcfd.gradient(bowl, [0, 0], executor=Queue(), **QUICK)
