"""Spreading connections over the workers that listen on one socket.

Left alone, the worker that wakes first takes a whole burst of connections, and keeps them.
"""

import mmap
from collections.abc import Collection
from dataclasses import dataclass

# The load of a worker that takes no connections.
_ABSENT = 2**31 - 1


class Loads:
    """The number of connections that each worker has in use, in memory that forks share."""

    def __init__(self, workers: int) -> None:
        self._counts = memoryview(mmap.mmap(-1, 4 * workers)).cast("i")
        for place in range(workers):
            self._counts[place] = _ABSENT

    def free_share(self, taken: Collection["Share | None"]) -> "Share | None":
        """Return a place for a new worker, if one is left."""
        places = {each.place for each in taken if each}
        free = (place for place in range(len(self._counts)) if place not in places)
        return next((Share(self._counts, place) for place in free), None)


@dataclass(frozen=True)
class Share:
    """One worker's place in the `Loads`."""

    counts: memoryview
    place: int

    @property
    def is_above_another(self) -> bool:
        return self.counts[self.place] > min(self.counts)

    def report(self, connections: int) -> None:
        self.counts[self.place] = connections

    def withdraw(self) -> None:
        self.report(_ABSENT)
