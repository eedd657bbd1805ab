"""The `effective` date that publishing gives an object which has none."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from zope.schema import getFields

from objpub.adapters.stored_values import may_convert
from objpub.content.objects import Content
from objpub.content.schemas import IMetadata
from objpub.interfaces import IDataManager
from objpub.runtime.visit import Visit
from objpub.services.content import recording

_EFFECTIVE = getFields(IMetadata)["effective"]


def set_if_empty(visit: Visit, content: Content) -> None:
    """Date an object that is being published, unless it has a date or has already expired."""
    field = content.type_info.fields.get("effective")
    manager = visit.adapt(content, IDataManager)
    if field is None or field.readonly or manager.get("effective"):
        return
    now = datetime.now(UTC).replace(microsecond=0)
    expires = manager.get("expires")
    if not isinstance(expires, datetime) or expires.timestamp() >= now.timestamp():
        before = recording.values_before(visit, content, manager, ["effective"])
        # An add-on's manager, or a field of another kind, expects what a client would send.
        is_own = field is _EFFECTIVE and not may_convert(visit, content, manager, "effective")
        manager.set("effective", now if is_own else now.isoformat())
        recording.field_changes(visit, content, manager, before)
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
