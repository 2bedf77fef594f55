"""Workers do not repeat each other's random draws, or the run stops."""

import random
import time

import numpy as np
import pytest

import corcfd

MODULE_RNG = np.random.default_rng(1)


def module_draw():
    return MODULE_RNG.random()


class Simulator:
    def __init__(self):
        self.rng = random.Random(1)

    def draw(self):
        return self.rng.random()


def hidden_generators():
    """Its classes are local, so that their own generators travel with them."""
    shared, in_property, parent = (np.random.default_rng(seed) for seed in (1, 2, 3))

    class Base:
        def __call__(self):
            return shared.random()

    class Inherits(Base):
        pass

    class Slotted:
        __slots__ = ("rng",)

        def __init__(self):
            self.rng = np.random.default_rng(1)

        def __call__(self):
            return self.rng.random()

    class WithProperty:
        rng = property(lambda self: in_property)

        def __call__(self):
            return self.rng.random()

    class Dice(random.Random):
        pass

    def spawning():
        return parent.spawn(1)[0].random()

    return [Inherits(), Slotted(), WithProperty(), Dice(1).random, spawning]


@pytest.mark.parametrize(
    "draw",
    [
        module_draw,
        Simulator().draw,
        np.random.default_rng(1).random,
        np.random.RandomState(1).rand,
        np.random.RandomState(1).randn,
        *hidden_generators(),
    ],
)
def test_copies_of_an_unseeded_model_draw_different_numbers(way, draw, tmp_path):
    def model(x):
        with open(tmp_path / "draws", "a") as file:
            file.write(f"{draw()}\n")
        time.sleep(0.002)
        return x

    corcfd.derivative(model, 0, method="tra-cfd", budget=80, **way)
    assert len(set((tmp_path / "draws").read_text().split())) == 80


class Congruential:
    """A model with a generator that nothing can know for one."""

    state = 1

    def __call__(self, x):
        self.state = self.state * 16807 % 2147483647
        time.sleep(0.002)
        return x[0] ** 2 + self.state / 2147483647


@pytest.mark.parametrize("front", [corcfd.gradient, corcfd.jacobian, corcfd.minimize])
def test_a_generator_beyond_reach_stops_the_run_and_stays_out_of_the_journal(front, tmp_path):
    path = tmp_path / "run.jsonl"
    with pytest.raises(RuntimeError, match="repeat each other's random numbers.*seeded=True"):
        front(Congruential(), [1], workers=3, budget=3000, seed=1, journal=path)
    assert path.read_text() == ""


def test_outputs_that_tie_by_chance_stop_nothing():
    def count(x):
        time.sleep(0.001)
        return MODULE_RNG.poisson(x)

    # A false alarm less than once in 10⁸ runs.
    assert corcfd.derivative(count, 50, method="tra-cfd", workers=3).evaluations == 1000
