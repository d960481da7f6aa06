"""The record as a program that plain numpy runs on a block of trials at a time."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from measurand.engine.arrays import by_trial
from measurand.engine.deviations import carried
from measurand.engine.influence import Influence, influences_among
from measurand.engine.record import Node, in_order, one_trial
from measurand.engine.sampling import Sampler
from measurand.engine.types import Array

# Each divides the next, so that an adaptive run can stop at round numbers of trials.
_BLOCK_SIZES = (1, 5, 10, 50, 100, 500, 1000, 5000, 25_000, 50_000)
_CACHED = 2**16  # elements of one array in a block
_LIVE = 2**22  # elements of all the arrays that are alive at once
_WORK = 2**23


class Replay:
    def __init__(self, outputs: Sequence[Node]) -> None:
        # The nodes come first: pickled in this order, a long chain needs no recursion.
        self.nodes = in_order(outputs)
        self.influences = influences_among(self.nodes)
        slot_of: dict[Node, int] = {}
        for slot, node in enumerate(self.nodes):
            first = self.influences[node.identity] if isinstance(node, Influence) else node
            slot_of[node] = slot_of.get(first, slot)
        self._outputs = [slot_of[output] for output in outputs]
        self._steps = [
            (slot, node, [slot_of[operand] for operand in node.operands])
            for slot, node in enumerate(self.nodes)
            if slot_of[node] == slot
        ]
        self._last_use = {used: slot for slot, _, operands in self._steps for used in operands}
        self._last_use |= dict.fromkeys(self._outputs, len(self.nodes))
        self.operations = [(n.operation, n) for _, n, _ in self._steps if n.operation is not None]
        self._joints = {
            x.seat.joint.identity: x.seat.joint for x in self.influences.values() if x.seat
        }
        self.cost = 1 + sum(operation.cost(node) for operation, node in self.operations)
        self.cost += sum(j.correlation.size * j.copies // 32 for j in self._joints.values())

    @property
    def outputs(self) -> list[Node]:
        return [self.nodes[slot] for slot in self._outputs]

    @property
    def is_opaque(self) -> bool:
        return any(operation.opaque for operation, _ in self.operations)

    def block_size(self) -> int:
        """Trials in a block: a function of the record alone, since the numbers depend on it."""
        live, peak = 0, 1
        sizes = [0 if node.operation is None else node.size for node in self.nodes]
        for slot, node, operands in self._steps:
            if node.operation is None:
                continue
            live += sizes[slot]
            peak = live if live > peak else peak
            for each in set(operands):
                if self._last_use[each] == slot:
                    live -= sizes[each]
        widest = max(1, *sizes)
        heaviest = max((operation.cost(node) for operation, node in self.operations), default=1)
        # A large fixed matrix is read once a block, which a few trials would not repay.
        fixed = [joint.correlation.size for joint in self._joints.values()]
        fixed += [node.size for node in self.nodes if node.operation is None]
        cached = max(_CACHED, max(fixed, default=0) // 8)
        limit = max(1, min(cached // widest, _LIVE // peak, _WORK // max(1, heaviest)))
        return max(size for size in _BLOCK_SIZES if size <= limit)

    def caveats(self) -> list[str]:
        """What a reader of this replay's results must know."""
        notes = [note for joint in self._joints.values() for note in joint.copula[1]]
        notes += [operation.caveat for operation, _ in self.operations if operation.caveat]
        return list(dict.fromkeys(notes))

    def run(self, leaf: Callable[[Influence], Array], *, deviations: bool = False) -> list[Array]:
        """The outputs, given the trials of each influence; or the same for their deviations."""
        slots: list[Any] = [None] * len(self.nodes)
        last_use = self._last_use
        with np.errstate(all="ignore"):
            for slot, node, operands in self._steps:
                if node.operation is None:
                    exact = np.broadcast_to(0.0, node.shape) if deviations else node.value
                    slots[slot] = one_trial(exact)
                elif isinstance(node, Influence):
                    slots[slot] = leaf(node)
                elif deviations:
                    slots[slot] = carried(node.operation, node, [slots[i] for i in operands])
                else:
                    slots[slot] = node.operation.evaluate(*[slots[i] for i in operands])
                for used in operands:
                    if last_use[used] == slot:
                        slots[used] = None
        return [slots[slot] for slot in self._outputs]

    def block(self, seed: int, index: int, trials: int, *, deviations: bool = False) -> list[Array]:
        """One block of trials, which is the same wherever and whenever it is drawn."""
        sampler = Sampler(np.random.SeedSequence(seed, spawn_key=(index,)), trials)

        def values(influence: Influence) -> Array:
            draws = sampler.deviations(influence)
            draws += influence.value
            return draws

        outputs = self.run(sampler.deviations if deviations else values, deviations=deviations)
        return [np.broadcast_to(output, (trials, *output.shape[1:])) for output in outputs]

    def pilot(self, trials: int, *, deviations: bool = False) -> list[Array]:
        """A few trials that do not depend on the user's seed."""
        return self.block(0, 2**31, trials, deviations=deviations)

    def is_below_resolution(self) -> bool:
        """Whether rounding moves any output of a plain replay by a thousandth of its spread."""
        plain, exact = self.pilot(4), self.pilot(4, deviations=True)
        with np.errstate(all="ignore"):
            for output, values, deviations in zip(self.outputs, plain, exact, strict=True):
                error = np.abs(by_trial(values - output.value - deviations)).max(axis=0)
                spread = np.abs(by_trial(deviations)).max(axis=0)
                if np.any((spread > 0) & (error > 5e-4 * spread)):
                    return True
        return False
