"""What walks leave for later ones: marks on the nodes, and the few gradients last used."""

from typing import Generic, Protocol, TypeVar
from weakref import ref

from measurand.engine.record import Node

# The bits of `Node.visits`. They are hints: no result depends on them, but for its last bit.
ON_FLOATS = 1  # a walk on floats has passed through
WITH_MATRICES = 2  # one with matrices has
KEPT = 4  # its gradient may be in RECENT
TOO_WIDE = 8  # its gradient is not worth keeping as a matrix
ASKED = 16  # added each time that the u of one of its elements is asked for

_MOST_KEPT = 64
_MOST_ENTRIES = 2**20  # in all that is kept


class Kept(Protocol):
    @property
    def entries(self) -> int:
        """Its size, in entries of a dict."""


K = TypeVar("K", bound=Kept)


class Recent(Generic[K]):
    """Only those last used, so that a loop's memory stays linear. Each dies with its node.

    It needs no lock: where threads meet, the worst is that something is worked out again.
    """

    def __init__(self) -> None:
        self._kept: dict[ref[Node], tuple[ref[Node], K]] = {}  # the newest last
        self._entries = 0  # about what is kept, or more

    def get(self, node: Node) -> K | None:
        if (found := self._kept.pop(ref(node), None)) is None:
            return None
        self._kept[found[0]] = found
        return found[1]

    def clear(self) -> None:
        self._kept.clear()

    def put(self, node: Node, kept: K) -> None:
        node.visits |= KEPT
        key = ref(node, self._drop)
        self._kept.pop(key, None)
        self._kept[key] = key, kept
        self._entries += kept.entries
        if len(self._kept) <= _MOST_KEPT and self._entries <= _MOST_ENTRIES:
            return
        # Drop the older half at once, so that counting is rare. A loop's state needs a few.
        found = list(self._kept.copy().values())
        staying = max(4, len(found) // 2)
        for older, _ in found[:-staying]:
            self._drop(older)
        self._entries = sum([each.entries for _, each in found[-staying:]])

    def _drop(self, key: ref[Node]) -> None:
        self._kept.pop(key, None)


RECENT: Recent[Kept] = Recent()
