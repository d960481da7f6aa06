"""What each input contributes to one scalar."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import hypot, inf
from typing import TypeAlias

import numpy as np

from measurand.engine.influence import Influence, Seat
from measurand.engine.matrices import EPSILON
from measurand.engine.slopes import CANCELLED
from measurand.engine.types import Array

Key: TypeAlias = str | tuple[str, int]  # an influence's identity, with an index for an element


class Gradient:
    """Sensitivity times u for each input of a scalar, with the u that follows."""

    __slots__ = (
        "bend", "contributions", "dofs", "influences", "joints", "seats", "spread", "u", "was_tried"
    )  # fmt: skip

    def __init__(
        self,
        parts: Sequence[tuple[Gradient, float]],
        inputs: Iterable[tuple[Influence, int | None, float]],
    ) -> None:
        """The sum of other gradients and of single inputs, each times its sensitivity."""
        self.contributions: dict[Key, float] = {}
        self.influences: dict[str, Influence] = {}
        self.dofs: dict[Key, float | None] = {}  # the finite ones; None in a correlation matrix
        self.seats: dict[Key, tuple[Seat, int]] = {}
        self.spread = self.bend = 0.0  # see `Bounds`
        self.was_tried = False  # whether its bend has already cost some output a run of trials
        for part, sensitivity in sorted(parts, key=_largest_first) if len(parts) > 1 else parts:
            self._add(part, sensitivity)
        self._add_inputs(inputs)
        self.joints = self._by_joint() if self.seats else {}
        if self.seats:
            alone = [c for key, c in self.contributions.items() if key not in self.seats]
            self.u = hypot(*alone, *(hypot(*each.tolist()) for each in self.joints.values()))
        else:
            self.u = hypot(*self.contributions.values())

    @property
    def entries(self) -> int:
        return len(self.contributions)

    @property
    def is_outdated(self) -> bool:
        """Whether an input has a new seat, since a later archive has named more of its partners."""
        return any(
            type(key) is str and self.influences[key].seat is not seat
            for key, (seat, _) in self.seats.items()
        )

    def _add(self, part: Gradient, sensitivity: float) -> None:
        ours, theirs = self.contributions, part.contributions
        if not ours:
            scaled = theirs if sensitivity == 1 else {k: c * sensitivity for k, c in theirs.items()}
            self.contributions = theirs.copy() if scaled is theirs else scaled
        else:
            self.require_same_inputs(part)
            for key, contribution in theirs.items():
                total = (earlier := ours.get(key, 0.0)) + contribution * sensitivity
                ours[key] = 0.0 if abs(total) < CANCELLED * abs(earlier) else total
        self.influences.update(part.influences)
        self.was_tried |= part.was_tried
        if part.dofs:
            self.dofs.update(part.dofs)
        if part.seats:
            self.seats.update(part.seats)

    def _add_inputs(self, inputs: Iterable[tuple[Influence, int | None, float]]) -> None:
        ours, influences = self.contributions, self.influences
        for influence, index, sensitivity in inputs:
            key: Key = influence.identity
            if (twin := influences.setdefault(influence.identity, influence)) is not influence:
                twin.require_same(influence)
            u, dof = influence.u, influence.dof
            if index is not None:
                key = influence.identity, index
                u = u if type(u) is float else float(u.item(index))
                dof = dof if type(dof) is float else float(dof.item(index))
            if (earlier := ours.get(key)) is not None:
                total = earlier + sensitivity * u
                ours[key] = 0.0 if abs(total) < CANCELLED * abs(earlier) else total
                continue
            ours[key] = sensitivity * u
            if influence.seat:
                self.seats[key] = influence.seat, index or 0
            if dof != inf:
                self.dofs[key] = None if influence.seat else dof

    def require_same_inputs(self, other: Gradient) -> None:
        ours = self.influences
        for identity, influence in other.influences.items():
            if ours.get(identity, influence) is not influence:
                ours[identity].require_same(influence)

    def _by_joint(self) -> dict[tuple[str, int], Array]:
        """The contributions of correlated inputs, turned into independent ones."""
        groups: dict[tuple[str, int], tuple[Array, list[int], list[float]]] = {}
        for key, ((joint, start, _), index) in self.seats.items():
            row, copy = divmod(start * joint.copies + index, joint.copies)
            _, rows, contributions = groups.setdefault((joint.identity, copy), (joint.root, [], []))
            rows.append(row)
            contributions.append(self.contributions[key])
        turned = {}
        with np.errstate(over="ignore", invalid="ignore"):
            for group, (root, rows, contributions) in groups.items():
                each = np.dot(contributions, root[rows])
                # What is left of fully correlated inputs that cancel is the rounding of the root.
                cancels = hypot(*each.tolist()) < 32 * EPSILON * hypot(*contributions)
                turned[group] = 0 * each if cancels else each
        return turned

    def dof(self) -> float | None:
        """By Welch-Satterthwaite, with an ensemble as one term; None for correlated inputs."""
        denominator, u, contributions = 0.0, self.u, self.contributions
        if not (u and self.dofs):
            return inf
        ensembles: dict[str, tuple[float, float]] = {}  # the share of the variance, and the dof
        for key, dof in self.dofs.items():
            if dof is None:
                return None
            share = (contributions[key] / u) ** 2
            if ensemble := self.influences[key if type(key) is str else key[0]].ensemble:
                earlier, least = ensembles.get(ensemble, (0.0, dof))
                ensembles[ensemble] = earlier + share, dof if dof < least else least
            else:
                denominator += share * share / dof
        for share, dof in ensembles.values():
            denominator += share * share / dof
        return 1 / denominator if denominator else inf

    def covariance(self, other: Gradient) -> float:
        self.require_same_inputs(other)
        theirs, seats = other.contributions, self.seats
        alone = [c * theirs.get(k, 0.0) for k, c in self.contributions.items() if k not in seats]
        joints = [each @ other.joints[k] for k, each in self.joints.items() if k in other.joints]
        return float(sum(alone) + sum(joints))


def _largest_first(part: tuple[Gradient, float]) -> int:
    return -len(part[0].contributions)
