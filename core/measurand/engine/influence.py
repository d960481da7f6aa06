"""Influences: the leaves of the record, where all uncertainty comes from."""

from __future__ import annotations

import hashlib
import itertools
import os
from collections.abc import Sequence
from math import inf
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from measurand.engine.distributions import NORMAL, Distribution, Normal, Student
from measurand.engine.record import Node, Operation
from measurand.engine.types import Array, Numbers
from measurand.errors import MeasurandError
from measurand.units import ONE, Unit

if TYPE_CHECKING:
    from measurand.engine.joint import Joint
    from measurand.engine.matrices import Matrix

LASTING = "id:"  # marks an identity that the user chose

_serial = itertools.count()
_process = ""


def _name_process() -> None:
    global _process
    _process = os.urandom(12).hex()


_name_process()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_name_process)


def new_identity() -> str:
    """An identity that no other call, in any process, gives."""
    return f"{_process}.{next(_serial)}"


def is_from_this_process(identity: str) -> bool:
    return identity.startswith(f"{_process}.")


def group_identity(members: Sequence[str]) -> str:
    """The identity of a group, which lasts if those of its members do."""
    return hashlib.sha256("\0".join(members).encode(errors="replace")).hexdigest()[:32]


class _Input(Operation):
    """Marks an influence as not exact. Its trials are drawn, so it passes them on unchanged."""

    name = "input"
    linear = True

    def __reduce__(self) -> str:
        return "INPUT"

    def evaluate(self, *operands: Array) -> Array:
        return operands[0]

    def jacobian(self, node: Node, position: int) -> Matrix:
        return np.eye(node.size)


INPUT = _Input()


class Seat(NamedTuple):
    """The rows of a correlation matrix that belong to one influence."""

    joint: Joint
    start: int
    stop: int


class Influence(Node):
    """An input with a distribution. The elements of an array are independent unless seated."""

    __slots__ = ("distribution", "dof", "ensemble", "identity", "name", "seat", "u", "unit")

    def __init__(
        self,
        value: Numbers,
        u: Numbers,
        unit: Unit,
        distribution: Distribution,
        dof: Numbers,
        name: str | None,
        identity: str,
        ensemble: str | None = None,
        seat: Seat | None = None,
    ) -> None:
        self.value = value
        self.operation = INPUT
        self.operands = ()
        self.depth = self.visits = 0
        self.u = u  # this and dof are floats, or arrays of the value's shape
        self.unit = unit
        self.distribution = distribution
        self.dof = dof
        self.name = name
        self.identity = identity
        self.ensemble = ensemble
        self.seat = seat

    def replace(self, **changes: Any) -> Influence:
        fields = {field: getattr(self, field) for field in ("value", *Influence.__slots__)}
        return Influence(**fields | changes)

    @property
    def label(self) -> str:
        return f"'{self.name}'" if self.name else "an unnamed input"

    @property
    def is_student(self) -> bool:
        return isinstance(self.distribution, Normal) and bool(np.isfinite(self.dof).any())

    @property
    def sampled(self) -> Distribution:
        """The shape to draw from. An ensemble's t comes later, from a scale that all share."""
        if not self.is_student:
            return self.distribution
        return NORMAL if self.ensemble else Student(self.dof)

    def require_same(self, other: Influence) -> None:
        """Refuse two definitions under one identity."""
        if other is self:
            return
        theirs = other._definition()
        for aspect, ours in self._definition().items():
            if len(ours) != len(theirs[aspect]) or not all(
                map(np.array_equal, ours, theirs[aspect])
            ):
                raise MeasurandError(
                    f"the id '{self.identity.removeprefix(LASTING)}' is given to two inputs, "
                    f"{self.label} and {other.label}, that differ in their {aspect}. "
                    "Define both alike, or give each its own id"
                )

    def _definition(self) -> dict[str, tuple[Any, ...]]:
        seat = self.seat
        return {
            "unit": (repr(sorted(self.unit.powers)),),
            "value": (self.value,),
            "uncertainty": (np.broadcast_to(self.u, self.shape),),
            "distribution": (self.distribution.name, *attrs.astuple(self.distribution)),
            "degrees of freedom": (np.broadcast_to(self.dof, self.shape), self.ensemble or ""),
            "correlations": (seat.joint.identity, seat.start, seat.joint.correlation)
            if seat
            else (),
        }


def bundled(u: Array, dof: Array) -> Influence:
    """Independent inputs as the elements of one, for a variance or a dof."""
    return Influence(0 * u, u, ONE, NORMAL, dof, None, "bundle")


def standing_in(node: Node, u: Numbers, place: int) -> Influence:
    """An input that takes the place of a step whose past is already worked out."""
    return Influence(node.value, u, ONE, NORMAL, inf, None, f"known {place}")


def influences_among(nodes: Sequence[Node]) -> dict[str, Influence]:
    """The influences by identity: copies that a pickle or an archive made count once."""
    found: dict[str, Influence] = {}
    for node in nodes:
        if type(node) is Influence and (twin := found.setdefault(node.identity, node)) is not node:
            twin.require_same(node)
    return found
