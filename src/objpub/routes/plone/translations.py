"""An object's translations."""

from collections.abc import Mapping
from typing import Any

from objpub.catalog.brains import Brain
from objpub.content.objects import Content
from objpub.errors import Invalid
from objpub.features.translations import groups, linking
from objpub.publishing.request import Request
from objpub.publishing.routing import route
from objpub.routes.plone import reading, targets
from objpub.routes.plone.paging import batched
from objpub.routes.plone.serializers import Items
from objpub.runtime import lookup

_TRANSLATIONS = "/<string:resource>/<string:uid>/translations"


@route(_TRANSLATIONS, "objpub.translations")
def get_translations(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """List the object's translations into other languages."""
    visit = request.visit
    found = linking.translations_of(visit, reading.object_of(visit, resource, uid).docid)
    return batched(request, list(found.values()), lambda page: _items(request, list(page)))


@route(f"{_TRANSLATIONS}/add", "objpub.translations.add", ["POST"])
def add_translations(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """Link other objects to this one as its translations."""
    visit = request.visit
    content = reading.object_of(visit, resource, uid)
    targets.for_each_record(
        request, lambda record: linking.link(visit, content, lookup.by_record(visit, record))
    )
    return _written(request, content)


@route(f"{_TRANSLATIONS}/remove", "objpub.translations.remove", ["POST"])
def remove_translations(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """Unlink the translations into some languages. The objects stay."""
    visit = request.visit
    content = reading.object_of(visit, resource, uid)
    targets.for_each_record(
        request, lambda record: linking.unlink(visit, content, _language(record))
    )
    return _written(request, content)


def _language(record: Mapping[str, Any]) -> str:
    if not (language := lookup.text_of(record, "language")):
        raise Invalid("is required", "language")
    return language


def _written(request: Request, content: Content) -> dict[str, Any]:
    visit = request.visit
    items = _items(request, list(linking.translations_of(visit, content.docid).values()))
    url = f"{visit.links.api_url(content.type_info, content.uid)}/translations"
    return {"count": len(items), "items": items, "url": url}


def _items(request: Request, brains: list[Brain]) -> list[dict[str, Any]]:
    items = Items(request, complete=False)
    visit = request.visit
    return [
        items.one(each) | {"language": groups.language_of(visit, each.docid)} for each in brains
    ]
