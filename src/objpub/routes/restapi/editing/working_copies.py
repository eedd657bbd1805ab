"""@workingcopy: checking an object out, checking it in, and cancelling."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from objpub.content.objects import Content
from objpub.errors import Conflict, Locked
from objpub.features.working_copies import checkouts
from objpub.parsing.dates import iso_in_utc
from objpub.publishing.jsonschema import DATE, TEXT, URL, nullable, record
from objpub.publishing.options import options_of
from objpub.publishing.request import Request
from objpub.routes.restapi.editing.actors import creator_keys
from objpub.routes.restapi.endpoints import created, endpoint
from objpub.routes.restapi.errors import RestError
from objpub.routes.restapi.urls import url_of
from objpub.runtime.visit import Visit
from objpub.security.roles import EDIT

NO_WORKING_COPY = {"working_copy": None, "working_copy_of": None}
_ORIGINAL = {"@id": URL, "title": TEXT}
_COPY = _ORIGINAL | {"created": DATE, "creator_name": TEXT, "creator_url": URL}
_SIDES = record(
    {"working_copy": nullable(record(_COPY)), "working_copy_of": nullable(record(_ORIGINAL))}
)


@endpoint("/@workingcopy", answers={200: _SIDES})
def working_copy_info(context: Content, request: Request) -> dict[str, Any]:
    """Describe an object's working copy, and for a working copy its original too."""
    checkout = checkouts.visible(request.visit, context.docid)
    if checkout is None:
        return dict(NO_WORKING_COPY)
    copy = _side(request, checkout.copy) | creator_keys(request, checkout.creator)
    is_copy = context.docid == checkout.copy
    return {
        "working_copy": copy | {"created": iso_in_utc(checkout.created)},
        "working_copy_of": _side(request, checkout.original) if is_copy else None,
    }


@endpoint("/@workingcopy", "POST", answers={201: record({"@id": URL})})
def check_out(context: Content, request: Request) -> Any:
    """Make a private working copy of an object. Location names the original, as in Plone."""
    options_of(request)
    with _refusing("Checkout"):
        copy = checkouts.check_out(request.visit, context)
    return created(request, {"@id": url_of(request, copy)}, url_of(request, context))


@endpoint("/@workingcopy", "PATCH", answers={204: None})
def check_in(context: Content, request: Request) -> None:
    """Apply a working copy to its original. It can be called on either."""
    options_of(request)
    with _refusing("Checkin"):
        checkouts.check_in(request.visit, context)


@endpoint("/@workingcopy", "DELETE", answers={204: None})
def cancel(context: Content, request: Request) -> None:
    """Move a working copy to the trash. It can be called on the original too."""
    options_of(request)
    with _refusing("Cancel"):
        checkouts.cancel(request.visit, context)


def open_steps(visit: Visit, content: Content) -> set[str]:
    """Return the steps that are open on an object which the user may edit, and is not locked."""
    if checkout := checkouts.visible(visit, content.docid):
        may_check_in = visit.security.can(EDIT, visit.repository.objects[checkout.original])
        return {"checkout_cancel", *(["checkin"] if may_check_in else [])}
    return set() if checkouts.obstacle(visit, content) else {"checkout"}


def _side(request: Request, docid: int) -> dict[str, Any]:
    brain = request.visit.catalog.brains[docid]
    return {"@id": url_of(request, brain), "title": brain.title}


@contextmanager
def _refusing(step: str) -> Iterator[None]:
    try:
        yield
    except (Conflict, Locked) as error:
        message = f"{step} not allowed: {error.message}"
        raise RestError(403, "Not authorized", message, nested=True) from None
