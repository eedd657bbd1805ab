"""An object's aliases: its old addresses, and those that editors add."""

from collections.abc import Callable, Mapping
from typing import Any

from objpub.content.objects import Content
from objpub.errors import Invalid, shown
from objpub.features.redirects import aliases
from objpub.features.redirects.storage import Alias
from objpub.publishing.request import Request
from objpub.publishing.routing import route
from objpub.routes.plone import reading, targets
from objpub.routes.plone.paging import batched
from objpub.runtime import lookup
from objpub.runtime.visit import Visit

# Below an object's api_url, so that no type loses its name to these routes.
_ALIASES = "/<string:resource>/<string:uid>/aliases"


@route(_ALIASES, "objpub.aliases")
def get_aliases(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """List the addresses that redirect to an object."""
    visit = request.visit
    found = aliases.aliases_of(visit, reading.object_of(visit, resource, uid))
    return batched(request, found, lambda page: [_json(visit, each) for each in page])


@route(f"{_ALIASES}/add", "objpub.aliases.add", ["POST"])
def add_aliases(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """Make further addresses redirect to an object."""
    return _change(request, resource, uid, aliases.add)


@route(f"{_ALIASES}/remove", "objpub.aliases.remove", ["POST"])
def remove_aliases(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """Stop addresses from redirecting to an object."""
    return _change(request, resource, uid, aliases.remove)


def _change(
    request: Request, resource: str, uid: str, change: Callable[[Visit, Content, str], Alias]
) -> dict[str, Any]:
    visit = request.visit
    content = reading.object_of(visit, resource, uid)
    changed = targets.for_each_record(request, lambda record: change(visit, content, _path(record)))
    items = [_json(visit, each) for each in changed]
    url = f"{visit.links.api_url(content.type_info, content.uid)}/aliases"
    return {"count": len(items), "items": items, "url": url}


def _path(record: Mapping[str, Any]) -> str:
    # The other keys of an answer are allowed, so that it can be posted back.
    if unknown := record.keys() - {"path", "url", "manual", "created"}:
        raise Invalid(f"An alias has no {shown(min(unknown))}; send its `path`")
    if not (path := lookup.text_of(record, "path")):
        raise Invalid("is required", "path")
    return path


def _json(visit: Visit, alias: Alias) -> dict[str, Any]:
    path = aliases.physical_path(visit, alias.path)
    url = visit.links.of_path(path)
    return {"path": path, "url": url, "manual": alias.manual, "created": alias.created}
