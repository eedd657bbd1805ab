"""@lock: taking, refreshing and releasing an object's lock."""

from datetime import UTC, datetime
from typing import Any

from objpub.content.objects import Content
from objpub.errors import Locked
from objpub.features.locking import locks
from objpub.features.working_copies import storage
from objpub.parsing.dates import iso_in_utc
from objpub.parsing.scalars import to_boolean, to_integer
from objpub.publishing.jsonschema import BOOLEAN, DATE, INTEGER, TEXT, URL, record
from objpub.publishing.options import options_of
from objpub.publishing.request import Request
from objpub.routes.restapi.editing.actors import creator_keys
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.errors import RestError
from objpub.runtime.visit import Visit
from objpub.security.roles import EDIT

UNLOCKED = {"locked": False, "stealable": True}
# How long Plone says that the lock of a checked-out object lasts.
_FOREVER = 4_294_967_280
_TIMEOUT = INTEGER | {"minimum": 1, "maximum": locks.LONGEST_SECONDS}
_ANSWERS = {
    200: record(
        dict.fromkeys(("creator", "creator_name", "name", "token"), TEXT)
        | {"locked": BOOLEAN, "stealable": BOOLEAN, "created": DATE, "creator_url": URL}
        | {"time": {"type": "number"}, "timeout": INTEGER},
        "locked",
        "stealable",
    )
}


@endpoint("/@lock", answers=_ANSWERS)
def lock_info(context: Content, request: Request) -> dict[str, Any]:
    """Say whether an object is locked. Those who may edit it also learn by whom."""
    visit = request.visit
    lock = locks.lock_on(visit, context.docid)
    checkout = _checkout_of(visit, context.docid)
    if (lock or checkout) and not visit.security.can(EDIT, context):
        return {"locked": True, "stealable": False}
    if checkout:
        taken = _taken(request, checkout.creator, checkout.created.timestamp(), _FOREVER)
        return taken | {"name": "iterate.lock", "stealable": False}
    if lock is None:
        return dict(UNLOCKED)
    stealable = locks.may_steal(visit, lock)
    return _taken(request, lock.holder, lock.time, lock.timeout) | {
        "name": "plone.locking.stealable",
        "stealable": lock.stealable or locks.is_own(visit, lock),
        # Whoever has the token can write, so it goes to those who could take the lock anyway.
        **({"token": lock.token} if stealable else {}),
    }


@endpoint(
    "/@lock", "POST", body=record({"stealable": BOOLEAN, "timeout": _TIMEOUT}), answers=_ANSWERS
)
def lock(context: Content, request: Request) -> dict[str, Any]:
    """Lock an object. If someone else has, their lock stays, and the answer describes it."""
    visit = request.visit
    visit.security.require(EDIT, context, "lock this object")
    given = options_of(request, stealable=to_boolean, timeout=to_integer)
    if not _checkout_of(visit, context.docid):
        try:
            locks.take(visit, context, **given)
        except Locked as error:
            visit.warnings.append(error.message)
    return lock_info(context, request)


@endpoint("/@lock", "PATCH", answers=_ANSWERS)
def refresh_lock(context: Content, request: Request) -> dict[str, Any]:
    """Start the time of an object's lock anew."""
    options_of(request)
    locks.refresh(request.visit, context)
    return lock_info(context, request)


@endpoint("/@lock", "DELETE", body=record({"force": BOOLEAN}), answers=_ANSWERS)
def unlock(context: Content, request: Request) -> dict[str, Any]:
    """Release one's own lock, or with `force` another's. The answer says if it is still locked."""
    try:
        locks.release(request.visit, context, **options_of(request, force=to_boolean))
    except Locked as error:
        request.visit.warnings.append(error.message)
    return lock_info(context, request)


def is_locked_against_user(visit: Visit, docid: int) -> bool:
    """Say whether an object is checked out, or is locked by someone else."""
    held = locks.lock_on(visit, docid)
    return bool((held and not locks.is_own(visit, held)) or _checkout_of(visit, docid))


def require_lock_token(context: Content, request: Request) -> None:
    """Refuse the PATCH of a locked object without its Lock-Token, even to the holder, as Plone."""
    visit = request.visit
    held = locks.lock_on(visit, context.docid)
    is_locked = (held and not locks.has_token(visit, held)) or _checkout_of(visit, context.docid)
    if is_locked and visit.security.can(EDIT, context):
        raise RestError(403, "Forbidden", "Resource is locked.", nested=True)


def _checkout_of(visit: Visit, docid: int) -> storage.Checkout | None:
    checkout = storage.active(visit, docid)
    return checkout if checkout and checkout.original == docid else None


def _taken(request: Request, holder: str, time: float, timeout: int) -> dict[str, Any]:
    return {
        "locked": True,
        "creator": holder,
        **creator_keys(request, holder),
        "created": iso_in_utc(datetime.fromtimestamp(time, UTC)),
        "time": time,
        "timeout": timeout,
    }
