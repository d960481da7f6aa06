"""Coverage factors and expanded uncertainty (GUM 6 and G)."""

from functools import lru_cache
from math import erf, floor, inf, sqrt
from statistics import NormalDist

import numpy as np
from attrs import frozen

from measurand.engine.types import Numbers
from measurand.quantities.formatting import formatted, plus_minus
from measurand.quantities.numbers import finite, plain, require

LONE_SCATTER = (
    "an uncertainty with 1 degree of freedom, as from two readings, is combined with others, so a "
    "95 % interval may cover as little as 88 %. Take more readings, give pooled_s, or state "
    "Monte Carlo's result"
)


@frozen(eq=False)
class Expanded:
    """A value with its expanded uncertainty, as `Quantity.expanded` gives it.

    Attributes:
        value: The estimate.
        U: The expanded uncertainty, k × u.
        k: The coverage factor.
        coverage: The coverage probability.
        symbol: The unit as printed.
        low: value - U.
        high: value + U.

    Example:
        >>> stated = ms.normal(10, 0.25, "V").expanded(k=2)
        >>> stated.low, stated.high, round(stated.coverage, 4)
        (9.5, 10.5, 0.9545)
    """

    value: Numbers
    U: Numbers
    k: Numbers
    coverage: Numbers
    symbol: str

    @property
    def low(self) -> Numbers:
        return self.value - self.U

    @property
    def high(self) -> Numbers:
        return self.value + self.U

    def __format__(self, spec: str) -> str:
        return formatted(self.value, self.U, self.symbol, spec, plus_minus)

    def __str__(self) -> str:
        return format(self)


def whole_dof(dof: Numbers) -> Numbers:
    """The integer part (G.6.4), or the dof itself below 1. Rounding must not turn 4 into 3."""
    if type(dof) is float and 1 <= dof < 1e300:
        return np.float64(floor(dof * (1 + 1e-9)))
    return np.where(dof < 1 - 1e-9, dof, np.floor(dof * (1 + 1e-9)))


def probability(coverage: Numbers) -> Numbers:
    coverage = finite(coverage, "coverage")
    require((coverage > 0) & (coverage < 1), coverage, "coverage must lie between 0 and 1")
    return coverage


def coverage_factor(coverage: Numbers, dof: Numbers) -> Numbers:
    tail = (1 - probability(coverage)) / 2
    whole = dof if type(dof) is float and dof == inf else whole_dof(dof)
    is_scalar = type(tail) is float and isinstance(whole, float)
    return (_kept_factor if is_scalar else _factor)(tail, whole)


def _factor(tail: Numbers, dof: Numbers) -> Numbers:
    if np.ndim(tail) == 0 and np.all(dof == inf):
        return plain(np.full(np.shape(dof), -NormalDist().inv_cdf(tail)))
    from scipy.special import stdtrit

    dof = np.minimum(dof, 1e15)
    if np.ndim(tail):
        return -stdtrit(dof, tail)
    distinct, index = np.unique(dof, return_inverse=True)
    return plain(-stdtrit(distinct, tail)[index].reshape(dof.shape))


_kept_factor = lru_cache(maxsize=1024)(_factor)  # a loop meets few whole dof


def implied_coverage(k: Numbers, dof: Numbers) -> Numbers:
    if np.ndim(k) == 0 and np.all(dof == inf):
        return plain(np.full(np.shape(dof), erf(k / sqrt(2))))
    from scipy.special import stdtr

    return plain(1 - 2 * stdtr(np.minimum(whole_dof(dof), 1e15), -k))
