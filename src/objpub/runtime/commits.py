"""Committing, and telling a failure that saved nothing from one that may have saved all."""

import logging
from typing import Any

from objpub.errors import Unavailable
from objpub.runtime.storage.faults import is_outage
from objpub.runtime.threads import before_blocking

log = logging.getLogger(__name__)


def commit(transactions: Any) -> None:
    """Commit the current transaction. An error in its last phase becomes `Unavailable`."""
    last_voter = _LastVoter(transactions)
    transactions.get().join(last_voter)
    before_blocking()
    try:
        transactions.commit()
    except Exception as error:
        if not last_voter.has_voted:
            raise
        log.error("A commit failed in its last phase: %r", error, exc_info=not is_outage(error))
        raise Unavailable(
            "The database did not confirm this write. See whether it was saved before you "
            "send it again."
        ) from error


class _LastVoter:
    """A data manager that votes last. After that, the storage may have kept the transaction."""

    def __init__(self, transactions: Any) -> None:
        self.transaction_manager = transactions
        self.has_voted = False

    def sortKey(self) -> str:
        return "\U0010ffff"

    def tpc_vote(self, transaction: Any) -> None:
        self.has_voted = True

    def _ignore(self, transaction: Any) -> None:
        """Do nothing, as this manager has no data."""

    abort = tpc_begin = commit = tpc_finish = tpc_abort = _ignore
