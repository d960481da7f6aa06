"""Quantity: a value, a unit, and the record of how it came about."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from math import isfinite, nan, prod
from typing import Any

import numpy as np
import pint

from measurand.engine import elementwise as ops
from measurand.engine.arrays import Reshape, Take, flat_indices, join
from measurand.engine.doubts import Folded
from measurand.engine.elementwise import COMPARISONS, ELEMENTWISE, Elementwise, converted
from measurand.engine.influence import Influence
from measurand.engine.linear import Propagation
from measurand.engine.matrices import peak
from measurand.engine.record import Node, Operation, in_order
from measurand.engine.types import Numbers, Shape
from measurand.errors import MeasurandError, UnitError, UnsupportedError, warn
from measurand.quantities.budget import Budget
from measurand.quantities.coverage import LONE_SCATTER, Expanded, coverage_factor, implied_coverage
from measurand.quantities.dispatch import COMPLEX, note
from measurand.quantities.formatting import concise, formatted
from measurand.quantities.labelled import is_labelled, unlabelled, with_labels_of
from measurand.quantities.methods import ArrayMethods
from measurand.quantities.numbers import (
    PLAIN,
    finite,
    is_bare,
    is_complex,
    plain,
    read_only,
    require,
)
from measurand.quantities.remedies import refuse_library
from measurand.quantities.traced import Condition, plain_index
from measurand.units import ONE, Unit, UnitLike, as_unit, choices, conversion, rules
from measurand.units.conversion import is_interval
from measurand.units.parser import unit_of_pint

_INTEGERS = frozenset({int, np.intp})
_BOUNDS = _INTEGERS | {type(None)}  # of a plain slice


def _operator(operation: Elementwise, *, reflected: bool = False) -> Callable[[Any, Any], Quantity]:
    plans, on_floats = operation.plans, operation.on_floats
    assert on_floats is not None

    def method(self: Quantity, other: Any) -> Quantity:
        # Loops spend their time here, so operands in units that are known to fit skip `apply`.
        if type(other) is Quantity:
            b, unit = other._node, other._unit
        elif type(other) in PLAIN and -1e300 < other < 1e300:
            b, unit = Node(float(other)), ONE
        else:
            pair = (other, self) if reflected else (self, other)
            if is_complex(other):
                return with_labels_of(pair[0], _with_complex(operation.function, *pair))
            return with_labels_of(pair[0], apply(operation, *pair))
        a, units = self._node, (self._unit, unit)
        if reflected:
            a, b, units = b, a, (unit, self._unit)
        plan = plans.get(units)
        if not plan or plan.conversions:
            return apply(operation, other, self) if reflected else apply(operation, self, other)
        if type(a.value) is type(b.value) is float:
            value = on_floats(a.value, b.value) if b.value or operation is not ops.DIVIDE else nan
            if isfinite(value):
                if a.operation or b.operation:
                    return Quantity(Node(value, operation, (a, b)), plan.unit)
                return Quantity(Folded(value, operation.label, (a, b)), plan.unit)
        return Quantity(operation(a, b), plan.unit)

    return method


@cache
def unary(operation: Elementwise) -> Callable[[Any], Quantity]:
    """`apply` for one operand. A scalar in a unit that is known to fit skips most of it."""
    plans = operation.plans
    strictly = np.errstate(divide="raise", over="raise", invalid="raise", under="ignore")
    on_floats: Any = operation.on_floats or strictly(lambda x: operation.function(x))

    def function(x: Any) -> Quantity:
        if type(x) is Quantity and (node := x._node).operation and type(node.value) is float:
            plan = plans.get((x._unit,))
            try:
                if plan and not plan.conversions and isfinite(value := on_floats(node.value)):
                    return Quantity(Node(float(value), operation, (node,)), plan.unit)
            except ArithmeticError:
                pass  # `apply` says why
        return apply(operation, x)

    return function


@lru_cache(maxsize=4096)
def _picking(index: int) -> Take:
    """The step that picks one element, which all arrays share."""
    return Take(np.array(index, np.intp))


def _with_complex(function: Any, a: Any, b: Any) -> Quantity:
    """A ComplexQuantity, though typed as the real operators are."""
    note(complex)
    result: Quantity = COMPLEX[function](a, b)
    return result


def _comparison(name: str) -> Callable[[Any, Any], Any]:
    def method(self: Quantity, other: Any) -> Any:
        if other is None or isinstance(other, str):
            return NotImplemented
        return Condition(apply(COMPARISONS[name], self, other)._node)

    return method


def _method(function: Any) -> Callable[..., Quantity]:
    def method(self: Quantity, *args: Any, **kwargs: Any) -> Quantity:
        result: Quantity = function(self, *args, **kwargs)
        return result

    method.__doc__ = f"As `np.{function.__name__}`."
    return method


class Quantity(ArrayMethods):
    """An immutable scalar or array with a unit, correlated with all that it was made from.

    Make one with `normal`, `rectangular`, `type_a` and the like, then do arithmetic on it. It takes
    numpy's functions, and has an array's methods, such as `sum`, `mean` and `reshape`.

    Attributes:
        value: The estimate.
        u: The standard uncertainty.
        dof: The effective degrees of freedom.
        symbol: The unit as printed.

    Example:
        >>> R = (ms.normal(10, 0.03, "V") / ms.normal(2, 0.008, "mA")).to("ohm")
        >>> print(R)
        5000(25) Ω
        >>> print(R.expanded(k=2))
        (5000 ± 50) Ω
    """

    __slots__ = ("_propagated", "_unit")

    def __init__(self, node: Node, unit: Unit) -> None:
        self._node = node
        self._unit = unit
        self._propagated: Propagation | None = None

    @property
    def _propagation(self) -> Propagation:
        if self._propagated is None:
            self._propagated = Propagation(self._node)
        return self._propagated

    @property
    def value(self) -> Numbers:
        """The estimate, in `unit`."""
        return read_only(self._node.value)

    @property
    def u(self) -> Numbers:
        """The standard uncertainty by the law of propagation (GUM 5.1.2 and 5.2.2)."""
        return read_only(self._propagation.u)

    @property
    def dof(self) -> Numbers:
        """The effective degrees of freedom (GUM G.4.1), not rounded."""
        return read_only(self._propagation.dof)

    @property
    def unit(self) -> pint.Unit:
        """The unit, as pint has it."""
        return self._unit.pint

    @property
    def symbol(self) -> str:
        """The unit as printed; empty for a pure number."""
        return self._unit.symbol

    @property
    def u_symbol(self) -> str:
        """The unit of u as printed: dB for a level, Δ°C for a Celsius temperature."""
        return self._unit.difference.symbol

    @property
    def name(self) -> str | None:
        """The name of an input. A result has none."""
        return self._node.name if isinstance(self._node, Influence) else None

    @property
    def is_exact(self) -> bool:
        """Whether it depends on no input that was given an uncertainty."""
        return self._node.operation is None

    @property
    def shape(self) -> Shape:
        """The length of each axis: () for a scalar."""
        return self._node.shape

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self._node.shape)

    @property
    def size(self) -> int:
        """The number of elements."""
        return self._node.size

    def to(self, unit: UnitLike) -> Quantity:
        """The same quantity in another unit. A difference of temperatures stays a difference.

        Args:
            unit: Such as "mV".

        Returns:
            The converted quantity, correlated as this one is.

        Example:
            >>> print(ms.normal(20, 0.1, "°C").to("K"))
            293.15(10) K
        """
        target = as_unit(unit)
        if target.is_scale and is_interval(self._unit):
            target = target.difference
        return Quantity(converted(self._node, conversion(self._unit, target)), target)

    def to_base_units(self) -> Quantity:
        """The same quantity in the SI's base units.

        Returns:
            A quantity in m, kg, s, A, K, mol, cd and rad. dBm becomes a power; dB stays.

        Example:
            >>> print(ms.normal(36, 0.9, "km/h").to_base_units())
            10.00(25) m/s
        """
        target = choices.in_base_units(self._unit)
        return Quantity(converted(self._node, conversion(self._unit, target)), target)

    def to_compact(self) -> Quantity:
        """The same quantity with the SI prefix that suits its size.

        Returns:
            A quantity whose largest element is from 1 to 1000, if its unit takes a prefix.

        Example:
            >>> print(ms.normal(0.00123, 0.00004, "A/W").to_compact())
            1.230(40) mA/W
        """
        target = choices.compact(self._unit, peak(self.value) or peak(self.u))
        return Quantity(converted(self._node, conversion(self._unit, target)), target)

    def numerical_value(self, unit: UnitLike) -> Quantity:
        """The pure number Q/[Q], with its uncertainty, for formulas written in a stated unit.

        Args:
            unit: The one that the formula wants.

        Returns:
            A quantity with no unit.

        Example:
            >>> print(ms.normal(1550, 2, "nm").numerical_value("µm"))
            1.5500(20)
        """
        return Quantity(self.to(unit)._node, ONE)

    def with_unit(self, unit: UnitLike) -> Quantity:
        """Give a pure number its unit: the inverse of `numerical_value`.

        Args:
            unit: The one that the number is in.

        Returns:
            The quantity, with the same value and u.
        """
        if self._unit.dimension:
            raise UnitError(f"only a pure number can be given a unit, and this is in {self._unit}")
        return Quantity(self.to(ONE)._node, as_unit(unit))

    def expanded(self, coverage: Numbers = 0.95, *, k: Numbers = None) -> Expanded:
        """U at a coverage probability; or at a given `k`, with the coverage that it implies.

        Args:
            coverage: The probability, from which k follows by the t distribution of the effective
                dof.
            k: A coverage factor to use instead.

        Returns:
            The value, U, k and the coverage probability.

        Example:
            >>> print(ms.normal(10, 0.1, "V", dof=4).expanded(0.95))  # k = 2.78
            (10.00 ± 0.28) V
        """
        if k is None:
            k = coverage_factor(coverage, self.dof)
            if self._propagation.has_lone_scatter:
                warn(LONE_SCATTER)
        else:
            k = finite(k, "k")
            require(k > 0, k, "k must be positive")
            coverage = implied_coverage(k, self.dof)
        return Expanded(self.value, k * self.u, k, coverage, self.symbol)

    def budget(self) -> Budget:
        """What each input contributes to u.

        Returns:
            A row for each name among the inputs, and one for correlation if there is any.
        """
        return Budget(self._propagation, self._unit)

    def covariance(self) -> Numbers:
        """The covariance between the elements.

        Returns:
            An array with the shape doubled, in the square of the unit. For a scalar, its variance.
        """
        propagation = self._propagation
        return plain(propagation.covariance(propagation).reshape(self.shape * 2))

    def correlation(self) -> Numbers:
        """The correlation between the elements. An exact one is correlated with itself alone.

        Returns:
            An array with the shape doubled.
        """
        u = np.ravel(self.u)
        matrix = normalised(self._propagation.covariance(self._propagation), u, u)
        np.fill_diagonal(matrix, 1)
        return plain(matrix.reshape(self.shape * 2))

    __add__, __radd__ = _operator(ops.ADD), _operator(ops.ADD, reflected=True)
    __sub__, __rsub__ = _operator(ops.SUBTRACT), _operator(ops.SUBTRACT, reflected=True)
    __mul__, __rmul__ = _operator(ops.MULTIPLY), _operator(ops.MULTIPLY, reflected=True)
    __truediv__, __rtruediv__ = _operator(ops.DIVIDE), _operator(ops.DIVIDE, reflected=True)
    __lt__, __le__ = _comparison("less"), _comparison("less_equal")
    __gt__, __ge__ = _comparison("greater"), _comparison("greater_equal")
    __eq__, __ne__ = _comparison("equal"), _comparison("not_equal")
    __hash__ = object.__hash__

    __matmul__ = _method(np.matmul)
    sum, mean, prod = _method(np.sum), _method(np.mean), _method(np.prod)
    min, max, cumsum = _method(np.min), _method(np.max), _method(np.cumsum)
    ravel, dot = _method(np.ravel), _method(np.dot)

    def __rmatmul__(self, other: Any) -> Quantity:
        return (
            _with_complex(np.matmul, other, self)
            if is_complex(other)
            else as_quantity(other) @ self
        )

    def __pow__(self, exponent: Any) -> Quantity:
        return power(self, exponent)

    def __rpow__(self, base: Any) -> Quantity:
        return with_labels_of(base, power(base, self))

    def __neg__(self) -> Quantity:
        return unary(ops.NEGATIVE)(self)

    def __pos__(self) -> Quantity:
        return self

    def __abs__(self) -> Quantity:
        return unary(ops.ABSOLUTE)(self)

    @property
    def T(self) -> Quantity:
        """The transpose."""
        return self._take(np.arange(self.size).reshape(self.shape).T)

    def reshape(self, *shape: Any, order: Any = "C") -> Quantity:
        """As `np.reshape`."""
        if order != "C":
            self._as_array()
            return self._take(np.arange(self.size).reshape(self.shape).reshape(*shape, order=order))
        before = np.asarray(self._node.value)
        after = before.reshape(*shape)
        return self if after.shape == before.shape else self._moved(Reshape(after.shape), after)

    def _moved(self, operation: Operation, value: Any) -> Quantity:
        """Record a step that only moves elements about, and so needs no check of its `value`."""
        value = value if value.ndim else float(value)
        node = Node(value, operation, (self._node,)) if self._node.operation else Node(value)
        return Quantity(node, self._unit)

    def _take(self, indices: Any) -> Quantity:
        indices = np.array(indices, dtype=np.intp, order="C")
        return self._moved(Take(indices), np.asarray(self._node.value).take(indices))

    def __getitem__(self, key: Any) -> Quantity:
        value = self._node.value
        shape = () if type(value) is float else value.shape
        if type(key) in _INTEGERS and shape and -shape[0] <= key < shape[0]:
            row = key % shape[0]
            if len(shape) == 1:
                return self._element(row)
            return self._run(row * prod(shape[1:]), value[row])
        if (
            type(key) is slice
            and shape
            and key.step is None
            and {type(key.start), type(key.stop)} <= _BOUNDS
        ):
            return self._run(key.indices(shape[0])[0] * prod(shape[1:]), value[key])
        keys = key if isinstance(key, tuple) else (key,)
        if len(keys) != len(shape) or not shape or not _INTEGERS.issuperset(map(type, keys)):
            return self._take(flat_indices(shape, tuple(map(plain_index, keys))))
        index = 0
        for axis, position in enumerate(keys):
            length = shape[axis]
            if not -length <= position < length:
                raise IndexError(f"index {position} is outside a quantity of {length} elements")
            index = index * length + position % length
        return self._element(index)

    def _element(self, index: int) -> Quantity:
        """By its flat index."""
        node = self._node
        if node.operation is None:
            return Quantity(Node(node.value.item(index)), self._unit)
        return Quantity(Node(node.value.item(index), _picking(index), (node,)), self._unit)

    def _run(self, start: int, value: Any) -> Quantity:
        """The elements that follow one another from a flat index, whose values are known."""
        indices = np.arange(start, start + value.size, dtype=np.intp).reshape(value.shape)
        return self._moved(Take(indices), value.copy())

    def __len__(self) -> int:
        if not self.shape:
            refuse_library("matplotlib")
            raise UnsupportedError("a scalar quantity has no length: for its number, take .value")
        return self.shape[0]

    def __iter__(self) -> Iterator[Quantity]:
        return map(self._element if self.ndim == 1 else self.__getitem__, range(len(self)))

    def __format__(self, spec: str) -> str:
        return formatted(self.value, self.u, self.symbol, spec, concise)

    def __str__(self) -> str:
        return format(self)

    def __repr__(self) -> str:
        try:
            return f"<Quantity {self}>"
        except MeasurandError as error:
            return f"<Quantity {self.value} {self.symbol}: {error}>"

    def _repr_html_(self) -> str:
        return f'<span style="white-space: pre">{html.escape(format(self, "pm"))}</span>'

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickled in this order, each node finds its operands done, and nothing recurses.
        return _restored, (in_order([self._node]), self._unit)


def _restored(nodes: list[Node], unit: Unit) -> Quantity:
    return Quantity(nodes[-1], unit)


# Make pint leave mixed arithmetic to us, rather than take a Quantity for a magnitude.
pint.compat.upcast_type_map[f"{__name__}.Quantity"] = Quantity  # type: ignore[index]


def as_quantity(operand: Any) -> Quantity:
    """Take a Quantity, plain numbers, what pint, pandas or xarray holds, or a list of those."""
    if isinstance(operand, Quantity):
        return operand
    if is_bare(operand):
        return Quantity(Node(finite(operand, "an operand")), ONE)
    if isinstance(operand, pint.Unit):
        return Quantity(Node(1.0), as_unit(operand))
    if isinstance(operand, pint.Quantity):
        return Quantity(Node(finite(operand.magnitude, "an operand")), unit_of_pint(operand))
    if is_labelled(operand):
        numbers, unit = unlabelled(operand)
        if holds_quantities(numbers):
            return as_quantity(numbers)
        return Quantity(Node(finite(numbers, "an operand")), unit or ONE)
    if not holds_quantities(operand):
        return Quantity(Node(finite(operand, "an operand")), ONE)
    parts = [as_quantity(part) for part in operand]
    if len({part._node.shape for part in parts}) > 1:
        raise MeasurandError("quantities of different shapes cannot form one array")
    return joined(parts).reshape(len(parts), *parts[0].shape)


def holds_quantities(operand: Any) -> bool:
    if is_labelled(operand):
        numbers, unit = unlabelled(operand)
        return unit not in (None, ONE) or holds_quantities(numbers)
    if isinstance(operand, list | tuple) or (
        isinstance(operand, np.ndarray) and operand.dtype == object and operand.ndim
    ):
        return any(
            isinstance(part, Quantity | pint.Quantity) or holds_quantities(part)
            for part in operand
            if type(part) is not float
        )
    return False


def joined(parts: list[Quantity]) -> Quantity:
    """All the elements in one flat array, in the unit of the first part that has one."""
    if len({part._unit for part in parts}) == 1:
        return Quantity(join([part._node for part in parts]), parts[0]._unit)
    units = [part._unit for part in parts if not _is_bare_zero(part)]
    unit = rules.alike(*units).unit
    zero = ONE if unit.is_scale or unit.is_level else unit
    steps = rules.alike(*(zero if _is_bare_zero(p) else p._unit for p in parts)).conversions
    nodes = [part._node for part in parts]
    return Quantity(join(list(map(converted, nodes, steps)) if steps else nodes), unit)


def apply(operation: Elementwise, *operands: Any) -> Quantity:
    """Resolve the units, and record an elementwise step."""
    quantities = [x if type(x) is Quantity else as_quantity(x) for x in operands]
    try:
        unit, conversions = operation.plan(*[quantity._unit for quantity in quantities])
    except UnitError:
        unit, conversions = operation.plan(*_with_zero_in_any_unit(operation, quantities))
    except rules.KelvinsInDoubt as doubt:
        unit, conversions = doubt.plan(*[quantity._node.value for quantity in quantities])
    nodes = [quantity._node for quantity in quantities]
    return Quantity(
        operation(*(map(converted, nodes, conversions) if conversions else nodes)), unit
    )


def _with_zero_in_any_unit(operation: Elementwise, operands: list[Quantity]) -> list[Unit]:
    """The units, where a plain 0 takes that of its partner, as in sum(quantities) and q > 0."""
    units = [operand._unit for operand in operands]
    for zero, partner in ((-1, -2), (-2, -1)):
        if len(operands) > 1 and _is_bare_zero(operands[zero]):
            unit = units[partner]
            # Whether 0 means 0 °C or 0 K is not for us to guess, but adding it changes nothing.
            if operation is ops.ADD or unit.difference is unit:
                units[zero] = unit.difference
    return units


def _is_bare_zero(quantity: Quantity) -> bool:
    return quantity._unit is ONE and quantity.is_exact and not np.any(quantity._node.value)


_POWERS = {n: unary(ELEMENTWISE[x]) for n, x in ((2, "square"), (0.5, "sqrt"), (-1, "reciprocal"))}


def power(base: Any, exponent: Any) -> Quantity:
    if type(base) is Quantity and type(exponent) in PLAIN and exponent in _POWERS:
        return _POWERS[exponent](base)
    if is_complex(base) or is_complex(exponent):
        return _with_complex(np.power, base, exponent)
    base, exponent = as_quantity(base), as_quantity(exponent).to(ONE)
    if not exponent.is_exact or exponent.shape:
        return apply(ops.POWER, base, exponent)
    if exponent.value in _POWERS:
        return _POWERS[exponent.value](base)
    unit, conversions = rules.raised_to(exponent.value)(base._unit)
    node = converted(base._node, *conversions) if conversions else base._node
    return Quantity(ops.POWER(node, exponent._node), unit)


def normalised(covariance: Numbers, u: Numbers, partner: Numbers) -> Numbers:
    """Turn a covariance matrix into correlation coefficients, in place."""
    covariance /= np.where(u > 0, u, 1)[:, np.newaxis]
    covariance /= np.where(partner > 0, partner, 1)
    return np.clip(covariance, -1, 1, out=covariance)
