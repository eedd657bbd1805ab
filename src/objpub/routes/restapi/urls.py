"""The URLs in this family's answers, and the objects that URLs in its requests mean."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from objpub.catalog.brains import Brain
from objpub.content.objects import Content
from objpub.content.tree import path_of
from objpub.errors import NotFound, shown
from objpub.parsing.scalars import to_text
from objpub.publishing.request import VIRTUAL_HOST_KEY, Request
from objpub.runtime import lookup
from objpub.runtime.links import API_STEP


def url_of(request: Request, item: Content | Brain) -> str:
    """Return an object's `@id`, which is its plain URL."""
    return request.visit.links.of_path(item.path if isinstance(item, Brain) else path_of(item))


def endpoint_url(request: Request, item: Content | Brain | None, name: str, *steps: object) -> str:
    """Return the URL of an endpoint such as `@users` on an object, or with None on the site."""
    base = request.visit.links.site if item is None else url_of(request, item)
    return "/".join([base, name, *(quote(str(step), safe="@:") for step in steps)])


def request_url(request: Request) -> str:
    """Return the request's URL without its query, as Plone repeats it in an answer."""
    url = request.path_url
    return url.replace(f"/{API_STEP}", "", 1) if VIRTUAL_HOST_KEY in request.environ else url


def find(request: Request, reference: Any) -> Content:
    """Find a viewable object by its URL, path, uid or integer id, or by a summary of it."""
    visit = request.visit
    if isinstance(reference, Mapping):
        reference = reference.get("UID") or reference.get("@id") or reference.get("token") or ""
    if type(reference) is int:
        return lookup.by_docid(visit, reference)
    text = to_text(reference).strip()
    if not text:
        raise NotFound("An empty reference names no object")
    if lookup.is_uid(text):
        return lookup.by_uid(visit, text)
    try:
        path = unquote(urlsplit(text).path)
    except ValueError:
        raise NotFound(f"There is no object at {shown(text)}") from None
    before, found, uid = path.rpartition("resolveuid/")
    if found and before[-1:] in ("", "/"):
        return lookup.by_uid(visit, uid.partition("/")[0])
    public_path = visit.links.physical_path("/" + path.lstrip("/"))
    # Under virtual hosting, a client may still know a path that starts with the site's id.
    is_physical = "://" not in text and lookup.walk(visit, public_path)[1]
    return lookup.by_path(visit, path if is_physical else public_path)
