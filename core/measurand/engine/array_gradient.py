"""The gradients of all the elements of a small array, as one dense matrix."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Collection, Iterable
from functools import cached_property
from math import inf

import numpy as np

from measurand.engine.contributions import (
    Contribution,
    Term,
    contributions_of,
    per_element,
    total_variance,
)
from measurand.engine.gradients import Gradient
from measurand.engine.influence import Influence, bundled
from measurand.engine.sensitivity import Sensitivity
from measurand.engine.types import Array, Numbers

_FEW_ROWS = 8  # up to which each is also kept on floats, as for a sum or the parameters of a fit


class Inputs:
    """Influences, with a column for each element. A longer list shares the columns of its start."""

    def __init__(self) -> None:
        self.influences: list[Influence] = []
        self.starts = [0]  # of each, and then the width
        self.places: dict[str, int] = {}  # in the list, by identity
        self.u: Array = np.zeros(0)
        self.dof: Array = np.zeros(0)
        self.tied: list[int] = []  # the places of those in a correlation matrix or an ensemble

    @property
    def width(self) -> int:
        return self.starts[-1]

    def extended(self, influences: Iterable[Influence]) -> Inputs:
        new: dict[str, Influence] = {}
        for each in influences:
            if (place := self.places.get(each.identity)) is None:
                new.setdefault(each.identity, each).require_same(each)
            elif self.influences[place] is not each:
                self.influences[place].require_same(each)
        if not new:
            return self
        longer = Inputs()
        longer.influences, longer.starts = [*self.influences, *new.values()], self.starts.copy()
        longer.places, longer.tied = self.places.copy(), self.tied.copy()
        for place, each in enumerate(new.values(), len(self.influences)):
            longer.places[each.identity] = place
            longer.starts.append(longer.width + each.size)
            if each.seat or each.ensemble:
                longer.tied.append(place)
        longer.u, longer.dof = np.empty((2, longer.width))
        longer.u[: self.width], longer.dof[: self.width] = self.u, self.dof
        for each in new.values():
            columns = longer.columns(each)
            longer.u[columns] = per_element(each, each.u)
            longer.dof[columns] = per_element(each, each.dof)
        return longer

    def columns(self, influence: Influence) -> slice:
        place = self.places[influence.identity]
        return slice(self.starts[place], self.starts[place + 1])

    def columns_of(self, other: Inputs) -> Numbers:
        """Where another list's columns lie among these, which must hold all its influences."""
        count = len(other.influences)
        places = list(map(self.places.__getitem__, other.places))
        if places == list(range(count)):
            return slice(other.width)
        shifts = np.take(self.starts, places) - other.starts[:-1]
        return np.arange(other.width) + np.repeat(shifts, np.diff(other.starts))

    def element(self, column: int) -> tuple[Influence, int | None]:
        place = bisect_right(self.starts, column) - 1
        influence = self.influences[place]
        return influence, None if type(influence.value) is float else column - self.starts[place]


def common(lists: Collection[Inputs]) -> Inputs:
    """The longest of some lists, with what the others add."""
    inputs = longest = max(lists, key=lambda each: len(each.influences), default=None) or Inputs()
    for each in lists:
        if each is not longest:
            inputs = inputs.extended(each.influences)
    return inputs


class ArrayGradient:
    """The sensitivity of each element (rows) to each input (columns). A scalar has one row.

    Attributes:
        order: The influences by identity, in the order of the equation.
        spread: See `Bounds`.
        bend: The same, flat.
    """

    def __init__(self, matrix: Array, inputs: Inputs, order: dict[str, Influence]) -> None:
        self.matrix, self.inputs, self.order = matrix, inputs, order
        self._rows: dict[int, Gradient] = {}
        self.spread: Numbers = 0.0
        self.bend: Array = np.zeros(len(matrix))

    @property
    def entries(self) -> int:
        # A float in an array is far smaller than one in a dict.
        return self.matrix.size // 8 + 2 * len(self.inputs.influences)

    @cached_property
    def variance(self) -> Array:
        if self.inputs.tied:
            return total_variance(self.contributions().values(), len(self.matrix))
        loading = self.matrix * self.inputs.u
        return np.asarray(np.einsum("ij,ij->i", loading, loading))

    @cached_property
    def u(self) -> Array:
        return np.sqrt(self.variance)

    def terms(self) -> list[Term]:
        columns = self.inputs.columns
        return [(x, Sensitivity(self.matrix[:, columns(x)])) for x in self.order.values()]

    def contributions(self) -> dict[str, Contribution]:
        """Those that are independent of each other. All the inputs that are not tied are one."""
        inputs, terms = self.inputs, []
        u, dof = inputs.u.copy(), inputs.dof.copy()
        for influence in map(inputs.influences.__getitem__, inputs.tied):
            columns = inputs.columns(influence)
            terms.append((influence, Sensitivity(self.matrix[:, columns])))
            u[columns], dof[columns] = 0, inf
        if u.any():
            terms.append((bundled(u, dof), Sensitivity(self.matrix)))
        return contributions_of(terms)

    def over(self, inputs: Inputs) -> ArrayGradient:
        """With the columns of a list that holds all our inputs."""
        if inputs is self.inputs:
            return self
        matrix = np.zeros((len(self.matrix), inputs.width))
        matrix[:, inputs.columns_of(self.inputs)] = self.matrix
        return ArrayGradient(matrix, inputs, self.order)

    def of_element(self, index: int, most: int) -> Gradient | None:
        """None if it has more inputs than `most`."""
        if known := self._rows.get(index):
            return known
        row = self.matrix[index]
        if len(used := row.nonzero()[0]) > most:
            return None
        pairs = zip(used.tolist(), row[used].tolist(), strict=True)
        gradient = Gradient((), [(*self.inputs.element(column), slope) for column, slope in pairs])
        gradient.bend = self.bend.item(index)
        if len(self.matrix) <= _FEW_ROWS:
            self._rows[index] = gradient
        return gradient
