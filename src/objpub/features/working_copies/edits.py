"""Telling which values of a working copy were edited.

Comparing it with the original would not do. The copy lacks what was closed to the user who made
it, and the original gains a date when it is published meanwhile.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from objpub.adapters.conversion import is_empty
from objpub.content.fields import DefaultPage
from objpub.content.files import StoredFile
from objpub.content.jsonvalues import to_json
from objpub.content.markdown import source_of
from objpub.content.objects import Content
from objpub.interfaces import IDataManager
from objpub.runtime.visit import Visit
from objpub.services.content import recording


def digests_of(visit: Visit, content: Content) -> dict[str, str]:
    """Return a digest of each value that is not empty."""
    values = _values(visit, content)
    return {name: digest for name, value in values.items() if (digest := _digest(value))}


def edited_values(visit: Visit, content: Content, digests: Mapping[str, str]) -> dict[str, Any]:
    """Return the stored values that no longer have these digests."""
    values = _values(visit, content)
    return {name: value for name, value in values.items() if _digest(value) != digests.get(name)}


def _values(visit: Visit, content: Content) -> dict[str, Any]:
    manager = visit.adapt(content, IDataManager)
    # A default page is one of the children, and those stay with the original.
    names = [
        name
        for name, field in content.type_info.fields.items()
        if not (field.readonly or isinstance(field, DefaultPage))
    ]
    return {
        name: recording.stored_value(content, manager, name)
        for name in (*names, *content.imported_fields)
    }


def _digest(value: Any) -> str | None:
    described: list[Any]
    if isinstance(value, StoredFile):
        described = [value.digest, value.filename, value.content_type]
    elif is_empty(value):
        return None
    else:
        described = [to_json(value), source_of(value)]
    text = json.dumps(described, sort_keys=True, default=str)
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()
