"""@transactions: the latest writes that changed content, from the change log."""

from datetime import datetime
from itertools import islice
from typing import Any

from pyroaring import BitMap

from objpub.content.objects import Content
from objpub.publishing.jsonschema import list_of
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.errors import not_implemented
from objpub.runtime.changelog import ChangeLog, Entry
from objpub.runtime.visit import Visit

_MOST_LISTED = 500


@endpoint("/@transactions", answers={200: list_of({"type": "object"})})
def transactions(context: Content, request: Request) -> list[dict[str, Any]]:
    """List the latest transactions that changed content, the newest first."""
    visit = request.visit
    visit.security.require_manager("list the transactions")
    entries = islice(ChangeLog(visit.repository).newest_first(), _MOST_LISTED)
    return [_described(visit, entry) for entry in entries]


@endpoint("/@transactions", "PATCH")
def undo(context: Content, request: Request) -> None:
    """Answer 501, as transactions cannot be undone."""
    request.visit.security.require_manager("undo transactions")
    raise not_implemented(
        "A transaction cannot be undone, as later ones build on its changes to the indexes. "
        "Revert the object in its history, or restore it from the trash."
    )


def _described(visit: Visit, entry: Entry) -> dict[str, Any]:
    moment = datetime.fromtimestamp(entry.stamp // 1_000_000, visit.app.settings.timezone)
    time = moment.replace(tzinfo=None).isoformat()
    changes = entry.changes
    updated = changes.updated - changes.added - changes.moved - BitMap(changes.gone)
    kinds = {"Added": changes.added, "Moved": changes.moved, "Changed": updated}
    parts = [f"{verb} {_named(visit, docs)}" for verb, docs in kinds.items() if docs]
    if changes.gone:
        parts.append(f"Deleted {_counted(len(changes.gone))}")
    description = "; ".join(parts) or "Changed links"
    # Volto's filter by path searches the id.
    identity = f"{entry.stamp} {time} {description}"
    return {"description": description, "id": identity, "time": time, "username": entry.user}


def _named(visit: Visit, docs: BitMap) -> str:
    """Name the first of some objects by its present path, and count the others."""
    if docs.min() not in visit.repository.objects:
        return _counted(len(docs))
    path = visit.catalog.brains[docs.min()].getPath()
    return path if len(docs) == 1 else f"{path} and {len(docs) - 1} more"


def _counted(number: int) -> str:
    return "1 object" if number == 1 else f"{number} objects"
