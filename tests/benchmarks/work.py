"""The work that is timed: each task by measurand and by its peers, giving the same numbers."""

import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pint

import measurand as ms

ROOT = Path(__file__).resolve().parents[2]
UNITS = pint.get_application_registry()


def end_gauge():
    ls = ms.normal(50000623.0, 25.0, "nm", dof=18)
    d0 = ms.normal(215.0, 5.8, "nm", dof=24)
    d1 = ms.normal(0.0, 3.9, "nm", dof=5)
    d2 = ms.normal(0.0, 6.7, "nm", dof=8)
    alpha = ms.rectangular(11.5e-6, 2e-6, "1/K")
    theta = ms.normal(-0.1, 0.2, "K")
    cycle = ms.arcsine(0.0, 0.5, "K")
    d_alpha = ms.rectangular(0.0, 1e-6, "1/K", dof=50)
    d_theta = ms.rectangular(0.0, 0.05, "K", dof=2)
    length = ls + d0 + d1 + d2 - ls * (d_alpha * (theta + cycle) + alpha * d_theta)
    return length.value, length.u, length.dof


@cache
def _gtc():
    """The peer gets its units ready-made, which is its quickest way."""
    from GTC import ureal

    return ureal, UNITS.Quantity, UNITS.nm, UNITS.K, UNITS.K**-1


def end_gauge_gtc():
    ureal, quantity, nm, kelvin, per_kelvin = _gtc()
    ls = quantity(ureal(50000623.0, 25.0, 18), nm)
    d0 = quantity(ureal(215.0, 5.8, 24), nm)
    d1 = quantity(ureal(0.0, 3.9, 5), nm)
    d2 = quantity(ureal(0.0, 6.7, 8), nm)
    alpha = quantity(ureal(11.5e-6, 2e-6 / 3**0.5), per_kelvin)
    theta = quantity(ureal(-0.1, 0.2), kelvin)
    cycle = quantity(ureal(0.0, 0.5 / 2**0.5), kelvin)
    d_alpha = quantity(ureal(0.0, 1e-6 / 3**0.5, 50), per_kelvin)
    d_theta = quantity(ureal(0.0, 0.05 / 3**0.5, 2), kelvin)
    length = (ls + d0 + d1 + d2 - ls * (d_alpha * (theta + cycle) + alpha * d_theta)).magnitude
    return length.x, length.u, length.df


OPERANDS = [(2.0, 0.1, "m/s"), (3.0, 0.2, "s"), (4.0, 0.3, "m")]


def arithmetic():
    a, b, c = (ms.normal(*operand) for operand in OPERANDS)
    return lambda: a * b + c


def arithmetic_gtc():
    ureal, quantity, *_ = _gtc()
    a, b, c = (quantity(ureal(x, u), unit) for x, u, unit in OPERANDS)
    return lambda: a * b + c


class Spectrum:
    """S = (Xt - bt) / (Xs - bs) · G · Ss, where Ss has its own errors and three common ones."""

    def __init__(self, n):
        x = np.linspace(0, 1, n)
        self.signals = [1 + x, 0.01 + 0 * x, 2 - x, 0.02 + 0 * x]
        self.noise = [1e-3 + 0 * x, 1e-4 + 0 * x, 1e-3 + 0 * x, 1e-4 + 0 * x]
        self.gain, self.u_gain = 1.01, 1e-3
        self.standard, self.u_standard = 0.5 + 0.3 * x, 2e-4 + 0 * x
        self.common = np.array([1e-3 + 0 * x, 1e-3 * x, 5e-4 * np.cos(3 * x)])
        self.weights = np.exp(-((x - 0.5) ** 2) / 0.02) / n

    def with_uneven_noise(self):
        """One u for a whole array is held as a single number, and this has none such."""
        slope = np.linspace(1, 2, len(self.standard))
        self.noise, self.u_standard = [slope * u for u in self.noise], slope * self.u_standard
        return self

    def model(self, xt, bt, xs, bs, gain, standard, *errors):
        for error, pattern in zip(errors, self.common, strict=True):
            standard = standard + error * pattern
        return (xt - bt) / (xs - bs) * gain * standard

    def inputs(self):
        values = [*self.signals, self.gain, self.standard, 0.0, 0.0, 0.0]
        return list(
            zip(values, [*self.noise, self.u_gain, self.u_standard, 1.0, 1.0, 1.0], strict=True)
        )

    def quantity(self):
        units = ["V"] * 4 + ["", "", "", "", ""]
        inputs = [ms.normal(*each, unit) for each, unit in zip(self.inputs(), units, strict=True)]
        return self.model(*inputs) * ms.exact(1, "A/W")

    def by_hand(self):
        """The independent variances, and a column for each common error."""
        xt, bt, xs, bs = self.signals
        test, reference = xt - bt, xs - bs
        ratio = test / reference * self.gain
        s = ratio * self.standard
        variance = s**2 * (
            (self.noise[0] ** 2 + self.noise[1] ** 2) / test**2
            + (self.noise[2] ** 2 + self.noise[3] ** 2) / reference**2
        )
        variance += (ratio * self.u_standard) ** 2
        return variance, np.vstack([s * self.u_gain / self.gain, ratio * self.common])

    def all_u(self):
        s = self.quantity()
        return np.append(s.u, (self.weights * s).sum().u)

    def all_u_numpy(self):
        variance, common = self.by_hand()
        total = self.weights**2 @ variance + np.sum((common @ self.weights) ** 2)
        return np.sqrt(np.append(variance + (common**2).sum(axis=0), total))

    def all_u_uncertainties(self):
        from uncertainties import ufloat, unumpy

        s = self.model(
            *(unumpy.uarray(x, u) if np.ndim(x) else ufloat(x, u) for x, u in self.inputs())
        )
        return np.append(unumpy.std_devs(s), (self.weights * s).sum().std_dev)

    def normalised(self):
        s = self.quantity()
        return (s / s.sum()).u

    def covariance(self):
        return self.quantity().covariance()

    def covariance_numpy(self):
        variance, common = self.by_hand()
        matrix = common.T @ common.copy()
        matrix.flat[:: len(variance) + 1] += variance
        return matrix

    def covariance_gvar(self):
        import gvar

        gvar.switch_gvar()
        return gvar.evalcov(self.model(*(gvar.gvar(x, u) for x, u in self.inputs())))

    def trials(self):
        return ms.monte_carlo(self.quantity(), trials=10_000, seed=1).u

    def trials_numpy(self):
        rng = np.random.default_rng(1)
        draws = (x + u * rng.standard_normal((10_000, np.size(x))) for x, u in self.inputs())
        return self.model(*draws).std(axis=0, ddof=1)

    def trials_punpy(self):
        import punpy

        values, us = zip(*self.inputs(), strict=True)
        kinds = ["rand" if np.ndim(x) else "syst" for x in values]
        shape = self.standard.shape
        values, us = ([np.broadcast_to(x, shape).copy() for x in each] for each in (values, us))
        return punpy.MCPropagation(10_000).propagate_standard(self.model, values, us, kinds)


KNOTS, GRID = np.linspace(400, 900, 100), np.linspace(400, 900, 2000)
CURVE = np.sin(KNOTS / 80) + 2


def spline():
    y = ms.normal(CURVE, 0.01) * ms.normal(1.0, 0.005)
    return ms.interpolate(GRID, KNOTS, y, kind="cubic").covariance()


def spline_numpy():
    from scipy.interpolate import CubicSpline

    weights = CubicSpline(KNOTS, np.eye(len(KNOTS)))(GRID)
    return weights @ (1e-4 * np.eye(len(KNOTS)) + 0.005**2 * np.outer(CURVE, CURVE)) @ weights.T


def spline_gvar():
    """gvar's own spline, given the end slopes that make it not-a-knot."""
    import gvar
    from gvar.cspline import CSpline
    from scipy.interpolate import CubicSpline

    gvar.switch_gvar()
    y = gvar.gvar(CURVE, 0.01 + 0 * CURVE) * gvar.gvar(1.0, 0.005)
    ends = CubicSpline(KNOTS, np.eye(len(KNOTS)))(KNOTS[[0, -1]], 1) @ y
    return gvar.evalcov(CSpline(KNOTS, y, deriv=ends, alg="cspline")(GRID))


def spline_gvar_steffen():
    """gvar's quickest: each point of Steffen's spline depends on four knots only."""
    import gvar

    gvar.switch_gvar()
    y = gvar.gvar(CURVE, 0.01 + 0 * CURVE) * gvar.gvar(1.0, 0.005)
    return gvar.evalcov(gvar.cspline.CSpline(KNOTS, y)(GRID))


def interpolation(knots):
    x = np.linspace(400, 900, knots)
    y = ms.normal(np.sin(x / 80) + 2, 0.01) * ms.normal(1.0, 0.005)
    return ms.interpolate(np.linspace(400, 900, 2 * knots), x, y, kind="cubic").u


class RunningSum:
    def __init__(self, n):
        self.values, self.u = np.linspace(1, 2, n), np.linspace(0.01, 0.02, n)

    def all_u(self):
        return np.cumsum(ms.normal(self.values, self.u) * ms.normal(1.01, 1e-3)).u

    def all_u_numpy(self):
        return np.sqrt(np.cumsum((1.01 * self.u) ** 2) + (1e-3 * np.cumsum(self.values)) ** 2)


def chain(steps):
    results = [ms.normal(1.0, 0.01)]
    for step in range(steps):
        results.append(0.999 * results[-1] + ms.normal(0.001, 1e-4))
        if step % 200 == 0:
            assert results[-1].u


def long_sum(count):
    total = sum(ms.normal(1.0, 0.1, "m", name=f"x{i}") for i in range(count))
    assert total.u
    return total


def printed_budget(count):
    return str(long_sum(count).budget())


def _mass(reference, difference, air, weight, standard):
    return (reference + difference) * (1 + (air - 1.2) * (1 / weight - 1 / standard)) - 100_000


GAUSSIAN, RECTANGULAR = [(100_000, 0.05), (1.234, 0.02)], [(1.2, 0.1), (8000, 1000), (8000, 50)]


def mass(trials):
    inputs = [ms.normal(*x) for x in GAUSSIAN] + [ms.rectangular(*x) for x in RECTANGULAR]
    found = ms.monte_carlo(_mass(*inputs), trials=trials, seed=1)
    return found.mean, found.u, *found.interval(0.95, shortest=True)


def mass_numpy(trials):
    rng = np.random.default_rng(1)
    y = _mass(
        *(rng.normal(x, u, trials) for x, u in GAUSSIAN),
        *(rng.uniform(x - a, x + a, trials) for x, a in RECTANGULAR),
    )
    y.sort()
    q = round(0.95 * trials)
    r = np.argmin(y[q:] - y[:-q])
    return y.mean(), y.std(ddof=1), y[r], y[r + q]


def mass_metrolopy(trials):
    import metrolopy as uc

    y = _mass(
        *(uc.gummy(x, u) for x, u in GAUSSIAN),
        *(uc.gummy(uc.UniformDist(center=x, half_width=a)) for x, a in RECTANGULAR),
    )
    y.p, y.cimethod = 0.95, "shortest"
    y.sim(trials)
    return y.xsim, y.usim, *y.cisim


def command():
    program = Path(sys.executable).with_name("measurand")
    job = ROOT / "examples" / "end-gauge" / "job.toml"
    subprocess.run([program, "run", job, "--trials", "1000000"], check=True, capture_output=True)


def imports():
    program = "import numpy, scipy.special, pint; pint.UnitRegistry()"
    subprocess.run([sys.executable, "-c", program], check=True)
