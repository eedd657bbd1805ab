"""`@sharing`: an object's local roles, and the search for users and groups to give them to."""

from collections.abc import Collection, Mapping
from typing import Any

from objpub.content.objects import Content
from objpub.errors import Forbidden, Invalid
from objpub.parsing.scalars import named, to_boolean, to_list, to_mapping
from objpub.publishing.jsonschema import BOOLEAN, TEXT, list_of, nullable, record
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint, json_body
from objpub.routes.restapi.errors import RestError
from objpub.routes.restapi.people.deserializers import report_unknown, text_of
from objpub.runtime import directory
from objpub.runtime.visit import Visit
from objpub.security import policy
from objpub.security.accounts import Group, User
from objpub.security.roles import EVERYONE_SIGNED_IN, SHARE
from objpub.services.accounts import administration
from objpub.services.accounts.delegation import may_administer
from objpub.services.content import sharing

Json = dict[str, Any]

_GLOBAL = "global"
_ACQUIRED = "acquired"
_TITLES = {
    "Contributor": "Can add",
    "Editor": "Can edit",
    "Reader": "Can view",
    "Reviewer": "Can review",
}
_ROLES = {"type": "object", "additionalProperties": {"enum": [True, False, _GLOBAL, _ACQUIRED]}}
_ENTRY = record({"id": TEXT, "type": TEXT, "title": TEXT, "roles": _ROLES}, "id", "roles")
_SHARING = {
    "inherit": nullable(BOOLEAN),
    "entries": list_of(_ENTRY),
    "available_roles": list_of(record({"id": TEXT, "title": TEXT})),
}


@endpoint("/@sharing", parameters={"search": TEXT}, answers={200: record(_SHARING, *_SHARING)})
def get_sharing(context: Content, request: Request) -> Json:
    """List who has local roles here, together with the users and groups that `search` finds."""
    visit = request.visit
    _require_may_share(visit, context)
    offered = _grantable(visit, context)
    acquired = sharing.acquired_roles(context)
    holders = {EVERYONE_SIGNED_IN}
    for source in (context.local_roles, acquired):
        holders.update(who for who, roles in source.items() if set(roles).intersection(offered))

    def entry(who: str) -> Json:
        marks = {
            **dict.fromkeys(context.local_roles.get(who, ()), True),
            **dict.fromkeys(acquired.get(who, ()), _ACQUIRED),
            **dict.fromkeys(_visible_global_roles(visit, who), _GLOBAL),
        }
        return _holder(visit, who) | {"roles": {role: marks.get(role, False) for role in offered}}

    entries = [entry(who) | {"disabled": who == visit.security.principal.name} for who in holders]
    entries += [entry(who) for who in _found(visit, request.query.get("search")) - holders]
    return {
        "inherit": context.inherits_roles,
        "entries": sorted(entries, key=_position),
        "available_roles": [{"id": role, "title": _TITLES.get(role, role)} for role in offered],
    }


@endpoint("/@sharing", "POST", body=record(_SHARING), answers={204: None})
def update_sharing(context: Content, request: Request) -> None:
    """Set the local roles of the users and groups in `entries`, and whether roles are inherited."""
    visit = request.visit
    _require_may_share(visit, context)
    sent = json_body(request)
    report_unknown(visit, sent, _SHARING)
    grantable = _grantable(visit, context)
    grants = {}
    for each in to_list(sent.get("entries")):
        entry = named("entries", to_mapping, each)
        who = text_of(entry, "id", required=True)
        account = visit.repository.accounts.find(who)
        held = context.local_roles.get(account.name if account else who, ())
        grants[who] = _wishes(visit, entry, held, grantable)
    inherit = None if sent.get("inherit") is None else named("inherit", to_boolean, sent["inherit"])
    try:
        sharing.share(visit, context, grants, inherit)
    except Forbidden as error:
        raise RestError(403, "Forbidden", error.message) from None


def _require_may_share(visit: Visit, content: Content) -> None:
    if not visit.security.can(SHARE, content):
        raise RestError(403, "Forbidden", "You may not share this object")


def _grantable(visit: Visit, content: Content) -> list[str]:
    """Return the roles that the user may give on an object."""
    held = policy.roles_on(visit.security.principal, content)
    return sorted(role for role, by in visit.app.workflows.rights.granted_by.items() if held & by)


def _wishes(
    visit: Visit, entry: Mapping[str, Any], held: Collection[str], grantable: Collection[str]
) -> dict[str, bool]:
    """Read an entry's roles. Those that the user was not offered, or not shown as local, stay."""
    if "roles" not in entry:
        raise Invalid("is required in each entry", "roles")
    offered = visit.app.workflows.rights.granted_by
    wishes = {role: True for role in held if role in offered and role not in grantable}
    for role, mark in named("roles", to_mapping, entry["roles"]).items():
        is_unchanged = mark in (_GLOBAL, _ACQUIRED)
        wishes[role] = role in held if is_unchanged else named("roles", to_boolean, mark)
    return wishes


def _position(entry: Json) -> tuple[bool, str, str, str]:
    return entry["id"] != EVERYONE_SIGNED_IN, entry["type"], entry["title"].casefold(), entry["id"]


def _found(visit: Visit, search: str | None) -> set[str]:
    if not search or not search.strip(", "):
        return set()
    found: list[User | Group] = [*directory.users(visit, search), *directory.groups(visit, search)]
    if may_administer(visit):
        found += administration.find_users(visit, search)
    return {account.name for account in found}


def _holder(visit: Visit, who: str) -> Json:
    account = visit.repository.accounts.find(who)
    if who == EVERYONE_SIGNED_IN:
        return {"id": who, "type": "group", "title": "Logged-in users", "login": None}
    if isinstance(account, Group):
        return {"id": who, "type": "group", "title": account.title or who, "login": None}
    title = account.fullname if account else ""
    holder = {"id": who, "type": "user", "title": title or who}
    # Volto shows the login in brackets after the title.
    return holder | {"login": who} if title else holder


def _visible_global_roles(visit: Visit, who: str) -> Collection[str]:
    """Return an account's roles on the whole site, if the user is in it or may see them."""
    accounts = visit.repository.accounts
    if who not in visit.security.principal.ids and not may_administer(visit):
        return ()
    if who == EVERYONE_SIGNED_IN:
        return accounts.signed_in_roles
    account = accounts.find(who)
    if isinstance(account, User):
        return accounts.principal(account).roles
    return accounts.roles_of(account) if account else ()
