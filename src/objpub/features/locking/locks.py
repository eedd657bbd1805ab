"""Taking, refreshing and releasing locks.

They are kept apart from content, so none of this changes an object, its history or the feed.
"""

import secrets
import time
from typing import NamedTuple

from objpub.content.objects import Content
from objpub.content.tree import path_of
from objpub.errors import Invalid, Locked
from objpub.runtime.visit import Visit
from objpub.security.roles import EDIT

# docid -> the values of a Lock
STORE = "locks"
DEFAULT_SECONDS = 600
LONGEST_SECONDS = 30 * 24 * 3600


class Lock(NamedTuple):
    """One user's claim on an object."""

    holder: str
    token: str
    # When it was taken or last refreshed, in seconds since 1970.
    time: float
    # How many seconds it lasts from then.
    timeout: int
    stealable: bool

    @property
    def expires(self) -> float:
        return self.time + self.timeout


def lock_on(visit: Visit, docid: int) -> Lock | None:
    """Return an object's lock, unless it has expired. No permission is checked."""
    stored = visit.store(STORE).get(docid)
    lock = Lock(*stored) if stored else None
    return lock if lock and lock.expires > time.time() else None


def take(
    visit: Visit, content: Content, timeout: int | None = None, *, stealable: bool | None = None
) -> Lock:
    """Lock an object, or refresh the user's own lock on it. Refuse if someone else has one."""
    visit.security.require(EDIT, content, "lock this object")
    name = visit.security.principal.name
    if name is None:
        raise visit.security.refusal("lock this object")
    if timeout is not None and not 1 <= timeout <= LONGEST_SECONDS:
        raise Invalid(f"must be between 1 and {LONGEST_SECONDS} seconds", "timeout")
    lock = lock_on(visit, content.docid)
    if lock and lock.holder != name:
        raise refusal(visit, content, lock)
    lock = lock or Lock(name, secrets.token_hex(16), 0, DEFAULT_SECONDS, True)
    lock = lock._replace(
        time=time.time(),
        timeout=timeout or lock.timeout,
        stealable=lock.stealable if stealable is None else stealable,
    )
    visit.store(STORE)[content.docid] = tuple(lock)
    return lock


def refresh(visit: Visit, content: Content) -> None:
    """Start a lock's time anew. An object without a lock stays without."""
    visit.security.require(EDIT, content, "refresh this object's lock")
    if lock := lock_on(visit, content.docid):
        if not admits(visit, lock):
            raise refusal(visit, content, lock)
        visit.store(STORE)[content.docid] = tuple(lock._replace(time=time.time()))


def release(visit: Visit, content: Content, *, force: bool = False) -> None:
    """Remove the user's own lock, or with `force` one that they may steal."""
    visit.security.require(EDIT, content, "unlock this object")
    if lock := lock_on(visit, content.docid):
        if not (is_own(visit, lock) or (force and may_steal(visit, lock))):
            raise refusal(visit, content, lock)
        del visit.store(STORE)[content.docid]


def is_own(visit: Visit, lock: Lock) -> bool:
    return lock.holder == visit.security.principal.name


def may_steal(visit: Visit, lock: Lock) -> bool:
    """Say whether a user who may edit the object may also remove its lock."""
    return lock.stealable or is_own(visit, lock) or visit.security.is_administrator


def has_token(visit: Visit, lock: Lock) -> bool:
    """Say whether the request came with a lock's token."""
    return secrets.compare_digest(visit.caller.lock_token.encode(), lock.token.encode())


def admits(visit: Visit, lock: Lock) -> bool:
    """Say whether the user may write in spite of a lock."""
    return is_own(visit, lock) or has_token(visit, lock)


def refusal(visit: Visit, content: Content, lock: Lock) -> Locked:
    """Make the error for a lock that is in the way. Only editors learn who holds it."""
    if content.docid not in visit.catalog.listable:
        return Locked("Something in this folder is locked")
    holder = f" by {lock.holder}" if visit.security.can(EDIT, content) else ""
    until = time.strftime("%Y-%m-%d %H:%M:%S UTC", time.gmtime(lock.expires))
    return Locked(f"{path_of(content)} is locked{holder} until {until}")


def forget_expired(visit: Visit) -> None:
    """Remove the records of locks that have expired."""
    store = visit.store(STORE)

    def expired() -> list[int]:
        return [docid for docid in store if lock_on(visit, docid) is None]

    def forget() -> None:
        for docid in expired():
            del store[docid]

    if expired():
        visit.transaction.commit(forget)
