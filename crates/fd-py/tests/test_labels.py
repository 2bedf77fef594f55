"""The labels of pandas objects decide the order. The models have no noise."""

import numpy as np
import pandas as pd
import pytest

import corcfd

AB = pd.Series({"a": 1.0, "b": 10.0})
RUN = {"budget": 200, "seed": 1}


def backwards(x):
    return pd.Series({"b": 10 * x[0], "a": x[0]})


def unsteady(x):
    """Its order changes from one point to the next."""
    outputs = pd.Series({"a": x[0], "b": 10 * x[0]})
    return outputs if x[0] == 2 or hash(x[0]) % 3 else outputs[::-1]


@pytest.mark.parametrize("data", [AB, dict(AB)])
@pytest.mark.parametrize(
    ("model", "vectorized"),
    [
        (backwards, False),
        (lambda x: dict(backwards(x)), False),
        (lambda x: pd.DataFrame({"b": 10 * x[:, 0], "a": x[:, 0]}), True),
    ],
)
def test_outputs_meet_their_data(model, vectorized, data):
    found = corcfd.fit(model, [2.0], data, 0.1, vectorized=vectorized, **RUN)
    assert found.x == pytest.approx([1], abs=1e-3)
    assert isinstance(found.fitted, dict if isinstance(data, dict) else np.ndarray)


def test_a_series_among_named_data_has_its_own_labels():
    data = {"ill": pd.Series([1.0, 10.0], [7, 14])}
    found = corcfd.fit(
        lambda x: pd.DataFrame({"ill": [10 * x[0], 0, x[0]]}, [14, 0, 7]), [2.0], data, 0.1, **RUN
    )
    assert found.x == pytest.approx([1], abs=1e-3)


@pytest.mark.parametrize("data", [AB, dict(AB)])
@pytest.mark.parametrize(
    "sigma",
    [
        pd.Series({"b": 3.0, "a": 1.0}),
        {"b": 3.0, "a": 1.0},
        pd.DataFrame([[9.0, 0], [0, 1]], ["b", "a"], ["b", "a"]),
    ],
)
def test_sigma_meets_its_data(data, sigma):
    # The weighted mean is (1 + 10/9) / (1 + 1/9).
    found = corcfd.fit(lambda x: [x[0], x[0]], [2.0], data, sigma, **RUN)
    assert found.x == pytest.approx([1.9], abs=1e-2)


@pytest.mark.parametrize("x0", [AB, dict(AB)])
@pytest.mark.parametrize(
    "bounds",
    [
        pd.Series({"b": (5.5, 20), "a": (0.5, 2)}),
        {"b": (5.5, 20), "a": (0.5, 2)},
        pd.DataFrame({"low": [5.5, 0.5], "high": [20, 2]}, ["b", "a"]),
        pd.DataFrame({"b": [5.5, 20], "a": [0.5, 2]}),
    ],
)
def test_bounds_and_whole_numbers_meet_their_parameters(x0, bounds):
    def values(x):
        return list(x.values()) if isinstance(x0, dict) else x.tolist()

    whole = pd.Series({"b": True, "a": False})
    best = corcfd.minimize(lambda x: sum(values(x)), x0, bounds=bounds, integrality=whole, **RUN)
    assert values(best.x) == pytest.approx([0.5, 6])


def test_directions_tables_and_scenarios_meet_their_parameters():
    def plane(x):
        return x[0] + 5 * x[1]

    along = corcfd.directional_derivative(plane, AB, pd.Series({"b": 1.0, "a": 0.0}), **RUN)
    assert along.value == pytest.approx(5)
    table = pd.DataFrame(np.random.default_rng(1).normal([10, 1], size=(50, 2)), None, ["b", "a"])
    table.index += 100
    slopes = corcfd.analyze(table, (table.a + 5 * table.b)[::-1], AB)
    assert slopes.value == pytest.approx([1, 5], rel=1e-4)
    seen = set()
    corcfd.compare(lambda x: seen.add(tuple(x)) or 0.0, {"p": AB, "q": 2 * AB[::-1]}, **RUN)
    assert seen == {(1, 10), (2, 20)}


@pytest.mark.parametrize("workers", [1, 2])
def test_outputs_keep_the_order_that_they_first_had(workers):
    slopes = corcfd.jacobian(unsteady, [2.0], workers=workers, **RUN).value
    assert sorted(slopes[:, 0]) == pytest.approx([1, 10])


def test_an_output_is_chosen_by_its_label():
    assert corcfd.gradient(backwards, [2.0], output="a", **RUN).value == pytest.approx([1])
    assert corcfd.gradient(backwards, [2.0], output="b - a", **RUN).value == pytest.approx([9])


def test_labels_that_do_not_match_are_refused():
    with pytest.raises(ValueError, match=r"has the labels \('b', 'a'\), where \('a', 'c'\)"):
        corcfd.fit(backwards, [2.0], pd.Series({"a": 1.0, "c": 10.0}), **RUN)
