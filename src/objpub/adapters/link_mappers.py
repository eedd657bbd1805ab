"""The default ILinkMappers: where each kind of field has its links."""

import re
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from zope.interface import implementer

from objpub.content import richtext
from objpub.content.fields import Record
from objpub.content.nested_fields import as_stored
from objpub.content.references import BY_UID
from objpub.interfaces import ILinkMapper
from objpub.runtime.visit import Visit, current_visit

Rewrite = Callable[[str, bool], str]

# The other path operations are relative to the Collection, and are meant to stay so.
_ABSOLUTE_PATH = re.compile(r"(.*\.)?(string\.path|string\.absolutePath|path\.isWithin)")


@implementer(ILinkMapper)
class AddressMapper:
    """The mapper of a field whose whole value is a URL."""

    def __init__(self, field: Any) -> None:
        self.field = field

    def map_links(self, value: Any, rewrite: Rewrite) -> Any:
        return rewrite(value, False) if isinstance(value, str) else value


@implementer(ILinkMapper)
class RichTextMapper:
    """The mapper of the URLs in HTML."""

    def __init__(self, field: Any) -> None:
        self.field = field

    def map_links(self, value: Any, rewrite: Rewrite) -> Any:
        if isinstance(value, str) and may_link_into_site(current_visit(), value):
            return richtext.rewrite_links(value, rewrite)
        return value


def may_link_into_site(visit: Visit, markup: str) -> bool:
    """Tell, without parsing, whether sanitised HTML may have a URL of this site."""
    return (
        f"/{visit.app.settings.site_id}" in markup
        # The URLs of a virtual host do not have the site's id.
        or (visit.caller.virtual_root != "" and "//" in markup)
        or richtext.may_have_hostless_links(markup)
    )


@implementer(ILinkMapper)
class CriteriaMapper:
    """The mapper of a Collection's paths. A path is served as a path, and a uid as a uid."""

    def __init__(self, field: Any) -> None:
        self.field = field

    def map_links(self, value: Any, rewrite: Rewrite) -> Any:
        return map_places(value, lambda place: _rewritten_place(place, rewrite))


def map_places(criteria: Any, change: Callable[[str], str]) -> Any:
    """Pass the path or uid of each absolute path criterion through `change`."""

    def changed(row: Any) -> Any:
        value = row.get("v") if isinstance(row, Mapping) else None
        if not isinstance(value, str) or not _ABSOLUTE_PATH.fullmatch(str(row.get("o"))):
            return row
        place, separator, depth = value.partition("::")
        return {**row, "v": change(place) + separator + depth}

    return [changed(row) for row in criteria] if isinstance(criteria, list) else criteria


def _rewritten_place(place: str, rewrite: Rewrite) -> str:
    links = current_visit().links
    if place.strip("/") in ("", current_visit().site.id):
        return place
    if re.fullmatch("[0-9a-f]{32}", place):
        url = rewrite(BY_UID + place, False)
        return url.removeprefix(BY_UID) if url.startswith(BY_UID) else place
    sent = place if place.startswith(BY_UID) else "/" + quote(place.lstrip("/"))
    url = rewrite(sent, False)
    if url == sent:
        return place
    if BY_UID in url:
        return url[url.index(BY_UID) :]
    return links.physical_path(unquote(urlsplit(url).path))


@implementer(ILinkMapper)
class NestedMapper:
    """The mapper of a list, a mapping or a record, with the mappers of what it holds."""

    def __init__(self, of_items: Any, of_parts: Mapping[str, Any]) -> None:
        self._of_items = of_items
        self._of_parts = of_parts

    def map_links(self, value: Any, rewrite: Rewrite) -> Any:
        def mapped(mapper: Any, item: Any) -> Any:
            return mapper.map_links(item, rewrite) if mapper and item else item

        if isinstance(value, Mapping):
            return {
                key: mapped(self._of_parts.get(key, self._of_items), item)
                for key, item in value.items()
            }
        for kind in (list, tuple, set, frozenset):
            if isinstance(value, kind):
                return kind(mapped(self._of_items, item) for item in value)
        return value


def nested_mapper(field: Any) -> NestedMapper | None:
    """Return the mapper of a field that holds other fields, if any of those can hold a link."""
    adapt = current_visit().adapt
    field = as_stored(field)
    parts = field.parts if isinstance(field, Record) else {}
    of_parts = {name: adapt(part, ILinkMapper) for name, part in parts.items()}
    of_items = None if field.value_type is None else adapt(field.value_type, ILinkMapper)
    return NestedMapper(of_items, of_parts) if of_items or any(of_parts.values()) else None
