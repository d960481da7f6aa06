"""Stating correlations between inputs, and asking for those between results."""

from collections.abc import Sequence
from math import inf, sqrt
from typing import Any

import attrs
import numpy as np

from measurand.engine.distributions import NORMAL
from measurand.engine.influence import LASTING, Influence, Seat, group_identity, new_identity
from measurand.engine.joint import Joint, Member
from measurand.engine.types import Array, Numbers
from measurand.errors import MeasurandError, note
from measurand.quantities.estimates import degrees_of_freedom, estimate, new_input
from measurand.quantities.numbers import finite, plain, require
from measurand.quantities.quantity import Quantity, as_quantity, normalised
from measurand.quantities.rounded_matrices import repaired, rounding_of
from measurand.units import UnitLike, as_unit

_ROUNDING = 1e-10


def covariance(a: Quantity, b: Quantity) -> Numbers:
    """The covariance of two quantities, from the inputs that they share.

    Args:
        a: One quantity.
        b: The other.

    Returns:
        A number in the product of their units. For arrays, an array of shape `a.shape + b.shape`.

    Example:
        >>> x = ms.normal(10, 0.5, "V")
        >>> ms.covariance(x, 2 * x)
        0.5
    """
    a, b = as_quantity(a), as_quantity(b)
    matrix, shape = a._propagation.covariance(b._propagation), a._node.shape + b._node.shape
    return matrix.reshape(shape) if shape else matrix.item()


def correlation(a: Quantity, b: Quantity) -> Numbers:
    """The correlation coefficient of two quantities.

    Args:
        a: One quantity.
        b: The other.

    Returns:
        A number from -1 to 1, which is 0 where either is exact. For arrays, an array of shape
        `a.shape + b.shape`.

    Example:
        >>> x, y = ms.normal(1, 0.3), ms.normal(2, 0.4)
        >>> round(ms.correlation(x, x + y), 3)
        0.6
    """
    a, b = as_quantity(a), as_quantity(b)
    matrix = normalised(a._propagation.covariance(b._propagation), np.ravel(a.u), np.ravel(b.u))
    return plain(matrix.reshape(a.shape + b.shape))


def correlated(
    values: Any, covariance: Any, unit: UnitLike = "", *,
    dof: float = inf, name: str | None = None, id: str | None = None,
) -> Quantity:  # fmt: skip
    """A Gaussian array from its covariance matrix, which may be singular.

    With finite `dof` the elements are one ensemble. A matrix that rounding has made impossible
    is repaired, with a note that says by how much.

    Args:
        values: The estimates.
        covariance: A row and a column for each element, in the square of `unit`.
        unit: Of the values.
        dof: The degrees of freedom of the whole matrix.
        name: Under which budgets list the input.
        id: A lasting identity, as in `normal`.

    Returns:
        One input, with the shape of `values`.

    Example:
        >>> x = ms.correlated([5, 3], [[0.04, 0.035], [0.035, 0.04]], "V")
        >>> print(x[0] - x[1])
        2.00(10) V
    """
    if (pair := _pair(values, covariance, unit, dof, name, id)) is not None:
        return pair
    values, unit = estimate(values, unit)
    matrix = _square(covariance, np.size(values), "covariance")
    require(matrix.diagonal() >= 0, matrix.diagonal(), "a variance must not be negative")
    u = np.sqrt(matrix.diagonal())
    exact = u == 0
    if matrix[exact].any() or matrix[:, exact].any():
        raise MeasurandError("an element with no variance cannot have a covariance")
    scale = np.where(exact, 1, u)
    correlation = matrix / scale / scale[:, np.newaxis] + np.diag(exact)
    shaped = plain(u.reshape(np.shape(values)))
    influence = _influence(new_input(values, shaped, unit, NORMAL, _one_dof(dof), name, id))
    if dof < inf:
        influence.ensemble = group_identity([influence.identity])
    try:
        _seat([influence], _correlation_matrix(correlation), [influence.size], 1)
    except MeasurandError:
        if (possible := repaired(correlation, rounding_of(correlation, matrix))) is None:
            raise
        _seat([influence], _correlation_matrix(possible), [influence.size], 1)
        note(
            f"The correlations of {name or 'the values'} are impossible together, but only "
            "because they are rounded. They were repaired: no coefficient changed by more than "
            f"{np.abs(possible - correlation).max():.2g}, and no uncertainty changed."
        )
    return Quantity(influence, unit)


def _pair(
    values: Any, covariance: Any, unit: UnitLike, dof: float, name: str | None, id: str | None
) -> Quantity | None:
    """On floats, since loops make the parts of complex numbers so. None unless all is plain."""
    given = values, covariance
    match [x.tolist() if type(x) is np.ndarray and x.size <= 4 else x for x in given]:
        case [[x, y], [[a, ab], [ba, b]]] if all(
            type(each) in (float, int) and -1e300 < each < 1e300 for each in (x, y, a, ab, ba, b)
        ):
            if not (a > 0 and b > 0 and ab == ba and abs(r := ab / sqrt(a) / sqrt(b)) < 0.999):
                return None
        case _:
            return None
    pair = new_input(0.0, 0.0, as_unit(unit), NORMAL, _one_dof(dof), name, id)
    influence = _influence(pair)
    influence.value, influence.u = np.array([x, y], float), np.array([sqrt(a), sqrt(b)])
    identity = group_identity([influence.identity])
    influence.ensemble = identity if dof < inf else None
    member = Member(influence.label, 2, NORMAL, influence.ensemble, influence.dof)
    influence.seat = Seat(Joint(identity, np.array([[1, r], [r, 1]]), (member,)), 0, 2)
    return pair


def correlate(inputs: Sequence[Quantity], correlation: Any) -> list[Quantity]:
    """Make copies of inputs, of any unit and distribution, that are correlated.

    Args:
        inputs: As `normal` or `type_a` made them, and not results of arithmetic.
        correlation: One coefficient for all pairs, or a matrix with a row for each input. Arrays of
            one shape are then correlated element by element. For anything else, give a row for each
            element.

    Returns:
        The copies, in the same order. Use them in place of the originals, which stay independent.

    Example:
        >>> a, b = ms.correlate([ms.normal(1, 0.3, "g"), ms.normal(2, 0.4, "g")], 1)
        >>> print(a + b)
        3.00(70) g
    """
    originals = _influences(inputs, "correlate")
    for original in originals:
        if original.seat:
            raise MeasurandError(
                f"{original.label} is correlated already: state all its correlations at once"
            )
    if np.ndim(correlation) == 0:
        correlation = np.where(np.eye(len(originals)), 1, finite(correlation, "a correlation"))
    by_input = len({each.shape for each in originals}) == 1 and len(correlation) == len(originals)
    rows = [1 if by_input else each.size for each in originals]
    matrix = _correlation_matrix(_square(correlation, sum(rows), "correlation"))
    copies = _copies(originals)
    owner = np.repeat(np.arange(len(rows)), rows)
    for group in _connected(matrix, owner):
        chosen = np.isin(owner, group)
        if chosen.sum() > 1:
            members, repeats = [copies[i] for i in group], copies[0].size if by_input else 1
            _seat(members, matrix[np.ix_(chosen, chosen)], [rows[i] for i in group], repeats)
    return [Quantity(copy, given._unit) for copy, given in zip(copies, inputs, strict=True)]


def ensemble(inputs: Sequence[Quantity], dof: float) -> list[Quantity]:
    """Make copies of inputs whose uncertainties all come from one estimate of scatter.

    They count as one term in the effective dof, and keep their correlations with each other.

    Args:
        inputs: As `normal` made them, and not results of arithmetic.
        dof: The degrees of freedom of that estimate.

    Returns:
        The copies, in the same order. Use them in place of the originals.

    Example:
        >>> a, b = ms.ensemble([ms.normal(1, 0.1), ms.normal(2, 0.1)], dof=4)
        >>> round((a + b).dof)  # two separate estimates would give 8
        4
    """
    originals = _influences(inputs, "ensemble")
    copies = _copies(originals)
    identity = group_identity([copy.identity for copy in copies])
    seated: dict[Joint, list[tuple[Influence, Seat]]] = {}
    for copy in copies:
        copy.dof = _one_dof(dof)
        copy.ensemble = identity if dof < inf else None
        if copy.seat:
            seated.setdefault(copy.seat.joint, []).append((copy, copy.seat))
    for joint, members in seated.items():
        if len(members) < len(joint.members):
            raise MeasurandError(
                f"{members[0][0].label} is correlated with an input outside the ensemble: "
                "make the ensemble first, then correlate"
            )
        order = np.concatenate([np.arange(seat.start, seat.stop) for _, seat in members])
        rows = [seat.stop - seat.start for _, seat in members]
        _seat([c for c, _ in members], joint.correlation[np.ix_(order, order)], rows, joint.copies)
    return [Quantity(copy, given._unit) for copy, given in zip(copies, inputs, strict=True)]


def _one_dof(dof: float) -> float:
    if not isinstance(checked := degrees_of_freedom(dof), float):
        raise MeasurandError("an ensemble has one dof, not an array of them")
    return checked


def _influence(quantity: Quantity, function: str = "") -> Influence:
    node = getattr(quantity, "_node", None)
    if not isinstance(node, Influence):
        raise MeasurandError(
            f"{function} takes inputs with an uncertainty, as normal or type_a make them: "
            "not exact values, and not results of arithmetic, indexing or conversion. "
            "To correlate the elements of an array, make it with correlated(values, covariance), "
            "or give correlate the whole array and a matrix with a row for each element"
        )
    return node


def _influences(inputs: Sequence[Quantity], function: str) -> list[Influence]:
    influences = [_influence(each, function) for each in inputs]
    if not influences or len({each.identity for each in influences}) < len(influences):
        raise MeasurandError(f"{function} takes one or more inputs, each of them once")
    return influences


def _copies(originals: list[Influence]) -> list[Influence]:
    """New influences. Those with a lasting id keep it, and ensembles stay together."""
    copies = [
        each.replace(
            identity=each.identity if each.identity.startswith(LASTING) else new_identity()
        )
        for each in originals
    ]
    for old in {each.ensemble for each in originals} - {None}:
        members = [copy for copy in copies if copy.ensemble == old]
        identity = group_identity([member.identity for member in members])
        for member in members:
            member.ensemble = identity
    return copies


def _seat(influences: list[Influence], matrix: Array, rows: list[int], copies: int) -> None:
    """Give new influences their places in a correlation matrix."""
    members = []
    for each, count in zip(influences, rows, strict=True):
        if any(map(np.ndim, attrs.astuple(each.sampled))):
            raise MeasurandError(f"the elements of {each.label} need one shape to be correlated")
        pooled = (each.ensemble, each.dof) if each.ensemble and each.is_student else ()
        members.append(Member(each.label, count, each.sampled, *pooled))
    identity = group_identity([each.identity for each in influences])
    joint = Joint(identity, matrix, tuple(members), copies)
    _ = joint.root  # refuses an impossible matrix now, not at first use
    for each, count, stop in zip(influences, rows, np.cumsum(rows).tolist(), strict=True):
        each.seat = Seat(joint, stop - count, stop)


def _square(given: Any, size: int, what: str) -> Array:
    matrix = np.atleast_2d(finite(given, f"a {what}"))
    if (
        matrix.size != size**2
        or matrix.shape[: matrix.ndim // 2] != matrix.shape[matrix.ndim // 2 :]
    ):
        raise MeasurandError(f"the {what} matrix must be {size} × {size}, not {matrix.shape}")
    return np.asarray(matrix.reshape(size, size))


def _correlation_matrix(matrix: Array) -> Array:
    require(np.abs(matrix.diagonal() - 1) < _ROUNDING, matrix.diagonal(), "the diagonal must be 1")
    if np.any(asymmetric := np.abs(matrix - matrix.T) > 1e-8):
        i, j = np.argwhere(asymmetric)[0]
        raise MeasurandError(f"the matrix is not symmetric: elements {i}, {j} and {j}, {i} differ")
    require(
        np.abs(matrix) < 1 + _ROUNDING,
        matrix,
        "the matrix is not positive semi-definite: a correlation must lie between -1 and 1",
    )
    matrix = np.clip((matrix + matrix.T) / 2, -1, 1)
    np.fill_diagonal(matrix, 1)
    return matrix


def _connected(matrix: Array, owner: Any) -> list[list[int]]:
    """The sets of inputs that a chain of correlations joins."""
    left, groups = set(owner.tolist()), []
    while left:
        group = [min(left)]
        left.remove(group[0])
        for member in group:
            reached = left.intersection(owner[matrix[owner == member].any(axis=0)].tolist())
            left -= reached
            group += reached
        groups.append(sorted(group))
    return groups
