"""The u of one element after another, read from those of the whole array."""

from math import inf, nan
from typing import NamedTuple

import numpy as np

from measurand.engine.linearise import linearise
from measurand.engine.lumps import lumps_among
from measurand.engine.nonlinearity import SUSPECT
from measurand.engine.recent import ASKED, Recent
from measurand.engine.record import Node, any_judges, in_order
from measurand.engine.resuming import DEEP, resumed, settle
from measurand.engine.types import Array
from measurand.errors import MeasurandError

# All the u of an array cost about as much as so many elements, and one more for each `_PER`.
_FEWEST, _PER = 8, 256


class _AllU(NamedTuple):
    u: Array  # NaN for an element that needs a walk of its own, which may warn or refuse

    @property
    def entries(self) -> int:
        return len(self.u) // 8


_RECENT: Recent[_AllU] = Recent()


def u_of_element(array: Node, index: int) -> float | None:
    """None until a loop is seen: over the elements, or over the steps that make the array."""
    if array.visits >= ASKED and (kept := _RECENT.get(array)):
        u: float = kept.u.item(index)
        return u if 0 < u < inf else None
    if array.depth >= DEEP and (gradient := resumed(array)):
        settle(array, gradient, warning=False)
        u = gradient.u.item(index)
        return u if u and gradient.bend.item(index) <= SUSPECT * u else None
    array.visits += ASKED
    if array.visits // ASKED >= _FEWEST + array.size // _PER:
        _RECENT.put(array, _AllU(_all_u(array)))
        array.visits = array.visits % ASKED + ASKED  # if it is dropped, it must be earned again
    return None


def _all_u(array: Node) -> Array:
    nodes, unknown = in_order([array]), np.broadcast_to(nan, array.size)
    if any_judges(nodes):
        return unknown
    with np.errstate(over="ignore", invalid="ignore"):
        try:
            found = linearise(nodes, lumps_among(nodes))
            u = np.sqrt(found.variance())
        except MeasurandError:
            return unknown
        if found.bounds()[1] <= SUSPECT * u.min():
            return u
        bend = np.broadcast_to(found.bounds(by_element=True)[1], array.shape).ravel()
        return np.where(bend <= SUSPECT * u, u, nan)
