"""The calls that loops make most often, held to plain numpy and to closed forms.

Units are resolved at a first call, and a second may take a shorter way, so each is made twice.
"""

import math
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import measurand as ms

pytestmark = pytest.mark.parametrize("_", ["first", "again"])

VALUES = np.arange(24.0).reshape(4, 3, 2) + 1
KEYS = [0, -1, np.intp(2), *np.s_[1:3, -2:, :99, 3:1, np.intp(1) :, ::2]]


@pytest.mark.parametrize("shape", [(24,), (4, 6), (4, 3, 2)])
def test_elements_rows_and_slices_keep_their_own_u(shape, _):
    values = VALUES.reshape(shape)
    a = ms.normal(values, values / 100, "V")
    for key in [*KEYS, (-1,) * len(shape), (1,) * len(shape)]:
        assert_array_equal(a[key].value, values[key], strict=True)
        assert_allclose(a[key].u, values[key] / 100)
        assert ms.exact(values)[key].is_exact
    assert_allclose([each.u for each in a], values / 100)


@pytest.mark.parametrize("key", [4, -5, (0, 3, 0), (0, 0, -3), (0, 0, 0, 0), 1.0])
def test_an_index_outside_the_array_is_refused(key, _):
    with pytest.raises(IndexError):
        ms.normal(VALUES, 0.1)[key]


def test_the_same_element_of_two_arrays_stays_apart_in_an_archive(tmp_path, _):
    a, b = ms.normal([1, 2], 0.3), ms.normal([3, 4], 0.4)
    ms.save(tmp_path / "kept.msr", {"y": a[1] + b[1]})
    assert ms.load(tmp_path / "kept.msr")["y"].u == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("function", "value", "slope"),
    [
        (np.sin, math.sin(0.6), math.cos(0.6)),
        (np.arcsin, math.asin(0.6), 1.25),
        (np.sqrt, 0.6**0.5, 0.5 / 0.6**0.5),
        (lambda x: x**2, 0.36, 1.2),
        (lambda x: x**-1, 1 / 0.6, -1 / 0.36),
        (lambda x: abs(-x), 0.6, 1),
        (lambda x: np.float64(3) - x, 2.4, -1),
        (lambda x: np.intp(3) / x, 5, -3 / 0.36),
    ],
)
def test_a_function_of_a_scalar(function, value, slope, _):
    for x in (ms.normal(0.6, 0.001), ms.normal(60, 0.1, "%").to("")):
        y = function(x)
        assert type(y.value) is float
        assert (y.value, ms.covariance(x, y)) == pytest.approx((value, slope * 1e-6))


def test_a_function_converts_its_operand_or_refuses_it(_):
    assert np.sin(ms.normal(30, 0.1, "deg")).value == pytest.approx(0.5)
    with pytest.raises(ms.UnitError):
        np.sin(ms.normal(1, 0.1, "V"))


@pytest.mark.parametrize(
    ("function", "x"),
    [
        (np.sqrt, -1),
        (np.arcsin, 2),
        (np.log, 0),
        (np.exp, 800),
        (np.square, 1e200),
        (lambda x: x**-1, 0),
        (lambda x: np.float64(1) / x, 0),
    ],
)
def test_a_scalar_outside_the_domain_is_refused(function, x, _):
    with pytest.raises(ms.MeasurandError, match="outside the domain"):
        function(ms.normal(x, 0.1))


@pytest.mark.parametrize("bad", [np.float64("nan"), np.array([1, np.inf]), 10**400])
def test_an_operand_must_be_finite(bad, _):
    with pytest.raises(ms.MeasurandError, match="an operand must be"):
        bad * ms.normal(1, 0.1)


def test_a_plain_array_may_change_after_it_is_used(_):
    factors = np.array([1.0, 2.0])
    y = factors * ms.normal(1, 0.1)
    factors[:] = 0
    assert_allclose(y.u, [0.1, 0.2])


def test_a_difference_of_exact_kelvins_is_doubted_as_a_temperature(_):
    with pytest.warns(ms.MeasurandWarning, match="looks like a difference"):
        (ms.exact(400, "K") - ms.exact(300, "K")).to("°C")


def test_rows_are_joined_in_the_unit_of_the_first(_):
    a, b = ms.normal([1, 2], 0.1, "V"), ms.normal([[3000]], 200, "mV")
    for joined in (np.append(a, b), np.append(a, b[0, 0]), np.concatenate([a, b[0]])):
        assert_allclose([joined.value, joined.u], [[1, 2, 3], [0.1, 0.1, 0.2]])
    assert (np.max(joined).value, np.max(joined).u) == pytest.approx((3, 0.2))
    with pytest.raises(ms.MeasurandError, match="dimension"):
        np.concatenate([a, b])
    with pytest.raises(ms.MeasurandError, match="no elements"):
        np.max(a[:0])


def test_an_input_takes_the_numbers_of_numpy(_):
    x = ms.normal(np.float64(2), np.intp(1), "V", dof=np.intp(4), name="x")
    assert [(each, type(each)) for each in (x.value, x.u, x.dof)] == [(n, float) for n in (2, 1, 4)]
    assert (x.symbol, x.name) == ("V", "x")


@pytest.mark.parametrize(
    "bad", [{"u": -1}, {"dof": 0}, {"dof": math.nan}, {"name": 1}, {"unit": "nonsense"}]
)
def test_a_bad_input_is_refused(bad, _):
    with pytest.raises(ms.MeasurandError, match=next(iter(bad))):
        ms.normal(**{"value": 1.0, "u": 0.1, "unit": "V"} | bad)


@pytest.mark.parametrize(
    ("dof", "coverage", "k"),  # GUM table G.2
    [(4.9, 0.95, 2.78), (5 - 1e-12, 0.95, 2.57), (4, 0.99, 4.60), (math.inf, 0.95, 1.96)],
)
def test_coverage_factors(dof, coverage, k, _):
    assert ms.normal(1, 0.1, dof=dof).expanded(coverage).k == pytest.approx(k, abs=0.005)


def test_fourteen_readings_can_show_a_drift(_):
    """Half a cosine has the largest r, cos(π/n): 0.975 here, over a limit of 0.965."""
    with pytest.warns(ms.MeasurandWarning, match="autocorrelated"):
        ms.type_a(np.cos(np.pi * (np.arange(14) + 0.5) / 14))


@pytest.mark.parametrize(
    ("place", "weights"),
    [
        (0, [1, 0, 0]),
        (0.25, [0.75, 0.25, 0]),
        (1, [0, 1, 0]),
        (2.5, [0, 0.25, 0.75]),
        (3, [0, 0, 1]),
    ],
)
def test_one_point_of_a_table(place, weights, _):
    x, y = [0, 1, 3], ms.normal([20, 22, 21], 0.1, "°C")
    for found in (np.interp(place, x, y), ms.interpolate(place, x, y, "linear")):
        assert (found.value, found.symbol) == (np.dot(weights, y.value), "°C")
        assert_allclose(ms.covariance(found, y), 0.01 * np.array(weights), atol=1e-18)


def test_one_point_beyond_a_table(_):
    x, y = [0, 1, 3], ms.normal([20, 22, 21], 0.1)
    assert (np.interp(5, x, y).value, np.interp(5, x, y).u) == (21, pytest.approx(0.1))
    beyond = ms.interpolate(-1, x, y, "linear", extrapolate=True)
    assert (beyond.value, beyond.u) == pytest.approx((18, 0.1 * 5**0.5))
    with pytest.raises(ms.MeasurandError, match="outside the table"):
        ms.interpolate(-1, x, y, "linear")
    with pytest.raises(ms.MeasurandError, match="must rise"):
        np.interp(0.5, [0, 1, 1], y)


def test_a_cold_temperature_from_a_table_is_not_doubted(_):
    with warnings.catch_warnings(action="error"):
        found = np.interp(0.5, [0, 1], ms.normal([4, 6], 0.1, "K")).to("°C")
    assert found.value == pytest.approx(5 - 273.15)
