"""The protocol-neutral errors that services raise. Each family words them its own way."""

import re
from collections.abc import Iterable
from typing import Any, Self

__all__ = [
    "Conflict",
    "Forbidden",
    "Invalid",
    "MethodNotAllowed",
    "NotFound",
    "ObjpubError",
    "SetupError",
    "Throttled",
    "TooLarge",
    "Unauthenticated",
    "Unavailable",
]

_VOWEL_SOUND = re.compile(r"(?!eu|one\b|uni|u[rst][aeiou])[aeiou]|hour|honou?r", re.IGNORECASE)


class ObjpubError(Exception):
    """The base of every error whose message is meant for the user."""

    status = 500

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.message = message
        self.cause = ""
        self.details: dict[str, Any] = {}

    def because(self, cause: str, /, **details: Any) -> Self:
        """Name what went wrong, for families that have a code of their own for it."""
        self.cause = cause
        self.details = details
        return self

    def __str__(self) -> str:
        return self.message


class Invalid(ObjpubError):
    """Bad input. `field` is the field or parameter at fault, where there is one."""

    status = 400

    def __init__(self, reason: str, field: str | None = None) -> None:
        super().__init__(f"{field}: {reason}" if field else reason)
        self.reason = reason
        self.field = field


class InvalidFields(Invalid):
    """Bad values for several fields. `field` is the first, by the name that the client used.

    `by_attribute` has each complaint under the name that its field has in the type's schema.
    """

    def __init__(self, reason: str, field: str, by_attribute: dict[str, str]) -> None:
        super().__init__(reason, field)
        self.by_attribute = by_attribute


class Unauthenticated(ObjpubError):
    """The caller must sign in, or their credentials are wrong."""

    status = 401


class Forbidden(ObjpubError):
    """The user may not do this."""

    status = 403


class NotFound(ObjpubError):
    """What was asked for does not exist."""

    status = 404


class MethodNotAllowed(ObjpubError):
    """The URL does not take this HTTP method."""

    status = 405

    def __init__(self, method: str, allowed: Iterable[str]) -> None:
        self.allowed = sorted(allowed)
        super().__init__(f"{method} is not allowed here; use {' or '.join(self.allowed)}")


class Conflict(ObjpubError):
    """The request conflicts with the site's present state."""

    status = 409


class Gone(ObjpubError):
    """What was asked for is no longer there."""

    status = 410


class PreconditionFailed(ObjpubError):
    """A condition of the request, such as If-Match, does not hold."""

    status = 412


class TooLarge(ObjpubError):
    """A request or its answer is over a limit on size."""

    status = 413


class Locked(ObjpubError):
    """The object is locked by someone else, or is checked out."""

    status = 423


class Throttled(ObjpubError):
    """There have been too many requests, and the caller must wait."""

    status = 429

    def __init__(self, message: str, retry_after: int) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class Unavailable(ObjpubError):
    """The site cannot serve the request now, but may later."""

    status = 503
    retry_after = 1


class DiskFull(ObjpubError):
    """There is no room on the disk for the write."""

    status = 507


class SetupError(ObjpubError):
    """The server cannot start as it is configured."""


def with_article(name: str) -> str:
    """Put "a" or "an" before a name, as in "an Event" and "a User Story"."""
    return f"{'an' if _VOWEL_SOUND.match(name) else 'a'} {name}"


def shown(value: object) -> str:
    """Quote a user's value for a message, without echoing megabytes."""
    text = repr(value)
    return text if len(text) <= 120 else f"{text[:100]}…{text[-1]}"
