"""Plain numeric functions as steps of the record, with numerical derivatives."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pint
from attrs import field, frozen

from measurand.analysis.differences import Function, derivative, warn_unless_smooth
from measurand.analysis.mixed_units import check_black_box, in_plain_unit
from measurand.engine import matrices
from measurand.engine.elementwise import aligned, broadcasting
from measurand.engine.linear import Propagation
from measurand.engine.matrices import Diagonal, Matrix
from measurand.engine.record import Node, Operation, one_trial, recorded
from measurand.engine.types import Array, Numbers, Shape
from measurand.errors import MeasurandError
from measurand.quantities import Quantity, as_quantity
from measurand.quantities.checks import in_unit
from measurand.quantities.numbers import finite, plain, require
from measurand.quantities.quantity import holds_quantities
from measurand.units import Unit, UnitLike, as_unit

_ADDITIONS_A_SECOND = 1e9
_OUTSIDE_DOMAIN = (ArithmeticError, ValueError, MeasurandError)

Key = int | str  # an argument's position or keyword


def black_box(
    function: Callable[..., Any],
    unit: UnitLike,
    *,
    units: Sequence[UnitLike | None] | Mapping[str, UnitLike] = (),
    elementwise: bool = False,
    seconds: float | None = None,
) -> Callable[..., Quantity]:
    """Let a function of plain numbers take quantities, and give one in `unit`.

    Args:
        function: It gets each quantity as a float or an array, and other arguments untouched.
        unit: That of the numbers that `function` gives.
        units: The unit in which each argument arrives, by position or keyword. By default that is
            its own, but a quotient such as mm/µm arrives as a pure number, and arguments in mixed
            units, such as mm and µm, give a warning.
        elementwise: The function broadcasts as numpy's do, and so takes many trials in a call.
        seconds: Roughly the time of one trial. It sizes Monte Carlo's blocks, and caps an
            adaptive run.

    Returns:
        A function with the same arguments, which gives a quantity.

    Example:
        >>> import math
        >>> erf = ms.black_box(math.erf, "")
        >>> print(erf(ms.normal(1, 0.01, "mm") / ms.exact(2000, "µm")))
        0.5205(44)
    """
    if not callable(function):
        raise MeasurandError(f"black_box takes a function, not {function!r}")
    if isinstance(units, str):
        raise MeasurandError(f"units takes a unit for each argument, as in [{units!r}]")
    if seconds is None:
        seconds = 2e-8 if elementwise else 5e-6
    require(finite(seconds, "seconds") > 0, seconds, "seconds must be positive")
    stated = units.items() if isinstance(units, Mapping) else enumerate(units)
    wanted: dict[Key, Unit] = {key: as_unit(each) for key, each in stated if each is not None}
    work = 1 + int(seconds * _ADDITIONS_A_SECOND)
    return _Wrapped(function, as_unit(unit), _by_both_keys(function, wanted), elementwise, work)


def _by_both_keys(function: Callable[..., Any], units: dict[Key, Unit]) -> dict[Key, Unit]:
    """The units by position and by keyword, so that neither way of calling escapes them."""
    from inspect import signature

    try:
        parameters = signature(function).parameters
    except (TypeError, ValueError):
        return units
    open_ended = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    for key in units:
        if isinstance(key, str) and key not in parameters and not open_ended:
            raise MeasurandError(f"units: {_title(function)} has no argument {key!r}")
    both = dict(units)
    for position, name in enumerate(parameters):
        if (unit := units.get(position, units.get(name))) is not None:
            both[position] = both[name] = unit
    return both


def _title(function: Callable[..., Any]) -> str:
    return str(getattr(function, "__name__", "the function"))


@frozen(eq=False)
class _Wrapped:
    function: Callable[..., Any]
    unit: Unit
    units: dict[Key, Unit]
    elementwise: bool
    work: int

    def __call__(self, *args: Any, **kwargs: Any) -> Quantity:
        arguments: dict[Key, Any] = {}
        nodes: dict[Key, Node] = {}
        given: list[tuple[Key, Any]] = [*enumerate(args), *kwargs.items()]
        title, unstated = _title(self.function), []
        for key, argument in given:
            what = f"{title}: argument {key + 1 if isinstance(key, int) else key}"
            if key in self.units:
                nodes[key] = in_unit(argument, self.units[key], what)._node
            elif isinstance(argument, Quantity | pint.Quantity) or holds_quantities(argument):
                quantity = in_plain_unit(as_quantity(argument), what)
                nodes[key] = quantity._node
                unstated.append(quantity._unit)
            arguments[key] = None if key in nodes else argument
        stated = [self.units[key] for key in nodes if key in self.units]
        check_black_box(title, stated, unstated, self.unit)
        call = _Call(self.function, self.unit, arguments, tuple(nodes))
        value = call.at_estimates([node.value for node in nodes.values()])
        # Taken now, the operands' u never need a recursion through a chain of black boxes.
        u = tuple(np.sqrt(Propagation(node).unchecked_variance()) for node in nodes.values())
        step = BlackBox(call, np.shape(value), u, self.elementwise, self.work)
        if self.elementwise:
            step.require_elementwise(value, list(nodes.values()))
        return Quantity(recorded(step, *nodes.values(), value=value), self.unit)


class _Call(NamedTuple):
    """A function and its arguments, with gaps at `keys` for the operands."""

    function: Callable[..., Any]
    unit: Unit
    arguments: dict[Key, Any]
    keys: tuple[Key, ...]

    def __call__(self, operands: Sequence[Numbers]) -> Array:
        copies = (plain(np.array(operand)) for operand in operands)
        arguments = self.arguments | dict(zip(self.keys, copies, strict=True))
        result = self.function(
            *(each for key, each in arguments.items() if isinstance(key, int)),
            **{key: each for key, each in arguments.items() if isinstance(key, str)},
        )
        if isinstance(result, pint.Quantity):
            result = as_quantity(result).to(self.unit).value
        if isinstance(result, Quantity) or holds_quantities(result):
            raise MeasurandError(
                "it must give plain numbers, so every quantity that it uses must be an argument"
            )
        if (numbers := np.asarray(result)).dtype.kind not in "biuf":
            raise ValueError(f"it must give real numbers, not {repr(result)[:60]}")
        return numbers.astype(float)

    def at_estimates(self, operands: Sequence[Numbers]) -> Numbers:
        try:
            with np.errstate(all="ignore"):
                return finite(self(operands), "its result")
        except _OUTSIDE_DOMAIN as error:
            title = _title(self.function)
            raise MeasurandError(f"{title} fails at the estimates: {error}") from error


@frozen(eq=False)
class BlackBox(Operation):
    name = "black_box"
    call: _Call
    shape: Shape
    u: tuple[Numbers, ...]
    elementwise: bool
    work: int
    _jacobians: dict[int, Matrix] = field(init=False, factory=dict)

    def evaluate(self, *operands: Array) -> Array:
        trials = max(map(len, operands))
        if self.elementwise:
            try:
                padded = aligned([*operands, np.broadcast_to(0.0, (1, *self.shape))])[:-1]
                return np.broadcast_to(self.call(padded), (trials, *self.shape))
            except _OUTSIDE_DOMAIN:
                pass  # one by one, only the trials at fault are lost
        operands = tuple(np.broadcast_to(each, (trials, *each.shape[1:])) for each in operands)
        sound = np.all([np.isfinite(x).reshape(trials, -1).all(axis=1) for x in operands], axis=0)
        results = np.full((trials, *self.shape), np.nan)
        for trial in np.flatnonzero(sound):
            results[trial] = self._one([operand[trial] for operand in operands])
        return results

    def _one(self, operands: Sequence[Numbers]) -> Array:
        try:
            with np.errstate(all="ignore"):
                result = self.call(operands)
        except _OUTSIDE_DOMAIN:
            return np.full(self.shape, np.nan)
        if result.shape != self.shape:
            raise MeasurandError(
                f"{_title(self.call.function)} gave the shape {self.shape}, then {result.shape}"
            )
        return result

    def require_elementwise(self, value: Numbers, operands: Sequence[Node]) -> None:
        """A sum or a sort would mix the trials: two unlike ones in a call show it."""
        estimates = [one_trial(operand.value) for operand in operands]
        pairs = [np.concatenate([x, x + u / 2]) for x, u in zip(estimates, self.u, strict=True)]
        if not pairs:
            return
        apart = [value, self._one([pair[1] for pair in pairs])]
        try:
            with np.errstate(all="ignore"):
                together = self.evaluate(*pairs)
            broadcasts = np.broadcast_shapes(self.shape, *(x.shape for x in operands)) == self.shape
        except (TypeError, ValueError, IndexError):
            together, broadcasts = np.zeros(1), False
        if not broadcasts or not np.allclose(together, apart, rtol=1e-9, atol=0, equal_nan=True):
            raise MeasurandError(
                f"{_title(self.call.function)} does not work on arrays element by element: "
                "leave out elementwise=True"
            )

    def curved(self, node: Node) -> bool:
        return True

    def jacobian(self, node: Node, position: int) -> Matrix:
        if position not in self._jacobians:
            self._jacobians[position] = self._differentiated(node, position)
        return self._jacobians[position]

    def _differentiated(self, node: Node, position: int) -> Matrix:
        values = [operand.value for operand in node.operands]
        x, u = np.asarray(values[position]), np.asarray(self.u[position])
        what = _title(self.call.function)

        def moved(operand: Array) -> Array:
            return self._one([*values[:position], operand, *values[position + 1 :]])

        def slope_of(function: Function, x: Numbers, u: Numbers) -> Array:
            slope = derivative(function, x, u, what)
            warn_unless_smooth(function, x, u, slope, what, elementwise=self.elementwise)
            return slope.ravel()

        if self.elementwise:
            slopes = Diagonal(slope_of(moved, x, u))
            return matrices.product(slopes, broadcasting(x.shape, self.shape))
        matrices.require_memory(node.size * x.size)
        jacobian = np.zeros((node.size, x.size))
        for index in np.flatnonzero(u):
            chosen = np.arange(x.size).reshape(x.shape) == index

            def one_moved(element: Array, chosen: Any = chosen) -> Array:
                return moved(np.where(chosen, element, x))

            jacobian[:, index] = slope_of(one_moved, x.flat[index], u.flat[index])
        return jacobian

    def cost(self, node: Node) -> int:
        return 20 * node.size + self.work

    @property
    def opaque(self) -> bool:
        return True
