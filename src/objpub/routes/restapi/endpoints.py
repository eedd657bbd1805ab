"""Declaring an endpoint: its rule, its parameters and its description, in one place."""

from collections.abc import Callable, Iterable, Mapping, Sized
from typing import Any

from objpub.errors import TooLarge
from objpub.parsing.scalars import named, to_mapping
from objpub.publishing import openapi
from objpub.publishing.bodies import body_of
from objpub.publishing.jsonschema import Schema, ref
from objpub.publishing.request import Request
from objpub.publishing.routing import Handler, route
from objpub.runtime.links import RESTAPI_FAMILY

# Marks of an operation, which the provider reads and the OpenAPI document shows.
OPEN_PARAMETERS = "x-takes-further-parameters"
NEEDS_NO_VIEW = "x-answers-on-a-closed-site"
_OBJECT: Schema = {"type": "object"}


def endpoint(
    rules: str | Iterable[str],
    method: str = "GET",
    *,
    parameters: Mapping[str, Schema] | None = None,
    body: Schema | None = None,
    answers: Mapping[int, Schema | None] | None = None,
    open_parameters: bool = False,
    needs_view: bool = True,
    read_only: bool = False,
) -> Callable[[Handler], Handler]:
    """Mark a function as the handler of a rule such as `/@users/<name>`, on any object.

    `answers` has the schema of each successful status, or None for an empty body. By default it
    is 200 with an object. With `open_parameters`, the handler checks its query string itself.
    Without `needs_view`, it also answers those who may not view the site, as `@login` must.
    `read_only` is for a POST that writes nothing.
    """
    listed = (parameters or {}).items()
    operation: dict[str, Any] = {
        "parameters": [openapi.query_parameter(name, schema) for name, schema in listed],
        "responses": _responses(answers or {200: _OBJECT}),
    }
    if body is not None:
        operation["requestBody"] = openapi.body(body)
    if open_parameters:
        operation[OPEN_PARAMETERS] = True
    if not needs_view:
        operation[NEEDS_NO_VIEW] = True

    def name(rule: str) -> str:
        # Each rule has a name of its own, so that `url_for` can build any of them.
        return f"objpub.restapi {method} {rule}"

    return route(rules, name, method, family=RESTAPI_FAMILY, read_only=read_only, openapi=operation)


def json_body(request: Request) -> Mapping[str, Any]:
    """Return the request's body, which must be an object. Do not change it."""
    return named("The request body", to_mapping, body_of(request))


def require_few_records(request: Request, records: Sized) -> None:
    """Refuse a write of more records than one request may have."""
    most = request.visit.app.settings.max_records
    if len(records) > most:
        raise TooLarge(f"The request has more than {most:,} records (objpub.max_records)")


def created(request: Request, data: Any, location: str | None = None) -> Any:
    """Give an answer the status 201, and the URL of what was made."""
    request.response.status_int = 201
    if location:
        request.response.headers["Location"] = location
    return data


def _responses(answers: Mapping[int, Schema | None]) -> dict[str, Any]:
    responses = {
        str(status): {"description": "Success"} if schema is None else openapi.answer(schema)
        for status, schema in answers.items()
    }
    return responses | {"default": openapi.answer(ref("Error"), "An error")}
