"""Long arrays whose noise can be lumped: all that is independent between elements, as one term."""

from __future__ import annotations

from collections import Counter
from math import hypot, inf, isfinite
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from measurand.engine.contributions import per_element
from measurand.engine.elementwise import Elementwise
from measurand.engine.influence import Influence
from measurand.engine.matrices import LONG, cancelling_sum, peak
from measurand.engine.nonlinearity import largest_u
from measurand.engine.record import Node
from measurand.engine.slopes import Tape, array_slopes
from measurand.engine.types import Array, Numbers

# By the id of the node, which a lump keeps alive. Each lasts as long as a result that uses it.
_IN_USE: WeakValueDictionary[int, Lump] = WeakValueDictionary()


class _Path(NamedTuple):
    """The sensitivity of the top to a node, as a product that is formed only where it is used."""

    node: Node
    factor: float = 1.0
    earlier: Array | None = None
    slope: Array | None = None
    largest: float = 1.0  # no element of the whole product is larger

    @property
    def is_product(self) -> bool:
        return self.earlier is not None and self.slope is not None

    def formed(self, out: Array | None = None) -> Array | None:
        """The product of the arrays; None for 1."""
        if self.earlier is None or self.slope is None:
            return self.earlier if self.slope is None else self.slope
        return np.multiply(self.earlier, self.slope, out=out)


class Lump:
    """An array made by elementwise steps, from scalars and from arrays that nothing else uses.

    Attributes:
        top: The array.
        variance: What those arrays give to each element.
        scalars: The uncertain ones.
        columns: The sensitivity of the elements to each scalar.
        largest: No entry of a column is larger than its number here.
        largest_u: Of each of those arrays, for the check of non-linearity.
    """

    def __init__(self, top: Node) -> None:
        self.top = top
        self.tape: Tape = []
        self.largest_u: dict[Node, float] = {}
        self._variance: Numbers = 0.0
        self._to_scalars: dict[Node, list[_Path]] = {}
        paths = [_Path(top)]
        while paths:
            paths += self._follow(paths.pop())
        self.variance = np.broadcast_to(self._variance, top.size)
        self.scalars = list(self._to_scalars)
        self.largest = np.array([sum(x.largest for x in to) for to in self._to_scalars.values()])
        self.columns = np.empty((len(self.scalars), top.size)).T
        for column, scalar in zip(self.columns.T, self.scalars, strict=True):
            _fill(column, self._to_scalars.pop(scalar))

    def _follow(self, start: _Path) -> list[_Path]:
        """As far as the slopes are constant, which costs no pass. It gives the paths beyond."""
        adjoint, factor = start.formed(), start.factor
        if adjoint is not None and start.is_product and abs(factor) != 1:
            adjoint *= factor  # once, and in place, rather than for each input
            factor = 1.0
        pending = [(start.node, factor, start.largest)]
        beyond: list[_Path] = []
        constant = 0.0  # the inputs with one u for all their elements, in quadrature
        while pending:
            node, factor, largest = pending.pop()
            if isinstance(node, Influence):
                if type(u := per_element(node, node.u)) is float:
                    constant = hypot(constant, factor * u)
                else:
                    self._add(u if abs(factor) == 1 else factor * u, adjoint)
                self.tape.append((node, ()))
                self.largest_u[node] = largest_u(node)
                continue
            gains: list[tuple[Node, float]] = []
            self.tape.append((node, gains))
            for operand, slope in array_slopes(node):
                gains.append((operand, gain := peak(slope)))
                if type(slope) is not float:
                    path = _Path(operand, factor, adjoint, slope, largest * gain)
                elif operand.shape:
                    pending.append((operand, factor * slope, largest * gain))
                    continue
                else:
                    path = _Path(operand, factor * slope, adjoint, None, largest * gain)
                (beyond if operand.shape else self._to_scalars.setdefault(operand, [])).append(path)
        if constant:
            self._add(constant, adjoint)
        return beyond

    def _add(self, u: Numbers, adjoint: Array | None) -> None:
        if adjoint is None:
            variance = u * u
        else:
            variance = adjoint * u
            variance *= variance
        if type(self._variance) is not float:
            self._variance += variance
            return
        if self._variance:
            variance += self._variance
        self._variance = variance

    @property
    def is_finite(self) -> bool:
        return all(isfinite(gain) for _, gains in self.tape for _, gain in gains)


def _fill(column: Array, paths: list[_Path]) -> None:
    first, *others = paths
    formed = first.formed(out=column)
    if formed is not column or first.factor != 1:
        np.multiply(1.0 if formed is None else formed, first.factor, out=column)
    for path in others:
        formed = path.formed()
        term: Numbers = path.factor * (1.0 if formed is None else formed)
        column[:] = cancelling_sum(column, term)


def lumps_among(nodes: list[Node]) -> dict[Node, Lump]:
    """The largest lumps in a record, or those that an earlier result has worked out."""
    long = [x for x in nodes if type(x.value) is not float and x.value.size >= LONG and x.operation]
    if not long:
        return {}
    uses = Counter(operand for node in nodes for operand in node.operands)
    copies = Counter(node.identity for node in long if isinstance(node, Influence))
    tops: dict[Node, None] = {}  # of the trees so far
    found: dict[Node, Lump] = {}
    for node in long:
        if isinstance(node, Influence):
            # A finite dof would be lost in the lump.
            if not node.seat and copies[node.identity] == 1 and _has_infinite_dof(node):
                tops[node] = None
        elif isinstance(node.operation, Elementwise):
            arrays = [x for x in node.operands if x.operation and x.shape]
            if all(x in tops and uses[x] == 1 and x.shape == node.shape for x in arrays):
                for each in arrays:
                    del tops[each]
                if lump := _IN_USE.get(id(node)):
                    found[node] = lump
                else:
                    tops[node] = None
    for node in tops:
        if node.depth > 1 and (lump := Lump(node)).is_finite:
            found[node] = _IN_USE[id(node)] = lump
    return found


def _has_infinite_dof(influence: Influence) -> bool:
    dof = influence.dof
    return bool((dof if type(dof) is float else dof.min()) == inf)
