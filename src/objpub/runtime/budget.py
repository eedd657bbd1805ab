"""The memory and the processor time that one request may take before others go first."""

import gc
import sys
import time
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, TypeVar

import orjson

from objpub.content.jsonvalues import to_json
from objpub.content.long_texts import LONG_TEXT, with_long_texts_encoded
from objpub.errors import TooLarge, Unavailable
from objpub.settings.readers import MEBIBYTE

if TYPE_CHECKING:
    from objpub.runtime.visit import Visit

T = TypeVar("T")

# A process serves one request at a time that holds more JSON or text than this.
LARGE_REQUEST_BYTES = 4 * MEBIBYTE
# An anonymous read is slow once it has used this much processor time.
SLOW_READ_SECONDS = 0.2


class Budget:
    """The account of one request's memory and time.

    It lets large or slow requests run one at a time, and refuses an answer that is over the limit.
    """

    def __init__(self, visit: "Visit") -> None:
        self._visit = visit
        self._held_bytes = 0
        self.answer_bytes = 0
        self._file_bytes = 0
        self.has_long_texts = False
        self._held_lock: ExitStack | None = None
        self._slow_turn: ExitStack | None = None
        self._slow_from = time.thread_time() + SLOW_READ_SECONDS
        self._next_look = time.monotonic() + SLOW_READ_SECONDS

    def pace(self) -> None:
        """Queue an anonymous read behind other slow ones, once it is slow. Long loops call this."""
        # The processor's clock costs a system call, and cannot run faster than this one.
        if (now := time.monotonic()) < self._next_look:
            return
        visit = self._visit
        # The slow read that runs may be waiting for the large-request lock.
        is_queued = self._slow_turn or self._held_lock or visit.transaction.is_writing
        if is_queued or visit.is_system or visit.security.user is not None:
            return
        if (left := self._slow_from - time.thread_time()) > 0:
            self._next_look = now + left
            return
        turn = ExitStack()
        turn.enter_context(visit.app.threads.slow_read(visit.connection.cacheMinimize))
        self._slow_turn = turn

    def end_step(self) -> None:
        """Let go of the objects that a step of long work has loaded, and pace the request."""
        self._visit.connection.cacheGC()
        self.pace()

    def hold(self, size: int) -> None:
        """Count `size` more bytes as held, and take the large-request lock if they are many."""
        self._held_bytes += size
        visit = self._visit
        # Within a write, waiting could deadlock with a large request that waits for the write lock.
        if (
            self._held_bytes <= LARGE_REQUEST_BYTES
            or self._held_lock
            or visit.transaction.is_writing
            or visit.is_system
        ):
            return
        lock = visit.app.large_request_lock
        lock.server_threads = visit.app.write_lock.server_threads
        if visit.security.user is None and lock.queue_length >= max(lock.server_threads - 1, 1):
            raise Unavailable(
                "The site is busy with other large answers, and keeps a thread for small ones; "
                "try again, or ask for fewer items"
            )
        held = ExitStack()
        held.enter_context(lock)
        self._held_lock = held

    def hold_text(self, text: str) -> None:
        """Take the large-request lock, if need be, before a long rich text is parsed or copied."""
        if len(text) > LONG_TEXT:
            self.has_long_texts = True
            self.hold(sys.getsizeof(text))

    def add_item(self, item: T) -> T:
        """Count one item of the answer, and let go of the objects that were loaded for it."""
        self.add(item)
        self._visit.connection.cacheGC()
        return item

    def add(self, value: T) -> T:
        """Count a value of the answer."""
        self.add_bytes(_json_size(value, self.has_long_texts))
        return value

    def add_bytes(self, size: int) -> None:
        self.answer_bytes += size
        self._require_room(self.answer_bytes)
        self.pace()
        self.hold(size)

    def admit_page(self, size: int) -> None:
        """Make room for a page of brains, whose rows have `size` bytes."""
        self._require_room(size)
        if size > LARGE_REQUEST_BYTES:
            self.hold(size)
        self.end_step()

    def add_file(self, size: int, url: str) -> None:
        """Count a file that the answer is about to embed in base64."""
        self._file_bytes += size
        limit = self._visit.app.settings.max_body_bytes
        if self._file_bytes > limit:
            raise TooLarge(
                f"filedata: the files of this answer are too large to embed, over the limit of "
                f"{limit:,} bytes (objpub.max_body_bytes); fetch {url}"
            )
        # It is counted with its item, but must be refused before it is read.
        encoded = size * 4 // 3
        self._require_room(max(self.answer_bytes + encoded, self._file_bytes * 4 // 3))
        self.hold(encoded)
        self.has_long_texts = self.has_long_texts or encoded > LONG_TEXT

    def start_answer(self) -> None:
        """Forget the answer so far, for a write that is run again."""
        self.answer_bytes = 0
        self._file_bytes = 0

    def close(self) -> None:
        """Release the locks, after freeing what the request would leave behind."""
        if not (self._slow_turn or self._held_lock or self._held_bytes > LARGE_REQUEST_BYTES):
            return
        with self._slow_turn or ExitStack(), self._held_lock or ExitStack():
            if self._held_bytes > LARGE_REQUEST_BYTES and not self._visit.is_system:
                self._visit.connection.cacheMinimize()
                gc.collect()
            self._held_bytes = 0
            self._held_lock = None
            self._slow_turn = None

    def _require_room(self, size: int) -> None:
        name = "max_answer_bytes" if self._visit.security.user else "max_anonymous_answer_bytes"
        limit = getattr(self._visit.app.settings, name)
        if size > limit and not self._visit.is_system:
            raise TooLarge(
                f"The answer would be over the limit of {limit:,} bytes (objpub.{name}); "
                "ask for fewer items at a time, and fetch files by their download links"
            )


def _json_size(item: Any, has_long_texts: bool) -> int:
    try:
        return len(
            orjson.dumps(with_long_texts_encoded(item) if has_long_texts else item, default=to_json)
        )
    except orjson.JSONEncodeError:
        # An integrator's dict may have keys that are not strings.
        return len(orjson.dumps(to_json(item)))
