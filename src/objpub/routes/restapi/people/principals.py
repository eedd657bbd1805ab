"""`@principals`: one search for users and groups."""

from typing import Any

from objpub.errors import Invalid
from objpub.publishing.jsonschema import TEXT, list_of, record
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.people.groups import find_groups
from objpub.routes.restapi.people.serializers import GROUP, USER, Json, group_summary, user_summary
from objpub.services.accounts import administration
from objpub.services.accounts.delegation import require_administrator

_FOUND = record({"users": list_of(USER), "groups": list_of(GROUP)}, "users", "groups")


@endpoint("/@principals", parameters={"search": TEXT}, answers={200: _FOUND})
def search_principals(context: Any, request: Request) -> Json:
    """Find the users and groups whose name, title or address contains `search`."""
    visit = request.visit
    require_administrator(visit, "search all users and groups")
    if not (search := request.query.get("search")):
        raise Invalid("is required", "search")
    return {
        "users": [user_summary(request, each) for each in administration.find_users(visit, search)],
        "groups": [group_summary(request, each) for each in find_groups(visit, search)],
    }
