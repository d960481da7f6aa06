"""The few trials by which first order is checked. In a loop they go on from the last ones."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from measurand.engine.influence import Influence, standing_in
from measurand.engine.recent import KEPT, Recent
from measurand.engine.record import Node, in_order, substituted
from measurand.engine.replay import Replay
from measurand.engine.sampling import Sampler
from measurand.engine.types import Array, Numbers

_FEWEST_TRIALS, _MOST_TRIALS = 32, 2000
_TRIALS_COST = 5 * 10**5
_MOST_DRAWS = 2**21  # that a run holds for later ones
_LAST = 12  # steps whose trials are kept


class _Run:
    """One block of trials, in which an influence has the same draws whenever it is met."""

    def __init__(self, index: int, trials: int) -> None:
        self.trials = trials
        self.draws: dict[str, Array] = {}
        self.held = 0
        self._sampler = Sampler(np.random.SeedSequence(0, spawn_key=(index,)), trials)

    def drawn(self, influence: Influence) -> Array:
        # A t is wider than its u, which is no fault of the model's.
        if influence.is_student:
            influence = influence.replace(dof=inf, ensemble=None)
        return np.asarray(self._sampler.deviations(influence) + influence.value)

    def remembered(self, influence: Influence) -> Array:
        if influence.identity not in self.draws:
            self.draws.setdefault(influence.identity, self.drawn(influence))
            self.held += self.trials * influence.size
        return self.draws[influence.identity]


class _Trials(NamedTuple):
    run: _Run
    values: Array
    entries: int


RECENT_TRIALS: Recent[_Trials] = Recent()


def moved_in_trials(output: Node, elements: Numbers) -> Array:
    """How far some elements move in each trial; not at all in one that fails."""
    moved = [(each - output.value).reshape(len(each), -1)[:, elements] for each in _blocks(output)]
    return np.asarray(np.nan_to_num(np.concatenate(moved), posinf=0, neginf=0))


def _blocks(output: Node) -> Iterator[Array]:
    nodes, known = _back_to_earlier_trials(output)
    if known and (values := _continued(nodes, known)) is not None:
        yield values
        return
    states = _states(in_order([output]) if known else nodes)
    replay = Replay([output, *states])
    count = _count(replay)
    block = min(count, replay.block_size())
    width = sum(each.size for each in replay.influences.values())
    if len(states) > 1 and block == count and count * width <= _MOST_DRAWS:
        run = _Run(0, count)
        yield _keeping(run, states, replay.run(run.remembered))
        return
    for index in range(-(-count // block)):
        yield replay.run(_Run(index, block).drawn)[0]


def _count(replay: Replay) -> int:
    if replay.is_opaque:
        return _FEWEST_TRIALS
    return min(max(_TRIALS_COST // replay.cost, _FEWEST_TRIALS), _MOST_TRIALS)


def _states(nodes: list[Node]) -> list[Node]:
    """The last steps that have had a gradient kept, since later outputs will pass through them."""
    shared = [node for node in nodes if node.visits & KEPT and node.operands]
    return sorted(shared, key=lambda node: node.depth)[-_LAST:]


def _keeping(run: _Run, states: list[Node], results: list[Array]) -> Array:
    """The first of the results is the output's, and the others are those of the `states`."""
    for node, values in zip(states, results[1:], strict=True):
        floats = values.size + (run.held if node is states[-1] else run.held // _LAST)
        RECENT_TRIALS.put(node, _Trials(run, values, floats // 8))
    return results[0]


def _back_to_earlier_trials(output: Node) -> tuple[list[Node], dict[Node, _Trials]]:
    """The trials must all be of one run, or what they share would not be drawn alike."""
    known: dict[Node, _Trials] = {}

    def is_known(node: Node) -> bool:
        if node is output or not node.visits & KEPT or not (found := RECENT_TRIALS.get(node)):
            return False
        if next(iter(known.values()), found).run is found.run:
            known[node] = found
        return node in known

    return in_order([output], is_known), known


def _continued(nodes: list[Node], known: dict[Node, _Trials]) -> Array | None:
    """None where the new steps are too heavy for the size of the earlier run."""
    run = next(iter(known.values())).run
    inputs = {node: standing_in(node, 0.0, place) for place, node in enumerate(known)}
    earlier = {inputs[node].identity: found.values for node, found in known.items()}
    copies = dict(zip(nodes, substituted(nodes, inputs), strict=True))
    states = _states([node for node in nodes if node not in known])
    replay = Replay([copies[node] for node in (nodes[-1], *states)])
    width = sum(each.size for each in replay.influences.values())
    if run.trials > min(_count(replay), replay.block_size(), (_MOST_DRAWS - run.held) / width):
        return None
    results = replay.run(
        lambda x: earlier[x.identity] if x.identity in earlier else run.remembered(x)
    )
    return _keeping(run, states, results)
