"""The gradient of one scalar, by a walk on plain floats that does not repeat earlier walks."""

from heapq import heappop, heappush
from math import hypot, isfinite

import numpy as np

from measurand.engine.array_gradient import ArrayGradient
from measurand.engine.arrays import Sum, Take
from measurand.engine.elementwise import Elementwise
from measurand.engine.gradients import Gradient
from measurand.engine.influence import Influence
from measurand.engine.nonlinearity import SUSPECT, Bounds, is_linear_enough, standing_apart
from measurand.engine.recent import KEPT, ON_FLOATS, ON_FLOATS_AGAIN, RECENT, staging_posts
from measurand.engine.record import Node
from measurand.engine.resuming import DEEP, array_gradient, resumed, settle
from measurand.engine.slopes import CANCELLED, Slopes, Tape, slopes_of

_LONG = 8  # steps, below which walking again is quicker than keeping a gradient
_DEEP = 32  # array steps, beyond which an element is not followed on its own
_EFFORT = 1000  # steps that a walk may spend for the sake of later ones
_ARRAY_EFFORT = 250  # what a walk with matrices counts as
_BRANCHES = 24  # elements that a walk may take on by following sums and the like
_STRAIGHT = Sum(())
_WIDEST = 150  # inputs of a kept row, above which matrices are quicker than floats


class _TooWideError(Exception):
    """Ends a walk on floats."""


class _Element(Node):
    """An element of an array that is an influence, or that floats cannot follow further."""

    __slots__ = ("array", "index")

    def __init__(self, array: Node, index: int) -> None:
        self.value, self.operation, self.operands = array.value.item(index), array.operation, ()
        self.depth = self.visits = 0
        self.array, self.index = array, index


class _Combination(Node):
    """An element that is a weighted sum of others, to first order."""

    __slots__ = ("slopes",)

    def __init__(self, value: float, slopes: Slopes) -> None:
        super().__init__(value, _STRAIGHT, tuple([operand for operand, _ in slopes]))
        self.slopes = slopes


def gradient_of(output: Node, *, check: bool) -> Gradient | None:
    """None where the record holds array steps that are better walked with matrices.

    With `check`, it warns where first order fails.
    """
    # An output that an earlier walk passed through says nothing of what later ones will share.
    walk = _Walk(output, 0 if output.visits & ON_FLOATS else _EFFORT)
    try:
        gradient = walk.gradient()
    except _TooWideError:
        return None
    if check and gradient and not gradient.bend <= SUSPECT * gradient.u and isfinite(gradient.u):
        walk.check(gradient)
    return gradient


class _Walk:
    """Backwards from one scalar, deepest step first, stopping wherever a gradient is kept.

    A step that a second output reaches is shared, like the state of a loop or a mean, so its own
    gradient is found and kept.
    """

    def __init__(self, output: Node, effort: int) -> None:
        self.output = output
        self.effort = effort
        self.earlier = output.visits
        self.branches = _BRANCHES
        self.is_seen = True  # whether the bounds see all that the steps may hide
        self.adjoints = {output: 1.0}
        self.tape: Tape = []
        self.leaves: list[Node] = []
        self.known: dict[Node, Gradient] = {}
        self.elements: dict[tuple[Node, int], Node] = {}

    def gradient(self) -> Gradient | None:
        self._walk()
        inputs: list[tuple[Influence, int | None, float]] = []
        bounds, complete = Bounds(), True
        spread = bounds.spread
        for leaf in self.leaves:
            if type(leaf) is Influence:
                inputs.append((leaf, None, self.adjoints[leaf]))
                spread[leaf] = leaf.u
                continue
            if type(leaf) is _Element:
                array, index = leaf.array, leaf.index
            elif type(leaf.operation) is Take:
                array, index = leaf.operands[0], leaf.operation.indices.item()
            else:
                array, index = leaf, 0
            if type(array) is Influence:
                inputs.append((array, index, self.adjoints[leaf]))
                spread[leaf] = array.u if type(array.u) is float else array.u.item(index)
            elif rows := self._by_matrices(array):
                self.known[leaf] = _of_element(rows, index)
            else:
                complete = False
        if not complete:
            return None
        for node, known in self.known.items():
            spread[node] = known.u + known.bend
        bounds.follow(self.tape)
        parts = [(known, self.adjoints[node]) for node, known in self.known.items()]
        gradient = Gradient(parts, inputs)
        if not (gradient.u or self.is_seen):
            return None
        gradient.spread, gradient.bend = bounds.of(self.output)
        independent = not (parts or gradient.seats) and gradient.entries == len(inputs)
        if independent and gradient.bend > SUSPECT * gradient.u:
            # Added up, the spreads of many inputs far exceed their u. This is cheaper than trials.
            bounds.bend.clear()
            bounds.follow(self.tape, standing_apart(self.tape, self.leaves))
            gradient.bend = bounds.of(self.output)[1]
        if parts:
            # In quadrature: added up, the bends of an oscillator's states grow without limit.
            gradient.bend += hypot(*(known.bend * adjoint for known, adjoint in parts))
        if self.output not in self.known and (parts or len(self.tape) > 4 * _LONG):
            if self.earlier & ON_FLOATS_AGAIN:
                self._keep_stages()
            RECENT.put(self.output, gradient)
        return gradient

    def _keep_stages(self) -> None:
        for post in staging_posts([node for node, _ in self.tape]):
            post.visits &= ~ON_FLOATS_AGAIN  # or it would cut its own stage at once
            if gradient := _Walk(post, 0).gradient():
                RECENT.put(post, gradient)

    def check(self, gradient: Gradient) -> None:
        u = np.array([gradient.u])
        if not is_linear_enough(self.output, u, gradient.spread, gradient.bend):
            return
        # The bound was loose. Later steps of a loop need not inherit it, and be tried again.
        gradient.bend = gradient.u / 8
        for node, known in self.known.items():
            # What cancels in this output may yet be far from linear on its own.
            if (weight := abs(self.adjoints[node])) and _is_linear(node, known):
                known.bend = min(gradient.bend / weight, known.bend)

    def _walk(self) -> None:
        adjoints, tape, leaves = self.adjoints, self.tape, self.leaves
        pending = [(0, 0, self.output)]
        mark = ON_FLOATS | ON_FLOATS_AGAIN if self.earlier & ON_FLOATS else ON_FLOATS
        while pending:
            node = heappop(pending)[2]
            if node.visits and (known := self._known(node)):
                self.known[node] = known
                continue
            slopes = slopes_of(node) or self._picked(node)
            if slopes is None:
                if node.operation is not None:
                    leaves.append(node)
                continue
            node.visits |= mark
            tape.append((node, slopes))
            adjoint = adjoints[node]
            for operand, slope in slopes:
                if operand.operation is None:
                    continue
                if (earlier := adjoints.get(operand)) is not None:
                    total = earlier + adjoint * slope
                    adjoints[operand] = 0.0 if abs(total) < CANCELLED * abs(earlier) else total
                    continue
                adjoints[operand] = adjoint * slope
                if operand.depth > 1 or (operand.depth and not _is_of_an_input(operand)):
                    heappush(pending, (-operand.depth, len(adjoints), operand))
                else:
                    leaves.append(operand)

    def _known(self, node: Node) -> Gradient | None:
        """The gradient of a step that an earlier walk reached, if that is worth having."""
        kept = RECENT.get(node) if node.visits & KEPT else None
        if isinstance(kept, Gradient):
            return kept
        if isinstance(kept, ArrayGradient):
            return _of_element(kept, 0)
        if self.effort <= 0 or node.depth < _LONG or type(node.operation) is not Elementwise:
            return None
        walk = _Walk(node, 0)
        gradient = walk.gradient()
        self.effort -= _EFFORT if gradient is None else len(walk.tape) + _LONG
        if gradient is not None:
            RECENT.put(node, gradient)
        return gradient

    def _by_matrices(self, node: Node) -> ArrayGradient | None:
        """The gradients of a step that floats cannot follow, once a loop is seen to need them."""
        if node.visits & KEPT and isinstance(kept := RECENT.get(node), ArrayGradient):
            return kept
        is_shared = node.visits & ON_FLOATS or self.known
        node.visits |= ON_FLOATS
        if self.effort <= 0 or not (is_shared or node.depth >= DEEP):
            return None
        self.effort -= _ARRAY_EFFORT
        rows = array_gradient(node) if is_shared else resumed(node)
        if rows and node.depth >= DEEP:
            settle(node, rows, warning=False)
        return rows

    def _picked(self, node: Node) -> Slopes | None:
        """A step from an array to a scalar, as a step from the elements that it rests on."""
        if type(node.operation) is Take:
            return ((self._element(node.operands[0], node.operation.indices.item()), 1.0),)
        if type(node) is _Combination:
            return node.slopes
        # One that is shared is better kept whole.
        return self._row(node, 0) if node.operands and not node.visits else None

    def _row(self, node: Node, index: int) -> Slopes | None:
        assert node.operation is not None
        if (row := node.operation.row(node, index, self.branches)) is None:
            return None
        self.branches -= len(row) - 1
        self.is_seen &= node.operation.linear
        return [(self._element(operand, each), slope) for operand, each, slope in row]

    def _element(self, array: Node, index: int) -> Node:
        """A scalar record that is equal to one element of an array."""
        if type(array.value) is float:
            return array
        if (element := self.elements.get((array, index))) is None:
            element = self.elements[array, index] = self._followed(array, index)
        return element

    def _followed(self, array: Node, index: int) -> Node:
        operation = array.operation
        if operation is None:
            return Node(array.value.item(index))
        if array.depth > _DEEP:
            return _Element(array, index)
        if type(operation) is Elementwise:
            operands, size = [], array.value.size
            for x in array.operands:
                if type(x.value) is not float:
                    x = self._element(
                        x, index if x.value.size == size else _source(x, array, index)
                    )
                operands.append(x)
            return Node(array.value.item(index), operation, tuple(operands))
        if not array.operands or not (slopes := self._row(array, index)):
            return _Element(array, index)
        if len(slopes) == 1 and slopes[0][1] == 1 and operation.linear:
            return slopes[0][0]
        return _Combination(array.value.item(index), slopes)


def _is_linear(node: Node, known: Gradient) -> bool:
    """Trials of its own are spent only on a step that has cost those of an output before."""
    if known.bend <= SUSPECT * known.u:
        return True
    if not known.was_tried:
        known.was_tried = True
        return False
    u = np.array([known.u])
    return bool(node.operands) and is_linear_enough(node, u, 0.0, known.bend, warning=False)


def _is_of_an_input(node: Node) -> bool:
    """Whether it picks an element of an influence, which is as far as a walk goes."""
    return type(node.operation) is Take and type(node.operands[0].value) is not float


def _of_element(rows: ArrayGradient, index: int) -> Gradient:
    if (gradient := rows.of_element(index, _WIDEST)) is None:
        raise _TooWideError
    return gradient


def _source(operand: Node, result: Node, index: int) -> int:
    """Which element of an operand goes into one element of an elementwise result."""
    if operand.size == 1:
        return 0
    place = np.unravel_index(index, result.shape)[-len(operand.shape) :]
    return int(np.ravel_multi_index(place, operand.shape, mode="clip"))
