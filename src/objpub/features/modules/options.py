"""The readers of the options of modules and of their fields. Each raises ValueError."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from objpub.content.jsonvalues import to_json
from objpub.errors import shown
from objpub.features.modules import rules
from objpub.features.modules.behaviors import BEHAVIORS
from objpub.features.modules.field_kinds import KINDS
from objpub.features.modules.model import DEFAULT_FIELDSET
from objpub.parsing.scalars import to_boolean, to_integer, to_list, to_mapping, to_number, to_text
from objpub.parsing.shapes import require_shape

Readers = Mapping[str, Callable[[Any], Any]]

_MOST_ITEMS = 1000
_BODY_SHAPES = {"blocks": {str: {"@type": str}}, "blocks_layout": {"items": [str]}}
_FIELDSET_ID = re.compile(r"[A-Za-z0-9][\w.-]{0,63}", re.ASCII)


def _optional(read: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: None if value in (None, "") else read(value)


def _text(value: Any) -> str:
    if len(text := to_text("" if value is None else value)) > 10_000:
        raise ValueError("is longer than 10,000 characters")
    return text


def _line(value: Any) -> str:
    if {"\n", "\r"} & set(text := _text(value)):
        raise ValueError("must be a single line")
    return text


def flag(value: Any) -> bool:
    return to_boolean(value or False)


def _depth(value: Any) -> int:
    if (depth := to_integer(value)) < 0:
        raise ValueError("must not be negative")
    return depth


def _rules(value: Any) -> str:
    rules.parse(text := _text(value))
    return text


def _plain(value: Any) -> Any:
    if not isinstance(value, str | int | float):
        raise ValueError("must be text, a number, true or false")
    return value


def _items(value: Any) -> list[Any]:
    if len(items := to_list(value)) > _MOST_ITEMS:
        raise ValueError(f"has more than the limit of {_MOST_ITEMS:,} items")
    return items


def _texts(value: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, map(_text, _items(value)))))


def _behaviors(value: Any) -> tuple[str, ...]:
    for name in (names := _texts(value)):
        if name not in BEHAVIORS:
            raise ValueError(f"there is no behaviour {shown(name)}")
    return names


def _kind(value: Any) -> str:
    if (name := to_text(value)) not in KINDS:
        raise ValueError(f"{shown(name)} is not one of {', '.join(KINDS)}")
    return name


def _limit(value: Any) -> float:
    if abs(number := to_number(value)) > 2**53:
        raise ValueError("is too large to be exact")
    return number if number % 1 else int(number)


def _fieldset_id(value: Any) -> str:
    if not _FIELDSET_ID.fullmatch(name := _text(value)):
        raise ValueError(f"{shown(name)} is no id: it takes 1 to 64 letters, digits and . _ -")
    return name


def _fieldsets(value: Any) -> tuple[dict[str, str], ...]:
    fieldsets = tuple(
        {
            "id": _fieldset_id(each.get("id")),
            "title": _text(each.get("title")),
            "description": _text(each.get("description")),
        }
        for each in map(to_mapping, _items(value))
    )
    if len({DEFAULT_FIELDSET, *(each["id"] for each in fieldsets)}) <= len(fieldsets):
        raise ValueError("has two with the same id")
    return fieldsets


def _default_blocks(value: Any) -> dict[str, Any] | None:
    for name, part in to_mapping(value).items():
        if name not in _BODY_SHAPES:
            raise ValueError(f"cannot have the key {shown(name)}")
        require_shape(part, _BODY_SHAPES[name], name)
    return dict(value) or None


# The options that a type's settings add to Photon's. Its answers leave them out.
TYPE_SETTINGS: Readers = {
    "description": _text,
    "behaviors": _optional(_behaviors),
    "folderish": flag,
    "workflow": _optional(_text),
    "allowed_types": _optional(_texts),
    "layouts": _texts,
    "fieldsets": _fieldsets,
    "default_blocks": _optional(_default_blocks),
}
FIELD_SETTINGS: Readers = {
    "kind": _optional(_kind),
    "choices": _texts,
    "minimum": _optional(_limit),
    "maximum": _optional(_limit),
    "editors_only": flag,
    "fieldset": _fieldset_id,
}
MODULE_OPTIONS: Readers = {
    "name": _text,
    "max_depth": _optional(_depth),
    **dict.fromkeys(("anchor_text", "anchor_html", "slug", "icon"), _optional(_text)),
    **dict.fromkeys(("lazy_loading", "reporting"), flag),
    **TYPE_SETTINGS,
}
FIELD_OPTIONS: Readers = {
    "name": _line,
    "tooltip_text": _text,
    "validation_rules": _optional(_rules),
    "default": _optional(_plain),
    **dict.fromkeys(("foreign_key", "local_key", "is_active_entry_filter"), _optional(_text)),
    **dict.fromkeys(("nullable", "indexed", "virtual", "is_system", "editable"), flag),
    **dict.fromkeys(("disabled", "hidden", "lazy_loading", "flatten_to_optgroups"), flag),
    **dict.fromkeys(("can_create_search_choice", "is_default_search_choice"), flag),
    "language_independent": flag,
    **FIELD_SETTINGS,
}
# A field with a kind may have a list or a mapping as its default. Its schema field checks that.
OPTIONS_WITH_A_KIND: Readers = {**FIELD_OPTIONS, "default": _optional(to_json)}
