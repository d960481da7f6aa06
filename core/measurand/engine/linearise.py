"""The sensitivity of an output to each influence, by one walk backwards through the record."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import repeat
from math import inf, isfinite
from operator import add, itemgetter

import numpy as np

from measurand.engine import matrices
from measurand.engine.algebra import MatrixProduct
from measurand.engine.arrays import Join
from measurand.engine.contributions import Contribution, Term, contributions_of, total_variance
from measurand.engine.elementwise import ADD, SUBTRACT, Elementwise, broadcasting, flat
from measurand.engine.influence import Influence, bundled, influences_among
from measurand.engine.lumps import Lump
from measurand.engine.matrices import peak
from measurand.engine.nonlinearity import Bounds
from measurand.engine.record import Node, Operation, in_order
from measurand.engine.sensitivity import Sensitivity
from measurand.engine.slopes import Tape
from measurand.engine.stacks import Columns, Stack
from measurand.engine.types import Array, Numbers
from measurand.errors import MeasurandError

_MANY = 8  # scalars, or scalar steps in a row, from which a walk on floats repays its matrices
_PROBE_COST = 10**5  # the most work a trial that is spent just because some u is zero

Pulled = Iterator[tuple[Node, Sensitivity]]
Bundle = tuple[list[Influence], Sensitivity]  # independent scalars, with a column for each


class Linearised:
    """The sensitivities of one output. Many independent scalars share one matrix, the bundle."""

    def __init__(self, nodes: list[Node], *, judging: bool) -> None:
        self.output = nodes[-1]
        self.judging = judging
        self.influences = influences_among(nodes)
        self.singles: dict[str, Sensitivity] = {}  # by identity
        self.bundles: list[Bundle] = []
        self.lumps: list[tuple[Lump, Sensitivity]] = []  # these serve the variance and dof alone
        self.tape: Tape = []

    def terms(self) -> list[Term]:
        """Each influence with the sensitivity to it, in the order of the equation."""
        found = dict(self.singles)
        for members, sensitivity in self.bundles:
            found |= zip([x.identity for x in members], sensitivity.split(), strict=True)
        return [(x, found[key]) for key, x in self.influences.items() if key in found]

    def contributions(self, shared: Sequence[Influence] | None = None) -> dict[str, Contribution]:
        """Those that are independent of each other. A bundle is one, like an array's elements.

        For a covariance, the bundle holds the independent scalars that two outputs have `shared`.
        """
        bundles = self.bundles
        if shared is not None:
            bundles = [(list(shared), self.to_scalars(shared))] if shared else []
        apart = {each.identity for each in shared or ()}
        terms = [
            (influence, self.singles[identity])
            for identity, influence in self.influences.items()
            if identity in self.singles and identity not in apart
        ]
        for members, sensitivity in bundles:
            u, dof = np.array([[x.u for x in members], [x.dof for x in members]])
            terms.append((bundled(u, dof), sensitivity))
        return contributions_of(terms)

    def variance(self) -> Array:
        variance = total_variance(self.contributions().values(), self.output.size)
        for lump, sensitivity in self.lumps:
            if lump.top is self.output:
                variance += lump.variance
            else:
                variance += sensitivity.passed_variance(lump.variance)
        return variance

    def to_scalars(self, chosen: Sequence[Influence]) -> Sensitivity:
        """With a column for each of these independent scalars, wherever it is held."""
        places = {each.identity: place for place, each in enumerate(chosen)}
        parts = [Sensitivity(matrices.zeros((self.output.size, len(chosen))))]
        for members, sensitivity in self.bundles:
            found = np.array([places.get(each.identity, -1) for each in members], np.intp)
            used = np.flatnonzero(found >= 0)
            shape = len(members), len(chosen)
            parts.append(
                sensitivity @ matrices.from_entries(np.ones(len(used)), used, found[used], shape)
            )
        if singles := [identity for identity in places if identity in self.singles]:
            columns = np.hstack([self.singles[identity].dense() for identity in singles])
            placed = matrices.selection(np.array([places[x] for x in singles]), len(chosen))
            parts.append(Sensitivity(columns) @ placed)
        return reduce(add, parts)

    def merge_bundles(self) -> None:
        """Leave each influence in one place."""
        members = {x.identity: x for bundle, _ in self.bundles for x in bundle}
        columns = sum(len(bundle) for bundle, _ in self.bundles)
        if len(self.bundles) > 1 or columns > len(members) or members.keys() & self.singles.keys():
            chosen = list(members.values())
            self.bundles = [(chosen, self.to_scalars(chosen))]
            self.singles = {key: each for key, each in self.singles.items() if key not in members}

    def bounds(self, *, by_element: bool = False) -> tuple[Numbers, Numbers]:
        """The output's spread and bend: for the worst element, or, more slowly, for each."""
        bounds = Bounds()
        for lump, _ in self.lumps:
            bounds.spread |= lump.largest_u
        bounds.follow_arrays(self.tape, by_element=by_element)
        return bounds.of(self.output)

    def bounds_of_each(self, u: Array) -> tuple[Numbers, Numbers]:
        """The same for each element, with no bound on one whose u may be zero by mistake."""
        spread, bend = self.bounds(by_element=True)
        if u.all():
            return spread, bend
        steps = [(node.operation, node) for node, _ in self.tape if node.operation]
        # The bounds do not look into a fit or a black box, where a slope of zero may hide a change.
        seen = Elementwise | MatrixProduct
        unseen = any(not (step.linear or isinstance(step, seen)) for step, _ in steps)
        if unseen and sum(step.cost(node) for step, node in steps) <= _PROBE_COST:
            bend = np.where(u.reshape(self.output.shape) == 0, inf, bend)
        return spread, bend


def is_independent_scalar(node: Node) -> bool:
    return (
        type(node) is Influence and type(node.value) is float and not (node.seat or node.ensemble)
    )


def linearise(
    nodes: list[Node], lumps: Mapping[Node, Lump] | None = None, *, judging: bool = True
) -> Linearised:
    """Walk `nodes`, which are in order and end with the output.

    A walk that serves to judge one step is not `judging` those before it, or each such step would
    double the work. It warns of nothing, and takes an infinite slope as 1.
    """
    found, size = Linearised(nodes, judging=judging), nodes[-1].size
    identity = matrices.identity(size) if size > 1 else np.eye(size)
    adjoints = {nodes[-1]: Sensitivity(identity)}
    stacked: set[Node] = set()  # the scalar steps that a walk on floats has reached
    for node in reversed(nodes):
        if not adjoints:
            break
        if (adjoint := adjoints.pop(node, None)) is None:
            continue
        if (operation := node.operation) is None or not node.size:
            continue
        if isinstance(node, Influence):
            twin = found.singles.get(node.identity)
            found.singles[node.identity] = adjoint if twin is None else twin + adjoint
            found.tape.append((node, ()))
            continue
        if lumps and node in lumps:
            pulled = _through_lump(found, lumps[node], adjoint)
        elif type(operation) is Join and len(node.operands) >= _MANY:
            pulled = _through_join(found, node, adjoint, stacked)
        elif not isinstance(operation, Elementwise):
            pulled = _through(found, operation, node, adjoint)
        elif not node.shape and node not in stacked and (size == 1 or node.depth >= 2 * _MANY):
            pulled = _through_scalar(found, operation, node, adjoint, stacked)
        else:
            pulled = _through_elementwise(found, operation, node, adjoint)
        for operand, term in pulled:
            adjoints[operand] = adjoints[operand] + term if operand in adjoints else term
    found.merge_bundles()
    return found


def _through(found: Linearised, operation: Operation, node: Node, adjoint: Sensitivity) -> Pulled:
    uncertain = [(i, x) for i, x in enumerate(node.operands) if x.operation is not None]
    found.tape.append((node, [(x, operation.gain(node, i)) for i, x in uncertain]))
    if found.judging:
        operation.judge(adjoint, node)
    return operation.pull_back(adjoint, node)


def _through_lump(found: Linearised, lump: Lump, adjoint: Sensitivity) -> Pulled:
    found.tape += lump.tape
    found.lumps.append((lump, adjoint))
    if not lump.scalars:
        return
    sensitivity = adjoint.summed(lump.columns, lump.largest)
    members = [x for x in lump.scalars if type(x) is Influence and is_independent_scalar(x)]
    if len(members) == len(lump.scalars) > 1:
        found.tape += zip(members, repeat(()))
        found.bundles.append((members, sensitivity))
    else:
        yield from zip(lump.scalars, sensitivity.split(), strict=True)


def _through_join(
    found: Linearised, node: Node, adjoint: Sensitivity, stacked: set[Node]
) -> Pulled:
    found.tape.append((node, [(x, 1.0) for x in node.operands if x.operation is not None]))
    scalars, places, start = [], [], 0
    adjoint = adjoint.sliceable()
    for operand in node.operands:
        if type(operand.value) is not float:
            if operand.operation is not None:
                yield operand, adjoint.columns(start, start + operand.size)
            start += operand.size
            continue
        if operand.operation is not None:
            scalars.append(operand)
            places.append(start)
        start += 1
    if scalars:
        if len(scalars) < node.size:
            adjoint = adjoint @ matrices.selection(np.array(places), node.size).T
        yield from _behind(found, Stack(adjoint, scalars), stacked)


def _through_scalar(
    found: Linearised, operation: Elementwise, node: Node, adjoint: Sensitivity, stacked: set[Node]
) -> Pulled:
    stack = Stack(adjoint, [node])
    if node in stack.ends:  # at an infinite slope
        return _through_elementwise(found, operation, node, adjoint)
    return _behind(found, stack, stacked)


def _behind(found: Linearised, stack: Stack, stacked: set[Node]) -> Pulled:
    """Hand what a walk on floats ended at back to the walk with matrices."""
    found.tape += stack.tape
    stacked.update(map(itemgetter(0), stack.tape))
    for array, elements in stack.elements.items():
        yield array, stack.sensitivity(elements)
    members = [x for x in stack.ends if type(x) is Influence and is_independent_scalar(x)]
    if len(members) >= _MANY:
        found.tape += zip(members, repeat(()))
        columns = Columns(list(map(stack.ends.pop, members)), [*range(len(members))], len(members))
        found.bundles.append((members, stack.sensitivity(columns)))
    if count := len(stack.ends):
        others = stack.sensitivity(Columns([*stack.ends.values()], [*range(count)], count))
        yield from zip(stack.ends, others.split(), strict=True)


def _through_elementwise(
    found: Linearised, operation: Elementwise, node: Node, adjoint: Sensitivity
) -> Pulled:
    gains: list[tuple[Node, float]] = []
    found.tape.append((node, gains))
    for position, operand in enumerate(node.operands):
        if operand.operation is None:
            continue
        if (operation is ADD or operation is SUBTRACT) and operand.size == node.size:
            gains.append((operand, 1.0))
            yield operand, adjoint.scaled(-1.0) if position and operation is SUBTRACT else adjoint
            continue
        partial = operation.partial(node, position)
        gains.append((operand, peak(partial)))
        if not isfinite(gains[-1][1]):
            if found.judging:
                _refuse_infinities(operation, node, operand, partial, adjoint)
            instead = 0.0 if found.judging else 1.0
            partial = flat(np.where(np.isfinite(partial), partial, instead), (node.size,))
        if operand.size == node.size:
            yield operand, adjoint.scaled(partial)
        elif operand.size == 1:
            yield (
                operand,
                adjoint.summed(np.broadcast_to(partial, node.size)[:, None], gains[-1][1]),
            )
        else:
            yield operand, adjoint.scaled(partial) @ broadcasting(operand.shape, node.shape)


def _refuse_infinities(
    operation: Elementwise, node: Node, operand: Node, partial: Numbers, adjoint: Sensitivity
) -> None:
    """An infinite slope does no harm on an exact element, or on one that is not used."""
    if not np.any(felt := ~np.isfinite(partial) & adjoint.used_columns()):
        return
    variance = linearise(in_order([operand]), judging=False).variance().reshape(operand.shape)
    if np.any(felt & (flat(variance, node.shape) > 0)):
        raise MeasurandError(
            f"{operation.label} has no finite derivative at these estimates, so the law of "
            "propagation gives no uncertainty. Move the estimate off that point, or call "
            "monte_carlo from Python"
        )
