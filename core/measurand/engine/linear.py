"""First-order propagation to one output, worked out only as far as it is asked for."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property
from math import inf, isfinite

import numpy as np

from measurand.engine import contributions
from measurand.engine.array_gradient import ArrayGradient, common
from measurand.engine.arrays import Take
from measurand.engine.contributions import Contribution, Term
from measurand.engine.elements import u_of_element
from measurand.engine.gradients import Gradient
from measurand.engine.influence import influences_among
from measurand.engine.linearise import Linearised, is_independent_scalar, linearise
from measurand.engine.lumps import lumps_among
from measurand.engine.nonlinearity import SUSPECT, is_linear_enough, rounding_level
from measurand.engine.record import Node, in_order
from measurand.engine.resuming import array_gradient, resumed, settle
from measurand.engine.scalars import gradient_of
from measurand.engine.stacks import regrouped
from measurand.engine.types import Array, Numbers
from measurand.errors import MeasurandError

__all__ = ["Propagation", "rounding_level"]

_FEW = 32  # inputs, up to which an output holds on to its gradient
_LONE_SHARE = 0.01  # of the variance; with less, few intervals miss for its sake
_TOO_LARGE = "the uncertainty is too large for float64"


class Propagation:
    def __init__(self, output: Node) -> None:
        self.output = output
        self._on_floats = type(output.value) is float
        self._resumes = True
        self._gradient: Gradient | None = None
        self._u: Numbers = None
        self._dof: Numbers = None

    def _scalar(self) -> Gradient | None:
        """The commonest case needs no array at all. It sets u, and dof unless that is pooled."""
        if self._gradient is not None or not self._on_floats:
            return self._gradient
        if (gradient := gradient_of(self.output, check=self._u is None)) is None:
            self._on_floats = False
            return None
        if self._u is None:
            if not isfinite((u := gradient.u) * u):
                raise MeasurandError(_TOO_LARGE)
            self._u = u
        if self._dof is None:
            self._dof = gradient.dof()
        if gradient.entries <= _FEW:
            self._gradient = gradient
        return gradient

    @cached_property
    def _lumped(self) -> Linearised:
        """Enough for u and dof. Budgets and covariances need each input apart."""
        nodes = in_order([regrouped(self.output)])
        with np.errstate(over="ignore", invalid="ignore"):
            return linearise(nodes, lumps_among(nodes))

    @cached_property
    def _linearised(self) -> Linearised:
        if self._lumped.output is self.output and not self._lumped.lumps:
            return self._lumped
        with np.errstate(over="ignore", invalid="ignore"):
            return linearise(in_order([self.output]))

    @cached_property
    def terms(self) -> list[Term]:
        """Each influence with the sensitivity to it, in the order of the equation."""
        return self._linearised.terms()

    def budget_terms(self) -> list[Term]:
        """The same, but their matrices may have lost their structure."""
        return gradient.terms() if (gradient := self._resumed()) else self.terms

    @cached_property
    def contributions(self) -> dict[str, Contribution]:
        return self._linearised.contributions()

    def shaped(self, numbers: Array) -> Numbers:
        shape = self.output.shape
        return numbers.reshape(shape) if shape else float(numbers[0])

    def _resumed(self) -> ArrayGradient | None:
        """From where earlier walks ended. It is not held here, or a loop would hold them all."""
        gradient = resumed(self.output) if self._resumes else None
        self._resumes = gradient is not None
        return gradient

    def parts(self) -> Collection[Contribution]:
        """Enough for a dof: the noise of long arrays, whose dof is infinite, may be left out."""
        return (self._resumed() or self._lumped).contributions().values()

    def unchecked_variance(self) -> Numbers:
        with np.errstate(over="ignore", invalid="ignore"):
            gradient = self._resumed()
            variance = gradient.variance if gradient else self._lumped.variance()
        return variance.reshape(self.output.shape)

    @cached_property
    def variance(self) -> Array:
        """Flat, whatever the output's shape."""
        if self._u is not None or self._scalar():
            return np.array([self._u**2])
        if gradient := self._resumed():
            settle(self.output, gradient, warning=True)
            return gradient.variance
        variance: Array = self.unchecked_variance().ravel()
        if not isfinite(variance.max(initial=0)):
            raise MeasurandError(_TOO_LARGE)
        least = variance.min(initial=inf)
        if not least or not self._lumped.bounds()[1] <= SUSPECT * least**0.5:
            u = np.sqrt(variance)
            is_linear_enough(self.output, u, *self._lumped.bounds_of_each(u))
        return variance

    @property
    def u(self) -> Numbers:
        if self._u is None and self._on_floats and type(step := self.output.operation) is Take:
            self._u = u_of_element(self.output.operands[0], step.indices.item())
        if self._u is None and not self._scalar():
            self._u = self.shaped(np.sqrt(self.variance))
        return self._u

    @property
    def dof(self) -> Numbers:
        if self._dof is None:
            self._scalar()
        if self._dof is None:
            variance = self.variance
            self._dof = self.shaped(contributions.effective_dof(self.parts(), variance))
        return self._dof

    @cached_property
    def has_lone_scatter(self) -> bool:
        """Whether a scatter with 1 dof has a share in u, yet others raise the effective dof."""
        if not np.any((self.dof >= 2) & (self.dof < inf)):
            return False
        if (gradient := self._scalar()) and all(dof and dof >= 2 for dof in gradient.dofs.values()):
            return False
        if not (few := [each for each in self.parts() if each.least_dof < 2]):
            return False
        variance = contributions.total_variance(few, self.output.size)
        is_lone = contributions.effective_dof(few, variance) < 2
        matters = variance > _LONE_SHARE * self.variance
        return bool(np.any(is_lone & matters & (np.ravel(self.dof) >= 2)))

    def covariance(self, other: Propagation) -> Array:
        """Between the flattened elements of two outputs."""
        for each in (self, other):
            if each._gradient and each._gradient.seats and each._gradient.is_outdated:
                each._gradient = None
        if other._on_floats and (a := self._scalar()) and (b := other._scalar()):
            return np.array([[a.u**2 if other is self else a.covariance(b) if a.u * b.u else 0.0]])
        variance, partner = self.variance, other.variance
        ours, theirs = self._shared_with(other)
        covariance = contributions.covariance_between(ours, theirs, (len(variance), len(partner)))
        covariance[variance == 0] = 0
        covariance[:, partner == 0] = 0
        if other is self:
            np.fill_diagonal(covariance, variance)
        return covariance

    def _shared_with(self, other: Propagation) -> tuple[dict[str, Contribution], ...]:
        """The contributions of both, with the scalars that they share bundled alike."""
        if other is self:
            gradient = self._resumed()
            parts = gradient.contributions() if gradient else self.contributions
            return parts, parts
        resumes = self._resumed() or other._resumed()
        if resumes and (a := array_gradient(self.output)) and (b := array_gradient(other.output)):
            inputs = common([a.inputs, b.inputs])
            return a.over(inputs).contributions(), b.over(inputs).contributions()
        ours, theirs = self._linearised, other._linearised
        influences_among([*ours.influences.values(), *theirs.influences.values()])
        if not ours.bundles and not theirs.bundles:
            return ours.contributions(), theirs.contributions()  # by the seats that they have now
        shared = [
            influence
            for identity, influence in ours.influences.items()
            if identity in theirs.influences and is_independent_scalar(influence)
        ]
        return ours.contributions(shared), theirs.contributions(shared)
