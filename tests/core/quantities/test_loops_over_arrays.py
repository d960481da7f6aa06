"""Loops whose state is an array, and loops over an array's elements, ask at little cost."""

import gc
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import measurand as ms
from measurand.engine import elements, linear, probing, resuming, scalars

TURN = np.array([[0.8, 0.6], [-0.6, 0.8]])
QUESTIONS = {
    "all u": lambda x: x.u,
    "one element": lambda x: x[0].u,
    "a further step": lambda x: (x @ x).u,
    "dof": lambda x: x.dof,
    "budget": lambda x: x[0].budget(),
    "covariance": lambda x: x.covariance(),
    "with another": lambda x: ms.covariance(x, 2 * x[1]),
}


def fails():
    return pytest.warns(ms.MeasurandWarning, match="linearisation fails")


@pytest.fixture
def walked(monkeypatch):
    """The steps in each walk with matrices."""
    counts, linearise = [], linear.linearise
    for module in (linear, resuming, elements):
        monkeypatch.setattr(
            module, "linearise", lambda nodes, *x: counts.append(len(nodes)) or linearise(nodes, *x)
        )
    return counts


@pytest.mark.parametrize("question", QUESTIONS)
def test_asking_after_each_step_does_not_walk_the_record_again(walked, question):
    x = ms.normal([1.0, 2.0], [0.003, 0.004], dof=9)
    expected = np.diag([0.003, 0.004]) ** 2
    for _ in range(200):
        x = TURN @ x + ms.normal([0.0, 0.1], 0.001)
        expected = TURN @ expected @ TURN.T + 1e-6 * np.eye(2)
        QUESTIONS[question](x)
    assert sum(walked) < 200 * 40
    assert_allclose(x.covariance(), expected, rtol=1e-9)


def test_memory_is_linear_where_every_array_is_kept_and_asked():
    def held(steps):
        gc.collect()
        tracemalloc.start()
        try:
            results = [ms.normal([0, 0, 0], 1)]
            for _ in range(steps):
                results.append(results[-1] + ms.normal([0, 0, 0], 1))
                assert results[-1].u[0] == approx(len(results) ** 0.5)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert held(600) < 6 * held(150)


def chain(x, steps=15):
    for _ in range(steps):
        x = 0.5 * x + 0.5 * x
        yield x


def test_a_flat_point_early_in_a_loop_warns_at_every_step():
    for x in chain(ms.normal([3.0, 0.0], 0.1) ** 2):
        assert x[0].u == approx(0.6)
        with fails():
            assert x[1].u == 0
        with fails():
            assert_allclose((2 * x).u, [1.2, 0])


def test_a_flat_point_late_in_a_loop_warns():
    for x in chain(ms.normal([3.0, 0.0], 0.1)):
        assert_allclose(x.u, 0.1)
    with fails():
        assert_allclose((x * x).u, [0.6, 0])
    with fails():
        assert np.max(x * [0, 1]).u == 0


def test_a_curve_that_cancels_in_one_result_still_warns_in_another():
    flat = ms.normal(0.0, 0.1) ** 2
    *_, a = chain(flat)
    *_, b = chain(flat)
    noise = ms.normal(0, 1e-6)
    for _ in range(3):
        assert (a - b + noise).u == approx(1e-6)
    with fails():
        _ = (a + noise).u


def test_a_common_gain_cancels_exactly_after_a_loop():
    for x in chain(np.array([0.3, 0.7]) * ms.normal(1.1, 0.01)):
        assert x.u.all()
    assert_allclose((x / x.sum()).u, 0, atol=0)


def test_a_kept_array_still_refuses_two_inputs_with_one_id():
    for x in chain(ms.normal([1.0, 2.0], 0.1, id="x")):
        assert x.u.all()
    assert_allclose((x - ms.normal([1.0, 2.0], 0.1, id="x")).u, 0, atol=0)
    with pytest.raises(ms.MeasurandError, match="given to two inputs"):
        _ = (x + ms.normal([1.0, 2.0], 0.2, id="x")).u


def test_the_elements_of_an_array_share_one_walk(walked):
    total = np.cumsum(ms.normal(np.ones(3000), 0.1))
    assert [each.u for each in total] == approx(0.1 * np.sqrt(np.arange(1, 3001)))
    assert len(walked) < 30


def test_only_the_element_at_fault_warns_or_is_refused():
    x = ms.normal(np.arange(30.0, -1, -1), 0.01)
    *good, flat = x**2
    assert [each.u for each in good] == approx(0.02 * x.value[:-1])
    with fails():
        assert flat.u == 0
    *good, steep = np.sqrt(x)
    assert [each.u for each in good] == approx(0.005 / np.sqrt(x.value[:-1]))
    with pytest.raises(ms.MeasurandError, match="no finite derivative"):
        _ = steep.u


def test_only_the_sorted_elements_that_may_swap_warn():
    *_, x = chain(ms.normal([*range(20), 19.01], 0.1))
    *apart, near, _ = np.sort(x)
    assert [each.u for each in apart[:-1]] == approx([0.1] * 18)
    with fails():
        _ = near.u


@pytest.mark.parametrize("size", [5, 3000])
def test_points_of_an_interpolation_in_further_steps(size):
    table = ms.normal(np.ones(size), 0.1)
    read = np.interp(np.arange(size - 1) + 0.25, np.arange(size), table)
    found = [(read[i + 1] - read[i]).u for i in range(3)]
    assert found == approx([0.1 * np.linalg.norm([0.75, 0.5, 0.25])] * 3)


@pytest.mark.parametrize("points", [12, 400])
def test_a_line_read_point_by_point(points):
    x = np.arange(points) - (points - 1) / 2
    y = 2 * x + np.random.default_rng(3).normal(size=points)
    scatter = np.std(y - np.polyval(np.polyfit(x, y, 1), x), ddof=2)
    line, other = ms.fit_polynomial(x, y, 1), ms.normal(0, 0.1, dof=3)
    for place in x[:10]:
        variance = scatter**2 * (1 / points + place**2 / (x @ x))
        read = line(place) + other
        assert read.u**2 == approx(variance + 0.01)
        assert read.dof == approx(read.u**4 / (variance**2 / (points - 2) + 1e-4 / 3))


@pytest.mark.parametrize("as_scalars", [False, True])
def test_trials_go_on_from_the_last_ones_and_still_find_a_flat_point(monkeypatch, as_scalars):
    """The bounds grow with every turn, so they call for trials again and again."""
    replayed, run = [], probing.Replay.run
    monkeypatch.setattr(
        probing.Replay,
        "run",
        lambda self, leaf: replayed.append(len(self.nodes)) or run(self, leaf),
    )
    start = ms.correlated([1.0, 0.5], [[1e-4, 5e-5], [5e-5, 1e-4]])
    gain, x = ms.normal(1, 1e-3), start
    for _ in range(300):
        x = (TURN @ x) * gain
        x = np.stack([x[0], x[1]]) if as_scalars else x
        assert np.all((x[0] + x[1]).u if as_scalars else x.u)
    assert len(replayed) > 10
    assert sum(replayed) < 300 * 60
    back = np.linalg.matrix_power(TURN.T, 300) @ x / gain**300
    assert_allclose((back - start + ms.normal(0, 1e-6)).u, 1e-6)
    with fails():
        _ = ((x - x.value) ** 2).u


def test_medians_in_a_loop_do_not_double_the_work():
    x = ms.normal([1.0, 2.0, 3.0], [0.01, 0.02, 0.03])
    for _ in range(60):
        x = x + np.median(x) / 100
    share = 1.01**60 - 1
    assert x.u[0] == approx(np.hypot(0.01, 0.02 * share))


def test_infinite_slopes_on_an_exact_element_do_not_double_the_work():
    x = ms.normal([0.0, 2.0], [0, 0.01])
    for _ in range(60):
        x = np.sqrt(x) * [1, 2**0.5]
    assert_allclose(x.u, [0, 0.01 / 2**60])
    with pytest.raises(ms.MeasurandError, match="no finite derivative"):
        _ = np.sqrt(np.sqrt(ms.normal([0.0, 2.0], 0.01))).u


def test_the_dof_of_a_complex_state(walked):
    """Two equal and independent circular errors have twice the dof of one."""
    first, second = (
        ms.cartesian(*ms.correlated([1, 2], 1e-4 * np.eye(2), dof=5)) for _ in range(2)
    )
    z = first + second
    for _ in range(150):
        z = z * (0.6 + 0.8j)
        assert z.dof == approx(10)
    assert sum(walked) < 150 * 100


@pytest.fixture
def steps_on_floats(monkeypatch):
    counts, slopes_of = [], scalars.slopes_of
    monkeypatch.setattr(scalars, "slopes_of", lambda node: counts.append(1) or slopes_of(node))
    return counts


@pytest.mark.parametrize("start", [1.0, [1.0, 1.0]])
@pytest.mark.parametrize("order", [range(600)[::-1], np.random.default_rng(0).permutation(600)])
def test_results_that_are_asked_for_in_another_order(walked, steps_on_floats, order, start):
    results, rate = [ms.normal(start, 0.01)], ms.normal(0, 1e-5)
    for _ in order:
        results.append(results[-1] + rate * results[-1])
    for step in order:
        assert results[step].u == approx(np.multiply(start, np.hypot(0.01, step * 1e-5)))
    assert sum(walked) + sum(steps_on_floats) < 600 * 60


def test_many_channels_side_by_side(steps_on_floats):
    channels, offset = [ms.normal(1, 0.01) for _ in range(200)], ms.normal(0, 1e-3)
    for step in range(1, 61):
        channels = [1 * each + offset for each in channels]
        assert [each.u for each in channels] == approx([np.hypot(0.01, step * 1e-3)] * 200)
    assert sum(steps_on_floats) < 200 * 60 * 12


def test_a_budget_in_a_loop_numbers_its_inputs_as_the_equation_does():
    x = ms.normal(0, 1)
    for step in range(2, 30):
        x = ms.normal(0, step) + x
        rows = {row.name: row.u for row in x.budget()}
        assert rows == {f"unnamed {place}": step + 1 - place for place in range(1, step + 1)}


def test_a_long_array_that_was_kept_is_not_multiplied_out():
    shape = np.linspace(1, 2, 20_000)
    *_, x = chain(ms.normal(1, 0.01) * shape, steps=20)
    assert [(2 * x[i]).u for i in range(3)] == approx(0.02 * shape[:3])
    tracemalloc.start()
    try:
        assert_allclose((x[:1000] - x.mean()).u, 0.01 * (1.5 - shape[:1000]))
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()
