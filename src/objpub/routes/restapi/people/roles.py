"""`@roles`: the roles that users and groups can have on the whole site."""

from typing import Any

from objpub.publishing.jsonschema import TEXT, list_of, record
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.urls import endpoint_url
from objpub.security.roles import MANAGER, OWNER
from objpub.services.accounts.delegation import require_administrator

_KEYS = ("@id", "@type", "id", "title")


@endpoint("/@roles", answers={200: list_of(record(dict.fromkeys(_KEYS, TEXT), *_KEYS))})
def list_roles(context: Any, request: Request) -> list[dict[str, str]]:
    """List the global roles, with those of add-ons."""
    require_administrator(request.visit, "list roles")
    others = sorted(set(request.visit.app.workflows.rights.roles) - {OWNER, MANAGER})
    return [
        {
            "@id": endpoint_url(request, None, "@roles", role),
            "@type": "role",
            "id": role,
            "title": role,
        }
        for role in (*others, MANAGER)
    ]
