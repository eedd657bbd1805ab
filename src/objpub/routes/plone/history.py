"""An object's earlier versions."""

from typing import Any
from urllib.parse import quote

from pyramid.response import Response

from objpub.content.files import StoredFile
from objpub.content.objects import Content
from objpub.errors import NotFound, shown
from objpub.publishing.downloads import file_response
from objpub.publishing.request import Request
from objpub.publishing.routing import route
from objpub.routes.plone.paging import batched
from objpub.routes.plone.serializers import Items
from objpub.runtime import lookup
from objpub.runtime.visit import Visit
from objpub.services.content import history

_VERSION = "/history/<string:uid>/<int:version>"


@route("/history/<string:uid>", "objpub.history")
def get_history(context: Any, request: Request, uid: str) -> dict[str, Any]:
    """List who changed what and when, the newest first."""
    visit = request.visit
    content = lookup.by_uid(visit, uid)
    versions = history.versions(visit, content)
    return batched(request, versions, lambda page: [_json(visit, content, each) for each in page])


@route(_VERSION, "objpub.history.version")
def get_version(context: Any, request: Request, uid: str, version: int) -> dict[str, Any]:
    """Fetch an object with the values that it had."""
    visit = request.visit
    content = lookup.by_uid(visit, uid)
    then = history.version(visit, content, version)
    values = history.values_at(visit, content, version)
    history.turn_back(visit, content, version)
    data = Items(request, complete=True).one(content)
    for name, value in values.items():
        if isinstance(value, StoredFile) and isinstance(data.get(name), dict):
            data[name]["download"] = f"{_url(visit, content, version)}/download/{quote(name)}"
            data[name].pop("scales", None)
    return data | {"modified": then.time, "review_state": then.review_state}


@route(f"{_VERSION}/download/<string:field>", "objpub.history.download")
def download(context: Any, request: Request, uid: str, version: int, field: str) -> Response:
    """Download a file that has been replaced since."""
    visit = request.visit
    stored = history.values_at(visit, lookup.by_uid(visit, uid), version).get(field)
    if not isinstance(stored, StoredFile):
        raise NotFound(f"Version {version} had no other file in the field {shown(field)}")
    return file_response(stored)


@route(f"{_VERSION}/revert", "objpub.history.revert", ["POST"])
def revert(context: Any, request: Request, uid: str, version: int) -> dict[str, Any]:
    """Give an object the values that it had."""
    visit = request.visit
    content = lookup.by_uid(visit, uid)
    history.revert(visit, content, version)
    items = Items(request, complete=True)([content])
    return {"count": 1, "items": items, "url": f"{_url(visit, content, version)}/revert"}


def _url(visit: Visit, content: Content, version: int) -> str:
    return f"{visit.links.plone_api}/history/{content.uid}/{version}"


def _json(visit: Visit, content: Content, version: history.Version) -> dict[str, Any]:
    url = _url(visit, content, version.number)
    keys = ("transition", "old_state", "new_state")
    return {
        "version": version.number,
        "time": version.time,
        "actor": version.actor,
        "fields": version.fields,
        **({"note": version.note} if version.note else {}),
        "transitions": [
            dict(zip(keys, each, strict=True)) | ({"comment": comment} if comment else {})
            for each, comment in zip(version.transitions, version.comments, strict=True)
        ],
        "moves": [{"old_path": old, "new_path": new} for old, new in version.moves],
        "sharing": _sharing_json(version),
        "url": url,
        "revert_url": f"{url}/revert",
    }


def _sharing_json(version: history.Version) -> dict[str, Any] | None:
    if not version.roles and version.inherits is None:
        return None
    roles = [{"id": who, "old_roles": old, "new_roles": new} for who, old, new in version.roles]
    return {"inherit": version.inherits, "roles": roles}
