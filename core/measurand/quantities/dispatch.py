"""The tables of what stands in for numpy's and scipy's functions, and a call through them."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from measurand.errors import MeasurandError, UnsupportedError
from measurand.quantities.labelled import with_labels_of
from measurand.quantities.numbers import is_complex
from measurand.quantities.remedies import refusal, remedy_for

Function = Callable[..., Any]
Call = tuple[Any, Any]  # a function, with its positional arguments
F = TypeVar("F", bound=Function)

NUMPY: dict[Any, Function] = {}  # numpy_functions and the modules of `arrays` fill it
COMPLEX: dict[Any, Function] = {}  # the same, where an operand is complex
SCIPY: dict[str, Function] = {}  # by the name of the ufunc, so that scipy need not be imported

_CALLS: ContextVar[list[Call] | None] = ContextVar("calls", default=None)
_ARITHMETIC = {np.add, np.subtract, np.multiply, np.divide, np.power, np.remainder}
_UFUNC_METHODS: dict[tuple[Any, str], Function] = {
    (np.add, "reduce"): np.sum,
    (np.multiply, "reduce"): np.prod,
    (np.maximum, "reduce"): np.max,
    (np.minimum, "reduce"): np.min,
    (np.add, "accumulate"): np.cumsum,
    (np.multiply, "accumulate"): np.cumprod,
}


class ArrayError(MeasurandError, ValueError, IndexError):
    """A shape, an axis or an index that numpy refuses. A handler for numpy's error catches it."""


class MatrixError(MeasurandError, np.linalg.LinAlgError):
    """The same for a matrix, such as a singular one."""


def stands_for(*functions: Any) -> Callable[[F], F]:
    def register(implementation: F) -> F:
        NUMPY.update(dict.fromkeys(functions, implementation))
        return implementation

    return register


@contextmanager
def noted(calls: list[Call]) -> Iterator[None]:
    """Add to `calls` each call that is made in the block."""
    token = _CALLS.set(calls)
    try:
        yield
    finally:
        _CALLS.reset(token)


def note(function: Any, *args: Any) -> None:
    """Tell whoever traces a model that it has called this."""
    if (calls := _CALLS.get()) is not None:
        calls.append((function, args))


def call(function: Any, args: Any, kwargs: dict[str, Any]) -> Any:
    """Call what stands in for a function, with errors that name the function and the remedy."""
    implementation = NUMPY.get(function)
    if implementation is None and _is_special(function):
        implementation = SCIPY.get(function.__name__)
    has_complex = False
    for each in (*args, *kwargs.values()) if kwargs else args:
        if getattr(each, "_is_complex", True) and is_complex(each):  # a quantity knows
            has_complex = True
    if has_complex and (implementation := COMPLEX.get(function)) is None:
        raise UnsupportedError(
            f"{_called(function)} takes no complex quantity: give it the real part, "
            "the imaginary part, the modulus or the phase"
        )
    if implementation is None:
        remedy = remedy_for(function.__name__)
        raise refusal(f"{_called(function)} would drop the uncertainty: {remedy}")
    if (calls := _CALLS.get()) is not None:
        calls.append((complex, ()) if has_complex else (function, args))
    try:
        return implementation(*args, **_effective(kwargs)) if kwargs else implementation(*args)
    except MeasurandError:
        raise
    except TypeError as error:
        cause = re.sub(r"^[\w.<>]+\(\) (got an unexpected)?", _it, str(error))
        raise UnsupportedError(f"{_called(function)} on a quantity: {cause}") from None
    except np.linalg.LinAlgError as error:
        raise MatrixError(f"{_called(function)}: {error}") from None
    except (ValueError, IndexError) as error:
        raise ArrayError(f"{_called(function)}: {error}") from None


def call_ufunc(ufunc: Any, method: str, operands: Any, kwargs: dict[str, Any]) -> Any:
    if "out" in kwargs:
        raise UnsupportedError(
            f"{_called(ufunc)} with out= cannot carry uncertainty: write a = a + q "
            "rather than a += q on a plain array"
        )
    if method == "__call__":
        result = call(ufunc, operands, kwargs)
        return with_labels_of(operands[0], result) if ufunc in _ARITHMETIC else result
    if method == "outer":
        a, b = (each if hasattr(each, "shape") else np.asarray(each) for each in operands)
        return call(ufunc, (a.reshape(a.shape + (1,) * b.ndim), b), kwargs)
    if function := _UFUNC_METHODS.get((ufunc, method)):
        return call(function, operands, {"axis": 0} | kwargs)
    raise UnsupportedError(
        f"{_called(ufunc)}.{method} cannot carry uncertainty: write it as a loop over the elements"
    )


def _it(match: re.Match[str]) -> str:
    return "it takes no" if match[1] else "it "


def _is_special(function: Any) -> bool:
    return getattr(sys.modules.get("scipy.special"), function.__name__, None) is function


def _called(function: Any) -> str:
    return f"{'scipy' if _is_special(function) else 'numpy'}'s {function.__name__}"


def _effective(kwargs: dict[str, Any]) -> dict[str, Any]:
    """Without the keywords that ask for what a quantity does anyway."""
    kwargs = dict(kwargs)
    if kwargs.pop("out", None) is not None:
        raise TypeError("it takes no out=, since a quantity cannot be changed: use what it returns")
    if np.dtype(kwargs.pop("dtype", None)) != np.float64:
        raise TypeError("its dtype is always float64, so leave out dtype=")
    if kwargs.pop("where", True) is not True:
        raise TypeError("it takes no where=: index the elements first, or use np.where")
    kwargs.pop("overwrite_input", None)
    kwargs.pop("subok", None)
    return kwargs
