"""@content-rules: objpub has no content rules, so the lists are empty and writes answer 501."""

from typing import Any, NoReturn

from objpub.content.objects import Content
from objpub.errors import NotFound
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.errors import not_implemented
from objpub.routes.restapi.urls import endpoint_url

_ASSIGNED = ("/@content-rules", "/@rules")
_PANEL = "/@controlpanels/content-rules"
_ONE_RULE = f"{_PANEL}/<path:rule>"
_ACTION = "manage content rules"


@endpoint([*_ASSIGNED])
def assigned_rules(context: Content, request: Request) -> dict[str, Any]:
    """List the object's content rules, of which there are none."""
    request.visit.security.require_administrator(_ACTION)
    return {"content-rules": {"acquired_rules": [], "assignable_rules": [], "assigned_rules": []}}


@endpoint(_PANEL)
def all_rules(context: Content, request: Request) -> dict[str, Any]:
    """List the site's content rules, of which there are none."""
    request.visit.security.require_administrator(_ACTION)
    url = endpoint_url(request, None, "@controlpanels", "content-rules")
    # Plone has the list of rules inside another.
    return {"@id": url, "group": "Content", "items": [[]], "title": "Content Rules"}


@endpoint(_ONE_RULE)
def one_rule(context: Content, request: Request, rule: str) -> None:
    """Answer 404, as there are no content rules."""
    request.visit.security.require_administrator(_ACTION)
    raise NotFound("There is no such rule, as objpub has no content rules")


@endpoint(
    [*_ASSIGNED, *(f"{each}/<rule>" for each in _ASSIGNED), _PANEL, _ONE_RULE],
    "POST",
    read_only=True,
)
def add_rule(context: Content, request: Request, rule: str = "") -> None:
    """Answer 501, as objpub has no content rules."""
    _refuse(request)


@endpoint([*_ASSIGNED, _ONE_RULE], "PATCH")
def change_rule(context: Content, request: Request, rule: str = "") -> None:
    """Answer 501, as objpub has no content rules."""
    _refuse(request)


@endpoint([*_ASSIGNED, _ONE_RULE], "DELETE")
def delete_rule(context: Content, request: Request, rule: str = "") -> None:
    """Answer 501, as objpub has no content rules."""
    _refuse(request)


def _refuse(request: Request) -> NoReturn:
    request.visit.security.require_administrator(_ACTION)
    raise not_implemented(
        "objpub has no content rules. An add-on can react to changes with event subscribers."
    )
