"""Indexing the content of an upgraded site, in batches that an interruption does not undo."""

import logging
import time

from pyroaring import BitMap

from objpub.catalog.indexes.docsets import serialized
from objpub.errors import DiskFull, SetupError, Unavailable
from objpub.runtime.repository import Repository
from objpub.runtime.storage.faults import known_fault
from objpub.runtime.visit import Visit
from objpub.services.site.reindexing import Outdated, index_again, is_out_of_step, redefine
from objpub.services.site.svg_sizes import measure_stored_svgs

log = logging.getLogger(__name__)

BATCH = 5000


class UpgradeFailed(SetupError):
    """The content could not be indexed for the new format. Its cause is the original error."""


def finish_upgrade(visit: Visit) -> None:
    """Index the content again and measure its SVGs, if an upgrade step has asked for it."""
    if not visit.repository.awaits_indexing:
        return
    try:
        _index_in_batches(visit)
    except Exception as error:
        if any(isinstance(each, DiskFull | Unavailable) for each in (error, known_fault(error))):
            raise
        raise UpgradeFailed(
            f"The upgrade could not index the content again ({error!r}). The site is probably "
            "damaged: run `objpub check --repair` with the same options, and then start again."
        ) from error


def _index_in_batches(visit: Visit) -> None:
    commit = visit.transaction.commit
    started = time.monotonic()
    total = commit(lambda: _plan(visit))
    log.info("Upgrading the database: %s objects are to be indexed", f"{total:,}")
    while left := commit(lambda: _index_batch(visit)):
        done = max(total - left, 1)
        seconds = (time.monotonic() - started) * left / done
        log.info("Upgrading: %s of %s objects, about %d s left", f"{done:,}", f"{total:,}", seconds)
    commit(lambda: _finish(visit))
    log.info("The upgrade is complete")


def _plan(visit: Visit) -> int:
    """Note which objects are to be indexed, with any that an earlier start left. Count them."""
    left = _left(visit.repository)
    # A repair since then may have found some of them lost.
    docs = left.docs & visit.catalog.indexes.everything()
    more = redefine(visit) if is_out_of_step(visit) else Outdated(BitMap(), BitMap())
    docs |= more.docs
    _keep(visit.repository, Outdated(docs, left.served_anew | more.served_anew))
    return len(docs)


def _index_batch(visit: Visit) -> int:
    """Index the next batch, and return how many objects are left."""

    def release() -> None:
        # A savepoint would also write the indexes' records, which the next objects change again.
        visit.catalog.flush()
        visit.connection.cacheGC()

    left = _left(visit.repository)
    batch = left.docs[:BATCH]
    # So many changes would only pass through the index log.
    visit.catalog.indexes.merge()
    index_again(visit, Outdated(batch, left.served_anew), release)
    _keep(visit.repository, Outdated(left.docs - batch, left.served_anew - batch))
    return len(left.docs) - len(batch)


def _finish(visit: Visit) -> None:
    measure_stored_svgs(visit)
    visit.repository.awaits_indexing = False


def _left(repository: Repository) -> Outdated:
    stored = repository.left_to_index
    return Outdated(*map(BitMap.deserialize, stored)) if stored else Outdated(BitMap(), BitMap())


def _keep(repository: Repository, left: Outdated) -> None:
    repository.left_to_index = tuple(map(serialized, left)) if left.docs else ()
