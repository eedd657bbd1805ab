"""Tokens, Basic authentication, the login cookie, and the check that a write was meant."""

import base64
from urllib.parse import urlsplit

from pyramid.response import Response
from werkzeug.http import parse_cookie

from objpub.errors import Forbidden, Unauthenticated
from objpub.publishing.request import Request
from objpub.security import tokens
from objpub.services.accounts.logins import user_of_token, verify_password

LOGIN_COOKIE = "__ac"
TOKEN_PARAMETERS = ("access_token", "api_token")
# What a page on any site can send without the browser asking this server first.
_UNASKED_TYPES = frozenset({
    "", "application/x-www-form-urlencoded", "multipart/form-data", "text/plain",
})  # fmt: skip


def authenticate(request: Request) -> str | None:
    """Return the name of the user whom a token, a password or the cookie proves.

    A wrong password or token is an error. A cookie that has run out is simply anonymous.
    """
    environ = request.environ
    has_header = "HTTP_AUTHORIZATION" in environ or "HTTP_COOKIE" in environ
    if not has_header and "_token" not in environ.get("QUERY_STRING", ""):
        return None
    if token := bearer_token(request):
        return user_of_token(request.visit, token).name
    if basic := basic_credentials(request):
        return verify_password(request.visit, *basic).name
    token = cookie(request, LOGIN_COOKIE)
    try:
        return user_of_token(request.visit, token).name if token else None
    except tokens.TokenInvalid:
        return None


def bearer_token(request: Request) -> str | None:
    """Return the token in the header, or else in the query string.

    An <img> can send only the latter.
    """
    scheme, _, token = request.environ.get("HTTP_AUTHORIZATION", "").partition(" ")
    if scheme.lower() == "bearer":
        return token.strip()
    if "_token" not in request.environ.get("QUERY_STRING", ""):
        return None
    return next(filter(None, map(request.query.get, TOKEN_PARAMETERS)), None)


def basic_credentials(request: Request) -> tuple[str, str] | None:
    scheme, _, encoded = request.environ.get("HTTP_AUTHORIZATION", "").partition(" ")
    if scheme.lower() != "basic":
        return None
    try:
        raw = base64.b64decode(encoded.strip(), validate=True)
    except ValueError:
        raise Unauthenticated("The Authorization header is not valid base64") from None
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        # Python's requests, for one, sends Latin-1.
        text = raw.decode("latin-1")
    name, _, password = text.partition(":")
    return name, password


def cookie(request: Request, name: str) -> str:
    return parse_cookie(request.environ).get(name, "") if "HTTP_COOKIE" in request.environ else ""


def set_cookie(request: Request, name: str, value: str | None) -> None:
    """Set a cookie on the response, or remove it if the value is None."""
    request.response.headerlist.extend(cookie_headers(request, name, value))


def cookie_headers(request: Request, name: str, value: str | None) -> list[tuple[str, str]]:
    """Return the header that sets a cookie, or removes it if the value is None."""
    response = Response()
    response.set_cookie(
        name,
        value,
        path=request.script_name or "/",
        httponly=True,
        samesite="Lax",
        secure=request.scheme == "https",
    )
    return [("Set-Cookie", response.headers["Set-Cookie"])]


def require_own_origin(request: Request) -> None:
    """Refuse a write that a page from another origin makes with the user's login.

    A browser sends its cookie, and a Basic password that it remembers, for any site's page.
    """
    if not _is_from_elsewhere(request) or bearer_token(request):
        return
    if basic_credentials(request):
        is_ambient = (
            request.method == "POST" and request.content_type.strip().lower() in _UNASKED_TYPES
        )
    else:
        is_ambient = bool(cookie(request, LOGIN_COOKIE))
    if is_ambient:
        raise Forbidden("A page from another origin may not make changes with your login")


def require_deliberate(request: Request) -> None:
    """Refuse a write by GET that the user may not have meant.

    Any link or picture could make a browser send one.
    """
    if bearer_token(request):
        return
    if basic_credentials(request):
        if _is_from_elsewhere(request):
            raise Forbidden("A page from another origin may not make changes with your login")
    elif request.visit.security.user is not None:
        raise Forbidden("A cookie cannot authorise a change by GET; send a token, or use POST")


def _is_from_elsewhere(request: Request) -> bool:
    environ = request.environ
    if site := environ.get("HTTP_SEC_FETCH_SITE"):
        return site not in {"same-origin", "none"}
    source = environ.get("HTTP_ORIGIN") or environ.get("HTTP_REFERER")
    try:
        # The scheme is left out, because a proxy may have ended TLS.
        return (
            bool(source)
            and urlsplit(source).netloc.lower() != urlsplit(request.host_url).netloc.lower()
        )
    except ValueError:
        return True
