"""numpy's functions that move, join, split, pad or make arrays."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from measurand.errors import UnsupportedError
from measurand.quantities.arrays.axes import (
    broadcast,
    lying_along,
    moved,
    places,
    rearranged,
    sliced,
)
from measurand.quantities.dispatch import NUMPY, stands_for
from measurand.quantities.quantity import Quantity, as_quantity, joined
from measurand.quantities.traced import Traced, plain_index

Function = Callable[..., Any]

_MOVING = """broadcast_to delete diagonal expand_dims flip fliplr flipud matrix_transpose moveaxis
    ravel repeat resize roll rollaxis rot90 squeeze swapaxes take take_along_axis tile transpose"""
_WITH_ZEROS = "diag diagflat tril triu"
_SPLITTING = "array_split dsplit hsplit split unstack vsplit"
_STACKING = "column_stack concatenate dstack hstack stack vstack"
_OF_EACH = "atleast_1d atleast_2d atleast_3d broadcast_arrays meshgrid"


def _moving(function: Function, a: Any, /, *args: Any, **kwargs: Any) -> Quantity:
    return rearranged(function, a, *map(plain_index, args), **kwargs)


def _with_zeros(function: Function, a: Any, /, *args: Any, **kwargs: Any) -> Quantity:
    a = as_quantity(a)
    return joined([as_quantity(0.0), a])._take(function(places(a) + 1, *args, **kwargs))


def _splitting(function: Function, a: Any, /, *args: Any, **kwargs: Any) -> Any:
    a = as_quantity(a)
    parts = function(places(a), *map(plain_index, args), **kwargs)
    return type(parts)(map(a._take, parts))


def _of_each(function: Function, /, *arrays: Any, **kwargs: Any) -> Any:
    """Each array stays apart from the others, and keeps its unit."""
    parts = [as_quantity(each) for each in arrays]
    found = function(*map(places, parts), **kwargs)
    if isinstance(found, np.ndarray):
        return parts[0]._take(found)
    return tuple(part._take(order) for part, order in zip(parts, found, strict=True))


def stacked(function: Function, arrays: Any, /, *args: Any, **kwargs: Any) -> Quantity:
    parts = [as_quantity(part) for part in arrays]
    if not args and parts and _is_end_to_end(function, {part.ndim for part in parts}, kwargs):
        return joined(parts)
    ends = np.cumsum([part.size for part in parts])
    indices = [places(part) + (end - part.size) for part, end in zip(parts, ends, strict=True)]
    order = function(indices, *args, **kwargs)
    whole = joined(parts)
    in_place = np.array_equal(order.ravel(), np.arange(whole.size))
    return whole.reshape(order.shape) if in_place else whole._take(order)


def _is_end_to_end(function: Function, ndims: set[int], options: dict[str, Any]) -> bool:
    """Whether the result is plainly one row, with all the elements in their order."""
    if function is np.concatenate:
        return options.keys() == {"axis"} and options["axis"] is None if options else ndims == {1}
    return not options and function in (np.stack, np.hstack) and ndims == {0}


for _names, _way in (
    (_MOVING, _moving),
    (_WITH_ZEROS, _with_zeros),
    (_SPLITTING, _splitting),
    (_STACKING, stacked),
    (_OF_EACH, _of_each),
):
    for _name in _names.split():
        if _function := getattr(np, _name, None):  # numpy 2.0 has no unstack
            NUMPY[_function] = partial(_way, _function)
for _function in (sliding_window_view, np.fft.fftshift, np.fft.ifftshift):
    NUMPY[_function] = partial(_moving, _function)
NUMPY |= {
    np.linalg.matrix_transpose: NUMPY[np.matrix_transpose],
    np.copy: lambda a, order="K": a,
    np.shape: lambda a: a.shape,
    np.ndim: lambda a: a.ndim,
    np.size: lambda a, axis=None: np.size(a.value, axis),
    np.reshape: lambda a, shape, order="C": a.reshape(shape, order=order),
    np.append: lambda arr, values, axis=None: stacked(np.concatenate, [arr, values], axis=axis),
    np.compress: lambda condition, a, axis=None: rearranged(
        partial(np.compress, plain_index(condition)), a, axis
    ),
    # Plain numbers: a plain zero fits any unit, and a plain one scales any.
    np.zeros_like: lambda a, **options: np.zeros_like(a.value, **options),
    np.empty_like: lambda a, **options: np.empty_like(a.value, **options),
    np.ones_like: lambda a, **options: np.ones_like(a.value, **options),
    np.full_like: lambda a, fill_value: broadcast(as_quantity(fill_value), a.shape),
}


@stands_for(np.insert)
def _insert(arr: Any, obj: Any, values: Any, axis: int | None = None) -> Quantity:
    return stacked(lambda both: np.insert(both[0], plain_index(obj), both[1], axis), [arr, values])


@stands_for(np.block)
def _block(arrays: Any) -> Quantity:
    def leaves(nest: Any) -> list[Any]:
        return [x for each in nest for x in leaves(each)] if isinstance(nest, list) else [nest]

    def nested(nest: Any, indices: Any) -> Any:
        return [nested(x, indices) for x in nest] if isinstance(nest, list) else next(indices)

    return stacked(lambda indices: np.block(nested(arrays, iter(indices))), leaves(arrays))


@stands_for(np.linspace)
def _linspace(
    start: Any,
    stop: Any,
    num: Any = 50,
    endpoint: bool = True,
    retstep: bool = False,
    axis: int = 0,
) -> Any:
    if isinstance(num, Traced):
        raise UnsupportedError("linspace: the number of points must be a plain integer")
    ends = stacked(np.stack, _of_each(np.broadcast_arrays, start, stop))
    span, steps = ends[1] - ends[0], num - endpoint
    shares = np.linspace(0, 1, num, endpoint).reshape(-1, *(1,) * span.ndim)
    points = moved(ends[0] + shares * span, 0, axis)
    return (points, span / steps) if retstep else points


@stands_for(np.geomspace)
def _geomspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Quantity:
    ends = stacked(np.stack, _of_each(np.broadcast_arrays, start, stop))
    shares = np.linspace(0, 1, num, endpoint).reshape(-1, *(1,) * (ends.ndim - 1))
    return as_quantity(ends[0] * (ends[1] / ends[0]) ** shares)


@stands_for(np.pad)
def _pad(array: Quantity, pad_width: Any, mode: Any = "constant", **options: Any) -> Quantity:
    odd = options.get("reflect_type") == "odd"
    if mode in ("edge", "reflect", "symmetric", "wrap") and not odd:
        return rearranged(np.pad, array, pad_width, mode, **options)
    if mode not in _PADDING:
        raise UnsupportedError(f"pad: the mode must be edge, wrap, {', '.join(_PADDING)}")
    if unknown := options.keys() - {_PADDING[mode]}:
        raise TypeError(f"the mode {mode!r} takes no {min(unknown)}")
    given = options.get("constant_values", options.get("end_values", 0))
    levels = broadcast(as_quantity(given), (array.ndim, 2))
    widths = np.broadcast_to(pad_width, levels.shape)
    lengths = np.broadcast_to(options.get("stat_length", max(array.shape)), levels.shape)
    if np.any(widths < 0):
        raise ValueError("a width cannot be negative")
    for axis in range(array.ndim):
        before, after = (
            _beyond(each, axis, mode, widths[axis, end], levels[axis, end], lengths[axis, end])
            for end, each in enumerate((array, rearranged(np.flip, array, axis)))
        )
        # The array comes first, so that the result is in its unit.
        array = stacked(
            lambda x, axis=axis: np.concatenate([x[1], x[0], np.flip(x[2], axis)], axis),
            [array, before, after],
        )
    return array


_STATISTICS: dict[str, Function] = {
    "maximum": np.max,
    "mean": np.mean,
    "median": np.median,
    "minimum": np.min,
}
# Each mode that needs arithmetic, with the keyword that it takes.
_PADDING = {"constant": "constant_values", "linear_ramp": "end_values"}
_PADDING |= dict.fromkeys(("reflect", "symmetric"), "reflect_type")
_PADDING |= dict.fromkeys(_STATISTICS, "stat_length")


def _beyond(
    a: Quantity, axis: int, mode: str, width: int, level: Quantity, length: Any
) -> Quantity:
    """The padding before the start of one axis."""
    edge = sliced(a, axis, 0, 1)
    if mode in _STATISTICS:
        level = _STATISTICS[mode](sliced(a, axis, 0, length), axis, keepdims=True)
    elif mode == "linear_ramp":
        shares = lying_along(as_quantity(np.linspace(1, 0, width, endpoint=False)), a, axis)
        level = edge + (level - edge) * shares
    elif mode != "constant":
        start = int(mode == "reflect")
        if start + width > a.shape[axis]:
            raise UnsupportedError("pad: an odd reflection is longer than the array: pad twice")
        level = edge + (edge - rearranged(np.flip, sliced(a, axis, start, start + width), axis))
    return broadcast(level, (*a.shape[:axis], width, *a.shape[axis + 1 :]))
