"""`@groups`: listing, reading, adding, changing and deleting groups."""

from typing import Any

from objpub.errors import Invalid, shown
from objpub.publishing.jsonschema import BOOLEAN, INTEGER, TEXT, list_of, nullable, record
from objpub.publishing.request import Request
from objpub.routes.restapi.batching import BATCH_PARAMETERS
from objpub.routes.restapi.endpoints import created, endpoint, json_body
from objpub.routes.restapi.people.deserializers import (
    GROUP_TEXTS,
    group_changes,
    names_of,
    report_unknown,
    switches_of,
)
from objpub.routes.restapi.people.errors import refusals_as_400
from objpub.routes.restapi.people.serializers import (
    GROUP,
    Json,
    group_summary,
    groups_json,
    signed_in_group,
)
from objpub.runtime.visit import Visit
from objpub.security.accounts import Group
from objpub.security.roles import EVERYONE_SIGNED_IN
from objpub.services.accounts import administration, principals
from objpub.services.accounts.delegation import require_administrator

_DEFAULT_LIMIT = 25
_FILTERS = {"query": TEXT, "limit": INTEGER | {"minimum": 1}}
_WRITTEN = {
    **dict.fromkeys(GROUP_TEXTS, nullable(TEXT)),
    **dict.fromkeys(("roles", "groups"), list_of(TEXT)),
}
_NEW = _WRITTEN | {"groupname": TEXT, "users": list_of(TEXT)}


@endpoint("/@groups", parameters=_FILTERS | BATCH_PARAMETERS, answers={200: list_of(GROUP)})
def list_groups(context: Any, request: Request) -> list[Json]:
    """List all groups with their members, or the first whose name or title contains `query`."""
    visit = request.visit
    require_administrator(visit, "list groups")
    query = request.query.get("query") or ""
    groups = find_groups(visit, query)
    groups = groups[: request.query.positive("limit", _DEFAULT_LIMIT if query else len(groups))]
    return (
        [group_summary(request, each) for each in groups] if query else groups_json(request, groups)
    )


@endpoint("/@groups/<name>", parameters=BATCH_PARAMETERS, answers={200: GROUP})
def get_group(context: Any, request: Request, name: str) -> Json:
    """Fetch a group with its members."""
    require_administrator(request.visit, "see groups")
    return groups_json(request, [_group(request.visit, name)])[0]


@endpoint("/@groups", "POST", body=record(_NEW, "groupname"), answers={201: GROUP})
def add_group(context: Any, request: Request) -> Json:
    """Add a group. Both `users` and `groups` name its members."""
    visit = request.visit
    require_administrator(visit, "add groups")
    sent = json_body(request)
    report_unknown(visit, sent, _NEW)
    values = {key: sent[key] for key in (*GROUP_TEXTS, "roles") if key in sent}
    members = dict.fromkeys([*names_of(sent, "users"), *names_of(sent, "groups")], True)
    with refusals_as_400():
        group = administration.add_group(visit, sent.get("groupname"), values, members)
    (data,) = groups_json(request, [group])
    return created(request, data, data["@id"])


@endpoint(
    "/@groups/<name>",
    "PATCH",
    body=record(_WRITTEN | {"users": {"type": "object", "additionalProperties": BOOLEAN}}),
    answers={204: None},
)
def update_group(context: Any, request: Request, name: str) -> None:
    """Change a group. `users` adds and removes members, and `groups` are those it is to be in."""
    visit = request.visit
    require_administrator(visit, "change groups")
    if name != EVERYONE_SIGNED_IN and visit.repository.accounts.group(name) is None:
        raise Invalid(f"There is no group {shown(name)}")
    group = _group(visit, name)
    sent = json_body(request)
    changes = group_changes(visit, group, sent)
    members = switches_of(sent, "users")
    with refusals_as_400():
        if name == EVERYONE_SIGNED_IN:
            _update_signed_in(visit, changes, members)
        else:
            administration.change_group(visit, group, changes, _existing(visit, members))


@endpoint("/@groups/<name>", "DELETE", answers={204: None})
def delete_group(context: Any, request: Request, name: str) -> None:
    """Delete a group and its local roles. Its members stay."""
    visit = request.visit
    require_administrator(visit, "delete groups")
    if name == EVERYONE_SIGNED_IN:
        raise Invalid(f"{name} cannot be deleted, as everyone who signs in is in it")
    with refusals_as_400():
        administration.delete(visit, principals.group_named(visit, name))


def find_groups(visit: Visit, text: str) -> list[Group]:
    """Return the groups whose name or title contains a text, AuthenticatedUsers among them."""
    groups = [*visit.repository.accounts.groups(), signed_in_group(visit)]
    return [each for each in groups if administration.contains(text, each.name, each.title)]


def _group(visit: Visit, name: str) -> Group:
    is_virtual = name == EVERYONE_SIGNED_IN
    return signed_in_group(visit) if is_virtual else principals.group_named(visit, name)


def _update_signed_in(visit: Visit, changes: dict[str, Any], members: dict[str, bool]) -> None:
    fixed = [*changes.keys() - {"roles"}, *([] if all(members.values()) else ["users"])]
    if fixed:
        raise Invalid(f"cannot be changed for {EVERYONE_SIGNED_IN}", min(fixed))
    if "roles" in changes:
        administration.set_signed_in_roles(visit, changes["roles"])


def _existing(visit: Visit, members: dict[str, bool]) -> dict[str, bool]:
    """Skip unknown members. Volto puts a new user into groups before it has created the user."""
    existing = {}
    for name, is_member in members.items():
        if visit.repository.accounts.find(name):
            existing[name] = is_member
        else:
            visit.warnings.append(f"Skipped {shown(name)}, which is no user or group")
    return existing
