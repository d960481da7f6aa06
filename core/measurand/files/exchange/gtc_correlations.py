"""Correlation matrices for GTC's inputs, of which each file may hold only some.

An input lists its coefficient with every partner, but a partner may be in another file. So the
inputs of a file join the matrices of those that were loaded before, and are still in use.
"""

from collections.abc import Iterator
from functools import cached_property
from threading import Lock
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np
from attrs import field, frozen

from measurand.engine.distributions import NORMAL
from measurand.engine.influence import Influence, Seat, group_identity
from measurand.engine.joint import Joint, Member
from measurand.engine.probing import RECENT_TRIALS
from measurand.engine.recent import RECENT
from measurand.errors import MeasurandError


class Leaf(NamedTuple):
    """An input of GTC's, with its coefficients by the identity of each partner."""

    influence: Influence
    correlations: dict[str, float]
    may_be_correlated: bool


@frozen(eq=False, slots=False)
class _GtcJoint(Joint):
    leaves: list[Leaf] = field(kw_only=True)

    @cached_property
    def partners(self) -> dict[str, dict[str, float]]:
        return {leaf.influence.identity: leaf.correlations for leaf in self.leaves}


_IN_USE: WeakValueDictionary[str, _GtcJoint] = WeakValueDictionary()  # by each input it names
_LOCK = Lock()


def partners_of(influence: Influence) -> dict[str, float] | None:
    """The coefficients of an input that came from GTC, which our own archives must pass on."""
    joint = influence.seat and influence.seat.joint
    return joint.partners.get(influence.identity) if isinstance(joint, _GtcJoint) else None


def seated(leaves: list[Leaf]) -> dict[str, Influence]:
    """The inputs of one file by identity. Earlier ones that gain partners get new seats too."""
    ours = {leaf.influence.identity: leaf for leaf in leaves}
    correlated = [leaf for leaf in leaves if leaf.may_be_correlated]
    with _LOCK:
        joints = dict.fromkeys(_IN_USE.get(identity) for identity in _named_by(correlated))
        earlier = [
            leaf
            for joint in joints
            if joint and not any(_contradicts(leaf, ours) for leaf in joint.leaves)
            for leaf in joint.leaves
        ]
        for leaf in earlier:
            if again := ours.get(leaf.influence.identity):
                ours[leaf.influence.identity] = leaf._replace(
                    correlations=leaf.correlations | again.correlations
                )
        everything = {leaf.influence.identity: leaf for leaf in earlier} | ours
        groups = _connected([leaf for leaf in everything.values() if leaf.may_be_correlated])
        for joint, rows in [_joint_of(group) for group in groups]:
            for influence, *_ in joint.leaves:
                row = rows[influence.identity]
                influence.seat = Seat(joint, row, row + 1)
            _IN_USE.update(dict.fromkeys(_named_by(joint.leaves), joint))
        if earlier:
            RECENT.clear()
            RECENT_TRIALS.clear()
    return {identity: leaf.influence for identity, leaf in ours.items()}


def _contradicts(leaf: Leaf, others: dict[str, Leaf]) -> bool:
    """Whether an input is defined anew. The engine refuses a result that uses both definitions."""
    influence = leaf.influence
    if (again := others.get(influence.identity)) is None:
        return False
    if (again.influence.u, again.influence.dof) != (influence.u, influence.dof):
        return True
    return any(again.correlations.get(other, r) != r for other, r in leaf.correlations.items())


def _named_by(leaves: list[Leaf]) -> set[str]:
    return {name for leaf in leaves for name in (leaf.influence.identity, *leaf.correlations)}


def _connected(leaves: list[Leaf]) -> Iterator[list[Leaf]]:
    """The sets of inputs that a chain of correlations joins."""
    naming: dict[str, list[int]] = {}
    for place, leaf in enumerate(leaves):
        for identity in _named_by([leaf]):
            naming.setdefault(identity, []).append(place)
    left = set(range(len(leaves)))
    while left:
        group = [left.pop()]
        for place in group:
            for identity in _named_by([leaves[place]]):
                reached = left.intersection(naming.pop(identity, ()))
                left -= reached
                group += reached
        yield [leaves[place] for place in sorted(group)]


def _joint_of(leaves: list[Leaf]) -> tuple[_GtcJoint, dict[str, int]]:
    """The matrix, and the row of each input in it."""
    present = {leaf.influence.identity: leaf.influence for leaf in leaves}
    absent = _named_by(leaves) - present.keys()
    # With one partner absent every coefficient is known, and any process finds the same matrix.
    order = sorted(present.keys() | (absent if len(absent) == 1 else set()))
    rows = {identity: row for row, identity in enumerate(order)}
    matrix = np.eye(len(order))
    for influence, correlations, _ in leaves:
        for partner in correlations.keys() & rows.keys():
            i, j, r = rows[influence.identity], rows[partner], correlations[partner]
            if matrix[i, j] and abs(matrix[i, j] - r) > 1e-12:
                raise MeasurandError(
                    f"{influence.label} has two correlations with one input, {matrix[i, j]:g} and "
                    f"{r:g}, in this file or in one that was loaded before"
                )
            matrix[i, j] = matrix[j, i] = r
    members = [_member(present.get(identity), leaves[0].influence) for identity in order]
    joint = _GtcJoint(group_identity(order), matrix, tuple(members), leaves=leaves)
    _ = joint.root  # refuses an impossible matrix
    return joint, rows


def _member(influence: Influence | None, partner: Influence) -> Member:
    """GTC correlates inputs of finite dof only within an ensemble, so an absent one is in it."""
    like = influence or partner
    label = influence.label if influence else "an input in another file"
    return Member(label, 1, NORMAL, like.ensemble, like.dof if like.ensemble else np.inf)
