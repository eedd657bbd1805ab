"""One exported object, as its data.json has it."""

import hashlib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Self
from urllib.parse import unquote, urlsplit

import orjson

from objpub.content.names import checked_name, normal_name
from objpub.content.objects import SITE_TYPE, SITE_UID
from objpub.errors import Invalid
from objpub.exchange.site_import import concessions, own_format, own_history
from objpub.exchange.site_import.authors import rename_authors
from objpub.exchange.site_import.numbering import RESERVATION
from objpub.exchange.site_import.plone_format import SITE_ROOT as SITE_ROOT
from objpub.exchange.site_import.source import Source
from objpub.parsing.jsontext import parse_json
from objpub.parsing.shapes import require_shape
from objpub.parsing.tagged import untagged

_RESOLVE_UID = re.compile(r"(resolve[uU]id\\?/)([\w.-]*\w)")


def mapped_uid(exported: Any) -> str:
    """Map an exported uid to one of ours, always the same one."""
    text = str(exported)
    if text in {SITE_ROOT, SITE_UID}:
        return SITE_UID
    if re.fullmatch("[0-9a-fA-F]{32}", text):
        return text.lower()
    return hashlib.sha256(text.encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Item:
    """One object of an export."""

    data: dict[str, Any]
    names: tuple[str, ...]
    # What objpub adds to the format. It is empty in an export of Plone's.
    own: dict[str, Any]

    @classmethod
    def read(
        cls, source: Source, file: str, validate: Callable[[Self], None] | None = None
    ) -> Self:
        """Parse a data.json. `validate` may refuse objpub's part of it with a ValueError."""
        text = source.text(file)
        if not source.is_our_own and "resolve" in text:
            text = _RESOLVE_UID.sub(lambda link: link[1] + mapped_uid(link[2]), text)
        data: Any = None
        try:
            data = orjson.loads(text) if source.is_checked else parse_json(text)
            if source.is_our_own:
                data = concessions.restored(data)
            for key in ("@id", "@type", "UID"):
                if (
                    not isinstance(data, dict)
                    or not isinstance(data.get(key), str)
                    or not data[key]
                ):
                    raise ValueError(f"lacks `{key}`")
            if source.renamed_authors:
                rename_authors(data, source.renamed_authors)
            own = {}
            if source.is_our_own and own_format.KEY in data:
                own = data.pop(own_format.KEY)
                require_shape(own, own_format.OBJECT, own_format.KEY)
                own_history.imported_events(own)
            names = () if data["@type"] == SITE_TYPE else _names(data["@id"])
            # Our own export has ids as they were stored.
            item = cls(data, names if source.is_our_own else tuple(map(normal_name, names)), own)
            if own and validate:
                validate(item)
            return item
        except ValueError as error:
            raise Invalid(f"{object_label(source, file, data)} {error}") from None
        except Invalid as error:
            label = object_label(source, file, data)
            raise Invalid(f"{label} has a path that cannot be served: {error.reason}") from None

    @property
    def uid(self) -> str:
        return mapped_uid(self.data["UID"]) if self.names else SITE_UID

    @property
    def path(self) -> str:
        return "/" + "/".join(self.names)

    @property
    def workflows(self) -> tuple[str, ...]:
        """The workflows that its state may belong to. A history also names those that it left."""
        if self.own:
            return (self.own["workflow"],) if self.own["workflow"] else ()
        history = self.data.get("workflow_history")
        if not isinstance(history, dict):
            return ()
        state = self.data.get("review_state")
        current = [name for name, steps in history.items() if _last_state(steps) == state]
        return tuple(sorted(current or history))

    def blobs(self) -> Iterator[tuple[str, str]]:
        """Yield each field that has a file, with that file's name in the export."""
        for key, value in self.data.items():
            # A mapping of a user's may have that key too.
            may_be_file = not self.own or key in self.own["files"]
            if may_be_file and isinstance(value, dict) and isinstance(value.get("blob_path"), str):
                yield key, f"content/{value['blob_path']}"

    def annotations(self) -> dict[str, Any]:
        found = self.own.get("annotations", {})
        return {key: untagged(value) for key, value in found.items() if key != RESERVATION}


def object_label(source: Source, file: str, data: Any) -> str:
    """Return how a message names an object: by where the export has it, and by its address."""
    label = source.label(file)
    address = data.get("@id") if isinstance(data, dict) else None
    # The label of a converted object has its address already.
    return f"{file} ({address[:500]})" if label == file and isinstance(address, str) else label


def _last_state(steps: Any) -> Any:
    match steps:
        case [*_, {"review_state": state}]:
            return state
    return None


def _names(address: str) -> tuple[str, ...]:
    # A path starts below the site, and a URL has the site's id first.
    is_url = "://" in address
    steps = [step for step in (urlsplit(address).path if is_url else address).split("/") if step]
    names = tuple(checked_name(unquote(step)) for step in steps[is_url:])
    if not names:
        raise ValueError("has the site's path, but is not the site")
    return names
