"""Inputs evaluated by Type B (GUM 4.3), with the distributions of JCGM 101 6.4.

Every constructor takes scalars or arrays, whose elements are independent, and these keywords:
`dof`; `name`, under which budgets list the input; and `id`, a lasting identity, which makes
inputs that are defined alike in different runs one and the same influence.
A width may come with a unit of its own, as in `normal(20, "50 mK", "°C")`.
"""

from math import inf, sqrt
from typing import Any, cast

import numpy as np

from measurand.engine import distributions as shapes
from measurand.engine.distributions import NORMAL
from measurand.engine.influence import Influence, new_identity
from measurand.engine.record import Node
from measurand.engine.types import Numbers
from measurand.errors import MeasurandError
from measurand.quantities import notation
from measurand.quantities.complex_quantity import paired, parts_of
from measurand.quantities.estimates import estimate, new_input, one_if_alike, positive, width_of
from measurand.quantities.numbers import PLAIN, finite, is_complex, require
from measurand.quantities.quantity import Quantity
from measurand.units import ONE, UnitLike, as_unit

DIVISORS = {"rectangular": sqrt(3), "triangular": sqrt(6), "arcsine": sqrt(2)}
"""The half-width over u, by the name of each distribution that has no other parameter.

Example:
    >>> from measurand.plugin import DIVISORS
    >>> {name: round(divisor, 3) for name, divisor in DIVISORS.items()}
    {'rectangular': 1.732, 'triangular': 2.449, 'arcsine': 1.414}
"""

_RECTANGULAR, _TRIANGULAR, _ARCSINE = shapes.Rectangular(), shapes.Triangular(), shapes.Arcsine()


def exact(value: Any, unit: UnitLike = "") -> Quantity:
    """A quantity without uncertainty.

    Args:
        value: A number or an array.
        unit: Of the value.

    Returns:
        The quantity, whose u is 0. That of a complex value is a `ComplexQuantity`.

    Example:
        >>> print(ms.exact(2, "m") * ms.normal(3, 0.1, "m"))
        6.00(20) m²
    """
    if type(value) is not float and is_complex(value):
        return cast(Quantity, paired(*(exact(part, unit) for part in parts_of(value))))
    value, unit = estimate(value, unit)
    return Quantity(Node(value), unit)


def normal(
    value: Any, u: Any, unit: UnitLike = "", *,
    dof: Numbers = inf, name: str | None = None, id: str | None = None,
) -> Quantity:  # fmt: skip
    """An input with a Gaussian distribution.

    With finite `dof`, Monte Carlo draws a t whose *scale* is u (JCGM 101 6.4.9).

    Args:
        value: The estimate: a number, or an array of independent elements.
        u: The standard uncertainty: a number in `unit`, or text such as "0.5 %" or "50 mK".
        unit: Of the value.
        dof: The degrees of freedom of u.
        name: Under which budgets list the input.
        id: A lasting identity: inputs that are defined alike with one id, in any run, are one
            influence.

    Returns:
        The input.

    Example:
        >>> print(ms.normal(20, "50 mK", "°C"))
        20.000(50) °C
    """
    # Loops make thousands of these, with nothing to convert.
    if (
        type(value) in PLAIN and type(u) in PLAIN and -1e300 < value < 1e300 and 0 <= u < 1e300
        and (dof is inf or (type(dof) in PLAIN and 0 < dof < 1e300))
        and (name is None or type(name) is str) and id is None
    ):  # fmt: skip
        unit = ONE if type(unit) is str and not unit else as_unit(unit)
        node = Influence(float(value), float(u), unit, NORMAL, float(dof), name, new_identity())
        return Quantity(node, unit)
    value, unit = estimate(value, unit)
    return new_input(value, width_of(u, "u", value, unit), unit, NORMAL, dof, name, id)


def from_certificate(
    value: Any, U: Any, unit: UnitLike = "", *,
    k: Numbers = 2, dof: Numbers = inf, name: str | None = None, id: str | None = None,
) -> Quantity:  # fmt: skip
    """A Gaussian input, from an expanded uncertainty and its coverage factor (GUM 4.3.3).

    Args:
        value: The estimate: a number, or an array of independent elements.
        U: The expanded uncertainty: a number in `unit`, or text such as "0.5 %" or "2 mV".
        unit: Of the value.
        k: The coverage factor that the certificate states.
        dof: The degrees of freedom of u.
        name: Under which budgets list the input.
        id: A lasting identity: inputs that are defined alike with one id, in any run, are one
            influence.

    Returns:
        The input, with u = U/k.

    Example:
        >>> print(ms.from_certificate(100.02, 0.05, "g", k=2))
        100.020(25) g
    """
    value, unit = estimate(value, unit)
    k = finite(k, "k")
    require(k > 0, k, "k must be positive")
    return new_input(value, width_of(U, "U", value, unit) / k, unit, NORMAL, dof, name, id)


def rectangular(
    value: Any, half_width: Any, unit: UnitLike = "", *,
    dof: Numbers = inf, name: str | None = None, id: str | None = None,
) -> Quantity:  # fmt: skip
    """An input that is equally likely anywhere within ± half_width (GUM 4.3.7).

    Args:
        value: The centre: a number, or an array of independent elements.
        half_width: From the centre to a limit: a number in `unit`, or text such as "0.5 %" or "2
            mV".
        unit: Of the value.
        dof: The degrees of freedom of u.
        name: Under which budgets list the input.
        id: A lasting identity: inputs that are defined alike with one id, in any run, are one
            influence.

    Returns:
        The input, with u = half_width/√3.

    Example:
        >>> print(ms.rectangular(10, "1 %", "V"))
        10.000(58) V
    """
    value, unit = estimate(value, unit)
    u = width_of(half_width, "half_width", value, unit) / DIVISORS["rectangular"]
    return new_input(value, u, unit, _RECTANGULAR, dof, name, id)


def triangular(
    value: Any, half_width: Any, unit: UnitLike = "", *,
    dof: Numbers = inf, name: str | None = None, id: str | None = None,
) -> Quantity:  # fmt: skip
    """An input that is likeliest at the centre, and never beyond ± half_width (GUM 4.3.9).

    Args:
        value: The centre: a number, or an array of independent elements.
        half_width: From the centre to a limit: a number in `unit`, or text such as "0.5 %" or "2
            mV".
        unit: Of the value.
        dof: The degrees of freedom of u.
        name: Under which budgets list the input.
        id: A lasting identity: inputs that are defined alike with one id, in any run, are one
            influence.

    Returns:
        The input, with u = half_width/√6.

    Example:
        >>> print(ms.triangular(100, 0.1, "g"))
        100.000(41) g
    """
    value, unit = estimate(value, unit)
    u = width_of(half_width, "half_width", value, unit) / DIVISORS["triangular"]
    return new_input(value, u, unit, _TRIANGULAR, dof, name, id)


def arcsine(
    value: Any, half_width: Any, unit: UnitLike = "", *,
    dof: Numbers = inf, name: str | None = None, id: str | None = None,
) -> Quantity:  # fmt: skip
    """U-shaped: a sine of amplitude half_width at an unknown phase (JCGM 101 6.4.6).

    Args:
        value: The centre: a number, or an array of independent elements.
        half_width: From the centre to a limit: a number in `unit`, or text such as "0.5 %" or "2
            mV".
        unit: Of the value.
        dof: The degrees of freedom of u.
        name: Under which budgets list the input.
        id: A lasting identity: inputs that are defined alike with one id, in any run, are one
            influence.

    Returns:
        The input, with u = half_width/√2.

    Example:
        >>> print(ms.arcsine(20, 0.5, "°C"))  # a room that cycles by ± 0.5 °C
        20.00(35) °C
    """
    value, unit = estimate(value, unit)
    u = width_of(half_width, "half_width", value, unit) / DIVISORS["arcsine"]
    return new_input(value, u, unit, _ARCSINE, dof, name, id)


def trapezoidal(
    value: Any, half_width: Any, unit: UnitLike = "", *,
    beta: float, dof: Numbers = inf, name: str | None = None, id: str | None = None,
) -> Quantity:  # fmt: skip
    """A trapezium whose top is `beta` times as wide as its base (JCGM 101 6.4.4).

    Args:
        value: The centre: a number, or an array of independent elements.
        half_width: From the centre to a limit: a number in `unit`, or text such as "0.5 %" or "2
            mV".
        unit: Of the value.
        beta: From 0, a triangle, to 1, a rectangle.
        dof: The degrees of freedom of u.
        name: Under which budgets list the input.
        id: A lasting identity: inputs that are defined alike with one id, in any run, are one
            influence.

    Returns:
        The input, with u = half_width √((1 + beta²)/6).

    Example:
        >>> print(ms.trapezoidal(10, 1, "mm", beta=0.5))
        10.00(46) mm
    """
    value, unit = estimate(value, unit)
    if not isinstance(ratio := finite(beta, "beta"), float) or not 0 <= ratio <= 1:
        raise MeasurandError(f"beta must be one number from 0 to 1, not {beta}")
    shape = shapes.Trapezoidal(ratio)
    u = width_of(half_width, "half_width", value, unit) / shape.half_width
    return new_input(value, u, unit, shape, dof, name, id)


def curvilinear_trapezoidal(
    value: Any, half_width: Any, unit: UnitLike = "", *,
    d: Any, dof: Numbers = inf, name: str | None = None, id: str | None = None,
) -> Quantity:  # fmt: skip
    """Rectangular, with limits that are themselves known only to ± d (JCGM 101 6.4.3).

    Args:
        value: The centre: a number, or an array of independent elements.
        half_width: From the centre to a limit: a number in `unit`, or text such as "0.5 %" or "2
            mV".
        unit: Of the value.
        d: How far each limit may be from where it is said to be. At most the half-width.
        dof: The degrees of freedom of u.
        name: Under which budgets list the input.
        id: A lasting identity: inputs that are defined alike with one id, in any run, are one
            influence.

    Returns:
        The input, with u² = half_width²/3 + d²/9.

    Example:
        >>> print(ms.curvilinear_trapezoidal(10, 0.1, "V", d=0.05))
        10.000(60) V
    """
    value, unit = estimate(value, unit)
    half_width, d = width_of(half_width, "half_width", value, unit), width_of(d, "d", value, unit)
    require(half_width > 0, half_width, "half_width must be positive")
    require(d <= half_width, d, "d must be at most the half-width")
    shape = shapes.CurvilinearTrapezoidal(one_if_alike(d / half_width))
    return new_input(value, half_width / shape.half_width, unit, shape, dof, name, id)


def exponential(
    value: Any, unit: UnitLike = "", *,
    dof: Numbers = inf, name: str | None = None, id: str | None = None,
) -> Quantity:  # fmt: skip
    """A positive input of which only the estimate is known (JCGM 101 6.4.10).

    Args:
        value: The estimate, above 0.
        unit: Of the value.
        dof: The degrees of freedom of u.
        name: Under which budgets list the input.
        id: A lasting identity: inputs that are defined alike with one id, in any run, are one
            influence.

    Returns:
        The input, whose u equals its value.

    Example:
        >>> print(ms.exponential(2.5, "mg"))
        2.5(25) mg
    """
    value, u, unit = positive(value, None, unit)
    return new_input(value, u, unit, shapes.Exponential(), dof, name, id)


def gamma(
    value: Any, u: Any, unit: UnitLike = "", *,
    dof: Numbers = inf, name: str | None = None, id: str | None = None,
) -> Quantity:  # fmt: skip
    """A positive input with a gamma distribution, such as a count (JCGM 101 6.4.11).

    Args:
        value: The mean, above 0. Where q objects were counted, it is q + 1.
        u: The standard deviation. Where q objects were counted, it is √(q + 1).
        unit: Of the value.
        dof: The degrees of freedom of u.
        name: Under which budgets list the input.
        id: A lasting identity: inputs that are defined alike with one id, in any run, are one
            influence.

    Returns:
        The input.

    Example:
        >>> print(ms.gamma(25, 5))  # 24 particles were counted
        25.0(50)
    """
    value, u, unit = positive(value, u, unit)
    return new_input(value, u, unit, shapes.Gamma(one_if_alike((value / u) ** 2)), dof, name, id)


def lognormal(
    value: Any, u: Any, unit: UnitLike = "", *,
    dof: Numbers = inf, name: str | None = None, id: str | None = None,
) -> Quantity:  # fmt: skip
    """A positive input whose logarithm is Gaussian.

    Args:
        value: The mean of the quantity itself, not of its logarithm.
        u: The standard deviation of the quantity itself.
        unit: Of the value.
        dof: The degrees of freedom of u.
        name: Under which budgets list the input.
        id: A lasting identity: inputs that are defined alike with one id, in any run, are one
            influence.

    Returns:
        The input, which Monte Carlo never draws below 0.

    Example:
        >>> print(ms.lognormal(2, "25 %", "mg"))
        2.00(50) mg
    """
    value, u, unit = positive(value, u, unit)
    shape = shapes.Lognormal(one_if_alike(np.sqrt(np.log1p((u / value) ** 2))))
    return new_input(value, u, unit, shape, dof, name, id)


def parse(text: str, *, name: str | None = None, id: str | None = None) -> Quantity:
    """Read a quantity from text.

    Args:
        text: Such as "1.234(5) m" or "1.234 ± 0.005 m". In both forms the uncertainty is a standard
            one.
        name: Under which budgets list the input.
        id: A lasting identity, as in `normal`.

    Returns:
        A normal input, or an exact quantity if the text has no uncertainty.

    Example:
        >>> length = ms.parse("1.234(5) m")
        >>> length.value, length.u, length.symbol
        (1.234, 0.005, 'm')
    """
    value, unit, u, u_unit = notation.read(text)
    if u is None:
        return exact(value, unit)
    return normal(value, u if u_unit is None else exact(u, u_unit), unit, name=name, id=id)
