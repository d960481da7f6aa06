"""What was asked before changes no result: random loops, against derivatives by a complex step."""

import pickle
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import measurand as ms
from measurand.engine import lumps, matrices, sensitivity

SIZE, FRESH = 4, 12
PLACES = np.arange(SIZE, dtype=float)
TURN = np.linalg.qr(np.cos(np.outer(PLACES + 1, PLACES + 2) ** 2))[0]
CORRELATION = 0.6 ** np.abs(np.subtract.outer(PLACES, PLACES))

# Each takes two arrays and a scalar, and keeps the numbers near 1.
ARRAY_STEPS = [
    lambda a, b, s: 0.6 * a + 0.4 * b,
    lambda a, b, s: np.sqrt(a * b + 0.1) * s**0.1,
    lambda a, b, s: 1 + 0.2 * np.sin(TURN @ a),
    lambda a, b, s: 1 + 0.1 * (a @ TURN) / s,
    lambda a, b, s: SIZE * a / a.sum(),
    lambda a, b, s: np.concatenate([a[2:], b[:2]]),
    lambda a, b, s: np.stack([s, a[0] * 0.9, b[1], a[3] / b[3]]) ** 0.5,
    lambda a, b, s: np.cumsum(a) / (1 + PLACES),
    lambda a, b, s: np.outer(a, b).mean(axis=1) ** 0.4,
    lambda a, b, s: np.outer(a, b).sum(axis=0) / a.sum(),
    lambda a, b, s: (a.reshape(2, 2) @ b.reshape(2, 2)).reshape(SIZE) ** 0.2,
    lambda a, b, s: a[::-1],
    lambda a, b, s: (a * (b * s))[np.array([[3, 0], [2, 1], [0, 0], [3, 1]])].mean(axis=1) ** 0.3,
    lambda a, b, s: np.convolve(0.2 * (a - s) / (a + s) + b, [0.2, 0.5, 0.2], "same"),
]
SCALAR_STEPS = [
    lambda a, b, s: 0.8 * s + 0.2 * a[1],
    lambda a, b, s: a[2],
    lambda a, b, s: a[1:].mean(),
    lambda a, b, s: np.sqrt(a @ b / SIZE),
    lambda a, b, s: (PLACES / 6) @ a,
    lambda a, b, s: np.max(a + 10 * PLACES) - 30,
    lambda a, b, s: np.exp(0.1 * s) / 1.1,
]


def run(seed, steps, correlated, scalars, arrays, ask=lambda results: None):
    """Each step uses the last few results, and now and then a fresh input."""
    choose = Random(seed)
    held, numbers, results = [correlated, arrays[0]], [scalars[0]], []
    for _ in range(steps):
        a, b, s = choose.choice(held[-2:]), choose.choice(held[-5:]), choose.choice(numbers[-2:])
        if choose.random() < 0.15:
            b, s = choose.choice([correlated, *arrays]), choose.choice(scalars)
        into, kinds = (held, ARRAY_STEPS) if choose.random() < 0.7 else (numbers, SCALAR_STEPS)
        into.append(choose.choice(kinds)(a, b, s))
        results.append(into[-1])
        ask(results)
    return results


@pytest.fixture(params=["dense", "sparse", "long"], scope="module", autouse=True)
def structure(request):
    """Let four elements take the ways that are meant for hundreds, or for ten thousand."""
    limits = {"dense": {}, "sparse": {"SMALL": 0}, "long": {"SMALL": 0, "LONG": 2}}[request.param]
    with pytest.MonkeyPatch.context() as patch:
        for module in (matrices, sensitivity, lumps):
            for name in limits.keys() & vars(module):
                patch.setattr(module, name, limits[name])
        yield


@given(st.integers(0, 10**6), st.sampled_from([0.1, 0.5, 1.0]), st.sampled_from([np.inf, 7]))
def test_a_loop_gives_the_same_whatever_is_asked_on_the_way(seed, often, pooled_dof):
    rng, steps = np.random.default_rng(seed), 50
    count = SIZE + FRESH * (1 + SIZE)
    values, u = rng.uniform(0.8, 1.2, count), rng.uniform(1e-5, 1e-4, count)
    dof = rng.choice([3, 20, np.inf], count)
    root = np.diag(u)
    root[:SIZE, :SIZE] = u[:SIZE, None] * np.linalg.cholesky(CORRELATION)
    first, second = slice(SIZE, SIZE + FRESH), slice(SIZE + FRESH, None)

    def on_numbers(x):
        return run(seed, steps, x[:SIZE], list(x[first]), list(x[second].reshape(FRESH, SIZE)))

    trials = [on_numbers(values + 1e-20j * column) for column in root.T]
    errors = [np.stack(each, axis=-1).imag / 1e-20 for each in zip(*trials, strict=True)]
    choose = Random(seed + 1)

    def ask(results):
        while choose.random() < often * 0.7:
            i, j = len(results) - 1, choose.randrange(len(results))
            i = choose.choice([i, i, j])
            q, e = results[i], errors[i]
            if q.shape and choose.random() < 0.5:
                for k in choose.choices(range(SIZE), k=choose.choice([1, 1, 12])):
                    assert q[k].u == pytest.approx(np.linalg.norm(e[k]), rel=1e-9, abs=1e-18)
                q, e = q[k], e[k]
            check(
                choose.choice(["u", "u", "dof", "own", "other", "copy", "budget"]),
                q,
                e,
                results[j],
                j,
            )

    def check(what, q, e, other, j):
        variance = (e**2).sum(axis=-1)
        if what == "dof" and np.all(variance > 1e-24):
            pooled = (e[..., :SIZE] ** 2).sum(axis=-1) ** 2 / pooled_dof
            inverse = (pooled + e[..., SIZE:] ** 4 @ (1 / dof[SIZE:])) / variance**2
            assert_allclose(1 / q.dof, inverse, rtol=1e-7, atol=1e-14)
        elif what in ("own", "other"):
            other, theirs = (q, e) if what == "own" else (other, errors[j])
            assert_allclose(ms.covariance(q, other), e @ theirs.T, rtol=1e-8, atol=1e-22)
        elif what == "budget" and np.all(variance > 1e-24):
            assert_allclose(sum(row.share for row in q.budget()), 1, rtol=1e-8)
        elif what == "copy":
            twice = q + pickle.loads(pickle.dumps(q))
            assert_allclose(twice.u, 2 * np.sqrt(variance), rtol=1e-9, atol=1e-18)
        assert_allclose(q.u, np.sqrt(variance), rtol=1e-9, atol=1e-18)

    covariance = root[:SIZE, :SIZE] @ root[:SIZE, :SIZE].T
    scalars = zip(values[first], u[first], dof[first], strict=True)
    arrays = zip(*(each[second].reshape(FRESH, SIZE) for each in (values, u, dof)), strict=True)
    run(
        seed,
        steps,
        ms.correlated(values[:SIZE], covariance, dof=pooled_dof),
        [ms.normal(x, width, dof=n) for x, width, n in scalars],
        [ms.normal(x, width, dof=n) for x, width, n in arrays],
        ask,
    )
