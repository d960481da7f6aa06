"""What walks leave for later ones: marks on the nodes, and the few gradients last used."""

from collections.abc import Sequence
from typing import Generic, Protocol, TypeVar
from weakref import ref

from measurand.engine.record import Node

# The bits of `Node.visits`. They are hints: no number depends on them, but for its last bit.
ON_FLOATS = 1  # a walk on floats has passed through
ON_FLOATS_AGAIN = 2  # so has one from a step that had been passed before
WITH_MATRICES, WITH_MATRICES_AGAIN = 4, 8  # the same for walks with matrices
KEPT = 16  # its gradient may be in RECENT
TOO_WIDE = 32  # its gradient is not worth keeping as a matrix
ASKED = 64  # added each time that the u of one of its elements is asked for

_MOST_LARGE = 64
_MOST_SMALL, _SMALL = 4096, 32  # and the entries up to which one is small
_MOST_ENTRIES = 2**20  # in all that are large
_STAGES, _SHORTEST_STAGE = 16, 12  # of a long record; and the steps in one


class Kept(Protocol):
    @property
    def entries(self) -> int:
        """Its size, in entries of a dict."""


K = TypeVar("K", bound=Kept)


class _Newest(Generic[K]):
    """It needs no lock: where threads meet, the worst is that something is worked out again."""

    def __init__(self, most: int) -> None:
        self.kept: dict[ref[Node], tuple[ref[Node], K]] = {}  # the newest last
        self._most = most
        self._entries = 0  # about what is kept, or more

    def put(self, node: Node, kept: K) -> None:
        key = ref(node, self._drop)
        self.kept[key] = key, kept
        self._entries += kept.entries
        if len(self.kept) <= self._most and self._entries <= _MOST_ENTRIES:
            return
        # Drop the older half at once, so that counting is rare. A loop's state needs a few.
        found = list(self.kept.copy().values())
        staying = max(4, len(found) // 2)
        for older, _ in found[:-staying]:
            self._drop(older)
        self._entries = sum([each.entries for _, each in found[-staying:]])

    def _drop(self, key: ref[Node]) -> None:
        self.kept.pop(key, None)


class Recent(Generic[K]):
    """Only those last used, so that a loop's memory stays linear. Each dies with its node."""

    def __init__(self) -> None:
        self._small: _Newest[K] = _Newest(_MOST_SMALL)
        self._large: _Newest[K] = _Newest(_MOST_LARGE)
        self._both = self._small.kept, self._large.kept

    def get(self, node: Node) -> K | None:
        key = ref(node)
        for kept in self._both:
            if found := kept.pop(key, None):
                kept[found[0]] = found
                return found[1]
        return None

    def clear(self) -> None:
        for kept in self._both:
            kept.clear()

    def put(self, node: Node, kept: K) -> None:
        for earlier in self._both if node.visits & KEPT else ():
            earlier.pop(ref(node), None)
        node.visits |= KEPT
        (self._small if kept.entries <= _SMALL else self._large).put(node, kept)


RECENT: Recent[Kept] = Recent()


def staging_posts(steps: Sequence[Node]) -> list[Node]:
    """Those that cut a long record into stages, earliest first. A short or broad one has none.

    With their gradients kept, results that are asked for backwards do not each walk to the start.
    """
    depths = [step.depth for step in steps if step.operands]
    span = max(depths, default=0) - min(depths, default=0)
    if span < 3 * _SHORTEST_STAGE:
        return []
    stage, inside = max(_SHORTEST_STAGE, span // _STAGES), set(steps)
    posts = {
        operand: None
        for step in steps
        for operand in step.operands
        if operand.depth // stage < step.depth // stage and operand.depth >= _SHORTEST_STAGE
        if operand in inside
    }
    return sorted(posts, key=lambda post: post.depth) if len(posts) <= _MOST_LARGE else []
