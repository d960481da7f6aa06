"""Matrices that are diagonal, sparse or dense, and the few things that we do with them."""

from collections.abc import Sequence
from math import prod
from struct import pack
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from measurand.engine.types import Array, Numbers, Shape
from measurand.errors import MeasurandError

SMALL = 2**14  # up to this many entries, dense is quicker than any structure
LONG = 10_000  # elements, from which a pass over an array costs more than looking for a short cut
MAX_BYTES = 4 * 10**9
EPSILON = float(np.finfo(float).eps)


class Diagonal(NamedTuple):
    weights: Array

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.weights), len(self.weights)

    @property
    def T(self) -> "Diagonal":
        return self

    def diagonal(self) -> Array:
        return self.weights


# A Diagonal, a 2-D array, or a scipy sparse array, which has no type that we could name cheaply.
Matrix: TypeAlias = Any


def require_memory(entries: float) -> None:
    if 8 * entries > MAX_BYTES:
        raise MeasurandError(
            f"this needs dense matrices that would take {8 * entries / 1e9:,.0f} GB of memory "
            f"(the limit is {MAX_BYTES // 10**9} GB): first select or sum the elements needed"
        )


def identity(size: int) -> Diagonal:
    """It costs nothing to multiply by."""
    return Diagonal(repeated(1.0, (size,)))


def repeated(number: float, shape: Shape) -> Array:
    """A read-only array that holds one number. `np.broadcast_to` takes four times as long."""
    return np.ndarray(shape, float, pack("d", number), 0, (0,) * len(shape))


def row_of_ones(size: int) -> Array:
    return repeated(1.0, (1, size)) if size >= LONG else np.ones((1, size))


def is_one_number(array: Array) -> bool:
    """Whether it is one number that is broadcast, which needs no pass to tell."""
    return not any(array.strides) and array.size > 0


def _is_ones(array: Array) -> bool:
    return is_one_number(array) and array.item(0) == 1


def is_dense(matrix: Matrix) -> bool:
    return isinstance(matrix, np.ndarray)


def dense(matrix: Matrix) -> Array:
    if isinstance(matrix, np.ndarray):
        return matrix
    require_memory(matrix.shape[0] * matrix.shape[1])
    return np.diag(matrix.weights) if isinstance(matrix, Diagonal) else matrix.toarray()


def sparse(matrix: Matrix) -> Matrix:
    from scipy.sparse import csc_array

    if isinstance(matrix, Diagonal):
        index = np.arange(len(matrix.weights) + 1)
        return csc_array((matrix.weights, index[:-1], index), shape=matrix.shape)
    return matrix if isinstance(matrix, csc_array) else csc_array(matrix)


def by_rows(matrix: Matrix) -> Matrix:
    """Sparse, and held so that its rows are quick to take."""
    return matrix if getattr(matrix, "format", "") == "csr" else sparse(matrix).tocsr()


def zeros(shape: tuple[int, int]) -> Matrix:
    nowhere = np.zeros(0, np.intp)
    return from_entries(np.zeros(0), nowhere, nowhere, shape)


def from_entries(
    values: Array, rows: NDArray[np.intp], columns: NDArray[np.intp], shape: tuple[int, int]
) -> Matrix:
    """The matrix with these entries, where repeats add up."""
    if shape[0] * shape[1] <= max(SMALL, 2 * len(values)):
        flat = np.bincount(rows * shape[1] + columns, values, minlength=shape[0] * shape[1])
        return flat.astype(float, copy=False).reshape(shape)
    from scipy.sparse import csc_array

    return csc_array((values, (rows, columns)), shape=shape)


def selection(indices: NDArray[np.intp], size: int) -> Matrix:
    """The matrix that picks these elements of a vector."""
    count = len(indices)
    return from_entries(np.ones(count), np.arange(count), indices, (count, size))


def side_by_side(blocks: Sequence[Matrix]) -> Matrix:
    if all(map(is_dense, blocks)):
        return np.hstack(blocks)
    from scipy.sparse import hstack

    return tidied(hstack([sparse(block) for block in blocks], format="csc"))


def kronecker(a: Array | int, b: Array | int) -> Matrix:
    """The Kronecker product, where an integer stands for the identity of that size."""
    if isinstance(a, int) and a == 1:
        return b
    if isinstance(b, int) and b == 1:
        return a
    heights, widths = zip(*((f, f) if isinstance(f, int) else f.shape for f in (a, b)), strict=True)
    if prod(heights + widths) <= SMALL:
        left, right = (np.eye(f) if isinstance(f, int) else f for f in (a, b))
        return (left[:, None, :, None] * right[:, None]).reshape(prod(heights), prod(widths))
    from scipy.sparse import kron

    factors = [sparse(Diagonal(np.ones(f)) if isinstance(f, int) else f) for f in (a, b)]
    require_memory(2 * factors[0].nnz * factors[1].nnz)
    return kron(*factors, format="csc")


def stored(matrix: Matrix) -> int:
    """How many entries it holds."""
    return len(matrix.weights) if isinstance(matrix, Diagonal) else int(matrix.size)


def product_entries(a: Matrix, b: Matrix) -> float:
    """At most how many entries of `a @ b` are not zero."""
    if isinstance(a, Diagonal) or isinstance(b, Diagonal):
        return max(stored(a), stored(b))
    inner = a.shape[1]
    in_columns = np.full(inner, len(a)) if is_dense(a) else np.diff(sparse(a).indptr)
    in_rows = b.shape[1] if is_dense(b) else np.bincount(sparse(b).indices, minlength=inner)
    return float(min(np.sum(in_columns * in_rows, dtype=float), a.shape[0] * b.shape[1]))


def product(a: Matrix, b: Matrix) -> Matrix:
    if isinstance(b, Diagonal):
        return scale_columns(a, b.weights)
    if isinstance(a, Diagonal):
        return b if _is_ones(a.weights) else scale_columns(b.T, a.weights).T
    full = a.shape[0] * b.shape[1]
    if is_dense(a) and is_dense(b) and (a.shape == (1, 1) or b.shape == (1, 1)):
        factor, other = (a.item(), b) if a.shape == (1, 1) else (b.item(), a)
        return other if factor == 1 else factor * other  # BLAS is slow at this
    if (is_dense(a) or is_dense(b)) and (full <= SMALL or full <= 4 * product_entries(a, b)):
        require_memory(full)
        return a @ b
    require_memory(2 * product_entries(a, b))
    return tidied(sparse(a) @ sparse(b))


def tidied(matrix: Matrix) -> Matrix:
    """A sparse matrix, made dense if that is no larger."""
    full = matrix.shape[0] * matrix.shape[1]
    return matrix.toarray() if full <= max(SMALL // 16, 2 * matrix.nnz) else matrix


def scale_columns(matrix: Matrix, weights: Array | float) -> Matrix:
    if isinstance(matrix, Diagonal):
        if not isinstance(weights, float) and _is_ones(matrix.weights):
            return Diagonal(weights)
        return Diagonal(matrix.weights * weights)
    if isinstance(weights, float):
        return matrix * weights
    if is_dense(matrix):
        return weights[np.newaxis] if len(matrix) == 1 and _is_ones(matrix) else matrix * weights
    if matrix.format == "csr":
        values = matrix.data * weights[matrix.indices]
    else:
        matrix = sparse(matrix)
        values = matrix.data * np.repeat(weights, np.diff(matrix.indptr))
    return _with_values(matrix, values)


def _with_values(matrix: Matrix, values: Array) -> Matrix:
    """The indices are copied: scipy sorts them in place, and would scramble their other user."""
    return type(matrix)((values, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)


def add(a: Matrix, b: Matrix) -> Matrix:
    if isinstance(a, Diagonal) and isinstance(b, Diagonal):
        return Diagonal(cancelling_sum(a.weights, b.weights))
    if is_dense(a) or is_dense(b):
        return cancelling_sum(dense(a), dense(b))
    return sparse(a) + sparse(b)


def cancelling_sum(a: Array, b: Array) -> Array:
    """`a + b`, but exactly zero where only rounding is left, as when a common gain cancels."""
    total = a + b
    total[np.abs(total) < 8 * EPSILON * np.abs(a)] = 0
    return total


def row_dot(a: Matrix, b: Matrix) -> Array:
    """The diagonal of `a @ b.T`."""
    if isinstance(a, Diagonal) or isinstance(b, Diagonal):
        return np.asarray(a.diagonal() * b.diagonal())
    if is_dense(a) and is_dense(b):
        return np.asarray(np.einsum("ij,ij->i", a, b))
    if a is b:
        if a.format == "csr":
            return np.asarray(_with_values(a, a.data**2).sum(axis=1))
        a = sparse(a)
        return np.bincount(a.indices, a.data**2, minlength=a.shape[0]).astype(float, copy=False)
    elementwise = b.multiply(a) if is_dense(a) else a.multiply(b)
    return np.asarray(elementwise.sum(axis=1)).ravel()


def peak(numbers: Numbers) -> float:
    """The largest size among some numbers; NaN if one is."""
    if isinstance(numbers, float | int):
        return abs(float(numbers))
    if is_one_number(numbers):
        return abs(float(numbers.item(0)))
    return float(max(numbers.max(initial=0.0), -numbers.min(initial=0.0)))


def largest_row_sum(matrix: Matrix) -> float:
    """Of the entries' sizes."""
    return peak(matrix.weights if isinstance(matrix, Diagonal) else abs(matrix).sum(axis=1))


def squared(matrix: Matrix) -> Matrix:
    """Each entry squared."""
    return Diagonal(matrix.weights**2) if isinstance(matrix, Diagonal) else matrix**2


def absolute(matrix: Matrix) -> Matrix:
    return Diagonal(np.abs(matrix.weights)) if isinstance(matrix, Diagonal) else abs(matrix)


def columns(matrix: Matrix, start: int, stop: int) -> Matrix:
    if isinstance(matrix, Diagonal):
        index = np.arange(stop - start)
        shape = (len(matrix.weights), stop - start)
        if shape[0] * shape[1] <= SMALL // 16:
            return from_entries(matrix.weights[start:stop], index + start, index, shape)
    return matrix[:, start:stop] if is_dense(matrix) else sparse(matrix)[:, start:stop]
