"""Whether first order can be trusted: a cheap bound on what it leaves out, then a few trials."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from math import hypot, inf, isfinite

import numpy as np

from measurand.engine.algebra import MatrixProduct
from measurand.engine.arrays import CumulativeSum, Join, Reshape, Sum, Take
from measurand.engine.elementwise import (
    ADD,
    AND,
    DIVIDE,
    ELEMENTWISE,
    MULTIPLY,
    NEGATIVE,
    NOT,
    OR,
    SQUARE,
    SUBTRACT,
    WHERE,
    Elementwise,
)
from measurand.engine.influence import Influence
from measurand.engine.matrices import is_one_number, peak
from measurand.engine.probing import moved_in_trials
from measurand.engine.record import Node, Operation, one_trial
from measurand.engine.slopes import Slopes, Tape, slopes_of
from measurand.engine.types import Array, Numbers
from measurand.errors import warn

LINEARISATION_FAILS = "linearisation fails"  # how the warning starts
SUSPECT = 0.7  # a bend above this share of u calls for trials

_TOO_SMALL = 1.5  # the trials' standard deviation over u, above which we warn
_REACH = 3.0  # spreads to either side, at which a function is compared with its tangent
_MOST_ELEMENTS = 1000
_ARRANGING = (Take, Join, Sum, CumulativeSum)  # linear, with no negative coefficient
_IN_MATH = {"absolute": "fabs", "power": "pow", "remainder": ""}  # whose namesake differs
_ON_FLOATS: dict[Operation | None, Callable[..., float]] = {
    operation: function
    for label, operation in ELEMENTWISE.items()
    if (function := getattr(math, _IN_MATH.get(label, label.replace("arc", "a")), None))
}


class Bounds:
    """For each node, how far its inputs' u can move it (spread), and off its tangent (bend).

    Both add sizes and ignore signs, so they err on the large side.
    """

    def __init__(self) -> None:
        self.spread: dict[Node, Numbers] = {}
        self.bend: dict[Node, Numbers] = {}

    def of(self, node: Node) -> tuple[Numbers, Numbers]:
        return self.spread.get(node, 0.0), self.bend.get(node, 0.0)

    def follow(self, tape: Tape, apart: set[Node] | None = None) -> None:
        """Through steps whose spreads are floats. For an array, a slope is the largest of them.

        The spreads of nodes that stand `apart` add in quadrature.
        """
        spreads, bends = self.spread, self.bend
        for node, slopes in reversed(tape):
            if type(node) is Influence:
                if node not in spreads:
                    spreads[node] = node.u if type(node.u) is float else largest_u(node)
                continue
            spread = bend = 0.0
            slopes = slopes or slopes_of(node) or ()
            for operand, slope in slopes:
                if operand in spreads:
                    size = abs(slope)
                    spread += size * spreads[operand]
                    if operand in bends:
                        bend += size * bends[operand]
            if apart:
                alone = [abs(slope) * spreads[x] for x, slope in slopes if x in apart]
                spread = hypot(spread - sum(alone), *alone)
            operation = node.operation
            if operation is MULTIPLY:
                a, b = node.operands
                own = spreads[a] * spreads[b] if a in spreads and b in spreads else 0.0
            elif operation is ADD or operation is SUBTRACT or type(operation) is Take:
                own = 0.0
            elif operation is DIVIDE:
                divisor = node.operands[1]
                own = spread * spreads[divisor] / _least(divisor.value) if divisor in spreads else 0
            elif operation in _ON_FLOATS and type(node.value) is float:
                own = 0.0
                for operand, slope in slopes:
                    if operand in spreads:
                        own += _scalar_bend(node, operand, spreads[operand], abs(slope))
            elif type(operation) is Join:
                spread = _largest([spreads.get(operand, 0.0) for operand, _ in slopes])
                bend, own = _largest([bends.get(operand, 0.0) for operand, _ in slopes]), 0.0
            else:
                own = self._own_bend(node, spread, each=False)
            spreads[node] = spread + own
            if bend or own:
                bends[node] = bend + own

    def follow_arrays(self, tape: Tape, *, by_element: bool) -> None:
        if not by_element:
            self.follow(tape)
            return
        tape = [(node, slopes or slopes_of(node) or ()) for node, slopes in tape]
        last_use = {operand: node for node, slopes in reversed(tape) for operand, _ in slopes}
        # A scalar step or a slice may be on the tape twice, so what it takes must stay.
        again = (each for each in tape if not each[0].shape or type(each[0].operation) is Take)
        shared = {operand for _, slopes in again for operand, _ in slopes}
        with np.errstate(all="ignore"):
            for node, slopes in reversed(tape):
                if isinstance(node, Influence):
                    self.spread[node] = node.u
                    continue
                spread, bend = self._passed(node, slopes)
                own = self._own_bend(node, spread, each=True)
                self.spread[node], self.bend[node] = _plus(spread, own), _plus(bend, own)
                for operand, _ in slopes:
                    if last_use[operand] is node and operand not in shared:
                        self.spread.pop(operand, None)
                        self.bend.pop(operand, None)

    def _passed(self, node: Node, slopes: Slopes) -> tuple[Numbers, Numbers]:
        """The spread and the bend that each element's tangent takes over from the operands."""
        operation = node.operation
        if type(operation) is Reshape:
            spread, bend = (_reshaped(x, node) for x in self.of(node.operands[0]))
            return spread, bend
        if type(operation) is Take and not node.shape:
            spread, bend = (
                _one_of(x, node.operands[0], operation) for x in self.of(node.operands[0])
            )
            return spread, bend
        if isinstance(operation, _ARRANGING):
            spreads, bends = (
                [one_trial(_in_full(sizes.get(x, 0.0), x)) for x in node.operands]
                for sizes in (self.spread, self.bend)
            )
            return operation.evaluate(*spreads)[0], operation.evaluate(*bends)[0]
        gains: list[tuple[Numbers, Numbers, Numbers]]
        if node.shape and isinstance(operation, Elementwise):
            gains = [
                (abs(_partial(operation, node, position)), *self.of(operand))
                for position, operand in enumerate(node.operands)
                if operand in self.spread
            ]
        else:
            gains = [(abs(g), peak(self.of(x)[0]), peak(self.of(x)[1])) for x, g in slopes]
        spread = bend = 0.0
        for gain, their_spread, their_bend in gains:
            spread = _plus(spread, _times(gain, their_spread))
            bend = _plus(bend, _times(gain, their_bend))
        return spread, bend

    def _own_bend(self, node: Node, spread: Numbers, *, each: bool) -> Numbers:
        """What one step adds to the bend. `spread` is that of its tangent."""
        operation = node.operation
        if operation is None or operation.linear or operation in (ADD, SUBTRACT, NEGATIVE):
            return 0.0
        spreads = [self.spread.get(operand, 0.0) for operand in node.operands]
        if operation is MULTIPLY or operation is SQUARE:
            return spreads[0] * spreads[-1]
        if type(operation) is MatrixProduct:
            a, b = node.operands
            if a.operation is None or b.operation is None:
                return 0.0
            if not each:
                return spreads[0] * spreads[1] * a.shape[1]
            return np.full(a.shape, spreads[0]) @ np.full(b.shape, spreads[1])
        if operation is DIVIDE:
            if (divisor := node.operands[1]).operation is None:
                return 0.0
            return spread * spreads[1] / abs(divisor.value)
        # A condition has a spread only where it may turn, and what rests on it then jumps.
        if operation in (AND, OR, NOT):
            return sum(spreads)
        if operation is WHERE:
            jump = abs(node.operands[1].value - node.operands[2].value) + spreads[1] + spreads[2]
            return spreads[0] * (jump if each else peak(jump))
        with np.errstate(all="ignore"):
            if isinstance(operation, Elementwise):
                bend = _off_the_tangent(operation, node, spreads)
            else:
                bend = _sagging(operation, node, spreads) if operation.curved(node) else 0.0
        return bend if each else peak(bend)


def standing_apart(tape: Tape, independent: Iterable[Node]) -> set[Node]:
    """The scalars that are used once, and rest on `independent` inputs that nothing else uses."""
    uses = Counter([operand for _, slopes in tape for operand, _ in slopes])
    apart = {each for each in independent if uses[each] == 1}
    for node, slopes in reversed(tape):
        if uses[node] == 1 and all(x in apart or x.operation is None for x, _ in slopes):
            apart.add(node)
    return apart


def largest_u(influence: Influence) -> float:
    u = influence.u
    return peak(u) if type(u) is float or is_one_number(u) else float(u.max())


def _least(numbers: Numbers) -> float:
    if type(numbers) is float:
        return abs(numbers)
    return float(least if (least := numbers.min()) > 0 else np.abs(numbers).min())


def _reshaped(sizes: Numbers, node: Node) -> Numbers:
    """The sizes of a reshaped operand, which may be held in a shape that only broadcasts to it."""
    if isinstance(sizes, float):
        return sizes
    return _in_full(sizes, node.operands[0]).reshape(node.shape)


def _in_full(sizes: Numbers, node: Node) -> Numbers:
    return sizes if np.shape(sizes) == node.shape else np.broadcast_to(sizes, node.shape)


def _one_of(sizes: Numbers, array: Node, step: Take) -> Numbers:
    return sizes if isinstance(sizes, float) else _in_full(sizes, array).item(step.indices.item())


def _largest(sizes: list[float]) -> float:
    return float(np.max(sizes, initial=0.0))  # unlike max, it keeps a NaN


def _plus(a: Numbers, b: Numbers) -> Numbers:
    """Without a new array where one term is zero."""
    return b if type(a) is float and not a else a if type(b) is float and not b else a + b


def _times(gain: Numbers, size: Numbers) -> Numbers:
    unchanged = (type(gain) is float and gain == 1) or (type(size) is float and not size)
    return size if unchanged else gain * size


def _partial(operation: Elementwise, node: Node, position: int) -> Numbers:
    partial = operation.partial(node, position)
    return partial if type(partial) is float else partial.reshape(node.shape)


def _off_the_tangent(operation: Elementwise, node: Node, spreads: list[Numbers]) -> Numbers:
    """Taken far out, so that it also sees a cube at its inflection, or a corner that is near."""
    bend = 0.0
    for position, operand in enumerate(node.operands):
        if operand.operation is None:
            continue
        values = [each.value for each in node.operands]
        slope = _partial(operation, node, position)
        for step in (_REACH * spreads[position], -_REACH * spreads[position]):
            values[position] = operand.value + step
            bend = bend + abs(operation.function(*values) - node.value - slope * step)
    return bend / (4 * _REACH)


def _scalar_bend(node: Node, operand: Node, spread: float, gain: float) -> float:
    """The same for one operand of a function of floats, at a tenth of numpy's cost."""
    function, x, step = _ON_FLOATS[node.operation], operand.value, _REACH * spread
    first, last = node.operands[0], node.operands[-1]
    try:
        if len(node.operands) == 1:
            above, below = function(x + step), function(x - step)
        elif first is last:
            return inf
        elif operand is first:
            above, below = function(x + step, last.value), function(x - step, last.value)
        else:
            above, below = function(first.value, x + step), function(first.value, x - step)
    except (ValueError, OverflowError):
        return inf
    even, odd = abs(above + below - 2 * node.value), abs(abs(above - below) - 2 * gain * step)
    return max(even, odd) / (4 * _REACH)


def _sagging(operation: Operation, node: Node, spreads: list[Numbers]) -> Numbers:
    """The even part of the change, with all operands moved together, and then at random."""
    if not all(isfinite(peak(spread)) for spread in spreads):
        return inf
    rng, operands = np.random.default_rng(0), []
    for operand, spread in zip(node.operands, spreads, strict=True):
        if operand.operation is None:
            operands.append(one_trial(operand.value))
        else:
            steps = spread * np.stack([np.ones(operand.shape), rng.normal(size=operand.shape)])
            operands.append(operand.value + np.concatenate([steps, -steps]))
    moved = operation.evaluate(*operands) - node.value
    return np.abs(moved[:2] + moved[2:]).max(axis=0) / 2


def is_linear_enough(
    output: Node, u: Array, spread: Numbers, bend: Numbers, *, warning: bool = True
) -> bool:
    """Try the elements whose bend is suspect, and warn if they move far more than u."""
    bend = np.broadcast_to(bend, output.shape).ravel()
    suspects = np.flatnonzero(~(bend <= SUSPECT * u))  # with those whose bend is NaN
    if not len(suspects):
        return True
    with np.errstate(all="ignore"):
        doubt = np.nan_to_num(bend[suspects] / u[suspects], nan=inf)
    suspects = suspects[np.argsort(-doubt, kind="stable")[:_MOST_ELEMENTS]]
    moved = moved_in_trials(output, suspects)
    # The furthest hundredth is held back, so that a rare trial near a pole does not decide.
    limit = np.quantile(np.abs(moved), 0.99, axis=0)
    found = np.clip(moved, -limit, limit).std(axis=0)
    cancelled = np.nan_to_num(np.broadcast_to(spread, output.shape).ravel(), posinf=0) * (u == 0)
    rounding = rounding_level(output).ravel() + 1e-9 * cancelled
    allowed = (_TOO_SMALL * (1 + 2 / len(moved) ** 0.5) * u + rounding)[suspects]
    if not np.any(found > allowed):
        return True
    if not warning:
        return False
    worst = np.argmax(np.where(found > allowed, found / np.maximum(allowed, 1e-300), 0))
    place = np.unravel_index(suspects[worst], output.shape)
    where = f" for element {', '.join(map(str, place))}" if place else ""
    warn(
        f"{LINEARISATION_FAILS}{where}: the model is far from linear over the range of its inputs, "
        "as it is where a sensitivity vanishes or nearly does, so the first-order uncertainty is "
        "far too small. Use the Monte Carlo result"
    )
    return False


def rounding_level(output: Node) -> Array:
    """How far rounding alone may move an output whose uncertainty cancels."""
    size = np.abs(output.value)
    if output.operation in (ADD, SUBTRACT):
        size = np.maximum(size, np.abs(output.operands[0].value))
    elif output.operands:
        largest = max(peak(operand.value) for operand in output.operands)
        size = np.where(size == 0, largest, size)
    return np.asarray(1e-13 * size)
