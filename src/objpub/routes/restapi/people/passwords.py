"""`@users/<name>/reset-password`: asking for a reset, finishing it, and changing a password."""

from collections.abc import Callable
from functools import partial
from typing import Any

from pyramid.response import Response

from objpub.errors import Invalid, Unauthenticated, shown
from objpub.publishing.jsonschema import TEXT, record
from objpub.publishing.provider import json_response
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint, json_body
from objpub.routes.restapi.errors import RestError
from objpub.routes.restapi.people.deserializers import text_of
from objpub.routes.restapi.people.login import own_token
from objpub.runtime.visit import Visit
from objpub.services.accounts import recovery, sessions, throttle

_KEYS = ("reset_token", "old_password", "new_password")


@endpoint(
    "/@users/<name>/reset-password",
    "POST",
    body=record(dict.fromkeys(_KEYS, TEXT)),
    answers={200: {"type": "null"}},
    needs_view=False,
    read_only=True,
)
def reset_password(context: Any, request: Request, name: str) -> Response:
    """Set a password with a reset token or the old password. An empty body mails a reset link."""
    visit = request.visit
    sent = json_body(request)
    token, old, new = (text_of(sent, key) for key in _KEYS)
    if sent and (bool(token) == bool(old) or not new):
        message = "Send new_password with either reset_token or old_password, or send nothing."
        raise RestError(400, "Invalid parameters", message, nested=True)
    work: Callable[[], None]
    if old:
        work = partial(_change, request, name, old, new)
    elif token:
        throttle.count_call(visit, "reset")
        work = partial(_reset, visit, name, token, new)
    else:
        throttle.count_call(visit, "request_reset")
        work = partial(_request_reset, visit, name)
    try:
        visit.transaction.commit(work)
    except Invalid as error:
        if error.field == "old_password":
            raise RestError(403, "Wrong password", error.message, nested=True) from None
        raise RestError(400, "Invalid password", error.message, nested=True) from None
    return json_response(request.response, None)


def _request_reset(visit: Visit, name: str) -> None:
    # The answer is the same for a name that nobody has.
    user = visit.repository.accounts.user_signing_in_as(name)
    if user is not None and user.email:
        recovery.request_reset_link(visit, user)


def _reset(visit: Visit, name: str, token: str, password: str) -> None:
    user = visit.repository.accounts.user_signing_in_as(name)
    try:
        recovery.reset(visit, user.email if user else "", token, password)
    except Unauthenticated:
        message = "The link is used up or expired, or is not for this user name."
        raise RestError(403, "Unknown Token", message, nested=True) from None


def _change(request: Request, name: str, old: str, new: str) -> None:
    visit = request.visit
    user = visit.security.user
    if user is None or user is not visit.repository.accounts.user_signing_in_as(name):
        kind = "Not allowed" if user is None else "Wrong user"
        raise RestError(403, kind, f"Sign in as {shown(name)} to set the password.", nested=True)
    sessions.change_password(visit, own_token(request), old, new)
