"""The `effective` date that publishing gives an object which has none."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from objpub.content.objects import Content
from objpub.interfaces import IDataManager
from objpub.runtime.visit import Visit
from objpub.services.content import recording


def set_if_empty(visit: Visit, content: Content) -> None:
    """Date an object that is being published, unless it has a date or has already expired."""
    field = content.type_info.fields.get("effective")
    manager = visit.adapt(content, IDataManager)
    if field is None or field.readonly or manager.get("effective"):
        return
    now = datetime.now(UTC).replace(microsecond=0)
    expires = manager.get("expires")
    if not isinstance(expires, datetime) or expires.timestamp() >= now.timestamp():
        with recording.field_changes(visit, content, ["effective"]):
            manager.set("effective", now.isoformat())
        content._automatic_effective = int(now.timestamp())


def yield_to_expiry(
    visit: Visit, content: Content, manager: Any, values: Mapping[str, Any]
) -> None:
    """Empty a date that publishing set, if a write has put `expires` before it.

    Nobody chose that date, so it must not stand in the way of taking the object down.
    """
    if "expires" not in values or content._automatic_effective is None:
        return
    dates = manager.get("effective"), manager.get("expires")
    if all(isinstance(each, datetime) for each in dates):
        effective, expires = (each.timestamp() for each in dates)
        if expires < effective == content._automatic_effective:
            manager.set("effective", None)
            visit.warnings.append(
                "Emptied `effective`, which publishing had set, as `expires` is earlier"
            )
