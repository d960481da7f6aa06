"""The covariance and the degrees of freedom of two outputs, element by element.

They come from variances of sums and differences, so no matrix between elements is formed.
"""

from collections import defaultdict

import numpy as np

from measurand.engine.contributions import Contribution, per_element, pools
from measurand.engine.elementwise import ADD, DIVIDE, SUBTRACT
from measurand.engine.linear import Propagation
from measurand.engine.record import Node
from measurand.engine.types import Array, Numbers


def paired_correlation(a: Propagation, b: Propagation) -> Numbers:
    """Between each element of `a` and the same one of `b`; zero where either is exact."""
    if not a.output.shape:
        product = a.u * b.u
        return max(-1.0, min(1.0, a.covariance(b).item() / product)) if product else 0.0
    # In units of their own u, the sum of the two has the variance 2 + 2r.
    x, y = (DIVIDE(each.output, Node(np.where(each.u > 0, each.u, 1.0))) for each in (a, b))
    r = Propagation(ADD(x, y)).unchecked_variance() / 2 - 1
    return np.where((a.u > 0) & (b.u > 0) & (np.abs(r) > 1e-13), np.clip(r, -1, 1), 0.0)


def willink_hall(a: Propagation, b: Propagation) -> Numbers:
    """ν = f(Σ Vᵢ) / Σ f(Vᵢ)/νᵢ, where Vᵢ is what one input or ensemble gives to the covariance.

    Willink and Hall, Metrologia 39, 361.
    """
    shape = a.output.shape
    scale = np.hypot(a.u, b.u)
    if not np.any(scale) or all(x.least_dof == np.inf for each in (a, b) for x in each.parts()):
        return a.shaped(np.full(a.output.size, np.inf))
    divisor = Node(np.where(scale > 0, scale, 1.0) if shape else float(scale))
    x, y = DIVIDE(a.output, divisor), DIVIDE(b.output, divisor)
    outputs = [Propagation(node) for node in (x, y, ADD(x, y), SUBTRACT(x, y))]
    mixes, size = [list(each.parts()) for each in outputs], a.output.size
    whole = _f_of_mixes(*(each.unchecked_variance().ravel() for each in outputs))
    with np.errstate(all="ignore"):
        denominator = _of_single_inputs(mixes, size) + _of_ensembles(mixes, size)
        return a.shaped(np.where((denominator > 0) & (whole > 0), whole / denominator, np.inf))


def spread_of_estimate(v11: Numbers, v12: Numbers, v22: Numbers) -> Numbers:
    """Willink and Hall's f: ν times the total variance of an estimate of V with ν dof."""
    return 2 * v11**2 + v11 * v22 + v12**2 + 2 * v22**2


def _f_of_mixes(v11: Array, v22: Array, of_sum: Array, of_difference: Array) -> Numbers:
    return spread_of_estimate(v11, (of_sum - of_difference) / 4, v22)


def _is_pooled(contribution: Contribution) -> bool:
    return contribution.joint is not None or bool(contribution.influences[0].ensemble)


def _of_single_inputs(mixes: list[list[Contribution]], size: int) -> Array:
    """An input that contributes x and y has f = 2x⁴ + 2x²y² + 2y⁴.

    That is 5/3 (x⁴ + y⁴) + 1/6 ((x + y)⁴ + (x - y)⁴).
    """
    total = np.zeros(size)
    for weight, contributions in zip((5 / 3, 5 / 3, 1 / 6, 1 / 6), mixes, strict=True):
        for each in contributions:
            if each.least_dof < np.inf and not _is_pooled(each):
                (influence,) = each.influences
                per_dof = 1 / per_element(influence, influence.dof)
                total += weight * each.loading.sum_of_fourth_powers(per_dof)
    return total


def _of_ensembles(mixes: list[list[Contribution]], size: int) -> Array:
    finite = [[each for each in mix if _is_pooled(each)] for mix in mixes]
    # The sum depends on every input of either output, so its pools are those of the pair.
    found = pools([each for each in finite[2] if each.least_dof < np.inf])
    pool_of = {
        influence.identity: place
        for place, pool in enumerate(found)
        for each in pool
        for influence in each.influences
    }
    variances: dict[int, Array] = defaultdict(lambda: np.zeros((4, size)))
    for row, contributions in enumerate(finite):
        for each in contributions:
            if (place := pool_of.get(each.influences[0].identity)) is not None:
                variances[place][row] += each.variance()
    total = np.zeros(size)
    for place, rows in variances.items():
        total += _f_of_mixes(*rows) / min(each.least_dof for each in found[place])
    return total
