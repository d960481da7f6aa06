"""Operations that move, join or reduce the elements of arrays."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from math import prod
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from measurand.engine import matrices
from measurand.engine.elementwise import broadcasting
from measurand.engine.matrices import Diagonal, Matrix
from measurand.engine.operators import Operator, RunningSum
from measurand.engine.record import Node, Operation, Row, recorded
from measurand.engine.sensitivity import Sensitivity
from measurand.engine.types import Array, Numbers, Shape

_MOST_SEARCHED = 32  # operands of a join, for one element
_MOST_FLATTENED = 1000  # operands, each of which an archive lists again for each join


def by_trial(operand: Array) -> Array:
    """One flat row a trial."""
    return operand.reshape(len(operand), prod(operand.shape[1:]))


class Arranging(Operation):
    """A step that only moves elements about."""

    linear = True

    def gain(self, node: Node, position: int) -> float:
        return 1.0


class Structured(Operation):
    """A linear step of one operand, whose matrix is an `Operator`."""

    linear = True

    @abstractmethod
    def operator(self, node: Node) -> Operator:
        """From the flattened operand to the flattened result."""

    @abstractmethod
    def gain(self, node: Node, position: int) -> float:
        """At least the largest sum of the sizes of the entries in one row."""

    def jacobian(self, node: Node, position: int) -> Matrix:
        return self.operator(node).after(Diagonal(np.ones(node.size)))

    def pull_back(self, adjoint: Sensitivity, node: Node) -> Iterator[tuple[Node, Sensitivity]]:
        yield node.operands[0], adjoint.through(self.operator(node))


@frozen(eq=False)
class Reshape(Arranging):
    name = "reshape"
    shape: tuple[int, ...]

    def evaluate(self, *operands: Array) -> Array:
        return operands[0].reshape(len(operands[0]), *self.shape)

    def jacobian(self, node: Node, position: int) -> Matrix:
        return Diagonal(np.ones(node.size))

    def pull_back(self, adjoint: Sensitivity, node: Node) -> Iterator[tuple[Node, Sensitivity]]:
        yield node.operands[0], adjoint

    def row(self, node: Node, index: int, most: int) -> Row:
        return [(node.operands[0], index, 1.0)]


@frozen(eq=False)
class Take(Arranging):
    """Elements by their flat index: indexing, transposing, repeating and the like."""

    name = "take"
    indices: NDArray[np.intp]

    def evaluate(self, *operands: Array) -> Array:
        return np.take(by_trial(operands[0]), self.indices, axis=1)

    def jacobian(self, node: Node, position: int) -> Matrix:
        return matrices.selection(np.ravel(self.indices), node.operands[0].size)

    def row(self, node: Node, index: int, most: int) -> Row:
        return [(node.operands[0], self.indices.item(index), 1.0)]


@frozen(eq=False)
class Join(Arranging):
    """The flattened operands, end to end."""

    name = "join"

    def evaluate(self, *operands: Array) -> Array:
        rows = [by_trial(operand) for operand in operands]
        joined = np.empty((max(map(len, rows)), sum(row.shape[1] for row in rows)))
        start = 0
        for row in rows:
            joined[:, start : (start := start + row.shape[1])] = row
        return joined

    def jacobian(self, node: Node, position: int) -> Matrix:
        start = sum(operand.size for operand in node.operands[:position])
        stop = start + node.operands[position].size
        return matrices.columns(Diagonal(np.ones(node.size)), start, stop)

    def pull_back(self, adjoint: Sensitivity, node: Node) -> Iterator[tuple[Node, Sensitivity]]:
        adjoint, start = adjoint.sliceable(), 0
        for operand in node.operands:
            if operand.operation is not None:
                yield operand, adjoint.columns(start, start + operand.size)
            start += operand.size

    def row(self, node: Node, index: int, most: int) -> Row | None:
        for operand in node.operands[:_MOST_SEARCHED]:
            if index < operand.size:
                return [(operand, index, 1.0)]
            index -= operand.size
        return None


def join(parts: Iterable[Node]) -> Node:
    """Record a `Join`. Those among its parts are flattened, so that appending leaves few steps."""
    operands: list[Node] = []
    values: list[Numbers] = []
    for part in parts:
        inner = part.operands[0] if type(part.operation) is Reshape else part
        if type(inner.operation) is Join and len(inner.operands) <= _MOST_FLATTENED:
            operands += inner.operands
        else:
            operands.append(part)
        values.append(part.value)
    if all(type(value) is float for value in values):
        return recorded(Join(), *operands, value=np.array(values, float))
    return recorded(Join(), *operands, value=np.concatenate([np.ravel(each) for each in values]))


def flat_indices(shape: Shape, key: Any) -> NDArray[np.intp]:
    """The flat index of each element of `array[key]`. A small slice of a long array is quick."""
    keys = key if isinstance(key, tuple) else (key,)
    simple = len(keys) <= len(shape) and all(type(each) in (int, slice) for each in keys)
    if not simple or prod(shape) <= matrices.SMALL:
        return np.asarray(np.arange(prod(shape)).reshape(shape)[key])
    indices: Any = np.zeros((), np.intp)
    for length, each in zip(shape, keys + (slice(None),) * len(shape), strict=False):
        chosen = np.arange(*each.indices(length)) if type(each) is slice else range(length)[each]
        indices = np.add.outer(indices * length, chosen)
    return np.asarray(indices)


@frozen(eq=False)
class Sum(Operation):
    name = "sum"
    linear = True
    axes: tuple[int, ...]

    def evaluate(self, *operands: Array) -> Array:
        return np.asarray(operands[0].sum(axis=tuple(axis + 1 for axis in self.axes)))

    def jacobian(self, node: Node, position: int) -> Matrix:
        (operand,) = node.operands
        if node.size == 1:
            return matrices.row_of_ones(operand.size)
        kept = tuple(1 if axis in self.axes else n for axis, n in enumerate(operand.shape))
        return broadcasting(kept, operand.shape).T

    def row(self, node: Node, index: int, most: int) -> Row | None:
        (operand,) = node.operands
        count, ndim = operand.size // node.size, len(operand.shape)
        if count > most or sorted(self.axes) != [*range(ndim - len(self.axes), ndim)]:
            return None
        return [(operand, each, 1.0) for each in range(index * count, (index + 1) * count)]

    def gain(self, node: Node, position: int) -> float:
        return node.operands[0].size / node.size


@frozen(eq=False)
class CumulativeSum(Structured):
    """Along the last axis."""

    name = "cumsum"

    def evaluate(self, *operands: Array) -> Array:
        return np.cumsum(operands[0], axis=-1)

    def operator(self, node: Node) -> Operator:
        return RunningSum(node.size, node.shape[-1])

    def gain(self, node: Node, position: int) -> float:
        return node.shape[-1]


@frozen(eq=False)
class Largest(Operation):
    """Along the last axis. Each trial picks its own."""

    name = "max"

    def evaluate(self, *operands: Array) -> Array:
        return np.asarray(operands[0].max(axis=-1))

    def jacobian(self, node: Node, position: int) -> Matrix:
        (operand,) = node.operands
        chosen = np.argmax(operand.value, axis=-1).ravel()
        return matrices.selection(np.arange(node.size) * operand.shape[-1] + chosen, operand.size)

    def row(self, node: Node, index: int, most: int) -> Row:
        (operand,) = node.operands
        length = operand.shape[-1]
        chosen = int(operand.value.reshape(-1, length)[index].argmax())
        return [(operand, index * length + chosen, 1.0)]


@frozen(eq=False)
class Product(Operation):
    """Along the last axis."""

    name = "prod"

    def evaluate(self, *operands: Array) -> Array:
        return np.asarray(operands[0].prod(axis=-1))

    def jacobian(self, node: Node, position: int) -> Matrix:
        factors = node.operands[0].value.reshape(node.size, -1)
        # The product of the others, found without dividing, since a factor may be zero.
        others = np.ones_like(factors)
        others[:, 1:] *= np.cumprod(factors[:, :-1], axis=1)
        others[:, :-1] *= np.cumprod(factors[:, :0:-1], axis=1)[:, ::-1]
        columns = np.arange(factors.size)
        rows = columns // factors.shape[1]
        return matrices.from_entries(others.ravel(), rows, columns, (node.size, factors.size))

    def curved(self, node: Node) -> bool:
        return True
