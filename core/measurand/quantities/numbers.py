"""Plain numbers on their way in and out."""

from math import isfinite
from typing import Any

import numpy as np

from measurand.engine.types import Numbers
from measurand.errors import MeasurandError, UnsupportedError
from measurand.quantities.labelled import is_labelled, unlabelled
from measurand.units import ONE

PLAIN = frozenset({float, int, np.float64, np.intp})  # the numbers that loops deal in


def finite(numbers: Any, what: str) -> Numbers:
    """A float, or a float array of our own, which nobody else can change."""
    if type(numbers) is float and isfinite(numbers):
        return numbers
    if type(numbers) in PLAIN and -1e300 < numbers < 1e300:
        return float(numbers)
    array = real(numbers, what)
    if np.count_nonzero(np.isfinite(array)) < array.size:
        raise MeasurandError(f"{what} must be finite, not {first(array, ~np.isfinite(array))}")
    return array if array.ndim else float(array)


def is_bare(operand: Any) -> bool:
    """Whether its type alone shows it to be real numbers, with no unit, label or mask."""
    kind = type(operand)
    return kind in PLAIN or (kind is np.ndarray and operand.dtype.kind in "biuf")


def is_complex(operand: Any) -> bool:
    """Whether this is, or holds, a complex number or a complex quantity."""
    if is_bare(operand):
        return False
    if isinstance(operand, (list, tuple)):
        kinds = [x for x in set(map(type, operand)) - PLAIN if getattr(x, "_is_complex", True)]
        return bool(kinds) and any(is_complex(each) for each in operand if type(each) in kinds)
    if type(operand) is complex:
        return True
    if (known := getattr(type(operand), "_is_complex", None)) is not None:
        return bool(known)
    if (dtype := getattr(operand, "dtype", None)) is not None and dtype != np.dtype(object):
        return getattr(dtype, "kind", "") == "c"
    if isinstance(operand, np.ndarray):
        return is_complex(operand.tolist())
    return type(getattr(operand, "magnitude", operand)) is complex


def real(numbers: Any, what: str) -> Any:
    if is_bare(numbers) and type(numbers) is not int:  # an int may be too large
        return np.array(numbers, dtype=float, order="C")
    if getattr(type(numbers), "_is_complex", False):
        raise UnsupportedError(
            f"{what} must be real, not complex: take a part, the modulus or the phase"
        )
    unit = None
    if is_labelled(numbers):
        numbers, unit = unlabelled(numbers)
    if unit not in (None, ONE) or hasattr(numbers, "units") or hasattr(numbers, "unit"):
        raise UnsupportedError(f"{what} must be plain numbers, not a quantity")
    if _has_masked(numbers):
        raise MeasurandError(f"{what} has masked elements: remove or fill them")
    try:
        array = np.asarray(numbers)
        if array.dtype.kind in "biufO" and numbers is not None:
            return np.array(array, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        pass
    hint = "; cartesian(real, imag) makes a complex quantity" * is_complex(numbers)
    raise UnsupportedError(f"{what} must be real numbers, not {repr(numbers)[:60]}{hint}")


def _has_masked(numbers: Any, depth: int = 0) -> bool:
    """numpy drops the masks of arrays that are in a list."""
    if not isinstance(numbers, list | tuple):
        return bool(np.ma.is_masked(numbers))
    if depth > 64 or set(map(type, numbers)) <= {float, int}:  # no array is nested deeper
        return False
    return any(_has_masked(part, depth + 1) for part in numbers)


def require(holds: Any, numbers: Numbers, demand: str) -> None:
    """Refuse the first of `numbers` for which a condition fails."""
    if holds is not True and not np.all(holds):
        raise MeasurandError(f"{demand}, not {first(numbers, ~np.asarray(holds))}")


def first(numbers: Numbers, chosen: Any) -> str:
    """The first chosen number, with its place in an array."""
    index = np.unravel_index(np.argmax(chosen), np.shape(chosen))
    number = np.broadcast_to(numbers, np.shape(chosen))[index]
    return f"{number:g} (element {', '.join(map(str, index))})" if index else f"{number:g}"


def read_only(numbers: Numbers) -> Numbers:
    if type(numbers) is float:
        return numbers
    view = numbers.view()
    view.flags.writeable = False
    return view


def plain(numbers: Numbers) -> Numbers:
    """A float in place of one of numpy's scalars."""
    return float(numbers) if isinstance(numbers, float) or np.ndim(numbers) == 0 else numbers
