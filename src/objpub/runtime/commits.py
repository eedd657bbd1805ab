"""Committing, and telling a failure that saved nothing from one that may have saved all."""

import logging

from objpub.errors import Unavailable
from objpub.runtime.storage.committing import CommittingConnection
from objpub.runtime.storage.faults import is_outage
from objpub.runtime.storage.sync_queue import NOT_CONFIRMED

log = logging.getLogger(__name__)


def commit(connection: CommittingConnection) -> None:
    """Commit the connection's transaction. An error in its last phase becomes `Unavailable`."""
    try:
        connection.transaction_manager.commit()
    except Exception as error:
        if not connection.may_have_committed:
            raise
        log.error("A commit failed in its last phase: %r", error, exc_info=not is_outage(error))
        raise Unavailable(NOT_CONFIRMED) from error
