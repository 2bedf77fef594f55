"""A real Dask cluster on this machine."""

import os
import signal
import traceback

import numpy as np
import pytest
from dask.distributed import Client, LocalCluster
from models import assert_same, bowl, decay

import corcfd

QUICK = {"seeded": True, "seed": 1, "budget": 300}


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.mark.parametrize("front", [corcfd.gradient, corcfd.minimize])
@pytest.mark.parametrize("vectorized", [False, True])
def test_the_answer_is_the_same(client, front, vectorized):
    spread = front(bowl, [0, 0], vectorized=vectorized, executor=client.get_executor(), **QUICK)
    assert_same(spread, front(bowl, [0, 0], **QUICK))


def test_a_fit_is_the_same(client):
    call = (decay, [6, 1], decay([10, 0.5], 1), "model")
    spread = corcfd.fit(*call, executor=client.get_executor(), **QUICK)
    assert_same(spread, corcfd.fit(*call, **QUICK))


def test_replications_that_look_alike_are_each_run(client, tmp_path):
    rng = np.random.default_rng(1)

    def model(x):
        with open(tmp_path / "draws", "a") as file:
            file.write(f"{rng.random()}\n")
        return x

    corcfd.derivative(model, 0, method="tra-cfd", budget=60, executor=client.get_executor())
    assert len(set((tmp_path / "draws").read_text().split())) == 60


def test_an_exception_keeps_the_workers_traceback(client):
    def broken_simulator(x):
        raise KeyError("stock")

    with pytest.raises(KeyError, match="stock") as caught:
        corcfd.gradient(broken_simulator, [0], executor=client.get_executor())
    assert "in broken_simulator" in "".join(traceback.format_exception(caught.value))


def test_the_client_itself_gets_a_hint(client):
    with pytest.raises(TypeError, match=r"client.get_executor\(\)"):
        corcfd.gradient(bowl, [0, 0], executor=client)


def test_a_worker_that_is_killed_in_mid_run_changes_nothing(client, tmp_path):
    calls, victim = tmp_path / "calls", tmp_path / "victim"

    def model(x, seed):
        with open(calls, "a") as file:
            file.write(".")
        if calls.stat().st_size > 100 and not victim.exists():
            victim.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return bowl(x, seed)

    workers = set(client.run(os.getpid).values())
    result = corcfd.gradient(model, [0, 0], executor=client.get_executor(), **QUICK)
    assert int(victim.read_text()) in workers
    assert_same(result, corcfd.gradient(bowl, [0, 0], **QUICK))


def test_an_asynchronous_run_is_repeated_by_its_journal(client, tmp_path):
    options = {"executor": client.get_executor(), "asynchronous": True, **QUICK}
    first = corcfd.minimize(bowl, [0, 0], journal=tmp_path / "j", **options)
    assert first.x == pytest.approx(corcfd.minimize(bowl, [0, 0], **QUICK).x, abs=0.3)
    assert_same(first, corcfd.minimize(bowl, [0, 0], journal=tmp_path / "j", **options))
