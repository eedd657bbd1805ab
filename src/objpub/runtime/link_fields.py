"""The fields that can hold links, and the links that the catalog gets from them."""

from typing import TYPE_CHECKING, Any

from objpub.catalog.indexes.links import IndexedLink, keywords_for
from objpub.content.plain_fields import peek
from objpub.content.references import parse_reference
from objpub.content.types import ContentType
from objpub.interfaces import ILinkMapper

if TYPE_CHECKING:
    from objpub.runtime.visit import Visit

_LONGEST_URL = 2048


def link_mappers(visit: "Visit", content_type: ContentType) -> dict[str, Any]:
    """Return the ILinkMapper of each of a type's fields that has one, by the field's name."""
    key = (ILinkMapper, content_type.name)
    if key not in visit.model.memo:
        found = {name: visit.adapt(each, ILinkMapper) for name, each in content_type.fields.items()}
        visit.model.memo[key] = {name: each for name, each in found.items() if each is not None}
    return visit.model.memo[key]


def link_columns(visit: "Visit", content_type: ContentType) -> dict[str, Any]:
    """Return the ILinkMapper of each metadata column that shows such a field, by its name."""
    key = (link_columns, content_type.name)
    if key not in visit.model.memo:
        mappers = link_mappers(visit, content_type)
        visit.model.memo[key] = {
            name: mappers[column.attribute]
            for name, column in visit.model.definitions.columns.items()
            if column.attribute in mappers and not column.function
        }
    return visit.model.memo[key]


def indexed_links(
    visit: "Visit", content_type: ContentType, data_manager: Any
) -> tuple[IndexedLink, ...] | None:
    """Return an object's value for the link index, or None if it has no link into the site."""
    site_id = visit.app.settings.site_id
    links = []
    for name, mapper in link_mappers(visit, content_type).items():
        if value := peek(data_manager, name):
            for url in _urls_in(mapper, value):
                if len(url) <= _LONGEST_URL and (reference := parse_reference(url, site_id)):
                    links.append((name, url, keywords_for(reference)))
    return tuple(links) or None


def _urls_in(mapper: Any, value: Any) -> list[str]:
    urls = []

    def note(url: str, is_embedded: bool) -> str:
        urls.append(url)
        return url

    mapper.map_links(value, note)
    return list(dict.fromkeys(urls))
