"""Sorting, which each trial does for itself."""

from weakref import WeakKeyDictionary

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from measurand.engine import matrices
from measurand.engine.arrays import Take
from measurand.engine.elementwise import SUBTRACT
from measurand.engine.linearise import linearise
from measurand.engine.matrices import Matrix
from measurand.engine.nonlinearity import LINEARISATION_FAILS
from measurand.engine.record import Node, Operation, in_order, recorded
from measurand.engine.sensitivity import Sensitivity
from measurand.engine.types import Array
from measurand.errors import warn

Places = NDArray[np.intp]

# Each later result of a loop asks again for the differences at every earlier sort.
_LAST_ASKED: WeakKeyDictionary[Node, tuple[Places, Places, tuple[Array, Array]]]
_LAST_ASKED = WeakKeyDictionary()


@frozen(eq=False)
class Sort(Operation):
    """Along the last axis."""

    name = "sort"

    def evaluate(self, *operands: Array) -> Array:
        ordered = np.sort(operands[0], axis=-1)
        # A NaN goes to the end, where a median would not see that the trial has failed.
        return np.where(np.isnan(ordered[..., -1:]), np.nan, ordered)

    def jacobian(self, node: Node, position: int) -> Matrix:
        return matrices.selection(sorted_places(node.operands[0]).ravel(), node.size)

    def judge(self, adjoint: Sensitivity, node: Node) -> None:
        (operand,) = node.operands
        places, used = sorted_places(operand), adjoint.used_columns().reshape(node.shape)
        pairs = used[..., :-1] | used[..., 1:]
        if may_swap(operand, places[..., :-1][pairs], places[..., 1:][pairs]):
            warn(
                f"{LINEARISATION_FAILS}: a sort, median, quantile or range has elements that are "
                "closer than their uncertainty. Their order changes from trial to trial, but first "
                "order follows that of the estimates alone. Use the Monte Carlo result"
            )

    def gain(self, node: Node, position: int) -> float:
        return 1.0

    def cost(self, node: Node) -> int:
        return node.size * (1 + node.shape[-1].bit_length())


def sorted_places(node: Node) -> Places:
    """The flat index of each element, in rising order along the last axis."""
    order = np.argsort(node.value, axis=-1, kind="stable")
    return np.take_along_axis(np.arange(node.size).reshape(node.shape), order, axis=-1)


def may_swap(node: Node, a: Places, b: Places) -> bool:
    """Whether any element at `a` is nearer to its partner at `b` than the u of their difference."""
    if node.operation is None:
        return False
    gaps, u = differences(node, a, b)
    return bool(np.any(abs(gaps) < u))


def differences(node: Node, a: Places, b: Places) -> tuple[Array, Array]:
    """The elements at `a` less those at `b`, and the u of that."""
    if not a.size:
        return np.zeros(0), np.zeros(0)
    last = _LAST_ASKED.get(node)
    if last and np.array_equal(last[0], a) and np.array_equal(last[1], b):
        return last[2]
    gaps = SUBTRACT(recorded(Take(a.ravel()), node), recorded(Take(b.ravel()), node))
    found = gaps.value, np.sqrt(linearise(in_order([gaps]), judging=False).variance())
    _LAST_ASKED[node] = a.copy(), b.copy(), found
    return found
