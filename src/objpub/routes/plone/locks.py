"""An object's lock."""

from datetime import UTC, datetime
from typing import Any

from objpub.content.objects import Content
from objpub.features.locking import locks
from objpub.parsing.scalars import to_boolean, to_integer
from objpub.publishing.options import options_of
from objpub.publishing.request import Request
from objpub.publishing.routing import route
from objpub.routes.plone.reading import object_of
from objpub.runtime.visit import Visit
from objpub.security.roles import EDIT

_LOCK = "/<string:resource>/<string:uid>/lock"


@route(_LOCK, "objpub.lock")
def get_lock(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """Say whether an object is locked, by whom and until when."""
    visit = request.visit
    content = object_of(visit, resource, uid)
    visit.security.require(EDIT, content, "see this object's lock")
    return _json(visit, content)


@route(f"{_LOCK}/take", "objpub.lock.take", ["POST"])
def take_lock(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """Lock an object, or refresh one's own lock on it."""
    visit = request.visit
    content = object_of(visit, resource, uid)
    locks.take(visit, content, **options_of(request, timeout=to_integer, stealable=to_boolean))
    return _json(visit, content)


@route(f"{_LOCK}/release", "objpub.lock.release", ["POST"])
def release_lock(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """Release one's own lock, or with `force` someone else's."""
    visit = request.visit
    content = object_of(visit, resource, uid)
    locks.release(visit, content, **options_of(request, force=to_boolean))
    return _json(visit, content)


def _json(visit: Visit, content: Content) -> dict[str, Any]:
    lock = locks.lock_on(visit, content.docid)
    data = {
        "url": f"{visit.links.api_url(content.type_info, content.uid)}/lock",
        "locked": lock is not None,
    }
    if lock is None:
        return data
    expires = datetime.fromtimestamp(int(lock.expires), UTC)
    return data | {"holder": lock.holder, "expires": expires, "stealable": lock.stealable}
