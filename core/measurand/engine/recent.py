"""What walks leave for later ones: marks on the nodes, and the few gradients last used."""

from threading import Lock
from typing import Generic, Protocol, TypeVar
from weakref import WeakKeyDictionary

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
    """Only those last used, so that a loop's memory stays linear. Each dies with its node."""

    def __init__(self) -> None:
        self._kept: WeakKeyDictionary[Node, K] = WeakKeyDictionary()
        self._entries = 0  # never less than what is kept
        self._lock = Lock()

    def get(self, node: Node) -> K | None:
        with self._lock:
            if (kept := self._kept.pop(node, None)) is not None:
                self._kept[node] = kept
            return kept

    def clear(self) -> None:
        with self._lock:
            self._kept.clear()

    def put(self, node: Node, kept: K) -> None:
        node.visits |= KEPT
        with self._lock:
            self._kept.pop(node, None)
            self._kept[node] = kept
            self._entries += kept.entries
            if len(self._kept) <= _MOST_KEPT and self._entries <= _MOST_ENTRIES:
                return
            # Drop the older half at once, so that counting is rare. A loop's state needs a few.
            newest = list(self._kept.items())[-max(4, len(self._kept) // 2) :]
            self._kept = WeakKeyDictionary(newest)
            self._entries = sum(each.entries for _, each in newest)


RECENT: Recent[Kept] = Recent()
