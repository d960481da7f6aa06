"""Sums, products, means and spreads of the elements of an array."""

from typing import Any

import numpy as np

from measurand.engine import elementwise as ops
from measurand.engine.arrays import Largest, Product, Sum
from measurand.engine.record import Node, recorded
from measurand.errors import MeasurandError
from measurand.quantities.arrays.arranging import stacked
from measurand.quantities.arrays.axes import (
    Axis,
    axes_of,
    broadcast,
    count,
    gathered,
    kept,
    lying_along,
    numbers,
)
from measurand.quantities.dispatch import stands_for
from measurand.quantities.quantity import Quantity, as_quantity
from measurand.quantities.traced import Condition, truth
from measurand.units import ONE, Unit, rules

# A quantity holds no NaN, so each function also stands for its twin that skips them.


def _reduced(a: Quantity, axis: Axis, keepdims: bool, node: Node, unit: Unit) -> Quantity:
    result = Quantity(node, unit)
    return result.reshape(kept(a, axis)) if keepdims else result


@stands_for(np.sum, np.nansum)
def total(a: Any, axis: Axis = None, *, keepdims: bool = False) -> Quantity:
    a = _counted(a)
    node = recorded(Sum(axes_of(a, axis)), a._node)
    return _reduced(a, axis, keepdims, node, rules.proportional(a._unit))


@stands_for(np.mean, np.nanmean)
def mean(a: Any, axis: Axis = None, *, keepdims: bool = False) -> Quantity:
    a = _counted(a)
    node = ops.DIVIDE(recorded(Sum(axes_of(a, axis)), a._node), Node(float(count(a, axis))))
    return _reduced(a, axis, keepdims, node, a._unit)


def _counted(a: Any) -> Quantity:
    """A condition counts as 1 where it holds."""
    return Quantity(a._node, ONE) if isinstance(a, Condition) else as_quantity(a)


@stands_for(np.any)
def _any(a: Any, axis: Axis = None, *, keepdims: bool = False) -> Any:
    return total(Condition(truth(a)), axis, keepdims=keepdims) > 0


@stands_for(np.all)
def _all(a: Any, axis: Axis = None, *, keepdims: bool = False) -> Any:
    return ~_any(~Condition(truth(a)), axis, keepdims=keepdims)


@stands_for(np.average)
def _average(
    a: Any,
    axis: Axis = None,
    weights: Any = None,
    returned: bool = False,
    *,
    keepdims: bool = False,
) -> Any:
    a = as_quantity(a)
    if weights is None and not returned:
        return mean(a, axis, keepdims=keepdims)
    weights = as_quantity(np.ones(a.shape) if weights is None else weights)
    if weights.shape != a.shape:
        if not isinstance(axis, int) or weights.shape != (a.shape[axis],):
            raise MeasurandError(f"weights of shape {weights.shape} do not fit {a.shape}")
        weights = broadcast(lying_along(weights, a, axis), a.shape)
    weight = total(weights, axis, keepdims=keepdims)
    average = (total(numbers(a) * weights, axis, keepdims=keepdims) / weight).with_unit(a._unit)
    return (average, weight) if returned else average


@stands_for(np.var, np.nanvar)
def _var(
    a: Quantity,
    axis: Axis = None,
    *,
    ddof: float = 0,
    keepdims: bool = False,
    correction: float = 0,
) -> Quantity:
    if ddof and correction:
        raise ValueError("give ddof or correction, not both")
    squares = (a - mean(a, axis, keepdims=True)) ** 2
    return total(squares, axis, keepdims=keepdims) / _dof(count(a, axis), ddof or correction)


def _dof(elements: int, ddof: float) -> float:
    if elements <= ddof:
        raise MeasurandError(
            f"ddof = {ddof} leaves no degrees of freedom among {elements} elements"
        )
    return elements - ddof


@stands_for(np.std, np.nanstd)
def _std(a: Quantity, axis: Axis = None, **options: Any) -> Quantity:
    return _var(a, axis, **options) ** 0.5


@stands_for(np.cov)
def _cov(
    m: Any, y: Any = None, rowvar: bool = True, bias: bool = False, ddof: int | None = None
) -> Quantity:
    rows = stacked(np.vstack, _variables(m, y, rowvar))
    centred = rows - mean(rows, 1, keepdims=True)
    matrix = centred @ centred.T / _dof(rows.shape[1], int(not bias) if ddof is None else ddof)
    return matrix[0, 0] if len(matrix) == 1 else matrix


@stands_for(np.corrcoef)
def _corrcoef(x: Any, y: Any = None, rowvar: bool = True) -> Quantity:
    rows = stacked(np.vstack, map(numbers, _variables(x, y, rowvar)))
    return _cov(rows / _std(rows, 1, keepdims=True), bias=True)


def _variables(x: Any, y: Any, rowvar: bool) -> list[Quantity]:
    parts = [as_quantity(part) for part in (x, y) if part is not None]
    return parts if rowvar else [part.T for part in parts]


@stands_for(np.prod, np.nanprod)
def _prod(a: Quantity, axis: Axis = None, *, keepdims: bool = False) -> Quantity:
    a = a if a._unit.dimension else a.to(ONE)
    unit = rules.proportional(a._unit) ** count(a, axis)
    return _reduced(a, axis, keepdims, recorded(Product(), gathered(a, axis)._node), unit)


@stands_for(np.max, np.amax, np.nanmax)
def largest(a: Quantity, axis: Axis = None, *, keepdims: bool = False) -> Quantity:
    rows = gathered(a, axis)._node
    node = recorded(Largest(), rows, value=rows.value.max(axis=-1))  # which needs no check
    return _reduced(a, axis, keepdims, node, a._unit)


@stands_for(np.min, np.amin, np.nanmin)
def least(a: Quantity, axis: Axis = None, *, keepdims: bool = False) -> Quantity:
    return (-largest(-numbers(a), axis, keepdims=keepdims)).with_unit(a._unit)
