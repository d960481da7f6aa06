"""The record: each value with the operation that made it, down to the influences."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import ClassVar

import numpy as np

from measurand.engine.matrices import Matrix, absolute, dense, largest_row_sum, product
from measurand.engine.sensitivity import Sensitivity
from measurand.engine.types import Array, Numbers, Shape
from measurand.errors import MeasurandError

OPERATIONS: dict[str, type[Operation]] = {}  # by name, for reading archives

Row = list[tuple["Node", int, float]]  # an operand, a flat index in it, and the slope


class Operation(ABC):
    """One kind of step in the record. Its attrs fields, if any, are what an archive stores."""

    name: ClassVar[str]
    linear: ClassVar[bool] = False  # linear in all its operands together, with no offset

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            OPERATIONS[cls.name] = cls

    @abstractmethod
    def evaluate(self, *operands: Array) -> Array:
        """The result for many trials, which lie along the first axis; NaN where one fails.

        That axis has length 1 for an exact operand. Operands must not be changed.
        """

    @abstractmethod
    def jacobian(self, node: Node, position: int) -> Matrix:
        """The derivative of the flattened result by one flattened operand, at the estimates."""

    def pull_back(self, adjoint: Sensitivity, node: Node) -> Iterator[tuple[Node, Sensitivity]]:
        """From the sensitivity to the result, that to each uncertain operand."""
        for position, operand in enumerate(node.operands):
            if operand.operation is not None:
                yield operand, adjoint @ self.jacobian(node, position)

    def judge(self, adjoint: Sensitivity, node: Node) -> None:  # noqa: B027
        """Warn where the operands' uncertainty may make a used element of the result jump."""

    def row(self, node: Node, index: int, most: int) -> Row | None:
        """What one element of a straight step rests on. None if that is over `most` elements.

        It is a short cut for a walk on floats, so a step need not have it.
        """
        return None

    def first_order(self, node: Node, position: int, deviation: Array) -> tuple[Array, Array]:
        """The linear term of one operand's trials, and the size that it is rounded against."""
        jacobian, estimate = self.jacobian(node, position), node.operands[position].value
        term = dense(product(deviation.reshape(len(deviation), -1), jacobian.T))
        size = dense(product(absolute(jacobian), np.abs(np.reshape(estimate, (-1, 1)))))
        return term.reshape(len(deviation), *node.shape), size.reshape(node.shape)

    def gain(self, node: Node, position: int) -> float:
        """The most that any element moves, to first order, where each of an operand's moves by 1.

        It sizes the check for non-linearity, and may be too large.
        """
        return largest_row_sum(self.jacobian(node, position))

    def curved(self, node: Node) -> bool:
        """Whether that check should spend a few evaluations on seeing how far this step bends."""
        return False

    def cost(self, node: Node) -> int:
        """The work of one trial, roughly in additions. It sizes blocks and adaptive runs."""
        return node.size

    @property
    def opaque(self) -> bool:
        """Whether it calls the user's code, which no archive can hold and no threads may share."""
        return False

    @property
    def caveat(self) -> str | None:
        """What the reader of a Monte Carlo result through this step must know."""
        return None


class Node:
    """A value in the record. One without an operation is exact."""

    __slots__ = ("__weakref__", "depth", "operands", "operation", "value", "visits")

    def __init__(
        self, value: Numbers, operation: Operation | None = None, operands: tuple[Node, ...] = ()
    ) -> None:
        self.value = value
        self.operation = operation
        self.operands = operands
        self.visits = 0  # a hint that walks leave for later ones; see recent.py
        depth = 0
        for operand in operands:
            if operand.depth >= depth:
                depth = operand.depth + 1
        self.depth: int = depth  # the steps on the longest path to a leaf

    @property
    def shape(self) -> Shape:
        shape: Shape = () if type(self.value) is float else self.value.shape
        return shape

    @property
    def size(self) -> int:
        return 1 if type(self.value) is float else int(self.value.size)


def recorded(operation: Operation, *operands: Node, value: Numbers = None) -> Node:
    """Apply an operation to the estimates, unless their `value` is known, and record it."""
    if value is None:
        with np.errstate(all="ignore"):
            value = operation.evaluate(*(one_trial(operand.value) for operand in operands))[0]
        if not np.isfinite(value).all():
            raise MeasurandError(f"{operation.name} has no finite value at these estimates")
    value = float(value) if np.ndim(value) == 0 else value
    if all(operand.operation is None for operand in operands):
        return Node(value)
    return Node(value, operation, operands)


def any_judges(nodes: Iterable[Node]) -> bool:
    """Whether a walk may warn, so that it must serve what was asked and nothing else."""
    kinds = {type(node.operation) for node in nodes if node.operation}
    return any(kind.judge is not Operation.judge for kind in kinds)


def one_trial(value: Numbers) -> Array:
    return np.asarray(value, dtype=float)[np.newaxis]


def in_order(outputs: Iterable[Node], is_end: Callable[[Node], bool] | None = None) -> list[Node]:
    """Every node behind the outputs, each after its operands, in an order fixed by the record.

    `is_end` is asked once of each step, and the walk does not go behind one that is an end.
    """
    done: dict[Node, None] = {}
    stack: list[Node | None] = [*reversed([*outputs])]  # None lies on a step that waits
    while stack:
        if (node := stack.pop()) is None:
            done[stack.pop()] = None  # type: ignore[index]
        elif not node.operands:
            done[node] = None
        elif node in done:
            continue
        elif is_end and is_end(node):
            done[node] = None
        else:
            stack += node, None
            stack += node.operands[::-1]
    return list(done)


def substituted(nodes: list[Node], replacements: Mapping[Node, Node]) -> list[Node]:
    """Nodes that are in order, with some replaced, and with copies of the steps after those."""
    copies = dict(replacements)
    for node in nodes if copies else ():
        if node not in copies and not copies.keys().isdisjoint(node.operands):
            operands = tuple([copies.get(each, each) for each in node.operands])
            copies[node] = Node(node.value, node.operation, operands)
    return [copies.get(node, node) for node in nodes]
