"""numpy's and scipy's elementwise functions on quantities, in terms of the table of operations."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from measurand.engine import elementwise as ops
from measurand.engine.elementwise import COMPARISONS, ELEMENTWISE, Elementwise
from measurand.engine.special import SPECIAL, exact_only
from measurand.errors import UnsupportedError
from measurand.quantities.checks import in_unit
from measurand.quantities.dispatch import NUMPY, SCIPY, stands_for
from measurand.quantities.numbers import PLAIN
from measurand.quantities.quantity import Quantity, apply, as_quantity, power, unary
from measurand.quantities.remedies import refusal_of_caller
from measurand.quantities.traced import Condition, truth
from measurand.units import ONE


def _compared(operation: Elementwise, a: Any, b: Any) -> Condition:
    return Condition(apply(operation, a, b)._node)


def _arithmetic(
    operation: Elementwise, reflected: Callable[..., Quantity]
) -> Callable[..., Quantity]:
    """One of numpy's floats on the left comes here, where Python's would come to the operator."""
    return lambda a, b: (
        reflected(b, a) if type(a) in PLAIN and type(b) is Quantity else apply(operation, a, b)
    )


def _logical(operation: Elementwise, *conditions: Any) -> Condition:
    return Condition(operation(*map(truth, conditions)))


def _special(operation: Elementwise, *operands: Any) -> Quantity:
    if operation.partials[0] is exact_only and not as_quantity(operands[0]).is_exact:
        raise UnsupportedError(
            f"{operation.label}: the first argument must be exact. For an uncertain one, "
            "wrap the function in black_box"
        )
    return apply(operation, *operands)


def _remainder(operation: Elementwise, a: Any, b: Any) -> Quantity:
    a = as_quantity(a)
    return apply(operation, a, in_unit(b, a._unit, f"{operation.label}: the divisor"))


def _tested(test: np.ufunc, a: Quantity) -> Any:
    """scipy's root finders ask this first, and their compiled part mishandles a later refusal."""
    if refusal := refusal_of_caller():
        raise UnsupportedError(refusal)
    return test(a.value)


for _name, _operation in ELEMENTWISE.items():
    if isinstance(_ufunc := getattr(np, _name, None), np.ufunc):
        _way = _compared if _name in COMPARISONS else apply
        NUMPY[_ufunc] = unary(_operation) if _ufunc.nin == 1 else partial(_way, _operation)
for _operation, _bitwise in (
    (ops.AND, np.bitwise_and),
    (ops.OR, np.bitwise_or),
    (ops.NOT, np.invert),
):
    NUMPY[getattr(np, _operation.label)] = NUMPY[_bitwise] = partial(_logical, _operation)
NUMPY |= {
    np.add: _arithmetic(ops.ADD, Quantity.__radd__),
    np.subtract: _arithmetic(ops.SUBTRACT, Quantity.__rsub__),
    np.multiply: _arithmetic(ops.MULTIPLY, Quantity.__rmul__),
    np.divide: _arithmetic(ops.DIVIDE, Quantity.__rtruediv__),
    np.power: power,
    np.float_power: power,
    np.fabs: abs,
    np.fmax: NUMPY[np.maximum],
    np.fmin: NUMPY[np.minimum],
    np.remainder: partial(_remainder, ELEMENTWISE["remainder"]),
    np.fmod: partial(_remainder, ELEMENTWISE["fmod"]),
    np.sinc: partial(apply, ELEMENTWISE["sinc"]),
    np.i0: partial(apply, SPECIAL["i0"]),
    np.positive: as_quantity,
    np.conjugate: as_quantity,
    np.real: lambda val: val.real,
    np.imag: lambda val: val.imag,
    np.deg2rad: lambda a: (a.with_unit("degree") if a._unit is ONE else a).to("rad"),
    np.rad2deg: lambda a: a.to("degree"),
    np.nan_to_num: lambda x, copy=True, nan=0.0, posinf=None, neginf=None: x,
}
NUMPY |= {test: partial(_tested, test) for test in (np.isfinite, np.isinf, np.isnan)}
NUMPY |= {np.radians: NUMPY[np.deg2rad], np.degrees: NUMPY[np.rad2deg]}

SCIPY |= {name: partial(_special, operation) for name, operation in SPECIAL.items()}
SCIPY |= {x: partial(apply, ELEMENTWISE[x]) for x in ("cbrt", "exp10", "exp2", "expm1", "log1p")}
SCIPY["fresnel"] = lambda x: (SCIPY["fresnel_s"](x), SCIPY["fresnel_c"](x))


@stands_for(np.where)
def _where(condition: Any, a: Any = None, b: Any = None) -> Any:
    if a is None and b is None:
        return _located(np.nonzero, condition)
    return apply(ops.WHERE, Quantity(truth(condition), ONE), a, b)


def _located(find: Callable[..., Any], condition: Any, **options: Any) -> Any:
    if (node := truth(condition)).operation is not None:
        raise UnsupportedError(
            "where an uncertain condition holds is uncertain too: take the condition's .value, or "
            "choose with np.where(condition, a, b), which Monte Carlo follows trial by trial"
        )
    return find(node.value, **options)


NUMPY |= {
    find: partial(_located, find)
    for find in (np.argwhere, np.count_nonzero, np.flatnonzero, np.nonzero)
}


@stands_for(np.select)
def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    if len(condlist) != len(choicelist):
        raise ValueError("there must be one choice for each condition")
    cases = reversed(list(zip(condlist, choicelist, strict=True)))
    return reduce(lambda rest, case: _where(case[0], case[1], rest), cases, default)


@stands_for(np.clip)
def _clip(
    a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None
) -> Quantity:
    for bound, limit, open_end in (
        (np.maximum, min if a_min is None else a_min, -np.inf),
        (np.minimum, max if a_max is None else a_max, np.inf),
    ):
        if limit is not None and not (isinstance(limit, float) and limit == open_end):
            a = bound(a, limit)
    return as_quantity(a)


@stands_for(np.sign)
def _sign(x: Any) -> Any:
    return _where(x > 0, 1.0, _where(x < 0, -1.0, 0.0))


@stands_for(np.copysign)
def _copysign(a: Any, b: Any) -> Any:
    size = abs(as_quantity(a))
    return _where(as_quantity(b) < 0, -size, size)


@stands_for(np.heaviside)
def _heaviside(x: Any, at_zero: Any) -> Any:
    x = as_quantity(x)
    return _where(x > 0, 1.0, _where(x < 0, 0.0, at_zero))
