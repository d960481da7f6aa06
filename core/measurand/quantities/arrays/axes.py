"""What the functions of arrays share: axes, and moving elements about."""

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from measurand.engine.record import Operation, recorded
from measurand.errors import MeasurandError
from measurand.quantities.quantity import Quantity, as_quantity
from measurand.units import ONE

Axis = int | tuple[int, ...] | None


def places(a: Quantity) -> Any:
    """The flat index of each element."""
    return np.arange(a.size).reshape(a.shape)


def rearranged(function: Callable[..., Any], a: Any, /, *args: Any, **kwargs: Any) -> Quantity:
    """Let numpy rearrange the elements' indices, then take the elements by them."""
    whole = as_quantity(a)
    return whole._take(function(places(whole), *args, **kwargs))


def broadcast(a: Quantity, shape: tuple[int, ...]) -> Quantity:
    return a if a.shape == shape else rearranged(np.broadcast_to, a, shape)


def moved(a: Quantity, source: int, target: int) -> Quantity:
    same = axes_of(a, source) == axes_of(a, target)
    return a if same else rearranged(np.moveaxis, a, source, target)


def numbers(a: Quantity) -> Quantity:
    """Without the unit, for a step that keeps it, and holds for °C and dBm too."""
    return Quantity(a._node, ONE)


def axes_of(a: Quantity, axis: Axis) -> tuple[int, ...]:
    return tuple(range(a.ndim)) if axis is None else normalize_axis_tuple(axis, a.ndim)


def count(a: Quantity, axis: Axis) -> int:
    elements = a.size if axis is None else prod(a.shape[each] for each in axes_of(a, axis))
    if not elements:
        raise MeasurandError("there are no elements to reduce")
    return elements


def kept(a: Quantity, axis: Axis) -> list[int]:
    """The shape of a reduction with `keepdims`."""
    axes = axes_of(a, axis)
    return [1 if i in axes else length for i, length in enumerate(a.shape)]


def gathered(a: Quantity, axis: Axis) -> Quantity:
    """With these axes as one, which is the last."""
    if axis is None:
        return a.reshape(count(a, axis))
    axes = axes_of(a, axis)
    others = [each for each in range(a.ndim) if each not in axes]
    order = [*others, *axes]
    turned = a if order == sorted(order) else rearranged(np.transpose, a, order)
    return turned.reshape(*(a.shape[i] for i in others), count(a, axis))


def along(operation: Operation, a: Quantity, axis: int | None) -> Quantity:
    """Apply to any axis a step that runs along the last, and keeps the shape and the unit."""
    if axis is None:
        a, axis = a.reshape(-1), 0
    return moved(Quantity(recorded(operation, moved(a, axis, -1)._node), a._unit), -1, axis)


def sliced(a: Quantity, axis: int, start: int | None, stop: int | None) -> Quantity:
    return a[*(slice(None),) * axes_of(a, axis)[0], start:stop]


def lying_along(row: Quantity, a: Quantity, axis: int) -> Quantity:
    """A row, shaped to broadcast along one axis of `a`."""
    return row.reshape(-1, *(1,) * (a.ndim - 1 - axes_of(a, axis)[0]))
