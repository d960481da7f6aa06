"""Warnings where repeated readings contradict what their Type A evaluation assumes."""

from statistics import NormalDist

import numpy as np

from measurand.engine.types import Array, Numbers
from measurand.errors import warn

_FALSE_ALARMS = 1e-4  # how often sound readings may draw each warning
_LEAST_CORRELATION = 0.1  # below this, s/√n is out by less than a tenth
_LEAST_VARIANCE_RATIO = 1.2  # likewise
_FEWEST_TO_TEST = 13  # readings; with fewer, the limit on r at that rate of false alarms is over 1


def warn_if_alike(u: Numbers, subject: str) -> None:
    if u if type(u) is float else np.all(u):
        return
    where = f" at {np.count_nonzero(u == 0)} of {np.size(u)} points" if np.any(u) else ""
    warn(
        f"{subject} are all the same{where}, so their scatter gives no uncertainty. Give the "
        "value, with half the resolution as its half_width (GUM F.2.2.1), or give pooled_s."
    )


def warn_if_autocorrelated(scatter: Array, subject: str) -> None:
    """Von Neumann's test of successive differences, allowing for the number of series."""
    if (n := len(scatter)) < _FEWEST_TO_TEST or not (squares := (scatter**2).sum(axis=0)).any():
        return
    varied = squares > 0
    r = 1 - (np.diff(scatter, axis=0) ** 2).sum(axis=0)[varied] / (2 * squares[varied])
    worst = r[np.argmax(np.abs(r))]
    z = -NormalDist().inv_cdf(_FALSE_ALARMS / (2 * len(r)))
    if abs(worst) > max(_LEAST_CORRELATION, z * np.sqrt((n - 2) / (n**2 - 1))):
        warn(
            f"{subject} are autocorrelated (r = {worst:.2f} between successive ones), so s/√n "
            f"{'understates' if worst > 0 else 'overstates'} the uncertainty of their mean: "
            "look for drift, or space them further apart"
        )


def warn_if_points_move_together(scatter: Array, subject: str) -> None:
    """`scatter` has a row for each scan. A drifting source moves all points; a shift, near ones."""
    if scatter.shape[1] < 2:
        return
    lengths = np.linalg.norm(scatter, axis=0)
    directions = scatter[:, lengths > 0] / lengths[lengths > 0]
    n, points = directions.shape
    if points < 2:
        return
    # Between independent points, r has a mean of 0 and a variance of 1 / (n - 1).
    neighbours = np.sum(directions[:, 1:] * directions[:, :-1]) / (points - 1)
    limit = -NormalDist().inv_cdf(_FALSE_ALARMS / 2) / np.sqrt((n - 1) * (points - 1))
    if abs(neighbours) > max(_LEAST_CORRELATION, limit) or _scans_differ(directions):
        warn(
            f"{subject} vary together from point to point, so a sum, a ratio or a fit of the "
            "points gets a wrong uncertainty. Set `correlated` to true to keep their covariance, "
            "or to false if the points were not read together"
        )


def _scans_differ(directions: Array) -> bool:
    """The F test of a two-way analysis of variance, on points scaled to one variance."""
    from scipy.special import fdtri

    n, points = directions.shape
    ratio = np.sum(directions.sum(axis=1) ** 2) / points  # the variance of a sum, over that stated
    if n < 4 or ratio < _LEAST_VARIANCE_RATIO:
        return False
    limit = fdtri(n - 2, (n - 2) * (points - 1), 1 - _FALSE_ALARMS)
    return bool(ratio * (points - 1) > limit * (points - ratio))


def warn_if_above_pooled(scatter: Array, pooled_s: Array, dof: float, subject: str) -> None:
    """The F test of the readings' variance against the pooled one."""
    from scipy.special import fdtri

    if not (own_dof := scatter.size - pooled_s.size):
        return
    ratio = np.sum((scatter / pooled_s) ** 2) / own_dof
    limit = fdtri(own_dof, min(dof, 1e9), 1 - 10 * _FALSE_ALARMS)
    if ratio > max(limit, _LEAST_VARIANCE_RATIO):
        warn(
            f"{subject} scatter {ratio**0.5:.1f} times as much as pooled_s says: look for the "
            "cause, or leave pooled_s out"
        )
