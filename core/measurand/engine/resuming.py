"""A walk with matrices that stops wherever a gradient is kept, as at the last state of a loop."""

import numpy as np

from measurand.engine import matrices
from measurand.engine.array_gradient import ArrayGradient, common
from measurand.engine.influence import Influence, standing_in
from measurand.engine.linearise import Linearised, linearise
from measurand.engine.matrices import Matrix
from measurand.engine.nonlinearity import SUSPECT, is_linear_enough
from measurand.engine.recent import (
    KEPT,
    RECENT,
    TOO_WIDE,
    WITH_MATRICES,
    WITH_MATRICES_AGAIN,
    staging_posts,
)
from measurand.engine.record import Node, any_judges, in_order, substituted
from measurand.engine.slopes import CANCELLED
from measurand.engine.types import Array
from measurand.errors import MeasurandError

DEEP = 10  # steps, below which walking again is quicker than keeping a gradient

_MOST_ROWS = 1000
_MOST_ENTRIES = 2**21
_ENTRIES_A_STEP = 4096  # so many entries of a dense matrix cost as much as walking one step
_EFFORT = 500  # steps that a walk may spend for the sake of later ones
_MANY = 32  # operands of one step, which are results that were collected rather than a state
_ROUGH = 0.01  # of u: a bend below this needs no closer look


def resumed(output: Node) -> ArrayGradient | None:
    """None unless earlier walks have covered much of the record, and the matrix is small."""
    if not 0 < output.size <= _MOST_ROWS or not output.operands or output.visits & TOO_WIDE:
        return None
    if kept := _kept(output):
        return kept
    walk = _Walk(output, _EFFORT)
    return walk.gradient() if walk.known else None


def array_gradient(node: Node) -> ArrayGradient | None:
    """None where the matrix is too large, or an element has no finite derivative."""
    if node.visits & TOO_WIDE or not node.size:
        return None
    return _kept(node) or _Walk(node, 0).gradient()


def settle(node: Node, gradient: ArrayGradient, *, warning: bool) -> None:
    """Try a suspect bend. If the bound was loose, later steps need not inherit it."""
    u, bend = gradient.u, gradient.bend
    if (bend <= SUSPECT * u).all():
        return
    if is_linear_enough(node, u, gradient.spread, bend.reshape(node.shape), warning=warning):
        gradient.bend = np.fmin(bend, u / 8)


def _kept(node: Node) -> ArrayGradient | None:
    kept = RECENT.get(node) if node.visits & KEPT else None
    return kept if isinstance(kept, ArrayGradient) else None


class _Walk:
    """Backwards from an output. A step that an earlier walk reached is shared, so it is kept."""

    def __init__(self, output: Node, effort: int) -> None:
        self.output = output
        self.effort = effort
        self.known: dict[Node, ArrayGradient] = {}
        self.earlier = output.visits
        self._mark = WITH_MATRICES | (WITH_MATRICES_AGAIN if self.earlier & WITH_MATRICES else 0)
        self.nodes = in_order([output], self._is_end)

    def _is_end(self, node: Node) -> bool:
        is_shared = node.visits & WITH_MATRICES and node is not self.output
        if is_shared and (known := self._known(node)):
            self.known[node] = known
            return True
        node.visits |= self._mark
        if len(node.operands) > _MANY:
            self.effort = 0
        return False

    def _known(self, node: Node) -> ArrayGradient | None:
        if not 0 < node.size <= _MOST_ROWS:
            return None
        if (kept := _kept(node)) or self.effort <= 0 or node.depth < DEEP or node.visits & TOO_WIDE:
            return kept
        walk = _Walk(node, 0)
        gradient = walk.gradient()
        self.effort -= _EFFORT if gradient is None else len(walk.nodes) + DEEP
        if gradient is not None:
            settle(node, gradient, warning=False)
        return gradient

    def gradient(self) -> ArrayGradient | None:
        gradient = None
        if self._is_small() and not any_judges(self.nodes):
            nodes, meanings = self._substituted()
            try:
                with np.errstate(over="ignore", invalid="ignore"):
                    gradient = _composed(linearise(nodes), meanings)
            except MeasurandError:  # perhaps for an element that nobody will use
                pass
        if gradient is None:
            self.output.visits |= TOO_WIDE
        elif self.output.operands:
            if self.earlier & WITH_MATRICES_AGAIN:
                self._keep_stages()
            RECENT.put(self.output, gradient)
        return gradient

    def _keep_stages(self) -> None:
        for post in staging_posts([node for node in self.nodes if node not in self.known]):
            post.visits &= ~WITH_MATRICES_AGAIN  # or it would cut its own stage at once
            if gradient := array_gradient(post):
                settle(post, gradient, warning=False)

    def _is_small(self) -> bool:
        width = sum([node.size for node in self.nodes if type(node) is Influence])
        width += max([each.inputs.width for each in self.known.values()], default=0)
        most = min(_ENTRIES_A_STEP * (64 + self.output.depth), _MOST_ENTRIES)
        return width * self.output.size <= most

    def _substituted(self) -> tuple[list[Node], dict[str, ArrayGradient]]:
        """A copy of the steps with an input for each known node, and what each such input is."""
        copies: dict[Node, Node] = {}
        meanings = {}
        for place, (node, known) in enumerate(self.known.items()):
            reach = (known.u + np.fmin(known.bend, 1e100)).reshape(node.shape)
            copies[node] = given = standing_in(node, reach if node.shape else float(reach), place)
            meanings[given.identity] = known
        return substituted(self.nodes, copies), meanings


def _composed(found: Linearised, meanings: dict[str, ArrayGradient]) -> ArrayGradient | None:
    """By the chain rule, through the known nodes. None where float64 overflows."""
    own, parts = [], []
    order: dict[str, Influence] = {}
    for influence, sensitivity in found.terms():
        if known := meanings.get(influence.identity):
            adjoint = sensitivity.dense() if sensitivity.low_rank else sensitivity.plain
            parts.append((adjoint, known))
            order |= known.order
        else:
            own.append((influence, sensitivity))
            order.setdefault(influence.identity, influence)
    inputs = common([known.inputs for _, known in parts]).extended([x for x, _ in own])
    matrix, gross = np.zeros((2, found.output.size, inputs.width))
    passed_bend = np.zeros(found.output.size)
    for adjoint, known in parts:
        is_start = known.inputs is inputs or len(parts) == 1
        columns = slice(known.inputs.width) if is_start else inputs.columns_of(known.inputs)
        sizes = matrices.absolute(adjoint)
        matrix[:, columns] += _times(adjoint, known.matrix)
        gross[:, columns] += _times(sizes, np.abs(known.matrix))
        passed_bend += _times(sizes, known.bend[:, np.newaxis])[:, 0]
    for influence, sensitivity in own:
        matrix[:, inputs.columns(influence)] += sensitivity.dense()
    matrix[np.abs(matrix) < CANCELLED * gross] = 0
    gradient = ArrayGradient(matrix, inputs, order)
    if not np.isfinite(gradient.variance).all():
        return None
    spread, bend = found.bounds()
    if not (least := gradient.u.min()) or not bend <= _ROUGH * least:
        spread, bend = found.bounds_of_each(gradient.u)
        bend = np.broadcast_to(bend, found.output.shape).ravel()
    gradient.spread, gradient.bend = spread, bend + passed_bend
    return gradient


def _times(adjoint: Matrix, matrix: Array) -> Array:
    if matrices.is_dense(adjoint):
        return np.asarray(adjoint @ matrix)
    return matrices.dense(matrices.product(adjoint, matrix))
