"""Products of arrays, summed over axes: `@`, einsum and their kin."""

from collections import Counter
from functools import reduce
from math import prod
from string import ascii_letters
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from measurand.engine.algebra import MatrixProduct
from measurand.engine.elementwise import MULTIPLY
from measurand.engine.record import recorded
from measurand.errors import MeasurandError
from measurand.quantities.arrays.arranging import stacked
from measurand.quantities.arrays.axes import moved, places, rearranged
from measurand.quantities.arrays.reductions import total
from measurand.quantities.dispatch import NUMPY, stands_for
from measurand.quantities.quantity import Quantity, as_quantity

Term = tuple[Quantity, str]  # an array, with a letter for each axis


@stands_for(np.matmul, np.linalg.matmul)
def matmul(a: Any, b: Any) -> Quantity:
    a, b = as_quantity(a), as_quantity(b)
    ours, theirs = a.shape, b.shape
    if not ours or not theirs or ours[-1] != theirs[-min(2, len(theirs))]:
        raise MeasurandError(f"matmul: the shapes {ours} and {theirs} do not match")
    if len(theirs) > 2:
        if len(ours) == 1:
            return total(a[:, None] * b, -2)
        return total(a[..., None] * b[..., None, :, :], -2)
    left, right = a.reshape(-1, ours[-1]), b.reshape(ours[-1], -1)
    node = recorded(MatrixProduct(), left._node, right._node)
    return Quantity(node, MULTIPLY.plan(a._unit, b._unit).unit).reshape(ours[:-1] + theirs[1:])


@stands_for(np.dot)
def _dot(a: Any, b: Any) -> Quantity:
    left, right = as_quantity(a), as_quantity(b)
    if not left.ndim or not right.ndim:
        return left * right
    return matmul(left, right) if right.ndim <= 2 else _tensordot(left, right, (-1, -2))


@stands_for(np.inner)
def _inner(a: Any, b: Any) -> Quantity:
    left, right = as_quantity(a), as_quantity(b)
    return _tensordot(left, right, (-1, -1)) if left.ndim and right.ndim else left * right


@stands_for(np.vecdot, np.linalg.vecdot)
def _vecdot(a: Any, b: Any, *, axis: int = -1) -> Quantity:
    a, b = (moved(as_quantity(each), axis, -1) for each in (a, b))
    if a.shape[-1] != b.shape[-1]:
        raise ValueError(f"the vectors have {a.shape[-1]} and {b.shape[-1]} elements")
    return total(a * b, -1)


@stands_for(np.tensordot, np.linalg.tensordot)
def _tensordot(a: Any, b: Any, axes: Any = 2) -> Quantity:
    a, b = as_quantity(a), as_quantity(b)
    ours, theirs = (range(-axes, 0), range(axes)) if isinstance(axes, int | np.integer) else axes
    ours, theirs = normalize_axis_tuple(ours, a.ndim), normalize_axis_tuple(theirs, b.ndim)
    if [a.shape[i] for i in ours] != [b.shape[i] for i in theirs]:
        raise ValueError(f"the shapes {a.shape} and {b.shape} do not match on the summed axes")
    left = [i for i in range(a.ndim) if i not in ours]
    right = [i for i in range(b.ndim) if i not in theirs]
    inner = prod(a.shape[i] for i in ours)
    product = matmul(
        _turned(a, [*left, *ours]).reshape(-1, inner),
        _turned(b, [*theirs, *right]).reshape(inner, -1),
    )
    return product.reshape([a.shape[i] for i in left] + [b.shape[i] for i in right])


def _turned(a: Quantity, order: list[int]) -> Quantity:
    return a if order == sorted(order) else rearranged(np.transpose, a, order)


@stands_for(np.kron)
def _kron(a: Any, b: Any) -> Quantity:
    left, right = as_quantity(a), as_quantity(b)
    ours = np.kron(places(left), np.ones(right.shape, int))
    return left._take(ours) * right._take(np.kron(np.ones(left.shape, int), places(right)))


@stands_for(np.cross, np.linalg.cross)
def _cross(
    a: Any, b: Any, axisa: int = -1, axisb: int = -1, axisc: int = -1, axis: int | None = None
) -> Quantity:
    if axis is not None:
        axisa = axisb = axisc = axis
    a, b = moved(as_quantity(a), axisa, -1), moved(as_quantity(b), axisb, -1)
    if not {a.shape[-1], b.shape[-1]} <= {2, 3}:
        raise ValueError("the vectors must have 2 or 3 elements")
    if a.shape[-1] == b.shape[-1] == 2:
        return as_quantity(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])
    a, b = (stacked(np.concatenate, [x, np.zeros(x.shape)], -1) for x in (a, b))
    ahead, behind = [1, 2, 0], [2, 0, 1]
    return moved(a[..., ahead] * b[..., behind] - a[..., behind] * b[..., ahead], -1, axisc)


NUMPY |= {
    np.outer: lambda a, b: as_quantity(a).reshape(-1, 1) * as_quantity(b).reshape(-1),
    np.vdot: lambda a, b: matmul(as_quantity(a).reshape(-1), as_quantity(b).reshape(-1)),
    np.trace: lambda a, *args, **axes: total(rearranged(np.diagonal, a, *args, **axes), -1),
    np.linalg.trace: lambda x, offset=0: np.trace(x, offset, -2, -1),
    np.linalg.diagonal: lambda x, offset=0: np.diagonal(x, offset, -2, -1),
    np.linalg.multi_dot: lambda arrays: reduce(matmul, arrays),
}
NUMPY[np.linalg.outer] = NUMPY[np.outer]


@stands_for(np.einsum)
def _einsum(subscripts: Any, *operands: Any, optimize: Any = False) -> Quantity:
    """Two at a time, in the order that keeps the steps small."""
    if not isinstance(subscripts, str):
        raise TypeError("write the subscripts as text, such as 'ij,j->i'")
    arrays = [as_quantity(each) for each in operands]
    values = [np.asarray(each.value) for each in arrays]
    path = np.einsum_path(subscripts, *values, optimize="greedy")[0][1:]  # it checks them, too
    inputs, output = _spelled_out(subscripts, arrays)
    terms = [_on_diagonals(*term) for term in zip(arrays, inputs, strict=True)]
    for chosen in path:
        group = [terms.pop(place) for place in sorted(chosen, reverse=True)]
        while len(group) > 1:
            a, b = group.pop(), group.pop()
            group.append(_contracted(a, b, output + "".join(x for _, x in terms + group)))
        terms += group
    array, letters = _summed(terms[0], output)
    return _turned(array, [letters.index(letter) for letter in output])


def _spelled_out(subscripts: str, arrays: list[Quantity]) -> tuple[list[str], str]:
    """With letters for the dots, and with the output that is implied where none is written."""
    written, arrow, output = subscripts.replace(" ", "").partition("->")
    spare = "".join(letter for letter in ascii_letters if letter not in subscripts)
    parts = written.split(",")
    dots = [a.ndim - len(x.replace("...", "")) for a, x in zip(arrays, parts, strict=True)]
    inputs = [x.replace("...", spare[:n][::-1]) for x, n in zip(parts, dots, strict=True)]
    if not arrow:
        once = [letter for letter, n in Counter(written).items() if n == 1 and letter.isalpha()]
        output = "..." + "".join(sorted(once))
    elif max(dots) and "..." not in output:
        raise ValueError("the output needs '...' too")
    return inputs, output.replace("...", spare[: max(dots)][::-1])


def _on_diagonals(a: Quantity, letters: str) -> Term:
    distinct = "".join(dict.fromkeys(letters))
    if distinct == letters:
        return a, letters
    return a._take(np.einsum(f"{letters}->{distinct}", places(a))), distinct


def _summed(term: Term, needed: str) -> Term:
    a, letters = term
    spent = tuple(i for i, letter in enumerate(letters) if letter not in needed)
    return total(a, spent) if spent else a, "".join(x for x in letters if x in needed)


def _contracted(left: Term, right: Term, needed: str) -> Term:
    (a, ours), (b, theirs) = _summed(left, needed + right[1]), _summed(right, needed + left[1])
    shared = [letter for letter in ours if letter in theirs]
    axes = [ours.index(x) for x in shared], [theirs.index(x) for x in shared]
    alike = all(a.shape[i] == b.shape[j] for i, j in zip(*axes, strict=True))
    if shared and alike and not set(shared) & set(needed):
        return _tensordot(a, b, axes), "".join(x for x in ours + theirs if x not in shared)
    letters = "".join(dict.fromkeys(ours + theirs))
    return _summed((_spread(a, ours, letters) * _spread(b, theirs, letters), letters), needed)


def _spread(a: Quantity, own: str, letters: str) -> Quantity:
    """With an axis for each of the letters."""
    turned = _turned(a, [own.index(letter) for letter in letters if letter in own])
    return turned.reshape([a.shape[own.index(x)] if x in own else 1 for x in letters])


if hasattr(np, "matvec"):  # from numpy 2.2
    NUMPY[np.matvec] = lambda a, b: _einsum("...ij,...j->...i", a, b)
    NUMPY[np.vecmat] = lambda a, b: _einsum("...i,...ij->...j", a, b)
