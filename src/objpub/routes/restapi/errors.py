"""Errors in plone.restapi's two shapes."""

from typing import Any

from objpub.errors import Forbidden, ObjpubError

# Plone's errors are named after Zope's exceptions.
_TYPES = {
    400: "BadRequest",
    401: "Unauthorized",
    403: "Forbidden",
    404: "NotFound",
    405: "MethodNotAllowed",
    409: "Conflict",
    410: "Gone",
    412: "PreconditionFailed",
    413: "RequestEntityTooLarge",
    423: "ResourceLockedError",
    429: "TooManyRequests",
    501: "NotImplemented",
    503: "ServiceUnavailable",
    507: "InsufficientStorage",
}


class RestError(ObjpubError):
    """An error for which plone.restapi has a status, a type or a shape of its own.

    `nested` puts it under the key `error`, as many endpoints do. `more` adds keys beside `type`.
    """

    def __init__(
        self, status: int, kind: str, message: str, *, nested: bool = False, **more: Any
    ) -> None:
        super().__init__(message)
        self.status = status
        self.kind = kind
        self.is_nested = nested
        self.more = more


def status_of(error: ObjpubError) -> int:
    """Return an error's status. Plone answers a missing permission with 401, even after a login."""
    return 401 if isinstance(error, Forbidden) and not error.cause else error.status


def error_body(error: ObjpubError, context_url: str | None) -> dict[str, Any]:
    """Return an error as JSON data. `context_url` is the nearest object that the user may view."""
    if not isinstance(error, RestError):
        kind = _TYPES.get(status_of(error), "InternalError")
        return {"context": context_url, "message": error.message, "type": kind}
    body = {"message": error.message, "type": error.kind, **error.more}
    return {"error": body} if error.is_nested else {"context": context_url, **body}


def not_implemented(why: str) -> RestError:
    """Make the 501 for something that Plone does and objpub does not."""
    return RestError(501, "NotImplemented", why)
