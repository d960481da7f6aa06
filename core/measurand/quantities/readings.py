"""Inputs evaluated by Type A, from repeated readings (GUM 4.2 and 5.2.3)."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from measurand.engine.types import Array
from measurand.errors import MeasurandError
from measurand.quantities import correlations, reading_checks
from measurand.quantities.complex_quantity import ComplexQuantity, parts_of
from measurand.quantities.estimates import estimate, width_of
from measurand.quantities.inputs import exact, normal
from measurand.quantities.numbers import is_complex, plain, require
from measurand.quantities.quantity import Quantity
from measurand.units import Unit, UnitLike


def type_a(
    observations: Any, unit: UnitLike = "", *,
    axis: int = 0, name: str | None = None, id: str | None = None,
    correlated: bool | None = None, pooled_s: Any = None, dof: float | None = None,
) -> Quantity:  # fmt: skip
    """The mean of n readings, with u = s/√n and n - 1 dof.

    Args:
        observations: The readings: a list, or an array such as one with a row for each scan.
        unit: Of the readings.
        axis: Along which the repeats lie.
        name: Under which budgets list the input.
        id: A lasting identity.
        correlated: If true, the points of an array keep the covariance that the scans show.
            If false they are independent. So they are by default, with a warning if the
            readings say otherwise.
        pooled_s: The standard deviation of one reading, known from earlier work (GUM 4.2.4).
            It takes the place of s, and one reading is then enough.
        dof: Of `pooled_s`.

    Returns:
        The mean, which has the shape of the readings without `axis`. That of complex readings is
        a `ComplexQuantity`, whose parts and points are `correlated` unless you say otherwise.

    Example:
        >>> print(ms.type_a([10.1, 10.3, 10.2], "g"))
        10.200(58) g
        >>> print(ms.type_a([10.1, 10.3, 10.2, 10.2], "g", pooled_s="80 mg", dof=50))
        10.200(40) g
    """
    if has_parts := is_complex(observations):
        # The parts go on a last axis, as two points that are read together.
        observations = np.stack(parts_of(observations), axis=-1)
        if not 1 - observations.ndim <= axis < observations.ndim - 1:
            shape = observations.shape[:-1]
            raise MeasurandError(f"{_subject(name)} have no axis {axis}: their shape is {shape}")
        axis %= observations.ndim - 1
        correlated = pooled_s is None if correlated is None else correlated
        if np.ndim(pooled_s):
            pooled_s = np.stack([pooled_s, pooled_s], axis=-1)
    mean = mean_of(
        observations, unit, axis=axis, name=name, id=id,
        correlated=correlated, pooled_s=pooled_s, dof=dof,
    )  # fmt: skip
    # One part may well be constant.
    reading_checks.warn_if_alike(mean.u.max(axis=-1) if has_parts else mean.u, _subject(name))
    return cast(Quantity, ComplexQuantity(mean[..., 0], mean[..., 1])) if has_parts else mean


def mean_of(
    observations: Any, unit: UnitLike, *,
    axis: int = 0, name: str | None = None, id: str | None = None,
    correlated: bool | None = None, pooled_s: Any = None, dof: float | None = None,
) -> Quantity:  # fmt: skip
    """`type_a` without its warning of equal readings, for a caller who sees to the resolution."""
    if (pooled_s is None) != (dof is None):
        raise MeasurandError(
            "`dof` goes only with `pooled_s`: n readings have n - 1 of their own"
            if pooled_s is None
            else "`pooled_s` needs its `dof`, which is inf for a standard deviation known exactly"
        )
    if correlated and pooled_s is not None:
        raise MeasurandError("`pooled_s` holds no covariance, so it cannot go with `correlated`")
    mean, scatter, unit = _centred(observations, unit, axis, name, pooled=dof is not None)
    n, scans = len(scatter), scatter.reshape(len(scatter), -1)
    if correlated and scans.shape[1] > 1:
        return _with_covariance(mean, scans, unit, name, id)
    if correlated is None:
        reading_checks.warn_if_points_move_together(scans, _subject(name))
    if dof is None:
        u = np.sqrt((scatter**2).sum(axis=0) / (n * (n - 1)))
        return normal(mean, u, unit, dof=n - 1, name=name, id=id)
    s = width_of(pooled_s, "pooled_s", plain(mean), unit)
    require(s > 0, s, "pooled_s must be positive")
    found = normal(mean, s / np.sqrt(n), unit, dof=dof, name=name, id=id)
    each_s = np.broadcast_to(s, found.shape)
    reading_checks.warn_if_above_pooled(scatter, each_s, np.min(dof), _subject(name))
    is_one_estimate = found.shape and not np.ndim(pooled_s) and not np.ndim(dof)
    return correlations.ensemble([found], dof)[0] if is_one_estimate else found


def _with_covariance(
    mean: Array, scans: Array, unit: Unit, name: str | None, id: str | None
) -> Quantity:
    """The covariance is rootᵀ root. With more points than scans, it is never formed."""
    n, points = scans.shape
    root = scans / np.sqrt(n * (n - 1))
    if points <= n:
        return correlations.correlated(mean, root.T @ root, unit, dof=n - 1, name=name, id=id)
    # Each scan's departure from the mean is one error, which all the points share.
    sizes = np.sqrt(np.mean(root**2, axis=1))
    shapes = root / np.where(sizes > 0, sizes, 1)[:, np.newaxis]
    errors = correlations.correlated(
        np.zeros(n), np.diag(sizes**2), unit.difference, dof=n - 1, name=name, id=id
    )
    found: Quantity = exact(mean, unit) + (errors @ shapes).reshape(mean.shape)
    return found


def type_a_joint(
    observations: Mapping[str, Any],
    units: Mapping[str, UnitLike] | None = None,
    *,
    id: str | None = None,
) -> dict[str, Quantity]:
    """The means of quantities that were read together, with their correlation (GUM 5.2.3).

    Args:
        observations: A list of n readings for each name.
        units: The unit of each name that has one.
        id: A lasting identity, as in `normal`.

    Returns:
        The mean of each name. Together they are one ensemble, with n - 1 dof.

    Example:
        >>> readings = {"V": [1, 2, 3], "I": [1, 3, 2]}
        >>> means = ms.type_a_joint(readings, {"V": "V", "I": "mA"})
        >>> print(means["V"], round(ms.correlation(means["V"], means["I"]), 3))
        2.00(58) V 0.5
    """
    units = units or {}
    if not (hasattr(observations, "keys") and hasattr(units, "keys")):
        raise MeasurandError(
            "give the readings and the units by name, as in "
            'type_a_joint({"V": [...], "I": [...]}, {"V": "V", "I": "mA"})'
        )
    for name in units.keys() - observations.keys():
        raise MeasurandError(f"a unit is given for '{name}', which has no readings")
    series = {name: _centred(x, units.get(name, ""), 0, name) for name, x in observations.items()}
    shapes = {name: scatter.shape for name, (_, scatter, _) in series.items()}
    if len(set(shapes.values())) != 1 or any(len(shape) != 1 for shape in shapes.values()):
        counts = ", ".join(f"{name} has {' × '.join(map(str, s))}" for name, s in shapes.items())
        raise MeasurandError(f"simultaneous readings must be lists of one length: {counts}")
    scatters = np.array([scatter for _, scatter, _ in series.values()])
    n, norms = scatters.shape[1], np.linalg.norm(scatters, axis=1)
    directions = scatters / np.where(norms > 0, norms, 1)[:, np.newaxis]
    matrix = directions @ directions.T
    np.fill_diagonal(matrix, 1)
    means = [
        normal(mean, norm / np.sqrt(n * (n - 1)), unit, name=name, id=id and f"{id}:{name}")
        for (name, (mean, _, unit)), norm in zip(series.items(), norms, strict=True)
    ]
    for name, norm in zip(series, norms, strict=True):
        reading_checks.warn_if_alike(norm, _subject(name))
    means = correlations.correlate(correlations.ensemble(means, n - 1), matrix)
    if len(means) > 1 and np.array_equal(matrix, np.eye(len(means))):
        # A correlation of zero is an estimate too, and a coverage region must know that.
        influences = [correlations._influence(mean) for mean in means]
        correlations._seat(influences, matrix, [1] * len(means), 1)
    return dict(zip(series, means, strict=True))


def _subject(name: str | None) -> str:
    return f"the readings of '{name}'" if name else "the readings"


def _centred(
    observations: Any, unit: UnitLike, axis: int, name: str | None, *, pooled: bool = False
) -> tuple[Array, Array, Unit]:
    """The mean, the readings less the mean (along the first axis), and the unit."""
    readings, unit = estimate(observations, unit)
    readings, subject = np.atleast_1d(readings), _subject(name)
    if not -readings.ndim <= axis < readings.ndim:
        raise MeasurandError(f"{subject} have no axis {axis}: their shape is {readings.shape}")
    if readings.shape[axis] < (1 if pooled else 2):
        raise MeasurandError(
            f"a Type A evaluation needs at least two readings: {subject} are fewer"
        )
    readings = np.moveaxis(readings, axis, 0) if axis else readings
    # Subtracting one reading first keeps the digits of a small scatter on a large value.
    scatter = readings - readings[0]
    shift = scatter.sum(axis=0) / len(scatter)
    scatter -= shift
    reading_checks.warn_if_autocorrelated(scatter.reshape(len(scatter), -1), subject)
    return readings[0] + shift, scatter, unit
