"""Answers that wait for a sync, while the server goes on with other requests.

Writes that arrive together then run one after another on one thread and one database connection,
and share one sync. Handing each to another thread would cost more than the sync does.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress

from objpub.cli.waitress_parts.channel import Channel
from objpub.errors import Unavailable

# However much other work there is, a sync starts once the oldest answer has waited this long.
_LONGEST_HOLD_SECONDS = 0.02


class HeldAnswers:
    """The channels whose answers are held, oldest first. Only the loop's leader uses them."""

    def __init__(self) -> None:
        self._channels: deque[Channel] = deque()
        self._since = 0.0
        self._is_syncing = False

    def __bool__(self) -> bool:
        return bool(self._channels)

    @property
    def need_a_sync(self) -> bool:
        return bool(self._channels) and not self._is_syncing

    @property
    def are_overdue(self) -> bool:
        return bool(self._channels) and time.monotonic() > self._since + _LONGEST_HOLD_SECONDS

    def add(self, channel: Channel) -> None:
        if not self._channels:
            self._since = time.monotonic()
        self._channels.append(channel)

    def release_settled(self) -> Iterator[Channel]:
        """Send the answers whose sync has ended, and yield their channels."""
        while self._channels and self._channels[0].unsynced.has_ended():
            channel = self._channels.popleft()
            channel.release_answer()
            yield channel

    def begin_sync(self) -> Callable[[], None]:
        """Return the job that syncs for all of them."""
        self._is_syncing = True
        commits = [channel.unsynced for channel in self._channels]

        def sync() -> None:
            try:
                # `release_answer` meets a failure again, for each channel.
                with suppress(Unavailable):
                    for each in commits:
                        each.wait()
            finally:
                self._is_syncing = False

        return sync
