"""What objpub adds to plone.exportimport's format: a file, and a key in other files' records."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from objpub.content.fields import RichText
from objpub.content.jsonvalues import to_json
from objpub.content.markdown import source_of, with_source
from objpub.errors import SetupError
from objpub.services.site.stamps import ID, MOMENT

# Format 2 added the concessions to Plone, which a reader of format 1 would take for the truth.
VERSION = 2
KEY = "objpub"
SITE_FILE = "objpub.json"
PRINCIPALS = "principals.json"

_SOURCE = "markdown"
_COUNT = range(2**62)
_UID = re.compile("0|[0-9a-f]{32}")
_TEXT = (str, None)
# The bounds keep a crafted hash from making a sign-in take minutes or gigabytes.
_HASH = re.compile(
    r"\$argon2id\$v=19\$m=[0-9]{1,6},t=[0-9],p=[0-9]\$[A-Za-z0-9+/]+\$[A-Za-z0-9+/]+"
)
# A password that came from Plone has a prefix, until it is first used.
_ACCOUNT_HASH = re.compile(r"(\$plone\$[A-Z0-9]+\$([0-9a-f]{2})*)?" + _HASH.pattern)
_LINK = {"name": str, "uid": _UID, "params": (dict, None), "priority": (int, None)}

# Every export of format 1 has these keys of features, so they are written even without them.
SITE_DEFAULTS: dict[str, Any] = {"modules": [], "menus": [], "image_sizes": [], "file_tags": []}
OBJECT_DEFAULTS = {"hits": 0}

OBJECT = {
    "id": ID,
    "nickname": str,
    "created_by": str,
    "modified_by": str,
    "revision": _COUNT,
    "workflow": _TEXT,
    "pinned": ({"roles": {str: [str]}, "inherits": bool, "state": bool}, None),
    "files": [str],
    "secrets": {str: _HASH},
    "annotations": dict,
    "links": [_LINK],
    "backlinks": [_LINK],
    "parents": [_UID],
    "guests": [{"uid": _UID, "before": (_UID, None)}],
}
SITE = {
    "export": str,
    "last_id": ID,
    "own_folders": {str: _UID},
}
ACCOUNT = {
    "id": ID,
    "password_hash": _ACCOUNT_HASH,
    "earlier_password_hashes": [_ACCOUNT_HASH],
    "name_parts": [str],
    "confirmed": bool,
    "profile_image": range(2**31),
    "created_by": str,
    "modified_by": str,
    **dict.fromkeys(("created", "modified", "password_changed"), MOMENT),
    **dict.fromkeys(("login_time", "last_login_time"), (MOMENT, None)),
}
ACCOUNTS = {
    "groups": [{"groupid": str, "title": str, "description": str, "roles": [str]}],
    "members": [{"username": str, "roles": [str], "groups": [str], KEY: ACCOUNT}],
}


def with_features(record: dict[str, Any], parts: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Add the features' keys to a record of the core. Those that it has keep their place."""
    reserved = record.keys() - SITE_DEFAULTS.keys() - OBJECT_DEFAULTS.keys()
    for part in parts:
        if taken := reserved & part.keys():
            raise SetupError(f"An add-on cannot export the key {min(taken)!r}, which is objpub's")
        record.update(part)
    return record


def exported_value(field: Any, value: Any) -> Any:
    if isinstance(field, RichText):
        text = {"content-type": "text/html", "data": to_json(value), "encoding": "utf-8"}
        if source := source_of(value):
            return text | {_SOURCE: source}
        return text if value else None
    return to_json(value)


def imported_value(field: Any, value: Any) -> Any:
    """Join exported rich text with its Markdown source. Any other value stays as it is."""
    if isinstance(field, RichText) and isinstance(value, Mapping):
        markup = value.get("data")
        source = value.get(_SOURCE)
        if isinstance(markup, str) and isinstance(source, str):
            return with_source(markup, source)
    return value


def link_name(attribute: str) -> str:
    """Return the name under which the links of a run-time type's field are exported.

    They are stored under the field's id, which another site may not keep.
    """
    return f"field:{attribute}"
