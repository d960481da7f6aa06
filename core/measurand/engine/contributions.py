"""The law of propagation (GUM 5) and Welch-Satterthwaite (GUM G.4), on structured matrices."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, reduce
from operator import add

import numpy as np

from measurand.engine import matrices
from measurand.engine.elementwise import flat
from measurand.engine.influence import Influence, Seat
from measurand.engine.joint import Joint
from measurand.engine.matrices import Diagonal, Matrix, is_one_number
from measurand.engine.sensitivity import Sensitivity
from measurand.engine.types import Array, Numbers
from measurand.errors import warn

Term = tuple[Influence, Sensitivity]


class Contribution:
    """What one influence, or one set of correlated influences, gives to an output."""

    def __init__(self, terms: Sequence[Term], joint: Joint | None) -> None:
        self.terms = terms
        self.joint = joint
        self.influences = [influence for influence, _ in terms]

    @property
    def loading(self) -> Sensitivity:
        """Sensitivity times u, with a column for each row of the joint, if there is one."""
        return reduce(add, (self._seated(*term) for term in self.terms))

    def _seated(self, influence: Influence, sensitivity: Sensitivity) -> Sensitivity:
        loading = sensitivity.scaled(per_element(influence, influence.u))
        if self.joint is None or not isinstance(seat := influence.seat, Seat):
            return loading
        copies = self.joint.copies
        columns = np.arange(seat.start * copies, seat.stop * copies)
        width = len(self.joint.correlation) * copies
        return loading if len(columns) == width else loading @ matrices.selection(columns, width)

    def variance(self) -> Array:
        if self.joint is None:
            ((influence, sensitivity),) = self.terms
            return sensitivity.weighted_squares(per_element(influence, influence.u))
        root = matrices.kronecker(self.joint.root, self.joint.copies)
        variance: Array = (self.loading @ root).sum_of_squares()
        # What is left of fully correlated inputs that cancel is the rounding of the root.
        variance[variance < (32 * matrices.EPSILON) ** 2 * self.loading.sum_of_squares()] = 0
        return variance

    @cached_property
    def least_dof(self) -> float:
        return min(float(np.min(influence.dof)) for influence in self.influences)

    @cached_property
    def is_correlated(self) -> bool:
        """Whether more than one row of a correlation matrix takes part."""
        seats = [influence.seat for influence in self.influences if influence.seat]
        return self.joint is not None and sum(seat.stop - seat.start for seat in seats) > 1


def per_element(influence: Influence, numbers: Numbers) -> Numbers:
    """Flat, or a float where all the elements share one number."""
    if isinstance(numbers, float):
        return numbers
    return numbers.item(0) if is_one_number(numbers) else flat(numbers, influence.shape)


def contributions_of(terms: Iterable[Term], *, correlated: bool = True) -> dict[str, Contribution]:
    """Contributions that are independent of each other, by the identity of influence or joint."""
    grouped: dict[str, tuple[list[Term], Joint | None]] = {}
    for term in terms:
        joint = term[0].seat.joint if correlated and term[0].seat else None
        grouped.setdefault((joint or term[0]).identity, ([], joint))[0].append(term)
    return {identity: Contribution(*group) for identity, group in grouped.items()}


def total_variance(contributions: Iterable[Contribution], size: int) -> Array:
    variances = (contribution.variance() for contribution in contributions)
    if (total := next(variances, None)) is None:
        return np.zeros(size)
    for variance in variances:
        total += variance
    return total


def effective_dof(contributions: Iterable[Contribution], variance: Array) -> Array:
    """Welch-Satterthwaite, with an ensemble as one term (Willink and Hall, Metrologia 39, 361)."""
    denominator = np.zeros_like(variance)
    scale = float(variance.max(initial=0)) or 1.0  # keeps the fourth powers within float64
    pooled = []
    for contribution in contributions:
        if contribution.least_dof == np.inf:
            continue
        if contribution.is_correlated or contribution.influences[0].ensemble:
            pooled.append(contribution)
            continue
        ((influence, sensitivity),) = contribution.terms
        loading = sensitivity.scaled(per_element(influence, influence.u) / scale**0.5)
        denominator += loading.sum_of_fourth_powers(1 / per_element(influence, influence.dof))
    for pool in pools(pooled):
        dof = min(contribution.least_dof for contribution in pool)
        denominator += (total_variance(pool, len(variance)) / scale) ** 2 / dof
    with np.errstate(all="ignore"):
        dofs = (variance / scale) ** 2 / denominator
    return np.where((denominator > 0) & (variance > 0), dofs, np.inf)


def pools(contributions: list[Contribution]) -> list[list[Contribution]]:
    """The contributions that count as one term, because an ensemble or a correlation ties them."""
    pool_of: dict[str, list[Contribution]] = {}
    for contribution in contributions:
        ties = {each.ensemble or each.identity for each in contribution.influences}
        if len(ties) > 1:
            warn(
                f"{', '.join(each.label for each in contribution.influences)} are correlated and "
                "have finite degrees of freedom, but are not one ensemble, so Welch-Satterthwaite "
                f"does not hold: they count as one term with {contribution.least_dof:g}"
            )
        first, *others = sorted(ties)
        pool = pool_of.setdefault(first, [])
        pool.append(contribution)
        for tie in others:
            if (joined := pool_of.setdefault(tie, pool)) is not pool:
                pool += joined
                pool_of |= {key: pool for key, each in pool_of.items() if each is joined}
    return list({id(pool): pool for pool in pool_of.values()}.values())


def covariance_between(
    ours: Mapping[str, Contribution], theirs: Mapping[str, Contribution], shape: tuple[int, int]
) -> Array:
    matrices.require_memory(shape[0] * shape[1])
    pairs: list[tuple[Matrix, Matrix]] = []
    for identity, contribution in ours.items():
        if (other := theirs.get(identity)) is None:
            continue
        loading = contribution.loading
        partner = loading if other is contribution else other.loading
        joint = contribution.joint
        if joint and other is contribution and shape[0] > loading.shape[1]:
            # A large matrix from few inputs is quickest as one factor times itself.
            loading = partner = loading @ matrices.kronecker(joint.root, joint.copies)
        elif joint:
            loading = loading @ matrices.kronecker(joint.correlation, joint.copies)
        pairs += loading.outer_factors(partner)
    covariance = _sum_of_products(pairs, shape)
    if ours is theirs and any(a is not b for a, b in pairs):
        covariance += covariance.T
        covariance /= 2
    return covariance


def _sum_of_products(pairs: list[tuple[Matrix, Matrix]], shape: tuple[int, int]) -> Array:
    """The sum of `a @ b.T`, with all dense pairs in one matrix product."""
    dense = [pair for pair in pairs if all(map(matrices.is_dense, pair))]
    if dense:
        left = np.hstack([a for a, _ in dense])
        same = all(a is b for a, b in dense)
        total: Array = left @ (left if same else np.hstack([b for _, b in dense])).T
    else:
        total = np.zeros(shape)
    for a, b in pairs:
        if matrices.is_dense(a) and matrices.is_dense(b):
            continue
        term = matrices.product(a, b.T)
        if isinstance(term, Diagonal):
            total.flat[:: shape[1] + 1] += term.weights
        elif matrices.is_dense(term):
            total += term
        else:
            entries = term.tocoo()
            total[entries.row, entries.col] += entries.data
    return total
