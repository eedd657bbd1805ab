"""Users and groups as JSON."""

from collections.abc import Sequence
from typing import Any

from objpub.publishing.jsonschema import TEXT, list_of, nullable, record
from objpub.publishing.request import Request
from objpub.routes.restapi.batching import Batch, batch_schema
from objpub.routes.restapi.urls import endpoint_url
from objpub.runtime.visit import Visit
from objpub.security.accounts import Group, User
from objpub.security.roles import ANONYMOUS, AUTHENTICATED, EVERYONE_SIGNED_IN

Json = dict[str, Any]

USER_FIELDS = ("fullname", "email", "home_page", "description", "location")
USER = record(
    {
        **dict.fromkeys(("@id", "id", "username"), TEXT),
        **dict.fromkeys((*USER_FIELDS, "portrait"), nullable(TEXT)),
        "roles": list_of(TEXT),
        "groups": batch_schema(record({"id": TEXT, "title": TEXT})),
    },
    "@id",
    "id",
    "roles",
)
GROUP = record(
    {
        **dict.fromkeys(("@id", "id", "groupname", "title", "description", "email"), TEXT),
        "roles": list_of(TEXT),
        "members": batch_schema(TEXT),
    },
    "@id",
    "id",
    "roles",
)


def user_summary(request: Request, user: User) -> Json:
    roles = request.visit.repository.accounts.principal(user).roles
    return {
        "@id": endpoint_url(request, None, "@users", user.name),
        "id": user.name,
        "username": user.login or user.name,
        **{key: getattr(user, key) or None for key in USER_FIELDS},
        "portrait": endpoint_url(request, None, "@portrait", user.name) if user.portrait else None,
        "roles": sorted(roles - {ANONYMOUS, AUTHENTICATED}),
    }


def user_json(request: Request, user: User) -> Json:
    groups = request.visit.repository.accounts.enclosing_groups(user.groups)
    names = sorted([EVERYONE_SIGNED_IN, *(group.name for group in groups)])
    # Plone gives the name as the title here.
    items = [{"id": name, "title": name} for name in names]
    return user_summary(request, user) | {"groups": _batched(request, items)}


def signed_in_group(visit: Visit) -> Group:
    """Describe AuthenticatedUsers as a group. The result is not stored."""
    group = Group(EVERYONE_SIGNED_IN)
    group.title = "Authenticated Users (Virtual Group)"
    group.description = "Automatic Group Provider"
    group.roles = visit.repository.accounts.signed_in_roles
    return group


def group_summary(request: Request, group: Group) -> Json:
    implied = [] if group.name == EVERYONE_SIGNED_IN else [AUTHENTICATED]
    return {
        "@id": endpoint_url(request, None, "@groups", group.name),
        "id": group.name,
        "groupname": group.name,
        "title": group.title,
        "description": group.description,
        "email": group.email,
        "roles": [*sorted(request.visit.repository.accounts.roles_of(group)), *implied],
    }


def groups_json(request: Request, groups: Sequence[Group]) -> list[Json]:
    """Return groups with the names of their members, which one pass over the accounts finds."""
    accounts = request.visit.repository.accounts
    members: dict[str, list[str]] = {}
    everyone: list[User | Group] = [*accounts.users(), *accounts.groups()]
    for account in everyone:
        for name in account.groups:
            members.setdefault(name, []).append(account.name)
    return [
        group_summary(request, group)
        | {"members": _batched(request, sorted(members.get(group.name, ())))}
        for group in groups
    ]


def _batched(request: Request, items: Sequence[Any]) -> Json:
    batch = Batch(request, items)
    return batch.answer(list(items[batch.start : batch.start + batch.size]))
