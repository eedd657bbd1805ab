"""The outbox of mail, pushes and broadcasts.

Messages wait in the database, so they leave only after their commit and survive a restart.
"""

import logging
import time
import uuid
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from objpub.runtime.visit import Visit

log = logging.getLogger(__name__)

Sender = Callable[[Visit, Mapping[str, Any]], None]

# Longer than a sender may take, because the wait is also what keeps other workers off a message.
FIRST_WAIT_SECONDS = 120
_LONGEST_WAIT_SECONDS = 3600
_ATTEMPTS_TO_LONGEST_WAIT = 5
MOST_ATTEMPTS = 76


class Undeliverable(Exception):
    """A message cannot be delivered, and trying again would not help."""


class Misconfigured(Exception):
    """The site's settings are at fault. The message is kept for as long as that lasts."""


class TryLater(Exception):
    """The service has asked not to be called for some seconds."""

    def __init__(self, seconds: float) -> None:
        super().__init__(f"the service asks for a pause of {seconds:.0f} seconds")
        self.seconds = seconds


def enqueue(visit: Visit, kind: str, *, delay: float = 0, **payload: Any) -> None:
    visit.transaction.require_writing()
    visit.repository.shelves.outbox[time.time() + delay, uuid.uuid4().hex] = (kind, 0, payload)
    visit.transaction.wake_tasks()


def deliver_due(visit: Visit, senders: Mapping[str, Sender]) -> None:
    """Send what is due, at least once: a crash just after sending sends that one message again."""
    outbox = visit.repository.shelves.outbox
    while _first_due(visit) and (claimed := visit.transaction.commit(lambda: _claim(visit))):
        key, (kind, attempts, payload) = claimed
        try:
            senders[kind](visit, payload)
        except (Misconfigured, TryLater) as error:
            log.warning("A %s could not be sent, and is kept: %s", kind, error)
            pause = error.seconds if isinstance(error, TryLater) else 0
            visit.transaction.commit(partial(_keep, visit, key, pause))
            continue
        except Exception as error:
            if attempts < MOST_ATTEMPTS and not isinstance(error, Undeliverable):
                log.warning("A %s could not be sent, and will be tried again: %r", kind, error)
                continue
            log.error("A %s could not be sent, and was given up: %r", kind, error)
        visit.transaction.commit(partial(outbox.pop, key, None))


def _keep(visit: Visit, key: tuple[float, str], pause: float) -> None:
    """Put a message off for at least `pause`, and bring it no nearer to being given up."""
    outbox = visit.repository.shelves.outbox
    if message := outbox.pop(key, None):
        kind, attempts, payload = message
        due = max(key[0], time.time() + pause)
        outbox[due, key[1]] = (kind, min(attempts, _ATTEMPTS_TO_LONGEST_WAIT), payload)


def _first_due(visit: Visit) -> tuple[float, str] | None:
    return next(visit.repository.shelves.outbox.iterkeys(max=(time.time(), "~")), None)


def _claim(visit: Visit) -> tuple[tuple[float, str], tuple[str, int, dict[str, Any]]] | None:
    """Take the first due message, and schedule its next attempt before this one is made."""
    if (key := _first_due(visit)) is None:
        return None
    outbox = visit.repository.shelves.outbox
    kind, attempts, payload = outbox.pop(key)
    later = time.time() + min(FIRST_WAIT_SECONDS * 2**attempts, _LONGEST_WAIT_SECONDS), key[1]
    outbox[later] = (kind, attempts + 1, payload)
    return later, outbox[later]
