"""Checks on what a job or a caller gives. Each message starts with the key."""

import functools
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from measurand.engine.doubts import is_remainder
from measurand.engine.elementwise import converted
from measurand.engine.influence import Influence
from measurand.engine.types import Numbers
from measurand.errors import MeasurandError, UnitError, warn
from measurand.quantities.inputs import exact, parse
from measurand.quantities.quantity import Quantity, as_quantity
from measurand.units import ONE, Unit, as_unit, conversion, doubts
from measurand.units.conversion import is_interval, is_kelvins

Function = TypeVar("Function", bound=Callable[..., Any])

END_TOLERANCE = 1e-12  # 1.55 µm must not miss 1550 nm by rounding


def given(operand: Any, what: str) -> Quantity:
    """A quantity from a quantity, numbers or text, or an error that says which was at fault."""
    try:  # `blamed` would take longer than the rest
        return parse(operand) if isinstance(operand, str) else as_quantity(operand)
    except MeasurandError as error:
        raise _blaming(what, error) from error.__cause__


def in_unit(operand: Any, unit: Unit, what: str) -> Quantity:
    """In exactly this unit: unlike `to`, it never takes a difference for a temperature.

    Beside degrees or %, a bare 20 may be in that unit or be a pure number, so it is refused.
    """
    quantity = given(operand, what)
    if quantity._unit is unit:
        return Quantity(quantity._node, unit)
    with blamed(what):
        steps = conversion(quantity._unit, unit)
        if steps and quantity._unit is ONE and quantity.is_exact and np.any(quantity.value):
            raise UnitError(f"a unit is needed, such as {unit}")
        return Quantity(converted(quantity._node, steps), unit)


def place_among(operand: Any, data: Quantity, what: str) -> Quantity:
    """A place in a table or on a curve, in the unit of its `data`.

    A bare 0.2 beside degrees or % is a pure number only if that alone puts it among the data.
    """
    quantity, unit = given(operand, what), data._unit
    if quantity._unit is unit:
        return Quantity(quantity._node, unit)
    is_typed = quantity.is_exact or isinstance(quantity._node, Influence)
    if quantity._unit is not ONE or not is_typed or unit.dimension or unit.size == 1:
        return in_unit(quantity, unit, what)
    found, ends = quantity.to(unit), (np.min(data.value), np.max(data.value))
    if np.any(quantity.value):
        may_be_in_unit = quantity.is_exact and not np.any(outside(quantity.value, *ends))
        if may_be_in_unit or np.any(outside(found.value, *ends)):
            raise UnitError(f"{what}: a unit is needed, such as {unit}")
        reading = "radians" if unit.radians else "a pure number"
        warn(f"{what} is taken as {reading}, not in {unit}: give it a unit")
    return found


def limit_on(quantity: Quantity, limit: Quantity, what: str) -> Quantity:
    """A limit in the quantity's unit. On a difference of temperatures, "2 °C" is a difference."""
    if is_interval(quantity._unit):
        limit = Quantity(limit._node, limit._unit.difference)
    for name, a, b in (("the quantity", quantity, limit), ("it", limit, quantity)):
        if is_kelvins(a._unit) and b._unit.is_scale and _is_difference(a, beside=b):
            raise UnitError(
                f"{what}: {name} is in {a._unit} and looks like a difference, but a value in "
                f"{b._unit} is a temperature. Give both in one unit, or write "
                f"{b._unit.difference} for a difference"
            )
    if quantity._unit.is_scale and limit._unit.is_scale:
        kelvins = quantity.to("K")
        coldest = doubts.WARM if is_remainder(quantity._node, doubts.WARM) else doubts.COLD
        if np.any(_is_nearer_as_difference(kelvins, limit) & (kelvins.value < coldest)):
            raise UnitError(
                f"{what}: the quantity is near absolute zero, and looks like a difference that was "
                f"converted to {quantity._unit}. If it is one, write {quantity._unit.difference}"
            )
    return in_unit(limit, quantity._unit, what)


def _is_difference(kelvins: Quantity, *, beside: Quantity) -> bool:
    if is_remainder(kelvins._node, doubts.WARM / float(kelvins._unit.size)):
        return True
    kelvins = kelvins.to("K")
    return bool(np.any(_is_nearer_as_difference(kelvins, beside) & (kelvins.value < doubts.WARM)))


def _is_nearer_as_difference(kelvins: Quantity, on_scale: Quantity) -> Any:
    """A value and its limit lie near each other: 5 K is near 2 °C only as a difference."""
    if not on_scale.size:
        return False
    as_difference = np.mean(on_scale.value) * float(on_scale._unit.size)
    as_temperature = np.mean(on_scale.to("K").value)
    return np.abs(kelvins.value - as_difference) < np.abs(kelvins.value - as_temperature)


def one_of(choice: Any, choices: tuple[str, ...], what: str) -> None:
    if not isinstance(choice, str) or choice not in choices:
        raise MeasurandError(f"{what} must be one of {', '.join(choices)}, not {choice!r}")


def outside(numbers: Numbers, low: float, high: float) -> Any:
    """Which numbers lie beyond the ends of a range by more than rounding."""
    slack = END_TOLERANCE * max(abs(low), abs(high))
    return (np.asarray(numbers) < low - slack) | (np.asarray(numbers) > high + slack)


def shown(number: float, unit: Unit) -> str:
    return f"{number:.15g} {unit.symbol}".rstrip()


@contextmanager
def blamed(key: str) -> Iterator[None]:
    """Put `key` before the message of any MeasurandError in the block.

    Args:
        key: The name of the argument or key that the block works on.

    Yields:
        Nothing.

    Example:
        >>> from measurand.plugin import blamed
        >>> with blamed("gain"):
        ...     raise ms.MeasurandError("it cannot be 0")
        Traceback (most recent call last):
        measurand.errors.MeasurandError: gain: it cannot be 0
    """
    try:
        yield
    except MeasurandError as error:
        raise _blaming(key, error) from error.__cause__


def _blaming(key: str, error: MeasurandError) -> MeasurandError:
    return type(error)(f"{key}: {error}")


def checked_quantity(key: str, given: Any, unit: str | None = None) -> Quantity:
    """Make a quantity of what a caller gave, and refuse one of the wrong kind.

    Args:
        key: The name of the argument or key, with which a refusal starts.
        given: A quantity, text such as "5 mV", a pint quantity, or numbers.
        unit: One that it must convert to. By default any will do.

    Returns:
        The quantity, in the unit that it came in.

    Example:
        >>> from measurand.plugin import checked_quantity
        >>> print(checked_quantity("length", "2.00(5) km", "m"))
        2.000(50) km
    """
    with blamed(key):
        if isinstance(given, str):
            given = parse(given, name=key)
        found = given if isinstance(given, Quantity) else exact(given)
        if unit and not found.symbol:
            raise MeasurandError(f"a unit is needed, such as {unit}")
        if unit is not None:
            conversion(found._unit, _like(found, as_unit(unit)))
    return found


def _like(found: Quantity, unit: Unit) -> Unit:
    return unit.difference if unit.is_scale and is_interval(found._unit) else unit


def checked_scalar(
    key: str, given: Any, unit: str, *, positive: bool = False, hint: str = ""
) -> Quantity:
    """As `checked_quantity`, but refuse an array too.

    Args:
        key: The name of the argument or key, with which a refusal starts.
        given: A quantity, text such as "5 mV", a pint quantity, or numbers.
        unit: One that it must convert to.
        positive: Whether it must be above 0.
        hint: Text to follow the refusal of one that is not.

    Returns:
        The quantity, in the unit that it came in.

    Example:
        >>> from measurand.plugin import checked_scalar
        >>> checked_scalar("length", "-2 m", "m", positive=True)
        Traceback (most recent call last):
        measurand.errors.MeasurandError: length: it must be above 0, not -2 m
    """
    if (found := checked_quantity(key, given, unit)).ndim:
        raise MeasurandError(f"{key}: give one value, not a list")
    if positive and found.to(unit).value <= 0:
        raise MeasurandError(f"{key}: it must be above 0, not {found}{hint}")
    return found


def checked_amount(key: str, given: Any, unit: str, *, hint: str = "") -> float:
    """Read a setting, or the size of an uncertainty: one value, exact, and not negative.

    Args:
        key: The name of the argument or key, with which a refusal starts.
        given: A quantity, text such as "5 mV", a pint quantity, or numbers.
        unit: The one to convert it to.
        hint: Text to follow the refusal of a value that has an uncertainty.

    Returns:
        A plain number in `unit`.

    Example:
        >>> from measurand.plugin import checked_amount
        >>> checked_amount("gate", "250 ms", "s")
        0.25
    """
    found = checked_scalar(key, given, unit)
    if not found.is_exact:
        raise MeasurandError(f"{key}: give a value without an uncertainty{hint}")
    if (number := float(found.to(unit).value)) < 0:
        raise MeasurandError(f"{key}: it cannot be negative, and is {found}")
    return number


def is_in(given: Any, unit: str) -> bool:
    """Tell whether a value is of the kind that a unit measures.

    Args:
        given: A quantity, text such as "5 mV", a pint quantity, or numbers.
        unit: The unit to try.

    Returns:
        Whether it converts. A bare number is in no unit, not even in %.

    Example:
        >>> from measurand.plugin import is_in
        >>> is_in("633 nm", "m"), is_in("633 nm", "Hz"), is_in(5, "%")
        (True, False, False)
    """
    try:
        checked_quantity("", given, unit)
    except MeasurandError:
        return False
    return True


def require_unit(given: Quantity, unit: str) -> None:
    """Hold a quantity to the unit in `Annotated[Quantity, "nm"]`."""
    wanted = as_unit(unit)
    may_be_radians = wanted.radians and wanted.size != 1 and np.any(given.value)
    if not given.symbol and (wanted.dimension or may_be_radians):
        raise MeasurandError(f"a unit is needed, such as {unit}")
    conversion(given._unit, wanted)


def checks_units(function: Function) -> Function:
    """Check each argument that is declared as `Annotated[Quantity, "nm"]`, as a job's key is.

    Text and pint quantities arrive as a `Quantity`, in the unit that they came in.

    Args:
        function: The one to decorate.

    Returns:
        The same function, which first refuses an argument in the wrong unit, by its name.

    Example:
        >>> from typing import Annotated
        >>> from measurand.plugin import checks_units
        >>> @checks_units
        ... def radius(diameter: Annotated[ms.Quantity, "m"]):
        ...     return diameter / 2
        >>> print(radius("8.0(2) mm"))
        4.00(10) mm
        >>> radius(8)
        Traceback (most recent call last):
        measurand.errors.MeasurandError: diameter: a unit is needed, such as m
    """
    signature, hints = inspect.signature(function), get_type_hints(function, include_extras=True)
    units = {
        name: get_args(kind)[1]
        for name, hint in hints.items()
        for kind in (hint, *get_args(hint))
        if get_origin(kind) is Annotated and isinstance(get_args(kind)[1], str)
    }

    def checked(*args: Any, **kwargs: Any) -> Any:
        call = signature.bind(*args, **kwargs)
        for name, argument in call.arguments.items():
            if name in units and argument is not None:
                call.arguments[name] = checked_quantity(name, argument)
                with blamed(name):
                    require_unit(call.arguments[name], units[name])
        return function(*call.args, **call.kwargs)

    return functools.wraps(function)(checked)  # type: ignore[return-value]
