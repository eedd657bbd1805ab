"""Refusing the conditions that a write cannot check, as it would otherwise go ahead unguarded."""

from objpub.errors import Invalid
from objpub.publishing.request import Request


def refuse_unchecked(request: Request, *, checks_if_match: bool) -> None:
    """Raise Invalid if the request has a conditional header that its write would ignore."""
    environ = request.environ
    if environ.get("HTTP_IF_MATCH", "*").strip() != "*" and not checks_if_match:
        raise Invalid("cannot guard a write in this family, so nothing was saved", "If-Match")
    reason = "cannot guard a write, so nothing was saved; send an ETag as If-Match"
    # RFC 9110, 13.1.4: If-Match takes its place.
    if "HTTP_IF_UNMODIFIED_SINCE" in environ and "HTTP_IF_MATCH" not in environ:
        raise Invalid(reason, "If-Unmodified-Since")
    # A browser adds it to a GET by itself.
    if "HTTP_IF_NONE_MATCH" in environ and request.method != "GET":
        raise Invalid(reason, "If-None-Match")
