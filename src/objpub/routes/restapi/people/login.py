"""Signing in and out: `@login`, `@login-renew` and `@logout`."""

from typing import Any

from objpub.errors import Unauthenticated
from objpub.parsing.scalars import named, to_text
from objpub.publishing.credentials import (
    LOGIN_COOKIE,
    basic_credentials,
    bearer_token,
    cookie,
    set_cookie,
)
from objpub.publishing.jsonschema import TEXT, list_of, record
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint, json_body
from objpub.routes.restapi.errors import RestError
from objpub.services.accounts import logins, sessions

_TOKEN = record({"token": TEXT}, "token")
_CREDENTIALS = {"login": TEXT, "password": TEXT}


@endpoint(
    "/@login",
    answers={200: record({"options": list_of({"type": "object"})}, "options")},
    needs_view=False,
)
def list_login_providers(context: Any, request: Request) -> dict[str, Any]:
    """List the external providers to sign in with. There are none, as all accounts are local."""
    return {"options": []}


@endpoint(
    "/@login",
    "POST",
    body=record(_CREDENTIALS, *_CREDENTIALS),
    answers={200: _TOKEN},
    needs_view=False,
    read_only=True,
)
def log_in(context: Any, request: Request) -> dict[str, Any]:
    """Trade a login, or an email address, and a password for a token."""
    sent = json_body(request)
    if any(sent.get(key) is None for key in _CREDENTIALS):
        message = "Login and password must be provided in body."
        raise RestError(400, "Missing credentials", message, nested=True)
    name, password = (named(key, to_text, sent[key]) for key in _CREDENTIALS)
    try:
        token = sessions.log_in(request.visit, name, password)
    except Unauthenticated as error:
        is_wrong = error.cause == "wrong_password"
        message = "Wrong login and/or password." if is_wrong else error.message
        raise RestError(401, "Invalid credentials", message, nested=True) from None
    return _handed_over(request, token)


@endpoint("/@login-renew", "POST", answers={200: _TOKEN}, needs_view=False, read_only=True)
def renew_login(context: Any, request: Request) -> dict[str, Any]:
    """Get a token that expires later."""
    if request.visit.security.user is None:
        kind = "Invalid or expired authentication token"
        raise RestError(401, kind, "The authentication token is invalid or expired.", nested=True)
    return _handed_over(request, sessions.renew(request.visit, own_token(request)))


@endpoint("/@logout", "POST", answers={204: None}, needs_view=False, read_only=True)
def log_out(context: Any, request: Request) -> None:
    """Revoke the token and the cookie, and all other tokens of the same login."""
    for token in filter(None, (bearer_token(request), cookie(request, LOGIN_COOKIE))):
        logins.log_out(request.visit, token)
    set_cookie(request, LOGIN_COOKIE, None)


def own_token(request: Request) -> str | None:
    """Return the token that signed the user in, or None if a password did."""
    if token := bearer_token(request):
        return token
    return None if basic_credentials(request) else cookie(request, LOGIN_COOKIE) or None


def _handed_over(request: Request, token: str) -> dict[str, Any]:
    # The cookie is for what a browser fetches without a script, such as a private picture.
    set_cookie(request, LOGIN_COOKIE, token)
    request.response.headers["Cache-Control"] = "no-store"
    return {"token": token}
