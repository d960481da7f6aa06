"""Long arrays, whose covariance matrices would not fit in memory."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import measurand as ms

N = 10**6


def test_a_spectrum_divided_by_its_own_sum():
    values = np.linspace(1, 2, N)
    tracemalloc.start()
    try:
        spectrum = ms.normal(values, 0.01, "W") * ms.normal(1, 0.05)
        u = (spectrum / spectrum.sum()).u
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    share = values / values.sum()
    expected = 0.01 / values.sum() * np.sqrt(1 - 2 * share + N * share**2)
    np.testing.assert_allclose(u, expected, rtol=1e-10)
    assert peak < 1e9


@pytest.mark.parametrize("n", [5, 5000])
def test_a_common_gain_cancels_exactly(n):
    spectrum = ms.normal(np.linspace(1, 2, n), 0.01) * ms.normal(1.3, 0.05, name="gain")
    assert not (spectrum / spectrum.sum()).budget()["gain"].contribution.any()


def test_mean_with_independent_and_common_errors():
    x = ms.normal(np.zeros(N), 1) + ms.normal(0, 0.1)
    assert x.mean().u == approx(np.sqrt(0.01 + 1 / N), rel=1e-10)


def test_centring_with_its_dof():
    n = 20_000
    x = ms.normal(np.arange(n), 1, dof=3)
    centred = x - np.mean(x)
    np.testing.assert_allclose(centred.u, np.sqrt(1 - 1 / n), rtol=1e-12)
    fourth = (1 - 1 / n) ** 4 + (n - 1) / n**4
    np.testing.assert_allclose(centred.dof, 3 * (1 - 1 / n) ** 2 / fourth, rtol=1e-10)


def test_centring_each_column_of_an_image():
    x = ms.normal(np.zeros((700, 700)), 1)
    np.testing.assert_allclose((x - x.mean(axis=0)).u, np.sqrt(1 - 1 / 700), rtol=1e-12)


def test_one_dominant_element_keeps_its_digits():
    values = np.r_[1e9, np.full(999, 1e-3)]
    x = ms.normal(values, np.r_[1.0, np.zeros(999)])
    assert (x / x.sum()).u[0] == approx(0.999 / values.sum() ** 2, rel=1e-5, abs=0)


def test_repeated_normalisation_does_not_multiply_terms():
    x = y = ms.normal(np.linspace(1, 2, 2000), 0.01)
    for _ in range(40):
        y = (y + y) / 2
    np.testing.assert_allclose((y / y.sum()).u, (x / x.sum()).u, rtol=1e-10)


def test_all_u_and_dof_of_a_long_running_sum():
    running = np.cumsum(ms.normal(np.ones(N), 1, dof=4) * ms.normal(1, 0.001))
    count = np.arange(1.0, N + 1)
    variance = count + (0.001 * count) ** 2
    assert running[[3, -1]].u == approx(np.sqrt(variance[[3, -1]]))
    np.testing.assert_allclose(running.u, np.sqrt(variance), rtol=1e-10)
    np.testing.assert_allclose(running.dof, 4 * variance**2 / count, rtol=1e-9)


def test_what_must_be_dense_is_refused_with_its_cost():
    x = ms.normal(np.ones(N), 1)
    with pytest.raises(ms.MeasurandError, match="GB of memory"):
        x.covariance()
    with pytest.raises(ms.MeasurandError, match="first select or sum"):
        _ = np.cumsum(np.cumsum(x)).u


def test_many_scalars_in_one_array():
    gain = ms.normal(1, 0.3)
    x = np.stack([ms.normal(1, 0.4) * gain for _ in range(1000)])
    np.testing.assert_allclose(x.u, 0.5)
    assert x.correlation()[0, 999] == approx(0.36)


@pytest.mark.parametrize("size", [100, 200])
def test_many_multiples_of_one_element_that_has_a_common_error(size):
    x, g = ms.normal(np.full(size, 2.0), 0.01), ms.normal(1, 0.03)
    element, weights = ((x - g) / (x + g))[3], np.linspace(0.5, 1, size)
    u = np.hypot(2 / 9 * 0.01, 4 / 9 * 0.03) * weights
    stacked = np.stack([element * each for each in weights])
    assert_allclose(stacked.u, u, rtol=1e-12)
    assert_allclose(stacked.covariance(), np.outer(u, u), rtol=1e-12)


@pytest.mark.parametrize("size", [100, 200, 12_000])
def test_a_smoothed_product_with_a_common_gain(size):
    values, kernel = np.linspace(1, 3, size), np.array([0.25, 0.5, 0.25])
    x, y = ms.normal(np.ones(size), 0.01, name="x"), ms.normal(values, 0.01, name="y")
    smooth = np.convolve(x * (y * ms.normal(1, 0.001)), kernel, "valid")
    of_x = 1e-4 * np.convolve(values**2, kernel**2, "valid")
    of_gain = (0.001 * np.convolve(values, kernel, "valid")) ** 2
    assert_allclose(smooth.u**2, of_x + 1e-4 * kernel @ kernel + of_gain, rtol=1e-12)
    assert_allclose(smooth.budget()["x"].contribution ** 2, of_x, rtol=1e-12)


SCATTERED = np.random.default_rng(0).integers(0, 300, (300, 3))


@pytest.mark.parametrize(
    "mixed",
    [
        lambda z: z[SCATTERED].sum(axis=1),
        lambda z: (z[SCATTERED[:, 0]] * np.arange(1, 301))[SCATTERED[:, 1]],
        lambda z: np.diff(z[SCATTERED].mean(axis=1)),
    ],
)
@pytest.mark.parametrize(
    "model",
    [
        lambda x, y, g: x * (y * g),
        lambda x, y, g: (y - g) / (y + g) * x,
        lambda x, y, g: x * (y / y.mean()),
    ],
)
def test_elements_that_are_mixed_out_of_order(model, mixed):
    """Beyond 128 elements the matrices are sparse, and these leave their indices unsorted."""
    values, u = np.append(np.linspace(1, 3, 600), 0.5), np.append(np.full(600, 0.01), 0.001)
    steps = values + 1e-20j * np.diag(u)
    errors = np.array([mixed(model(z[:300], z[300:600], z[600])) for z in steps]).imag / 1e-20
    x, y = ms.normal(values[:300], 0.01), ms.normal(values[300:600], 0.01)
    found = mixed(model(x, y, ms.normal(0.5, 0.001)))
    assert_allclose(found.u, np.linalg.norm(errors, axis=0), rtol=1e-10)
