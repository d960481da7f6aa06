"""Linear maps whose matrices are too large to form, such as that of a running sum."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from measurand.engine import matrices
from measurand.engine.matrices import Matrix
from measurand.engine.types import Array

Indices: TypeAlias = NDArray[np.intp]

_MOST_DIAGONALS = 64


class Operator(ABC):
    """A matrix K, known by what it does. Operators that compare equal are the same matrix.

    `shape`, `times` and `after` give every result in bounded memory, a block of rows at a time.
    The other methods are short cuts to all the u, or all the dof, in about linear time.
    """

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]: ...

    @abstractmethod
    def times(self, columns: Array) -> Array:
        """K @ columns, which are dense and few."""

    @abstractmethod
    def after(self, rows: Matrix) -> Matrix:
        """rows @ K, for few rows. It may be sparse where they are."""

    @property
    def row_entries(self) -> int:
        """About how many entries `after` holds for one row of K."""
        return self.shape[1]

    def entries(self, rows: Indices, columns: Indices) -> Array | None:
        """K[rows, columns], pair by pair."""
        return None

    def row_products(
        self, other: Operator, a: Indices, b: Indices, weights: Array, offset: int
    ) -> Array | None:
        """Σⱼ K[a, j] weights[j] other[b, j + offset], for each pair of rows a and b."""
        return None

    def fourth_powers(self, weights: Array) -> Array | None:
        """Σⱼ K[i, j]⁴ weights[j], for each row i."""
        return None


@frozen
class RunningSum(Operator):
    """Over each run of `length` elements."""

    size: int
    length: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.size, self.size

    def times(self, columns: Array) -> Array:
        runs = columns.reshape(self.size // self.length, self.length, -1)
        return np.cumsum(runs, axis=1).reshape(columns.shape)

    def after(self, rows: Matrix) -> Matrix:
        runs = matrices.dense(rows).reshape(-1, self.length)
        return np.cumsum(runs[:, ::-1], axis=1)[:, ::-1].reshape(rows.shape)

    def entries(self, rows: Indices, columns: Indices) -> Array:
        return ((columns <= rows) & (columns >= rows - rows % self.length)).astype(float)

    def row_products(
        self, other: Operator, a: Indices, b: Indices, weights: Array, offset: int
    ) -> Array | None:
        if other != self:
            return None
        sums = self.times(weights)
        if a is b and not offset:
            return sums[a]
        start = a - a % self.length
        first = np.maximum(start, b - b % self.length - offset)
        last = np.minimum(a, b - offset)
        before = np.where(first > start, sums.take(first - 1, mode="clip"), 0.0)
        return np.where(first <= last, sums.take(last, mode="clip") - before, 0.0)

    def fourth_powers(self, weights: Array) -> Array:
        return self.times(weights)


class Mapped(NamedTuple):
    """The product left @ operator @ right, which is never formed.

    `left` is a sparse or diagonal matrix, or another such product.
    """

    left: Matrix | Mapped
    operator: Operator
    right: Matrix

    @property
    def shape(self) -> tuple[int, int]:
        return self.left.shape[0], self.right.shape[1]

    @property
    def row_entries(self) -> int:
        """About how many entries one row takes, at the widest, while it is formed."""
        left = self.left
        before = left.row_entries if isinstance(left, Mapped) else _per_row(left)
        inner = min(self.operator.shape[1], before * self.operator.row_entries)
        return max(before, inner, min(self.shape[1], inner * _per_row(self.right)))

    def times(self, columns: Array) -> Array:
        inner = self.operator.times(matrices.dense(matrices.product(self.right, columns)))
        if isinstance(self.left, Mapped):
            return self.left.times(inner)
        return matrices.dense(matrices.product(self.left, inner))

    def after(self, rows: Matrix) -> Matrix:
        left = self.left
        rows = left.after(rows) if isinstance(left, Mapped) else matrices.product(rows, left)
        return matrices.product(self.operator.after(rows), self.right)

    def absolute(self) -> Mapped:
        """For sizing rounding errors. The operator keeps its signs."""
        left = self.left
        left = left.absolute() if isinstance(left, Mapped) else matrices.absolute(left)
        return Mapped(left, self.operator, matrices.absolute(self.right))

    def row_dot(self, other: Mapped) -> tuple[Array, Array] | None:
        """The diagonal of `self @ other.T`, and of its terms' sizes; None without a short cut."""
        if isinstance(self.left, Mapped) or isinstance(other.left, Mapped):
            return None
        pairs = _pairs(self.left, other.left)
        if pairs is None or (diagonals := _diagonals(self.right, other.right)) is None:
            return None
        rows, a, b, factors = pairs
        total, gross = np.zeros(len(a)), np.zeros(len(a))
        for offset, weights in diagonals:
            term = self.operator.row_products(other.operator, a, b, weights, offset)
            if term is None:
                return None
            total += term
            gross += np.abs(term)
        total *= factors
        gross *= abs(factors)
        return _by_row(rows, total, self.shape[0]), _by_row(rows, gross, self.shape[0])

    def row_dot_sparse(self, other: Matrix) -> Array | None:
        """The diagonal of `self @ other.T`; None without a short cut."""
        if isinstance(self.left, Mapped) or not _stays_sparse(other, self.right.T):
            return None
        if (pairs := _pairs(self.left, matrices.product(other, self.right.T))) is None:
            return None
        rows, a, b, factors = pairs
        entries = self.operator.entries(a, b)
        return None if entries is None else _by_row(rows, entries * factors, self.shape[0])

    def fourth_powers(self) -> Array | None:
        """Summed along each row; None without a short cut."""
        if isinstance(self.left, Mapped) or matrices.is_dense(self.right):
            return None
        left, right = matrices.by_rows(self.left), matrices.sparse(self.right)
        # Only where no two paths meet is the power of a product the product of the powers.
        if max(np.diff(left.indptr).max(), np.diff(right.indptr).max()) > 1:
            return None
        powers = self.operator.fourth_powers((right**4).sum(axis=1))
        return None if powers is None else np.asarray(left**4 @ powers)


def _per_row(matrix: Matrix) -> int:
    return max(1, matrices.stored(matrix) // max(1, int(matrix.shape[0])))


def _stays_sparse(a: Matrix, b: Matrix) -> bool:
    return bool(matrices.product_entries(a, b) <= _MOST_DIAGONALS * max(a.shape[0], b.shape[1]))


def _by_row(rows: Indices | None, values: Array, height: int) -> Array:
    return values if rows is None else np.bincount(rows, values, height).astype(float, copy=False)


def _pairs(a: Matrix, b: Matrix) -> tuple[Indices | None, Indices, Indices, Array] | None:
    """Each entry of `a` with each in the same row of `b`: the row, both columns, the product.

    The rows are None where each has one pair, and the whole is None where there are too many.
    """
    if isinstance(a, matrices.Diagonal) and isinstance(b, matrices.Diagonal):
        columns = np.arange(len(a.weights))
        return None, columns, columns, a.weights * b.weights
    a, b = matrices.by_rows(a), matrices.by_rows(b)
    in_b = np.diff(b.indptr)
    counts = np.diff(a.indptr).astype(np.intp) * in_b
    if counts.sum() > _MOST_DIAGONALS * max(a.shape):
        return None
    rows = np.repeat(np.arange(len(counts)), counts)
    i, j = np.divmod(np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows], in_b[rows])
    i, j = i + a.indptr[rows], j + b.indptr[rows]
    return rows, a.indices[i].astype(np.intp), b.indices[j].astype(np.intp), a.data[i] * b.data[j]


def _diagonals(a: Matrix, b: Matrix) -> list[tuple[int, Array]] | None:
    """Those of `a @ b.T`, each with its offset and an entry for each row; None if it has many."""
    if isinstance(a, matrices.Diagonal) and isinstance(b, matrices.Diagonal):
        return [(0, a.weights * b.weights)]
    if not _stays_sparse(a, b.T):
        return None
    entries = matrices.sparse(matrices.product(a, b.T)).tocoo()
    offsets = entries.col - entries.row
    if len(distinct := np.unique(offsets)) > _MOST_DIAGONALS:
        return None
    chosen = ((offset, offsets == offset) for offset in distinct.tolist())
    return [(d, _by_row(entries.row[on], entries.data[on], a.shape[0])) for d, on in chosen]
