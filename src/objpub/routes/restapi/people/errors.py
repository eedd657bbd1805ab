"""The statuses and shapes that plone.restapi gives the errors of these endpoints."""

from collections.abc import Iterator
from contextlib import contextmanager

from objpub.errors import Conflict, Forbidden, Invalid, Unauthenticated
from objpub.routes.restapi.errors import RestError


@contextmanager
def refusals_as_403() -> Iterator[None]:
    """Answer a refusal under the key `error`, and with 403 if the user has signed in."""
    try:
        yield
    except Forbidden as error:
        raise RestError(403, "Forbidden", error.message, nested=True) from None
    except Unauthenticated as error:
        raise RestError(401, "Unauthorized", error.message, nested=True) from None


@contextmanager
def refusals_as_400() -> Iterator[None]:
    """Answer a taken name, or an administrator's step beyond their reach, as a bad request."""
    try:
        yield
    except (Forbidden, Conflict) as error:
        raise Invalid(error.message) from None


@contextmanager
def field_errors(prefix: str = "") -> Iterator[None]:
    """Answer a bad value of a user's field in the shape that Volto's forms show."""
    try:
        yield
    except (Invalid, Conflict) as error:
        message = prefix + error.message
        if not isinstance(error, Invalid):
            raise RestError(400, "MissingParameterError", message, nested=True) from None
        errors = [{"field": error.field, "message": message}]
        raise RestError(400, "WrongParameterError", message, nested=True, errors=errors) from None
