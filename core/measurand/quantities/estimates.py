"""Estimates and their widths, as the constructors of inputs take them."""

from math import inf
from typing import Any

import numpy as np
import pint

from measurand.engine.distributions import Distribution
from measurand.engine.influence import LASTING, Influence, new_identity
from measurand.engine.matrices import LONG, repeated
from measurand.engine.record import Node
from measurand.engine.types import Numbers, Shape
from measurand.errors import MeasurandError, UnitError
from measurand.quantities import notation
from measurand.quantities.numbers import finite, is_bare, plain, real, require
from measurand.quantities.quantity import Quantity, as_quantity, holds_quantities
from measurand.quantities.specification import Specification, is_compound, summed_width
from measurand.units import ONE, Unit, UnitLike, as_unit, convert
from measurand.units.registry import DECIBEL
from measurand.units.widths import is_relative


def estimate(value: Any, unit: UnitLike) -> tuple[Numbers, Unit]:
    """A value and its unit, where the value may be an exact or a pint quantity."""
    unit = as_unit(unit)
    if is_bare(value) or not _has_unit(value):
        return finite(value, "the value"), unit
    given = _exactly(value, "the value")
    given = given if unit is ONE else given.to(unit)
    return given._node.value, given._unit


def new_input(
    value: Numbers,
    u: Numbers,
    unit: Unit,
    distribution: Distribution,
    dof: Numbers,
    name: str | None,
    id: str | None,
) -> Quantity:
    dof = degrees_of_freedom(dof)
    if type(u) is not float or type(dof) is not float:
        shape = _common_shape(value, u, dof)
        value = value if np.shape(value) == shape else np.broadcast_to(value, shape).copy()
        u, dof = _for_each(u, shape), _for_each(dof, shape)
    if name is not None and not isinstance(name, str):
        raise MeasurandError(f"a name must be text, not {name!r}")
    identity = new_identity() if id is None else lasting(id)
    return Quantity(Influence(value, u, unit, distribution, dof, name, identity), unit)


def _for_each(numbers: Numbers, shape: Shape) -> Numbers:
    if type(numbers) is float or not np.ndim(numbers):
        return float(numbers)
    return numbers if numbers.shape == shape else np.broadcast_to(numbers, shape)


def lasting(id: str) -> str:
    if not isinstance(id, str) or not id.strip():
        raise MeasurandError(f"an id must be text, not {id!r}")
    return LASTING + id


def degrees_of_freedom(dof: Numbers) -> Numbers:
    dof = float(dof) if type(dof) is float or type(dof) is int else plain(real(dof, "dof"))
    require(dof > 0, dof, "dof must be positive")
    return dof


def _has_unit(operand: Any) -> bool:
    return isinstance(operand, Quantity | pint.Quantity) or holds_quantities(operand)


def _exactly(operand: Any, what: str) -> Quantity:
    if isinstance(operand, str):
        value, unit, u, _ = notation.read(operand)
        quantity = Quantity(Node(finite(value, what)), as_unit(unit))
    else:
        quantity, u = as_quantity(operand), None
    if u is not None or not quantity.is_exact:
        raise MeasurandError(f"{what} cannot have an uncertainty of its own: take its .value")
    return quantity


def width_of(width: Any, what: str, value: Numbers, unit: Unit) -> Numbers:
    """A u or a half-width, as plain numbers in the unit of differences."""
    if type(width) in (float, np.float64) and 0 <= width < inf:
        return float(width)
    if _has_own_units(width):
        return _each_width(width, what, value, unit)
    if is_compound(width):
        width = summed_width(Specification(width), what, Quantity(Node(value), unit))
    if isinstance(width, str) or _has_unit(width):
        width = _in_unit(_exactly(width, what), what, value, unit)
    if _repeats_one_width(width):
        width = repeated(width.item(0), width.shape)
    else:
        width = finite(width, what)
        require(width >= 0, width, f"{what} must not be negative")
    _common_shape(value, width)
    return width


def _repeats_one_width(width: Any) -> bool:
    """A long array like `np.full(n, 0.01)` needs no copy, and no pass over it later."""
    if type(width) is not np.ndarray or width.dtype != float or width.size < LONG:
        return False
    first = width.item(0)
    return 0 <= first < inf and width.item(-1) == first and bool((width == first).all())


def _has_own_units(width: Any) -> bool:
    """Whether this is a list of widths of which each must be read alone, as in ["1 %", "2 mV"]."""
    if isinstance(width, np.ndarray):
        return width.ndim > 0 and width.dtype.kind in "UO" and _has_own_units(width.tolist())
    return isinstance(width, list | tuple) and any(
        isinstance(each, str | Quantity | pint.Quantity) or _has_own_units(each)
        for each in width
        if type(each) is not float
    )


def _each_width(widths: Any, what: str, value: Numbers, unit: Unit) -> Numbers:
    shape = _shape_of(widths)
    values = np.broadcast_to(value, _common_shape(value, np.broadcast_to(0, shape)))
    axis = -len(shape)
    parts = np.moveaxis(values, axis, 0)
    found = [
        np.broadcast_to(width_of(widths[i % shape[0]], what, plain(part), unit), np.shape(part))
        for i, part in enumerate(parts)
    ]
    return np.stack(found, axis)


def _shape_of(widths: Any) -> tuple[int, ...]:
    if not isinstance(widths, list | tuple):
        return tuple(getattr(widths, "shape", ()))
    if len(shapes := set(map(_shape_of, widths))) != 1:
        raise MeasurandError("the rows of a list of widths must have one length")
    return (len(widths), *shapes.pop())


def _in_unit(width: Quantity, what: str, value: Numbers, unit: Unit) -> Numbers:
    """Convert a width, or take it as a fraction of the value."""
    given = width._unit
    if given is ONE:
        return width.value
    if unit is ONE and not given.dimension and not np.isin(np.abs(value), (0, 1)).all():
        raise UnitError(
            f"{what} in {given} of a pure number may be absolute or relative: "
            "give it as a plain number"
        )
    if unit is ONE or not is_relative(given, unit, is_zero=not np.any(value)):
        return convert(width.value, given.difference, unit.difference)
    if unit.is_scale or DECIBEL in unit.dimension:
        raise UnitError(
            f"{what} cannot be a fraction of a value in {unit}: give it in {unit.difference}"
        )
    _common_shape(value, width.value)
    return convert(width.value, given, ONE) * abs(value)


def _common_shape(*numbers: Numbers) -> tuple[int, ...]:
    found = [() if type(each) is float else np.shape(each) for each in numbers]
    if len(distinct := {*found} - {()}) < 2:
        return distinct.pop() if distinct else ()
    try:
        return np.broadcast_shapes(*found)
    except ValueError:
        listed = " and ".join(str(shape) for shape in found if shape)
        raise MeasurandError(f"a value and its uncertainty have the shapes {listed}") from None


def positive(value: Any, u: Any, unit: UnitLike) -> tuple[Numbers, Numbers, Unit]:
    value, unit = estimate(value, unit)
    require(value > 0, value, "the value must be positive for this distribution")
    u = value if u is None else width_of(u, "u", value, unit)
    require(u > 0, u, "u must be positive for this distribution")
    return value, u, unit


def one_if_alike(parameter: Numbers) -> Numbers:
    flat = np.ravel(parameter)
    return float(flat[0]) if np.allclose(flat, flat[0], rtol=1e-14, atol=0) else parameter
