"""Sensitivity matrices held as sparse plus low rank, so that `s / s.sum()` costs O(N)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from measurand.engine import matrices
from measurand.engine.matrices import LONG, SMALL, Diagonal, Matrix, dense, product, row_dot
from measurand.engine.operators import Mapped, Operator
from measurand.engine.types import Array, Numbers
from measurand.errors import MeasurandError

_CHUNK = 2**20  # entries formed at a time
_MOST_FORMED = 2 * 10**10
_THIN = 8  # rows or columns, up to which an operator is applied at once
_MOST_TERMS = 8
_MAX_RECOMPUTED = 10**8


class LowRank(NamedTuple):
    """The product of two thin matrices, which is never formed."""

    left: Matrix
    right: Matrix

    @property
    def shape(self) -> tuple[int, int]:
        return self.left.shape[0], self.right.shape[1]

    def after(self, rows: Matrix) -> Matrix:
        return product(product(rows, self.left), self.right)

    def absolute(self) -> LowRank:
        return LowRank(matrices.absolute(self.left), matrices.absolute(self.right))

    def orthonormal(self) -> LowRank:
        """The same product, arranged so that squaring it loses no digits."""
        if not matrices.is_dense(self.right) or len(self.right) == 1:
            return self
        if not matrices.is_dense(self.left) and len(self.right) > 32:
            return self
        q, r = np.linalg.qr(self.right.T)
        return LowRank(product(self.left, r.T), q.T)


class Sensitivity:
    """How each element of an output (rows) changes with each element of a node (columns).

    It is the sum of a plain matrix and of products that are never formed: `low_rank` holds these.
    """

    __slots__ = ("low_rank", "plain", "shape")

    def __init__(self, plain: Matrix | None, *low_rank: LowRank | Mapped) -> None:
        self.plain = plain
        self.low_rank = low_rank
        self.shape: tuple[int, int] = low_rank[0].shape if plain is None else plain.shape

    def __add__(self, other: Sensitivity) -> Sensitivity:
        if self.plain is None or other.plain is None:
            plain = other.plain if self.plain is None else self.plain
        else:
            plain = matrices.add(self.plain, other.plain)
        # Paths that part and meet again share a left factor; unmerged, they would double each time.
        merged: dict[Any, LowRank | Mapped] = {}
        for term in self.low_rank + other.low_rank:
            key = (id(term.left), term.operator) if isinstance(term, Mapped) else id(term.left)
            if twin := merged.get(key):
                term = term._replace(right=matrices.add(twin.right, term.right))
            merged[key] = term
        return Sensitivity(plain, *merged.values())._gathered()

    def _gathered(self) -> Sensitivity:
        """With many thin products as one, since squaring takes each with every other."""
        thin = [term for term in self.low_rank if isinstance(term, LowRank)]
        if len(thin) <= _MOST_TERMS:
            return self
        lefts, rights = zip(*thin, strict=True)
        one = LowRank(matrices.side_by_side(lefts), matrices.side_by_side([r.T for r in rights]).T)
        mapped = (term for term in self.low_rank if isinstance(term, Mapped))
        return Sensitivity(self.plain, one, *mapped)._compacted()

    def _with_columns(self, change: Callable[[Matrix], Matrix]) -> Sensitivity:
        return Sensitivity(
            None if self.plain is None else change(self.plain),
            *(term._replace(right=change(term.right)) for term in self.low_rank),
        )

    def __matmul__(self, matrix: Matrix) -> Sensitivity:
        plain = self.plain
        low_rank = [term._replace(right=product(term.right, matrix)) for term in self.low_rank]
        if plain is not None and _better_left_apart(plain, matrix):
            plain, low_rank = None, [*low_rank, LowRank(plain, matrix)]
        elif plain is not None:
            plain = product(plain, matrix)
        return Sensitivity(plain, *low_rank)._compacted()

    def through(self, operator: Operator) -> Sensitivity:
        """`self @ operator`."""
        height, width = self.shape[0], operator.shape[1]
        if height <= _THIN or height * max(operator.shape) <= 4 * SMALL:
            return Sensitivity(operator.after(self.dense()))
        identity, plain = matrices.identity(width), self.plain
        terms: list[LowRank | Mapped] = []
        for term in self.low_rank:
            if isinstance(term, Mapped):
                terms.append(Mapped(term, operator, identity))
            else:
                terms.append(LowRank(term.left, operator.after(term.right)))
        if matrices.is_dense(plain):
            return Sensitivity(operator.after(plain), *terms)
        if plain is not None:
            terms.append(Mapped(plain, operator, identity))
        return Sensitivity(None, *terms)

    def _compacted(self) -> Sensitivity:
        if not self.low_rank:
            return self
        held = sum(matrices.stored(x) for t in self.low_rank if isinstance(t, LowRank) for x in t)
        if self.shape[0] * self.shape[1] <= max(SMALL, 2 * held) or (
            self.shape[1] <= _THIN and self._mapped
        ):
            return Sensitivity(self.dense())
        return self

    @property
    def _mapped(self) -> list[Mapped]:
        return [term for term in self.low_rank if isinstance(term, Mapped)]

    @property
    def _thin(self) -> list[LowRank]:
        return [term for term in self.low_rank if isinstance(term, LowRank)]

    def scaled(self, weights: Array | float) -> Sensitivity:
        """With each column multiplied by its weight."""
        if isinstance(weights, float) and weights == 1:
            return self
        return self._with_columns(lambda matrix: matrices.scale_columns(matrix, weights))

    def summed(self, weights: Array, largest: Numbers) -> Sensitivity:
        """`self @ weights`; exactly zero where only rounding is left of a sum.

        The weights are few columns, and `largest` bounds the entries of each.
        """
        if isinstance(self.plain, Diagonal) and not self.low_rank:
            return self @ weights
        total = (self @ weights).dense()
        if self.shape[0] == 1 and isinstance(self.plain, np.ndarray) and not self.low_rank:
            # The sizes of the terms add up to at most this, which needs no new array to find.
            most = len(weights) * matrices.peak(self.plain) * largest
            if (np.abs(total) > 64 * matrices.EPSILON * most).all():
                return Sensitivity(total)
        gross = Sensitivity(
            None if self.plain is None else matrices.absolute(self.plain),
            *(term.absolute() for term in self.low_rank),
        )
        noise = 64 * matrices.EPSILON * np.abs((gross @ np.abs(weights)).dense())
        return Sensitivity(np.where(np.abs(total) < noise, 0.0, total))

    def sliceable(self) -> Sensitivity:
        """The same, held so that many calls of `columns` are quick."""
        if self.shape[0] * self.shape[1] <= SMALL:
            return self
        return self._with_columns(lambda x: x if matrices.is_dense(x) else matrices.sparse(x))

    def columns(self, start: int, stop: int) -> Sensitivity:
        return self._with_columns(lambda x: matrices.columns(x, start, stop))._compacted()

    def split(self) -> list[Sensitivity]:
        """Each column on its own."""
        if self.shape[0] * self.shape[1] <= _CHUNK or self.shape[0] <= _THIN:
            return [Sensitivity(column) for column in self.dense().T[:, :, np.newaxis]]
        whole = self.sliceable()
        return [whole.columns(column, column + 1) for column in range(self.shape[1])]

    def used_columns(self) -> NDArray[np.bool_]:
        """Those that are not all zero, seen in a sum of rows that nothing makes cancel."""
        weights = np.random.default_rng(0).uniform(1, 2, (1, self.shape[0]))
        return np.asarray(matrices.dense(self.after(weights))[0] != 0)

    def dense(self) -> Array:
        if not self.low_rank:
            return dense(self.plain)
        total = None if self.plain is None else dense(self.plain)
        for term in self.low_rank:
            if isinstance(term, LowRank):
                formed = product(term.left, term.right)
            elif self.shape[1] <= self.shape[0]:
                formed = term.times(dense(matrices.identity(self.shape[1])))
            else:
                formed = term.after(matrices.identity(self.shape[0]))
            formed = dense(formed)
            total = formed if total is None else matrices.cancelling_sum(formed, total)
        return np.asarray(total)

    def after(self, rows: Matrix) -> Matrix:
        """`rows @ self`, formed."""
        parts = [term.after(rows) for term in self.low_rank]
        if self.plain is not None:
            parts.append(product(rows, self.plain))
        return reduce(matrices.add, parts)

    @property
    def _row_entries(self) -> int:
        """About how many entries one row takes while it is formed."""
        dense_rows = self._thin or matrices.is_dense(self.plain)
        return max([self.shape[1] if dense_rows else 1, *(t.row_entries for t in self._mapped)])

    def _row_sums(self, rows: NDArray[np.intp], power: int) -> Array:
        """Of the squares or fourth powers, with a block of these rows formed at a time."""
        entries = max(1, self._row_entries)
        if len(rows) * entries > _MOST_FORMED:
            raise MeasurandError(
                f"this needs {len(rows) * entries:.0e} sensitivities to be worked out one by one, "
                "which would take too long: first select or sum the elements needed"
            )
        step, sums = max(1, _CHUNK // entries), [np.zeros(0)]
        for start in range(0, len(rows), step):
            block = self.after(matrices.selection(rows[start : start + step], self.shape[0]))
            block = block if power == 2 else matrices.squared(block)
            sums.append(row_dot(block, block))
        return np.concatenate(sums)

    def outer_factors(self, other: Sensitivity) -> Iterator[tuple[Matrix, Matrix]]:
        """Pairs (a, b) whose products `a @ b.T` add up to `self @ other.T`."""
        if self._mapped or other._mapped:
            yield self._outer_by_rows(other)
            return
        ours = [term.orthonormal() for term in self._thin]
        theirs = ours if other is self else [term.orthonormal() for term in other._thin]
        if self.plain is not None and other.plain is not None:
            yield self.plain, other.plain
        if self.plain is not None:
            yield from ((product(self.plain, right.T), left) for left, right in theirs)
        for left, right in ours:
            if other.plain is not None:
                yield left, product(other.plain, right.T)
            yield from ((product(left, product(right, r.T)), x) for x, r in theirs)

    def _outer_by_rows(self, other: Sensitivity) -> tuple[Matrix, Matrix]:
        """One such pair, for which only the one with fewer rows is formed."""
        if other.shape[0] > self.shape[0]:
            return other._outer_by_rows(self)[::-1]
        return (self @ other.dense().T).dense(), matrices.identity(other.shape[0])

    def weighted_squares(self, u: Numbers) -> Array:
        """`scaled(u).sum_of_squares()`, as a new array. A fresh one costs as much as a product."""
        plain = None if self.low_rank else self.plain
        if isinstance(plain, Diagonal):
            loading: Array = plain.weights * u
        elif isinstance(plain, np.ndarray) and self.shape[1] == 1:
            loading = plain[:, 0] * u
        elif isinstance(plain, np.ndarray) and self.shape[1] <= _THIN and len(plain) >= LONG:
            u = np.broadcast_to(u, self.shape[1])
            return np.asarray(np.einsum("ij,ij,j->i", plain, plain, u * u))
        else:
            return self.scaled(u).sum_of_squares()
        return np.square(loading, out=loading)

    def passed_variance(self, variance: Array) -> Array:
        """That of each row, where the columns are independent and have these variances."""
        if self.low_rank:
            return self.scaled(np.sqrt(variance)).sum_of_squares()
        return dense(product(matrices.squared(self.plain), variance[:, np.newaxis]))[:, 0]

    def sum_of_squares(self) -> Array:
        """Along each row."""
        if not self.low_rank:
            return row_dot(self.plain, self.plain)
        total, gross = np.zeros(self.shape[0]), np.zeros(self.shape[0])
        for term in self._row_dots():
            if term is None:
                return self._row_sums(np.arange(self.shape[0]), 2)
            total += term[0]
            gross += term[1]
        # Where the terms nearly cancel, their squares have lost the digits: form those rows.
        doubtful = np.flatnonzero(total < 1e-6 * gross)
        if len(doubtful) * self._row_entries > _MAX_RECOMPUTED:
            if not self._mapped:
                total[total < 16 * matrices.EPSILON * gross] = 0
                return total
            doubtful = np.flatnonzero(total < 1e-11 * gross)  # the others keep four digits
        total[doubtful] = self._row_sums(doubtful, 2)
        return total

    def _row_dots(self) -> Iterator[tuple[Array, Array] | None]:
        """What each pair of terms adds to the sum of squares, and its size before it cancels.

        None stands for a pair that has no short cut.
        """
        mapped, thin = self._mapped, self._thin
        for term in mapped:
            yield from (term.row_dot(other) for other in mapped)
            crossed = [row_dot(term.times(dense(right).T), left) for left, right in thin]
            for each in (
                crossed if self.plain is None else [*crossed, term.row_dot_sparse(self.plain)]
            ):
                yield None if each is None else (2 * each, 2 * np.abs(each))
        if thin or self.plain is not None:
            rest = Sensitivity(self.plain, *thin)
            for a, b in rest.outer_factors(rest):
                yield (dots := row_dot(a, b)), np.abs(dots)

    def sum_of_fourth_powers(self, weights: Numbers) -> Array:
        """Along each row, with a weight for each column."""
        scaled = self.scaled(weights**0.25)
        if not scaled.low_rank:
            squares = matrices.squared(scaled.plain)
            return row_dot(squares, squares)
        if mapped := scaled._mapped:
            alone = scaled.plain is None and len(scaled.low_rank) == 1
            if alone and (powers := mapped[0].fourth_powers()) is not None:
                return powers
        else:
            rank = sum(right.shape[0] for _, right in scaled._thin)
            if rank**2 <= min(64, *self.shape) and not matrices.is_dense(scaled.plain):
                return scaled._squared().sum_of_squares()
        return scaled._row_sums(np.arange(self.shape[0]), 4)

    def _squared(self) -> Sensitivity:
        """Each entry squared, which squares the rank."""
        left, right = LowRank(
            np.hstack([dense(left) for left, _ in self._thin]),
            np.vstack([dense(right) for _, right in self._thin]),
        ).orthonormal()
        squares = LowRank(
            np.einsum("ia,ib->iab", left, left).reshape(len(left), -1),
            np.einsum("aj,bj->abj", right, right).reshape(-1, right.shape[1]),
        )
        if self.plain is None:
            return Sensitivity(None, squares)
        plain = matrices.sparse(self.plain).tocoo()
        beneath = np.einsum("ia,ai->i", left[plain.row], right[:, plain.col])
        excess = plain.data * (plain.data + 2 * beneath)
        return Sensitivity(matrices.from_entries(excess, plain.row, plain.col, self.shape), squares)


def _better_left_apart(a: Matrix, b: Matrix) -> bool:
    if isinstance(a, Diagonal) or isinstance(b, Diagonal) or a.shape[0] * b.shape[1] <= SMALL:
        return False
    return matrices.product_entries(a, b) > 4 * (matrices.stored(a) + matrices.stored(b))
