"""Small programs as people first write them, each for measurand, GTC and uncertainties alike.

A program takes a library and a size, and gives a standard uncertainty that all must agree on.
"""

import math
from functools import cache
from types import SimpleNamespace

import numpy as np

import measurand as ms

LOOPS, PROGRAMS = {}, {}


def program(title, size, among=PROGRAMS, without=()):
    def register(function):
        among[function.__name__] = title, size, function, without
        return function

    return register


@cache
def libraries():
    import GTC
    import uncertainties
    from uncertainties import umath, unumpy

    def objects(new):
        return lambda values, u: np.vectorize(new, otypes=[object])(values, u)

    def gtc_correlated(values, u, r):
        inputs = [GTC.ureal(x, u, independent=False) for x in values]
        for i, a in enumerate(inputs):
            for b in inputs[:i]:
                GTC.set_correlation(r, a, b)
        return inputs

    def matrix(count, u, r):
        return u * u * np.where(np.eye(count), 1, r)

    return {
        "measurand": SimpleNamespace(
            new=ms.normal,
            array=ms.normal,
            correlated=lambda values, u, r: ms.correlate([ms.normal(x, u) for x in values], r),
            math=np,
            u=lambda q: q.u,
            all_u=lambda results: np.stack(results).u if type(results) is list else results.u,
            covariance=ms.covariance,
            budget=lambda q: [row.contribution for row in q.budget()],
            solve=np.linalg.solve,
        ),
        "GTC": SimpleNamespace(
            new=GTC.ureal,
            array=objects(GTC.ureal),
            correlated=gtc_correlated,
            math=GTC,
            u=lambda q: q.u,
            all_u=lambda results: [q.u for q in results],
            covariance=GTC.get_covariance,
            budget=lambda q: [row.u for row in GTC.rp.budget(q, trim=0)],
            solve=lambda a, b: GTC.la.solve(GTC.la.uarray(a), GTC.la.uarray(b)),
        ),
        "uncertainties": SimpleNamespace(
            new=uncertainties.ufloat,
            array=unumpy.uarray,
            correlated=lambda x, u, r: uncertainties.correlated_values(x, matrix(len(x), u, r)),
            math=umath,
            u=lambda q: q.s,
            all_u=lambda results: [q.s for q in results],
            covariance=lambda a, b: uncertainties.covariance_matrix([a, b])[0][1],
            budget=lambda q: sorted(q.error_components().values(), reverse=True),
        ),
    }


@program("A recursive filter over the elements of an array", 400, LOOPS)
def filter_over_an_array(lib, n):
    x = lib.array(np.linspace(1, 2, n), 0.01) * lib.new(1, 0.005)
    y, results = x[0], []
    for i in range(n):
        y = 0.9 * y + 0.1 * x[i]
        results.append(y)
    return lib.all_u(results)[-1]


@program("u after each step", 300, LOOPS)
def u_after_each_step(lib, n):
    gain, y = lib.new(1, 0.005), lib.new(1, 0.01)
    for _ in range(n):
        y = 0.9 * y + 0.1 * lib.new(1, 0.01) * gain
        found = lib.u(y)
    return found


@program("Scalars, stacked", 3000, LOOPS)
def stacked_scalars(lib, n):
    gain, offset = lib.new(1, 0.005), lib.new(0, 0.001)
    return lib.all_u([(lib.new(1 + i, 0.01) - offset) * gain for i in range(n)])[-1]


@program("Each value less the mean", 500, LOOPS)
def each_less_the_mean(lib, n):
    x = [lib.new(i, 0.1) for i in range(n)]
    mean = sum(x) / n
    return [lib.u(each - mean) for each in x][-1]


@program("Ohm's law, reading by reading", 100)
def ohms_law(lib, n):
    return [lib.u(lib.new(5 + i, 0.01) / lib.new(0.02, 1e-5)) for i in range(n)][-1]


@program("Snell's law, angle by angle", 100)
def snells_law(lib, n):
    index, sin = lib.new(1.5, 0.001), lib.math.sin
    angles = (lib.new(0.2 + i / n, 0.001) for i in range(n))
    return [lib.u(lib.math.asin(sin(angle) / index)) for angle in angles][-1]


@program("A sum of scalars", 1000)
def sum_of_scalars(lib, n):
    return lib.u(sum(lib.new(i, 0.1) for i in range(n)))


@program("A product of scalars", 300)
def product_of_scalars(lib, n):
    return lib.u(math.prod(lib.new(1.0001, 1e-4) for _ in range(n)))


@program("A weighted mean of a list", 200)
def weighted_mean(lib, n):
    weights = [1 / (1 + i % 5) for i in range(n)]
    return lib.u(sum(w * lib.new(10, w**-0.5) for w in weights) / sum(weights))


@program("A standard deviation by hand", 100)
def standard_deviation(lib, n):
    x = [lib.new(i % 7, 0.01) for i in range(n)]
    mean = sum(x) / n
    return lib.u(lib.math.sqrt(sum((each - mean) ** 2 for each in x) / (n - 1)))


@program("A straight line by hand, read at each point", 30)
def straight_line(lib, n):
    y, x = [lib.new(2 * i + 1, 0.1) for i in range(n)], [i - (n - 1) / 2 for i in range(n)]
    slope = sum(a * b for a, b in zip(x, y, strict=True)) / sum(a * a for a in x)
    intercept = sum(y) / n
    return [lib.u(intercept + slope * a) for a in x][-1]


@program("A polynomial by Horner's scheme, point by point", 100)
def polynomial(lib, n):
    coefficients = [lib.new(1 / (1 + k), 0.001) for k in range(5)]
    for i in range(n):
        y = 0
        for coefficient in coefficients:
            y = y * (1 + i / n) + coefficient
        found = lib.u(y)
    return found


@program("Newton's iteration for a root", 20)
def newton(lib, n):
    for i in range(n):
        y = a = lib.new(2 + i / n, 0.01)
        for _ in range(8):
            y = (y + a / y) / 2
        found = lib.u(y)
    return found


@program("A pendulum, with u at each step", 200)
def pendulum(lib, n):
    angle, speed, rate = lib.new(0.5, 0.001), lib.new(0, 0.001), lib.new(9.8, 0.001)
    for _ in range(n):
        speed = speed - 0.01 * rate * lib.math.sin(angle)
        angle = angle + 0.01 * speed
        found = lib.u(angle)
    return found


@program("Correlated inputs, as in GUM H.2", 30)
def correlated_inputs(lib, n):
    voltage, current, phase = lib.correlated([5.0, 2.0, 1.0], 0.001, 0.4)
    return [lib.u(voltage / current * lib.math.cos(phase + i / n)) for i in range(n)][-1]


@program("The covariance of each pair", 10)
def pairs(lib, n):
    gain = lib.new(1, 0.01)
    x = [lib.new(1 + i, 0.1) * gain for i in range(n)]
    return sum(lib.covariance(a, b) for a in x for b in x)


@program("A budget", 100)
def budget(lib, n):
    return lib.budget(sum(lib.new(1, 0.1 + i) * 2 for i in range(n)))[0]


@program("A moving average of a list", 200)
def moving_average(lib, n):
    x = [lib.new(i, 0.1) for i in range(n)]
    return lib.all_u([sum(x[i : i + 10]) / 10 for i in range(n - 9)])[-1]


@program("A running total, with every u", 200)
def running_total(lib, n):
    totals = [lib.new(0, 0.1)]
    for i in range(n):
        totals.append(totals[-1] + lib.new(i, 0.1))
    return [lib.u(each) for each in totals][-1]


@program("u of each element of an array", 100)
def each_element(lib, n):
    x = lib.array(np.linspace(1, 2, n), 0.01) * lib.new(1, 0.01)
    return [lib.u(each) for each in x][-1]


@program("Each element over the array's sum", 100)
def shares(lib, n):
    x = lib.array(np.linspace(1, 2, n), 0.01)
    total = x.sum()
    return [lib.u(each / total) for each in x][-1]


@program("The mean of each row of a table", 30)
def rows(lib, n):
    table = lib.array(np.ones((n, 20)), 0.01) * lib.new(1, 0.01)
    return [lib.u(row.sum() / 20) for row in table][-1]


@program("Differences of neighbours in an array", 200)
def neighbours(lib, n):
    x = lib.array(np.linspace(1, 2, n), 0.01) * lib.new(1, 0.01)
    return [lib.u(x[i + 1] - x[i]) for i in range(n - 1)][-1]


@program("The mean of each slice of five", 200)
def slices(lib, n):
    x = lib.array(np.linspace(1, 2, n), 0.01)
    return [lib.u(x[i : i + 5].mean()) for i in range(n - 4)][-1]


@program("u of each element of a `cumsum`", 100)
def each_partial_sum(lib, n):
    return [lib.u(each) for each in np.cumsum(lib.array(np.linspace(1, 2, n), 0.01))][-1]


@program("An oscillator's energy, with u at each step", 100, without=["uncertainties"])
def energy(lib, n):
    angle, speed, rate = lib.new(0.5, 0.01), lib.new(0, 0.01), lib.new(9.8, 0.01)
    for _ in range(n):
        speed = speed - 0.05 * rate * lib.math.sin(angle)
        angle = angle + 0.05 * speed
        found = lib.u(speed * speed / 2 - rate * lib.math.cos(angle))
    return found


@program("An array of three as the state, with all u at each step", 50)
def small_state(lib, n):
    step = np.array([[0.9, 0.1, 0], [-0.1, 0.9, 0.05], [0, 0.02, 0.95]])
    x, drive = lib.array(np.array([1.0, 2, 3]), 0.01), lib.array(np.full(3, 0.1), 0.001)
    for _ in range(n):
        x = step @ x + drive
        found = lib.all_u(x)
    return found[0]


@program("Diffusion over 50 cells, with all u at each step", 10)
def diffusion(lib, n):
    x, rate = lib.array(np.linspace(1, 2, 50) ** 2, 0.01), lib.new(0.2, 0.002)
    for _ in range(n):
        x = np.concatenate([x[:1], x[1:-1] + (x[2:] - 2 * x[1:-1] + x[:-2]) * rate, x[-1:]])
        found = lib.all_u(x)
    return found[25]


# The time that uncertainties takes doubles with each matrix.
@program("A chain of 2 × 2 matrices", 20, without=["uncertainties"])
def matrix_chain(lib, n):
    ray = lib.array(np.array([1.0, 0.1]), 0.001)
    for _ in range(n):
        ray = lib.array(np.array([[0.8, 0.6], [-0.6, 0.8]]), 0.001) @ ray
    return lib.all_u(ray)[0]


@program("A linear system", 3, without=["uncertainties"])
def linear_system(lib, n):
    a = lib.array(np.eye(n) + 1 / (1 + np.add.outer(np.arange(n), np.arange(n))), 0.001)
    return lib.all_u(lib.solve(a, lib.array(np.ones(n), 0.01)))[0]
