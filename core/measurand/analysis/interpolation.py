"""Interpolating and integrating a table, with uncertain values and uncertain places."""

from collections.abc import Iterator
from math import isfinite
from typing import Any, Literal, NamedTuple

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from measurand.analysis import splines
from measurand.engine import matrices
from measurand.engine.arrays import Sum, by_trial, join
from measurand.engine.matrices import Matrix
from measurand.engine.operators import Operator
from measurand.engine.record import Node, Operation, Row, one_trial, recorded
from measurand.engine.sensitivity import Sensitivity
from measurand.engine.types import Array
from measurand.errors import MeasurandError
from measurand.quantities import Quantity, as_quantity
from measurand.quantities.checks import given, one_of, outside, place_among, shown
from measurand.units import ONE, rules


def interpolate(
    x_new: Any, x: Any, y: Any, kind: Literal["linear", "cubic"] = "cubic", *,
    extrapolate: bool = False,
) -> Quantity:  # fmt: skip
    """Read a table of `y` against `x` at new places. Any of the three may be uncertain.

    Args:
        x_new: Where to read it.
        x: The table's places, in any order.
        y: The table's values, with `x` along the last axis.
        kind: "linear", or "cubic" for the not-a-knot spline.
        extrapolate: Allow an estimate outside the table. Monte Carlo trials that stray beyond an
            end follow the end piece in any case.

    Returns:
        The values at `x_new`, correlated with the table and with one another.

    Example:
        >>> x, y = ms.exact([500, 600], "nm"), ms.normal([0.3, 0.4], 0.01, "A/W")
        >>> print(ms.interpolate("550 nm", x, y, "linear"))
        0.3500(71) A/W
    """
    one_of(kind, ("linear", "cubic"), "interpolate: kind")
    x, y = _table(x, y, "interpolate")
    x_new = place_among(x_new, x, "interpolate: the new x")
    if not is_rising(x):
        order = np.argsort(x.value, kind="stable")
        x, y = x[order], y[..., order]
        if len(repeats := np.flatnonzero(np.diff(x.value) == 0)):
            repeat = shown(x.value[repeats[0]], x._unit)
            raise MeasurandError(f"interpolate: x holds {repeat} more than once")
    if not extrapolate:
        _require_inside(x_new, x)
    return read(Interpolation(cubic=kind == "cubic" and x.size > 2), x_new, x, y)


def integrate(y: Any, x: Any) -> Quantity:
    """Integrate by the trapezium rule, from the first `x` to the last.

    Args:
        y: The values, exact or uncertain, with `x` along the last axis.
        x: Their places, exact or uncertain, which must rise or fall throughout.

    Returns:
        The integral, in the product of their units.

    Example:
        >>> print(ms.integrate(ms.normal([1, 2, 3], 0.1, "m/s"), ms.exact([0, 1, 2], "s")))
        4.00(12) m
    """
    x, y = _table(x, y, "integrate")
    steps = np.diff(x.value)
    if np.any(steps < 0) and np.any(steps > 0):
        turn = shown(x.value[np.argmax(steps * steps[np.flatnonzero(steps)[0]] < 0)], x._unit)
        raise MeasurandError(f"integrate: x must rise or fall throughout, but turns at {turn}")
    rules.proportional(y._unit)
    places = np.arange(x.size)
    widths = (x[np.minimum(places + 1, x.size - 1)] - x[np.maximum(places - 1, 0)]) / 2
    return as_quantity(y @ widths)


def _table(x: Any, y: Any, function: str) -> tuple[Quantity, Quantity]:
    x, y = given(x, f"{function}: x"), given(y, f"{function}: y")
    if x.ndim != 1 or x.size < 2:
        raise MeasurandError(f"{function}: x must be a row of at least two values")
    if y.shape[-1:] != x.shape:
        raise MeasurandError(f"{function}: x has {x.size} values, but y has the shape {y.shape}")
    return x, y


def is_rising(x: Quantity) -> bool:
    knots = x._node.value
    return not np.count_nonzero(knots[1:] <= knots[:-1])


def _require_inside(x_new: Quantity, x: Quantity) -> None:
    low, high = x._node.value[0], x._node.value[-1]
    if not x_new.shape and low <= x_new.value <= high:
        return
    if len(beyond := np.ravel(x_new.value)[np.ravel(outside(x_new.value, low, high))]):
        more = f" (and {len(beyond) - 1} more)" if len(beyond) > 1 else ""
        raise MeasurandError(
            f"interpolate: {shown(beyond[0], x._unit)}{more} is outside the table, which runs from "
            f"{low:.15g} to {shown(high, x._unit)}, and extrapolation was not asked for"
        )


def read(operation: "Interpolation", x_new: Quantity, x: Quantity, y: Quantity) -> Quantity:
    """From a table whose `x` rises, and is in the unit of `x_new`."""
    if y.ndim > 1:
        return as_quantity([read(operation, x_new, x, row) for row in y])
    node = None
    if not operation.cubic and x_new.is_exact and x.is_exact and not x_new.shape:
        node = _on_one_piece(x_new.value, x._node.value, y)
    return Quantity(node or recorded(operation, x_new._node, x._node, y._node), y._unit)


def _on_one_piece(place: float, knots: Array, y: Quantity) -> Node | None:
    """What `_between` gives, in scalar steps that hold none of the rest of the table."""
    knot, share = _piece_of(place, knots)
    left, right = (Quantity(y._element(each)._node, ONE) for each in (knot, knot + 1))
    near, share = (right, share - 1) if share > 0.5 else (left, share)
    if not isfinite(value := near.value + share * (right.value - left.value)):
        return None
    # Not `+`, or a cold temperature from a table would be doubted as a result of arithmetic.
    return recorded(Sum((0,)), join([near._node, (share * (right - left))._node]), value=value)


def _piece_of(place: float, knots: Array) -> tuple[int, float]:
    """After which knot one place lies, and how far along the piece."""
    knot = min(max(int(knots.searchsorted(place, "right")) - 1, 0), len(knots) - 2)
    return knot, (place - (start := knots.item(knot))) / (knots.item(knot + 1) - start)


class _Pieces(NamedTuple):
    """Where each new x lies: after which knot, and how far along a piece of what width."""

    knot: NDArray[np.intp]
    t: Array
    width: Array


@frozen(eq=False)
class Interpolation(Operation):
    """Straight lines, or cubic Hermite pieces with a spline's slopes. Takes new x, x and y."""

    name = "interpolate"
    cubic: bool

    def evaluate(self, *operands: Array) -> Array:
        x_new, x, y = map(by_trial, operands)
        failed: Any = ~(np.diff(x) > 0).all(axis=1)
        if len(x) > 1:
            failed = failed | ~np.isfinite(x + y).all(axis=1)
            x = np.where(failed[:, np.newaxis], np.arange(x.shape[1]), x)
            y = np.where(failed[:, np.newaxis], 0.0, y)
        index, t, width = _located(x_new, x, "right")
        left, right = _at(y, index), _at(y, index + 1)
        if self.cubic:
            s = splines.slopes(x, y)
            rise, first, second = _hermite(t)
            bend = width * first * _at(s, index) + width * second * _at(s, index + 1)
            result = _between(left, right, rise) + bend
        else:
            result = _between(left, right, t)
        if failed.any():
            result = np.where(failed[:, np.newaxis], np.nan, result)
        return result.reshape(len(result), *operands[0].shape[1:])

    def jacobian(self, node: Node, position: int) -> Matrix:
        x_new, x, y = (by_trial(one_trial(operand.value)) for operand in node.operands)
        jacobian = self._derivative(_located(x_new, x, "right"), x, y, position)
        if self.cubic and position:
            by_slopes, slopes = _through_slopes(x_new, x, y, position)
            return matrices.add(jacobian, slopes.after(by_slopes))
        if self.cubic or position == 2:
            return jacobian
        # On a corner, take the mean of the two slopes, as a central difference would.
        other = self._derivative(_located(x_new, x, "left"), x, y, position)
        return matrices.scale_columns(matrices.add(jacobian, other), 0.5)

    def pull_back(self, adjoint: Sensitivity, node: Node) -> Iterator[tuple[Node, Sensitivity]]:
        x_new, x, y = (by_trial(one_trial(operand.value)) for operand in node.operands)
        for position, operand in enumerate(node.operands):
            if operand.operation is None:
                continue
            if self.cubic and position and x.size > splines.BANDWIDTH:
                direct = self._derivative(_located(x_new, x, "right"), x, y, position)
                by_slopes, slopes = _through_slopes(x_new, x, y, position)
                yield operand, adjoint @ direct + (adjoint @ by_slopes).through(slopes)
            else:
                yield operand, adjoint @ self.jacobian(node, position)

    def row(self, node: Node, index: int, most: int) -> Row | None:
        x_new, x, y = node.operands
        if self.cubic or self.curved(node):
            return None
        knot, share = _piece_of(x_new.value.item(index) if x_new.shape else x_new.value, x.value)
        return [(y, knot, 1 - share), (y, knot + 1, share)]

    def gain(self, node: Node, position: int) -> float:
        _, x, y = (operand.value for operand in node.operands)
        overshoot = 3.0 if self.cubic else 1.0
        return overshoot if position == 2 else overshoot * matrices.peak(np.diff(y) / np.diff(x))

    def curved(self, node: Node) -> bool:
        return any(operand.operation is not None for operand in node.operands[:2])

    def _derivative(self, pieces: _Pieces, x: Array, y: Array, position: int) -> Matrix:
        """With the spline's slopes held fixed."""
        index, t, width = (part[0] for part in pieces)
        size, chord = x.shape[1], (y[0, index + 1] - y[0, index]) / width
        rise, slope, stretch = t, chord, 0.0
        if self.cubic:
            s = splines.slopes(x, y)[0]
            rise, first, second = _hermite(t)
            stretch = first * s[index] + second * s[index + 1]
            slope = (1 - t) * (6 * t * chord + (1 - 3 * t) * s[index])
            slope += t * (3 * t - 2) * s[index + 1]
        if position == 0:
            return matrices.Diagonal(slope)
        if position == 1:
            return _pairs(index, (t - 1) * slope - stretch, stretch - t * slope, size)
        return _pairs(index, 1 - rise, rise, size)

    def cost(self, node: Node) -> int:
        x_new, x, _ = node.operands
        moving = x_new.operation is not None or x.operation is not None
        return (node.size + x.size) * (10 if self.cubic else 4) * (4 if moving else 1)


def _through_slopes(x_new: Array, x: Array, y: Array, position: int) -> tuple[Matrix, Operator]:
    """The derivative of a cubic by the spline's slopes, and that of the slopes by x or y."""
    index, t, width = (part[0] for part in _located(x_new, x, "right"))
    _, first, second = _hermite(t)
    by_slopes = _pairs(index, width * first, width * second, x.size)
    return by_slopes, splines.SlopeJacobian(x, y, by_x=position == 1)


def _located(x_new: Array, x: Array, side: Literal["left", "right"]) -> _Pieces:
    last = x.shape[1] - 2
    if len(x) == 1:
        index = np.clip(np.searchsorted(x[0], x_new, side) - 1, 0, last)
    else:
        index = np.zeros((len(x), x_new.shape[1]), np.intp)
        for power in reversed(range(last.bit_length())):  # bisection, in every trial at once
            further = np.minimum(index + 2**power, last)
            index = np.where(_at(x, further) <= x_new, further, index)
    start = _at(x, index)
    width = _at(x, index + 1) - start
    return _Pieces(index, (x_new - start) / width, width)


def _at(rows: Array, index: NDArray[np.intp]) -> Array:
    if len(index) == 1:
        return np.asarray(np.take(rows, index[0], axis=1))
    return np.take(rows, index) if len(rows) == 1 else np.take_along_axis(rows, index, axis=1)


def _between(left: Array, right: Array, share: Array) -> Array:
    """From the nearer end, so that a knot gives back its own value to the last bit."""
    late = share > 0.5
    return np.asarray(np.where(late, right, left) + (share - late) * (right - left))


def _hermite(t: Array) -> tuple[Array, Array, Array]:
    """The cubics that weigh the rise over a piece, and the slope at each of its ends."""
    return t * t * (3 - 2 * t), t * (1 - t) ** 2, t * t * (t - 1)


def _pairs(index: NDArray[np.intp], left: Array, right: Array, size: int) -> Matrix:
    """A row for each new x, with weights for the knots on either side of it."""
    rows, columns = np.tile(np.arange(len(index)), 2), np.concatenate([index, index + 1])
    return matrices.from_entries(np.concatenate([left, right]), rows, columns, (len(index), size))
