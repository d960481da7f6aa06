"""Operations of linear algebra. A solution and a determinant also take stacks of matrices."""

from math import prod

import numpy as np
from attrs import frozen

from measurand.engine.matrices import Matrix, from_entries, kronecker, largest_row_sum, peak
from measurand.engine.record import Node, Operation, Row, one_trial
from measurand.engine.types import Array


@frozen(eq=False)
class MatrixProduct(Operation):
    name = "matmul"

    def evaluate(self, *operands: Array) -> Array:
        a, b = operands
        # With one side exact, all trials go through a single large product.
        if len(a) == 1 and b.shape[2] == 1:
            return np.asarray(b[:, :, 0] @ a[0].T)[:, :, np.newaxis]
        if len(b) == 1:
            return np.reshape(a.reshape(-1, a.shape[2]) @ b[0], (len(a), a.shape[1], b.shape[2]))
        return a @ b

    def jacobian(self, node: Node, position: int) -> Matrix:
        a, b = (operand.value for operand in node.operands)
        return kronecker(a, b.shape[1]) if position else kronecker(len(a), b.T)

    def row(self, node: Node, index: int, most: int) -> Row | None:
        a, b = node.operands
        inner, width = b.shape
        if inner > most or (a.operation and b.operation):
            return None
        i, j = divmod(index, width)
        if a.operation:
            return [(a, i * inner + k, x) for k, x in enumerate(b.value[:, j].tolist())]
        return [(b, k * width + j, x) for k, x in enumerate(a.value[i].tolist())]

    def first_order(self, node: Node, position: int, deviation: Array) -> tuple[Array, Array]:
        a, b = (one_trial(operand.value) for operand in node.operands)
        term = self.evaluate(a, deviation) if position else self.evaluate(deviation, b)
        return term, abs(a[0]) @ abs(b[0])

    def gain(self, node: Node, position: int) -> float:
        a, b = (operand.value for operand in node.operands)
        return largest_row_sum(a if position else b.T)

    def cost(self, node: Node) -> int:
        return node.size * (1 + node.operands[0].shape[1] // 32)


@frozen(eq=False)
class LinearSolve(Operation):
    """X of A X = B."""

    name = "linalg.solve"

    def evaluate(self, *operands: Array) -> Array:
        return solve_each(*operands)

    def jacobian(self, node: Node, position: int) -> Matrix:
        inverse = np.linalg.inv(node.operands[0].value)
        if inverse.ndim == 2:
            return kronecker(inverse, node.shape[1] if position else -node.value.T)
        # dX = A⁻¹ (dB − dA X)
        right = np.eye(node.shape[-1]) if position else -node.value
        blocks = np.einsum("...ij,...lk->...ikjl", inverse, right)
        return _block_diagonal(blocks.reshape(-1, prod(node.shape[-2:]), prod(blocks.shape[-2:])))

    def gain(self, node: Node, position: int) -> float:
        by_b = np.abs(np.linalg.inv(node.operands[0].value)).sum(axis=-1).max(axis=-1)
        return peak(by_b if position else by_b * np.abs(node.value).sum(axis=-2).max(axis=-1))

    def curved(self, node: Node) -> bool:
        return node.operands[0].operation is not None

    def cost(self, node: Node) -> int:
        *stack, rows, columns = node.shape
        return prod(stack) * (100 + rows**2 * (rows + columns) // 4)


@frozen(eq=False)
class Determinant(Operation):
    name = "linalg.det"

    def evaluate(self, *operands: Array) -> Array:
        return np.asarray(np.linalg.det(operands[0]))

    def jacobian(self, node: Node, position: int) -> Matrix:
        # The cofactors, through the SVD, since the matrix may be singular.
        u, s, vt = np.linalg.svd(node.operands[0].value)
        others = np.where(np.eye(s.shape[-1], dtype=bool), 1, s[..., np.newaxis, :]).prod(axis=-1)
        sign = np.linalg.det(u @ vt)[..., np.newaxis, np.newaxis]
        cofactors = sign * (u * others[..., np.newaxis, :]) @ vt
        return _block_diagonal(cofactors.reshape(node.size, 1, -1))

    def curved(self, node: Node) -> bool:
        return True

    def cost(self, node: Node) -> int:
        return node.size * (100 + node.operands[0].shape[-1] ** 3 // 4)


def _block_diagonal(blocks: Array) -> Matrix:
    count, height, width = blocks.shape
    block, row, column = np.indices(blocks.shape).reshape(3, -1)
    shape = count * height, count * width
    return from_entries(blocks.ravel(), block * height + row, block * width + column, shape)


def solve_each(a: Array, b: Array) -> Array:
    """Solve a stack of systems, with NaN for those that are singular."""
    try:
        return np.asarray(np.linalg.solve(a, b), dtype=float)
    except np.linalg.LinAlgError:
        singular = (np.linalg.slogdet(a).sign == 0)[..., np.newaxis, np.newaxis]
        solved = np.linalg.solve(np.where(singular, np.eye(a.shape[-1]), a), b)
        return np.where(singular, np.nan, solved)
