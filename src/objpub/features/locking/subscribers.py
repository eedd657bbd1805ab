"""The guard that makes every write respect locks."""

from objpub.features.locking import locks
from objpub.services.content.guards import Action, Attempt


def guard(attempt: Attempt) -> None:
    """Refuse a write that touches someone else's lock. A deletion ends the user's own locks."""
    visit = attempt.visit
    store = visit.store(locks.STORE)
    if not store:
        return
    for docid in attempt.affected_among(store):
        lock = locks.lock_on(visit, docid)
        if lock and not locks.admits(visit, lock):
            raise locks.refusal(visit, visit.repository.objects[docid], lock)
        if attempt.action is Action.DELETE:
            del store[docid]
