"""The partial derivatives of one scalar step, as plain floats."""

from collections.abc import Sequence
from math import cos, isfinite, sin

from measurand.engine.elementwise import (
    ADD,
    DIVIDE,
    ELEMENTWISE,
    MULTIPLY,
    SQUARE,
    SUBTRACT,
    Elementwise,
    flat,
)
from measurand.engine.matrices import EPSILON
from measurand.engine.record import Node
from measurand.engine.types import Numbers

Slopes = Sequence[tuple[Node, float]]  # each operand, which may be exact, with the slope by it
# The steps of a walk, each before its operands. Those that `slopes_of` gives may be left out:
# to find them again costs less than the garbage collector's passes over thousands of tuples.
Tape = list[tuple[Node, Slopes]]

CANCELLED = 8 * EPSILON  # a sum this much smaller than its terms is only their rounding

_EXP, _SIN, _COS = (ELEMENTWISE[label] for label in ("exp", "sin", "cos"))


def slopes_of(node: Node) -> Slopes | None:
    """None unless the step is elementwise, with a finite slope by each uncertain operand."""
    operation, operands = node.operation, node.operands
    if operation is MULTIPLY:
        a, b = operands
        return (a, b.value), (b, a.value)
    if operation is ADD:
        return (operands[0], 1.0), (operands[1], 1.0)
    if operation is SUBTRACT:
        return (operands[0], 1.0), (operands[1], -1.0)
    if operation is DIVIDE:
        a, b = operands
        by_a, by_b = 1 / b.value, -node.value / b.value
        return ((a, by_a), (b, by_b)) if isfinite(by_a + by_b) else None
    if operation is SQUARE:
        return ((operands[0], 2 * operands[0].value),)
    if operation is _EXP:
        return ((operands[0], node.value),)
    if operation is _SIN or operation is _COS:
        slope = cos(operands[0].value) if operation is _SIN else -sin(operands[0].value)
        return ((operands[0], slope if abs(slope) > 1e-15 else 0.0),)  # as the table snaps it
    if type(operation) is not Elementwise:
        return None
    slopes = []
    for position, operand in enumerate(operands):
        slope = 0.0 if operand.operation is None else operation.partial(node, position)
        if not isfinite(slope):
            return None
        slopes.append((operand, slope))
    return slopes


def array_slopes(node: Node) -> list[tuple[Node, Numbers]]:
    """Of an elementwise step, by each uncertain operand: a float, or flat like the result."""
    operation = node.operation
    assert isinstance(operation, Elementwise)
    if operation is ADD or operation is SUBTRACT or operation is MULTIPLY:
        slopes: Sequence[tuple[Node, Numbers]] = slopes_of(node) or ()
        return [
            (operand, slope if type(slope) is float else flat(slope, node.value.shape))
            for operand, slope in slopes
            if operand.operation
        ]
    return [(x, operation.partial(node, i)) for i, x in enumerate(node.operands) if x.operation]
