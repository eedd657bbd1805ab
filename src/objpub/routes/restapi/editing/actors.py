"""How locks, working copies and histories name a user."""

from typing import Any
from urllib.parse import quote

from objpub.publishing.request import Request
from objpub.routes.restapi.urls import endpoint_url


def creator_keys(request: Request, name: str) -> dict[str, str]:
    """Return the keys that describe who took a lock or made a working copy."""
    url = f"{request.visit.links.site}/author/{quote(name, safe='@')}"
    return {"creator_name": _full_name(request, name), "creator_url": url}


def actor(request: Request, name: str) -> dict[str, Any]:
    """Return the `actor` of a history entry. Plone leaves its `username` empty."""
    url = endpoint_url(request, None, "@users", name)
    return {"@id": url, "fullname": _full_name(request, name), "id": name, "username": None}


def _full_name(request: Request, name: str) -> str:
    user = request.visit.repository.accounts.user(name) if name else None
    return user.fullname if user and user.fullname else name
