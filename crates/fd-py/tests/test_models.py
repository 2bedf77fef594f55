"""What a model may do, by every way of calling it."""

import itertools
import traceback
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from models import Recorded, assert_same, bowl, normal

import corcfd

QUICK = {"seeded": True, "seed": 1, "budget": 300}


@pytest.fixture(params=["here", "threads"])
def way(request):
    with ThreadPoolExecutor(1) as executor:
        yield QUICK | ({"executor": executor} if request.param == "threads" else {})


@pytest.mark.parametrize(
    "wrap", [np.float32, np.int64, round, np.array, Fraction, lambda y: [y], np.atleast_2d]
)
def test_one_number_may_come_in_any_form(way, wrap):
    slope = corcfd.derivative(lambda x, seed: wrap(1e6 * x), 1, **way)
    assert slope.value == pytest.approx(1e6, rel=1e-3)


@pytest.mark.parametrize("wrap", [bool, np.bool_])
def test_an_event_is_zero_or_one(way, wrap):
    slope = corcfd.derivative(lambda x, seed: wrap(seed / 2**31 < x), 0.5, bounds=(0, 1), **way)
    assert slope.value == pytest.approx(1, abs=0.5)


@pytest.mark.parametrize("front", [corcfd.gradient, corcfd.jacobian, corcfd.minimize])
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("value", "words"),
    [
        (None, "returned None.*return statement"),
        ("1.5", "returned the text '1.5'"),
        (1j, "complex"),
        ({1.0}, "set"),
        ([1.0, None], "real numbers"),
    ],
)
def test_what_is_no_number_is_named(way, front, vectorized, value, words):
    with pytest.raises(TypeError, match=words):
        front(lambda x, seed: value, [1], vectorized=vectorized, **way)


@pytest.mark.parametrize(
    ("front", "outputs", "words"),
    [
        (corcfd.gradient, [[1.0, 2.0]], r"shape \(2,\).*corcfd.jacobian"),
        (corcfd.gradient, [1.0, 1.0, [1.0, 2.0]], r"shape \(2,\)"),
        (corcfd.jacobian, [[1.0, 2.0], [1.0, 2.0, 3.0]], "shape .* changed, from 2 to 3"),
        (corcfd.jacobian, [[1.0, 2.0], 1.0], "shape .* changed, from 2 to 1"),
        (corcfd.jacobian, [np.ones((2, 2))], r"shape \(2, 2\).*flat"),
        (corcfd.jacobian, [[]], r"shape \(0,\)"),
    ],
)
def test_a_wrong_or_changing_shape_is_named(way, front, outputs, words):
    answers = itertools.cycle(outputs)
    with pytest.raises(ValueError, match=words):
        front(lambda x, seed: next(answers), [1], **way)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("front", [corcfd.gradient, corcfd.minimize])
def test_a_model_that_changes_its_x_harms_nothing(way, front, vectorized):
    def vandal(x, seed):
        y = bowl(x, seed)
        x[...] = np.nan
        return y

    start = np.array([0.0, 0.0])
    assert_same(front(vandal, start, vectorized=vectorized, **way), front(bowl, start, **QUICK))
    assert list(start) == [0, 0]


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("error", [KeyError("stock"), StopIteration(), SystemExit(3)])
def test_an_exception_reaches_the_caller_with_its_traceback(way, vectorized, error):
    def broken_simulator(x, seed):
        raise error

    with pytest.raises(type(error)) as caught:
        corcfd.minimize(broken_simulator, [1], vectorized=vectorized, **way)
    assert caught.value is error
    assert traceback.extract_tb(caught.tb)[-1].name == "broken_simulator"


def test_a_model_may_call_corcfd_itself():
    def slope_of_cube(x):
        return corcfd.derivative(lambda u: u**3, x, budget=100, seed=1).value

    assert corcfd.derivative(slope_of_cube, 2, budget=60, seed=1).value == pytest.approx(12, 1e-4)


def test_a_vectorised_model_gets_bounded_chunks_of_rows_and_seeds():
    shapes = []

    def model(x, seeds):
        shapes.append((x.shape, seeds.shape))
        return bowl(x, seeds)

    result = corcfd.gradient(model, [0, 0], vectorized=True, seeded=True, budget=10**6)
    assert all(x == (*seeds, 2) for x, seeds in shapes)
    rows = [seeds[0] for _, seeds in shapes]
    assert sum(rows) == result.evaluations and 8_000 < max(rows) <= 16_384


def test_chunks_shrink_in_many_dimensions():
    sizes = []

    def model(x):
        sizes.append(x.size)
        return x @ np.arange(2000)

    options = {"method": "tra-cfd", "budget": 8000, "vectorized": True}
    assert corcfd.gradient(model, np.zeros(2000), **options).value == pytest.approx(range(2000))
    assert max(sizes) <= 2**22


def test_a_vectorised_derivative_gets_a_flat_batch(way):
    model = Recorded(lambda x, seeds, a: a * x * x + normal(seeds))
    slope = corcfd.derivative(model, 1, vectorized=True, args=(3,), **way)
    assert slope.value == pytest.approx(6)
    assert {x.ndim for x, *_ in model.calls} == {1}


def test_a_vectorised_jacobian_may_be_laid_out_by_columns(way):
    def model(x, seed):
        return np.array([bowl(x, seed), x[..., 0], x[..., 1]]).T

    together = corcfd.jacobian(model, [0, 0], vectorized=True, **way)
    assert_same(together, corcfd.jacobian(model, [0, 0], **QUICK))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (np.sum, r"points and returned the shape \(\)"),
        (lambda x: x[1:, 0], "a result for each point"),
        (lambda x: x, "2 outputs for each point"),
    ],
)
def test_a_vectorised_model_must_answer_each_row(model, words):
    with pytest.raises(ValueError, match=words):
        corcfd.gradient(model, [1, 2], vectorized=True)


def test_masked_results_are_failures():
    def model(x, seeds):
        return np.ma.masked_where(seeds % 5 == 0, 2 * x)

    slope = corcfd.derivative(model, 1, vectorized=True, **QUICK)
    assert slope.failures > 0 and slope.value == pytest.approx(2)
