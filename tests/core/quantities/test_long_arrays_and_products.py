"""The short cuts for long arrays, long products and pairs give what closed forms do."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import measurand as ms

N = 10_000
X = np.linspace(1, 2, N)


@pytest.mark.parametrize("asked_first", [False, True])
def test_a_long_array_keeps_its_noise_and_its_common_errors_apart(asked_first):
    gain = ms.normal(2, 0.002, dof=5)
    a = ms.normal(X, 0.01)
    s = (1 - a / ms.normal(4 + 0 * X, 0.02 + 0 * X)) * gain
    noise, common = (0.01 / 2) ** 2 + (0.02 * X / 8) ** 2, 0.002 * (1 - X / 4)
    if asked_first:
        assert_allclose(s.u, np.sqrt(noise + common**2), rtol=1e-12)
        assert_allclose(s.dof, 5 * (noise + common**2) ** 2 / common**4, rtol=1e-12)
    total = (X * s).sum()
    assert_allclose(total.u**2, X**2 @ noise + (X @ common) ** 2, rtol=1e-12)
    assert_allclose(sum(row.share for row in total.budget()), 1, rtol=1e-12)
    assert_allclose((s / gain).u, np.sqrt(noise) / 2, rtol=1e-12)
    assert_allclose(np.diff(s).u ** 2, noise[1:] + noise[:-1] + np.diff(common) ** 2, rtol=1e-9)
    assert_allclose(ms.covariance(total, gain), 0.002 * X @ common, rtol=1e-12)
    for again in (a, pickle.loads(pickle.dumps(a))):
        assert_allclose((s + again / 2).u, np.hypot(0.02 * X / 8, common), rtol=1e-12)


def test_a_long_array_keeps_the_dof_of_its_noise():
    assert_allclose((2 * ms.normal(X, 0.01, dof=4) + 1).sum().dof, 4 * N)


def test_a_long_array_with_an_infinite_slope_is_refused():
    with pytest.raises(ms.MeasurandError, match="no finite derivative"):
        _ = np.sqrt(ms.normal(X, 0.01) - 1).u


def test_a_long_product_warns_only_if_it_is_far_from_linear():
    product = math.prod(ms.normal(1, 1e-3) for _ in range(400))
    assert product.u == pytest.approx(0.02)
    with pytest.warns(ms.MeasurandWarning, match="linearisation fails"):
        _ = (product * ms.normal(0.001, 0.1) * ms.normal(0.001, 0.1)).u


def test_scalars_made_alike_and_stacked_equal_the_array():
    gain, x = ms.normal(2, 0.002, dof=9), X[::50]
    inputs = [ms.normal(each, 0.001, dof=4) for each in x]
    stacked = np.stack([np.exp(gain * q) * w for q, w in zip(inputs, x, strict=True)])
    own, common = 0.002 * x * np.exp(2 * x), 0.002 * x**2 * np.exp(2 * x)
    assert_allclose(stacked.u, np.hypot(own, common), rtol=1e-12)
    assert_allclose(stacked.dof, stacked.u**4 / (own**4 / 4 + common**4 / 9), rtol=1e-12)
    assert_allclose(stacked.covariance(), np.diag(own**2) + np.outer(common, common), rtol=1e-12)
    assert_allclose(np.stack([q * gain / gain for q in inputs]).u, 0.001, rtol=1e-12)
    with pytest.warns(ms.MeasurandWarning, match="linearisation fails for element 0"):
        _ = np.stack([(q - 1) ** 2 for q in inputs]).u


@pytest.mark.parametrize("r", [-0.7, 0, 0.9989, 1])
def test_a_correlated_pair_is_one_ensemble(r):
    a, b = ms.correlated([1, 2], [[4, 6 * r], [6 * r, 9]], dof=5)
    assert ((a + b).u, (a + b).dof) == pytest.approx((math.sqrt(13 + 12 * r), 5))


@pytest.mark.parametrize("noise", [np.full(N, 0.01), 0.01 * X, np.where(X[7] == X, 0.5, 0.01)])
def test_corrections_of_zero_and_factors_of_one_still_count(noise):
    offset, tilt, gain = ms.normal(0, 0.003), ms.normal(0, 0.002, dof=8), ms.normal(1, 0.001)
    s = (ms.normal(X, noise) + offset + tilt * (X - 1.5)) * gain / (3 * X) * ms.exact(1, "A")
    common = np.array([0.003 / (3 * X), 0.002 * (X - 1.5) / (3 * X), 0.001 / 3 + 0 * X])
    own = noise / (3 * X)
    assert_allclose(s.value, 1 / 3, rtol=1e-15)
    assert_allclose(s.u**2, own**2 + (common**2).sum(axis=0), rtol=1e-12)
    assert_allclose(s.dof, 8 * s.u**4 / common[1] ** 4, rtol=1e-9)
    assert_allclose(s.sum().u ** 2, own @ own + (common.sum(axis=1) ** 2).sum(), rtol=1e-12)
    assert_allclose((s / gain).u ** 2, own**2 + (common[:2] ** 2).sum(axis=0), rtol=1e-12)
    assert_allclose(ms.covariance(s.sum(), offset), 0.003 * common[0].sum(), rtol=1e-12)


def test_a_correction_of_zero_is_drawn_by_monte_carlo():
    shift = ms.normal(0, 0.1) * X
    assert not shift.value.any()
    found = ms.monte_carlo((X + shift)[[0, -1]], trials=2000, seed=1)
    assert_allclose(found.u, [0.1, 0.2], rtol=0.08)


def test_a_long_array_of_one_u_is_not_the_callers():
    noise = np.full(N, 0.01)
    x = ms.normal(X, noise)
    noise[:] = 5
    assert_allclose((2 * x + 1).u, 0.02)


@pytest.mark.parametrize("u", [-1.0, math.inf, math.nan])
def test_a_long_array_of_one_bad_u_is_refused(u):
    with pytest.raises(ms.MeasurandError, match=r"u must .* \(element 0\)"):
        ms.normal(X, np.full(N, u))


def test_a_common_error_that_a_sum_cancels_leaves_nothing():
    s = 2 * (X + ms.normal(0.3, 0.1) * (X - 1.5)) * ms.exact(3)
    assert s.u[0] == pytest.approx(0.3)
    assert s.sum().u == 0
