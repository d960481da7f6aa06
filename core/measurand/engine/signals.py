"""Operations that run along a series: convolution, a running product, unwrapping a phase."""

from collections.abc import Iterator

import numpy as np
from attrs import frozen

from measurand.engine import matrices
from measurand.engine.matrices import Diagonal, Matrix
from measurand.engine.nonlinearity import LINEARISATION_FAILS
from measurand.engine.operators import Indices, Operator, RunningSum
from measurand.engine.order import differences
from measurand.engine.record import Node, Operation
from measurand.engine.sensitivity import Sensitivity
from measurand.engine.types import Array
from measurand.errors import warn

_FEW_TAPS = 16  # up to which a convolution's matrix is formed, as a sparse one
_MOST_LAGS = 64


def convolved(a: Array, b: Array) -> Array:
    """Row by row, in full. It sums directly: an FFT would bury a spectrum's tails in rounding."""
    a, b = (a, b) if a.shape[1] >= b.shape[1] else (b, a)
    height, length, taps = max(len(a), len(b)), a.shape[1], b.shape[1]
    result = np.zeros((height, length + taps - 1))
    if taps < height and length * taps < 1000:
        for tap in range(taps):
            result[:, tap : tap + length] += a * b[:, tap, np.newaxis]
    else:
        for row in range(height):
            result[row] = np.convolve(a[row % len(a)], b[row % len(b)])
    return result


@frozen(eq=False)
class Sliding(Operator):
    """K[i, j] = kernel[i − j], with `width` columns."""

    kernel: Array
    width: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.width + len(self.kernel) - 1, self.width

    @property
    def row_entries(self) -> int:
        return min(self.width, len(self.kernel))

    def times(self, columns: Array) -> Array:
        return convolved(columns.T, self.kernel[np.newaxis]).T

    def after(self, rows: Matrix) -> Matrix:
        height, band = rows.shape[0], self.row_entries
        if matrices.is_dense(rows) or matrices.stored(rows) > height * self.shape[0] // 4:
            found = [np.correlate(row, self.kernel, "valid") for row in matrices.dense(rows)]
            return np.reshape(found, (height, self.width))
        # Form just the rows of K that are used.
        picks = matrices.by_rows(rows)
        used, columns = np.unique(picks.indices, return_inverse=True)
        matrices.require_memory(4 * len(used) * band)
        i = used.astype(np.intp)[:, np.newaxis]
        j = np.clip(i - len(self.kernel) + 1, 0, self.width - band) + np.arange(band)
        starts, sparse = np.arange(len(used) + 1) * band, type(picks)
        part = sparse((self.entries(i, j).ravel(), j.ravel(), starts), (len(used), self.width))
        return matrices.tidied(
            sparse((picks.data, columns, picks.indptr), (height, len(used)), copy=True) @ part
        )

    def entries(self, rows: Indices, columns: Indices) -> Array:
        return _at(self.kernel, rows - columns)

    def row_products(
        self, other: Operator, a: Indices, b: Indices, weights: Array, offset: int
    ) -> Array | None:
        lags = b - a - offset
        if not isinstance(other, Sliding) or len(distinct := np.unique(lags)) > _MOST_LAGS:
            return None
        found, taps = np.zeros(len(a)), np.arange(len(self.kernel))
        for lag in distinct:
            products = self.kernel * _at(other.kernel, taps + lag)
            found[lags == lag] = np.convolve(weights, products)[a[lags == lag]]
        return found

    def fourth_powers(self, weights: Array) -> Array:
        return np.convolve(weights, self.kernel**4)


def _at(kernel: Array, places: Indices) -> Array:
    """Zero beyond its ends."""
    return np.where((places >= 0) & (places < len(kernel)), kernel.take(places, mode="clip"), 0.0)


@frozen(eq=False)
class Convolution(Operation):
    """Of two rows, in full."""

    name = "convolve"

    def evaluate(self, *operands: Array) -> Array:
        return convolved(*operands)

    def _operator(self, node: Node, position: int) -> Sliding:
        return Sliding(node.operands[1 - position].value, node.operands[position].size)

    def jacobian(self, node: Node, position: int) -> Matrix:
        return self._operator(node, position).after(matrices.identity(node.size))

    def pull_back(self, adjoint: Sensitivity, node: Node) -> Iterator[tuple[Node, Sensitivity]]:
        for position, operand in enumerate(node.operands):
            if operand.operation is None:
                continue
            operator = self._operator(node, position)
            if operator.row_entries <= _FEW_TAPS and adjoint.shape[0] > _FEW_TAPS:
                yield operand, adjoint @ self.jacobian(node, position)
            else:
                yield operand, adjoint.through(operator)

    def first_order(self, node: Node, position: int, deviation: Array) -> tuple[Array, Array]:
        a, b = (operand.value for operand in node.operands)
        kernel = (a if position else b)[np.newaxis]
        return convolved(deviation, kernel), np.convolve(abs(a), abs(b))

    def gain(self, node: Node, position: int) -> float:
        operator = self._operator(node, position)
        sizes = np.abs(operator.kernel)
        return float(min(sizes.sum(), sizes.max() * operator.width))

    def curved(self, node: Node) -> bool:
        return all(operand.operation is not None for operand in node.operands)

    def cost(self, node: Node) -> int:
        return node.size * (1 + min(operand.size for operand in node.operands) // 4)


@frozen(eq=False)
class CumulativeProduct(Operation):
    """Along the last axis."""

    name = "cumprod"

    def evaluate(self, *operands: Array) -> Array:
        return np.asarray(np.cumprod(operands[0], axis=-1))

    def _terms(self, node: Node) -> list[tuple[Array, Array]]:
        """Pairs (p, q) whose p[i] q[j] add up to the derivative of product i by factor j ≤ i.

        That is the product over the factor, except at the first factor that is zero.
        """
        factors = node.operands[0].value
        zero = factors == 0
        terms = [(node.value, ~zero / np.where(zero, 1.0, factors))]
        if zero.any():
            first = zero & (np.cumsum(zero, axis=-1) == 1)
            terms.append((np.cumprod(np.where(first, 1.0, factors), axis=-1), first * 1.0))
        return terms

    def jacobian(self, node: Node, position: int) -> Matrix:
        ((_, whole),) = self.pull_back(Sensitivity(matrices.identity(node.size)), node)
        return whole.dense()

    def pull_back(self, adjoint: Sensitivity, node: Node) -> Iterator[tuple[Node, Sensitivity]]:
        running = RunningSum(node.size, node.shape[-1])
        first, *others = (
            adjoint.scaled(p.ravel()).through(running).scaled(q.ravel())
            for p, q in self._terms(node)
        )
        yield node.operands[0], sum(others, first)

    def first_order(self, node: Node, position: int, deviation: Array) -> tuple[Array, Array]:
        term = sum(p * np.cumsum(q * deviation, axis=-1) for p, q in self._terms(node))
        return np.asarray(term), abs(node.value) * np.arange(1, node.shape[-1] + 1)

    def gain(self, node: Node, position: int) -> float:
        return sum(matrices.peak(p * np.cumsum(abs(q), axis=-1)) for p, q in self._terms(node))

    def curved(self, node: Node) -> bool:
        return True


@frozen(eq=False)
class Unwrap(Operation):
    """Along the last axis. Each trial finds its own jumps."""

    name = "unwrap"
    period: float
    jump: float  # the least step that is taken for one

    def evaluate(self, *operands: Array) -> Array:
        return np.asarray(np.unwrap(operands[0], self.jump, period=self.period))

    def jacobian(self, node: Node, position: int) -> Matrix:
        return Diagonal(np.ones(node.size))

    def judge(self, adjoint: Sensitivity, node: Node) -> None:
        used = adjoint.used_columns().reshape(node.shape)
        felt = np.logical_or.accumulate(used[..., :0:-1], axis=-1)[..., ::-1]
        later = np.arange(node.size).reshape(node.shape)[..., 1:][felt]
        steps, u = differences(node.operands[0], later, later - 1)
        if np.any(abs(self._added(steps + 3 * u) - self._added(steps - 3 * u)) > self.period / 2):
            warn(
                f"{LINEARISATION_FAILS}: unwrap has a step that is within 3 u of a jump, so all "
                "that follows may be out by a period, which first order cannot show. Sample the "
                "phase more finely, or use the Monte Carlo result"
            )

    def _added(self, steps: Array) -> Array:
        """The whole periods that are added to each of these steps."""
        return np.asarray(self.evaluate(np.stack([0 * steps, steps], axis=-1))[:, 1] - steps)

    def cost(self, node: Node) -> int:
        return 20 * node.size
