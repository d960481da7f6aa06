"""The table of elementwise operations: numpy function, unit rule and derivatives."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from math import isfinite, log
from typing import Any

import numpy as np

from measurand.engine import matrices
from measurand.engine.doubts import Folded, holds
from measurand.engine.matrices import Diagonal, Matrix
from measurand.engine.record import Node, Operation, one_trial
from measurand.engine.types import Array, Numbers, Shape
from measurand.errors import MeasurandError, warn
from measurand.units import Conversion, Unit, rules
from measurand.units.doubts import Doubt
from measurand.units.rules import Plan, Rule

Function = Callable[..., Numbers]

ELEMENTWISE: dict[str, Elementwise] = {}


class Elementwise(Operation):
    """An entry of the table. Each partial derivative takes the result, then the operands."""

    name = "elementwise"

    def __init__(
        self,
        label: str,
        function: Function,
        rule: Rule,
        *partials: Function,
        on_floats: Function | None = None,
        silent: bool = False,
    ) -> None:
        self.label = label
        self.function = function
        self.rule = rule
        self.partials = partials
        self.on_floats = on_floats  # Python's own arithmetic, where it is the same and quicker
        self.silent = silent  # outside its domain it gives NaN, and raises nothing
        self.plans: dict[tuple[Unit, ...], Plan] = {}
        ELEMENTWISE[label] = self

    def __reduce__(self) -> tuple[Any, ...]:
        return _entry, (self.label,)

    def plan(self, *units: Unit) -> Plan:
        if (plan := self.plans.get(units)) is None:
            plan = self.plans[units] = self.rule(*units)
        return plan

    def __call__(self, *operands: Node) -> Node:
        """Evaluate at the estimates, and record the step."""
        if (value := _without_a_pass(self, operands)) is None:
            value = self._at([operand.value for operand in operands])
        for operand in operands:
            if operand.operation is not None:
                return Node(value, self, operands)
        return Folded(value, self.label, operands)

    def _at(self, values: list[Numbers]) -> Numbers:
        try:
            if self.on_floats and type(values[0]) is float and type(values[-1]) is float:
                if isfinite(value := self.on_floats(*values)):
                    return value
                raise OverflowError
            with np.errstate(divide="raise", over="raise", invalid="raise", under="ignore"):
                value = self.function(*values)
            if self.silent and not np.isfinite(value).all():
                raise FloatingPointError
        except ArithmeticError:
            raise MeasurandError(self._outside_domain(values)) from None
        except ValueError:
            shapes = " and ".join(str(np.shape(value)) for value in values)
            raise MeasurandError(f"{self.label}: the shapes {shapes} do not match") from None
        return value if value.ndim else float(value)

    def _outside_domain(self, values: list[Numbers]) -> str:
        with np.errstate(all="ignore"):
            result = np.asarray(self.function(*values))
        index = np.unravel_index(np.argmin(np.isfinite(result)), result.shape)
        operands = ", ".join(f"{np.broadcast_to(v, result.shape)[index]:g}" for v in values)
        place = f" at element {', '.join(map(str, index))}" if index else ""
        return f"{self.label}({operands}){place} is outside the domain: it has no finite value"

    def evaluate(self, *operands: Array) -> Array:
        result: Array = self.function(*aligned(operands))
        return result

    def partial(self, node: Node, position: int) -> Numbers:
        """The derivative by one operand: a float, or a flat array as long as the result."""
        values = [node.value, *[each.value for each in node.operands]]
        try:
            partial = _quietly(self.partials[position], *values)
        except ArithmeticError:  # numpy's scalars give inf where Python's floats raise
            partial = _quietly(self.partials[position], *map(np.asarray, values))
        return flat(partial, node.shape) if getattr(partial, "ndim", 0) else float(partial)

    def jacobian(self, node: Node, position: int) -> Matrix:
        weights = Diagonal(np.broadcast_to(self.partial(node, position), node.size))
        operand = node.operands[position]
        if operand.size == node.size:
            return weights
        return matrices.product(weights, broadcasting(operand.shape, node.shape))

    def first_order(self, node: Node, position: int, deviation: Array) -> tuple[Array, Array]:
        slope = self.partial(node, position)
        slope = np.nan_to_num(
            slope if np.ndim(slope) == 0 else slope.reshape(node.shape), posinf=0, neginf=0
        )
        deviation = aligned([deviation, one_trial(node.value)])[0]
        return slope * deviation, np.abs(slope * node.operands[position].value)


def _without_a_pass(operation: Elementwise, operands: tuple[Node, ...]) -> Array | None:
    """A long array is changed by no factor whose estimate is 1, and no correction of 0."""
    if operation is not MULTIPLY and operation is not ADD:
        return None
    for node, other in (operands, operands[::-1]):
        array, number = node.value, other.value
        if type(array) is float or array.size < matrices.LONG:
            continue
        if type(number) is not float:
            if number.shape != array.shape or not matrices.is_one_number(number):
                continue
            number = number.item(0)
        if number == (1 if operation is MULTIPLY else 0):
            return np.asarray(array)
        if number == 0 and other.operation:  # the sign of an exact zero may matter
            return matrices.repeated(0.0, array.shape)
    return None


@np.errstate(all="ignore")
def _quietly(function: Function, *values: Numbers) -> Numbers:
    return function(*values)


def _entry(label: str) -> Elementwise:
    return ELEMENTWISE[label]


def aligned(operands: Sequence[Array]) -> Sequence[Array]:
    """Operands with a trial axis, padded after it so that they broadcast as their values do."""
    if len(operands) == 1:
        return operands
    ndim = max(operand.ndim for operand in operands)
    return [x if x.ndim == ndim else x[:, *(None,) * (ndim - x.ndim)] for x in operands]


def flat(numbers: Numbers, shape: Shape) -> Array:
    return (numbers if np.shape(numbers) == shape else np.broadcast_to(numbers, shape)).ravel()


def broadcasting(source: Shape, target: Shape) -> Matrix:
    """The matrix that repeats elements as broadcasting does."""
    size = int(np.prod(source))
    indices = np.broadcast_to(np.arange(size).reshape(source), target).ravel()
    return matrices.selection(indices, size)


def converted(node: Node, conversion: Conversion) -> Node:
    """Record a change of unit."""
    for step in conversion:
        if not isinstance(step, Doubt):
            operation = ELEMENTWISE[step.function]
            node = operation(node) if step.operand is None else operation(node, Node(step.operand))
        elif holds(step, node):
            warn(step.message)
    return node


def _one(*_: Numbers) -> float:
    return 1.0


def _zero(*_: Numbers) -> float:
    return 0.0


def _snapped(sine: Numbers) -> Numbers:
    """sin(π) is 1e-16 in float64, which would hide that the cosine is flat there."""
    return sine * (abs(sine) > 1e-15)


def _by_base(y: Numbers, x: Numbers, n: Numbers) -> Numbers:
    return n * np.power(x, n - (n != 0))


def _by_exponent(y: Numbers, x: Numbers, n: Numbers) -> Numbers:
    return y * np.log(x + (y == 0))


def _by_leg(hypotenuse: Numbers, leg: Numbers) -> Numbers:
    return leg / (hypotenuse + (hypotenuse == 0))


def _sinc_slope(y: Numbers, x: Numbers) -> Numbers:
    """Near zero the closed form cancels, and the series takes over."""
    t = (np.pi * x) ** 2
    series = -(np.pi**2) * x / 3 * (1 - t / 10 * (1 - t / 28))
    return np.where(t < 1e-3, series, (np.cos(np.pi * x) - y) / x)


def _by_divisor(y: Numbers, a: Numbers, b: Numbers) -> Numbers:
    return np.rint((y - a) / b)


def _share(a: Numbers, b: Numbers) -> Numbers:
    """The derivative of max(a, b) by a; a tie is split, as a central difference would."""
    return (a > b) + 0.5 * (a == b)


def _truth(test: Function) -> Function:
    """A condition as 1 or 0, and as NaN in a trial that has failed, so that none is hidden."""
    return lambda *x: np.where(np.isnan(x[0]) | np.isnan(x[-1]), np.nan, test(*x))


def _where(condition: Numbers, a: Numbers, b: Numbers) -> Numbers:
    return np.where(np.isnan(condition), np.nan, np.where(condition, a, b))


_E = Elementwise
_same, _root = rules.alike_proportional, rules.raised_to

# fmt: off
ADD = _E("add", np.add, rules.add, _one, _one, on_floats=operator.add)
SUBTRACT = _E("subtract", np.subtract, rules.subtract, _one, lambda y, a, b: -1.0,
              on_floats=operator.sub)
MULTIPLY = _E("multiply", np.multiply, rules.multiply, lambda y, a, b: b, lambda y, a, b: a,
              on_floats=operator.mul)
DIVIDE = _E("divide", np.divide, rules.divide, lambda y, a, b: 1 / b, lambda y, a, b: -y / b,
            on_floats=operator.truediv)
NEGATIVE = _E("negative", np.negative, _same, lambda y, x: -1.0, on_floats=operator.neg)
ABSOLUTE = _E("absolute", np.absolute, _same, lambda y, x: np.sign(x))
POWER = _E("power", np.power, rules.pure, _by_base, _by_exponent)
SQUARE = _E("square", np.square, _root(2), lambda y, x: 2 * x, on_floats=lambda x: x * x)
_E("sqrt", np.sqrt, _root(1 / 2), lambda y, x: 0.5 / y)
_E("cbrt", np.cbrt, _root(1 / 3), lambda y, x: 1 / (3 * y * y))
_E("reciprocal", np.reciprocal, _root(-1), lambda y, x: -y * y)
_E("hypot", np.hypot, _same, lambda y, a, b: _by_leg(y, a), lambda y, a, b: _by_leg(y, b))
_E("remainder", np.remainder, _same, _one, _by_divisor)
_E("fmod", np.fmod, _same, _one, _by_divisor)

_E("exp", np.exp, rules.pure, lambda y, x: y)
_E("exp2", np.exp2, rules.pure, lambda y, x: log(2) * y)
_E("exp10", lambda x: np.power(10.0, x), rules.pure, lambda y, x: log(10) * y)
_E("expm1", np.expm1, rules.pure, lambda y, x: np.exp(x))
_E("log", np.log, rules.pure, lambda y, x: 1 / x)
_E("log2", np.log2, rules.pure, lambda y, x: 1 / (log(2) * x))
_E("log10", np.log10, rules.pure, lambda y, x: 1 / (log(10) * x))
_E("log1p", np.log1p, rules.pure, lambda y, x: 1 / (1 + x))
_E("logaddexp", np.logaddexp, rules.pure,
   lambda y, a, b: np.exp(a - y), lambda y, a, b: np.exp(b - y))

_E("sinc", np.sinc, rules.pure, _sinc_slope)
_E("sin", np.sin, rules.of_angle, lambda y, x: _snapped(np.cos(x)))
_E("cos", np.cos, rules.of_angle, lambda y, x: -_snapped(np.sin(x)))
_E("tan", np.tan, rules.of_angle, lambda y, x: 1 + y * y)
_E("arcsin", np.arcsin, rules.to_angle, lambda y, x: 1 / np.sqrt((1 - x) * (1 + x)))
_E("arccos", np.arccos, rules.to_angle, lambda y, x: -1 / np.sqrt((1 - x) * (1 + x)))
_E("arctan", np.arctan, rules.to_angle, lambda y, x: 1 / (1 + x * x))
_E("arctan2", np.arctan2, rules.angle_between,
   lambda y, a, b: b / (a * a + b * b), lambda y, a, b: -a / (a * a + b * b))
_E("sinh", np.sinh, rules.pure, lambda y, x: np.cosh(x))
_E("cosh", np.cosh, rules.pure, lambda y, x: np.sinh(x))
_E("tanh", np.tanh, rules.pure, lambda y, x: np.cosh(x) ** -2.0)
_E("arcsinh", np.arcsinh, rules.pure, lambda y, x: 1 / np.hypot(x, 1))
_E("arccosh", np.arccosh, rules.pure, lambda y, x: 1 / np.sqrt((x - 1) * (x + 1)))
_E("arctanh", np.arctanh, rules.pure, lambda y, x: 1 / ((1 - x) * (1 + x)))

_E("maximum", np.maximum, rules.alike, lambda y, a, b: _share(a, b), lambda y, a, b: _share(b, a))
_E("minimum", np.minimum, rules.alike, lambda y, a, b: _share(b, a), lambda y, a, b: _share(a, b))
WHERE = _E("where", _where, rules.choice, _zero, lambda y, c, a, b: c, lambda y, c, a, b: 1 - c)
# fmt: on

COMPARISONS = {
    name: _E(name, _truth(getattr(np, name)), rules.comparison, _zero, _zero)
    for name in ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal")
}
AND = _E("logical_and", _truth(np.logical_and), rules.pure, _zero, _zero)
OR = _E("logical_or", _truth(np.logical_or), rules.pure, _zero, _zero)
NOT = _E("logical_not", _truth(np.logical_not), rules.pure, _zero)
