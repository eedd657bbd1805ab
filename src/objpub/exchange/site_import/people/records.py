"""Reading and checking principals.json."""

from collections.abc import Mapping
from typing import Any

from objpub.errors import Invalid, shown
from objpub.exchange.site_import.entries import Entries
from objpub.exchange.site_import.own_format import PRINCIPALS
from objpub.exchange.site_import.source import Source
from objpub.parsing.shapes import require_shape

Record = Mapping[str, Any]

_NAMES = ([str], None)
_TEXT = (str, None)
# The keys with a meaning of their own. All others are properties.
USER_KEYS = {"username": str, "login_name": _TEXT, "roles": _NAMES, "groups": _NAMES}
GROUP_KEYS = {"groupid": str, "roles": _NAMES, "groups": _NAMES, "principals": _NAMES}
_PARTS = ("groups", "members")


class Principals:
    """The exported users and groups, each by its id in Plone."""

    def __init__(self) -> None:
        self.users = Entries()
        self.groups = Entries()
        self.other_keys: list[str] = []

    def close(self) -> None:
        self.users.close()
        self.groups.close()

    def read(self, source: Source) -> None:
        if not source.exists(PRINCIPALS) or source.is_empty(PRINCIPALS):
            return
        shapes = source.shapes(PRINCIPALS)
        if shapes.pop("") != "start_map":
            raise Invalid(f"{PRINCIPALS} must be a mapping with `groups` and `members`")
        for key in _PARTS:
            if shapes.pop(key, "null") not in {"start_array", "null"}:
                raise Invalid(f"{PRINCIPALS}: {key} must be a list")
        self.other_keys = sorted(shapes)
        _read(source, "groups", GROUP_KEYS, self.groups)
        _read(source, "members", USER_KEYS, self.users)


def email_of(record: Record) -> str:
    email = record.get("email")
    return email.strip() if isinstance(email, str) else ""


def _read(source: Source, part: str, shapes: Record, entries: Entries) -> None:
    id_key = next(iter(shapes))
    for number, record in enumerate(source.items(PRINCIPALS, part)):
        where = f"{part}[{number}]"
        try:
            # These messages quote no value, as it could be a password.
            if not isinstance(record, dict):
                raise ValueError("must be a mapping")
            if not isinstance(record.get(id_key), str) or not record[id_key]:
                raise ValueError(f"lacks a `{id_key}`")
            where += f" ({shown(record[id_key])})"
            if not isinstance(record.get("password"), str | None):
                raise ValueError("has a `password` that is not text")
            for key, shape in shapes.items():
                require_shape(record.get(key), shape, key)
            entries.add(record[id_key], record)
        except ValueError as error:
            raise Invalid(f"{PRINCIPALS}: {where} {error}") from None
