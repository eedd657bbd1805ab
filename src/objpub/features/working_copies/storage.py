"""The records that tie a working copy to its original."""

from datetime import datetime
from typing import NamedTuple

from objpub.runtime.visit import Visit

# The original's docid -> the values of a Checkout
BY_ORIGINAL = "working_copies"
# The working copy's docid -> the original's
BY_COPY = "working_copy_originals"


class Checkout(NamedTuple):
    """An original with its working copy. Both are named by docid."""

    original: int
    copy: int
    creator: str
    created: datetime
    # A digest of each value that the copy started with, to tell later which were edited.
    digests: dict[str, str]


def stored(visit: Visit, docid: int) -> Checkout | None:
    """Return the record of which an object is either side, even if one side is in the trash."""
    values = visit.store(BY_ORIGINAL).get(visit.store(BY_COPY).get(docid, docid))
    return Checkout(*values) if values else None


def active(visit: Visit, docid: int) -> Checkout | None:
    """Return the check-out of which an object is either side. No permission is checked."""
    checkout = stored(visit, docid)
    objects = visit.repository.objects
    is_whole = checkout and checkout.original in objects and checkout.copy in objects
    return checkout if is_whole else None


def add(visit: Visit, checkout: Checkout) -> None:
    discard(visit, checkout.original)
    visit.store(BY_ORIGINAL)[checkout.original] = tuple(checkout)
    visit.store(BY_COPY)[checkout.copy] = checkout.original


def discard(visit: Visit, docid: int) -> None:
    """Remove the record of which an object is either side, if there is one."""
    if checkout := stored(visit, docid):
        del visit.store(BY_ORIGINAL)[checkout.original]
        del visit.store(BY_COPY)[checkout.copy]
