"""What administrators do to users and groups. `delegation` limits the Site Administrators."""

from collections.abc import Collection, Mapping
from typing import Any

from anyascii import anyascii

from objpub.errors import Invalid, shown
from objpub.runtime.directory import require_short_search
from objpub.runtime.visit import Visit
from objpub.security.accounts import Group, User
from objpub.security.roles import EVERYONE_SIGNED_IN
from objpub.services.accounts import portraits, principals, recovery
from objpub.services.accounts.delegation import Administration, administering, require_administrator

Values = Mapping[str, Any]


def find_users(
    visit: Visit, search: str, name_part: str = "", groups: Collection[str] = ()
) -> list[User]:
    """Return users in the order of their full names. Each filter that is given must hold.

    `search` is a part of a name, a login, a full name or an address. One of `groups` is enough.
    """
    require_administrator(visit, "list users")
    require_short_search(search)
    require_short_search(name_part)
    accounts = visit.repository.accounts
    wanted_groups = set(groups)
    found = [
        user
        for user in accounts.users()
        if contains(search, user.name, user.login, user.fullname, user.email)
        and contains(name_part, user.name)
        and (not groups or wanted_groups.intersection(accounts.principal(user).ids[1:]))
    ]
    return sorted(found, key=lambda user: anyascii(user.fullname or user.name).casefold())


def contains(part: str, *texts: str) -> bool:
    """Return whether one of the texts contains a part, whatever its case."""
    folded = part.strip().casefold()
    return any(folded in text.casefold() for text in texts)


def add_user(visit: Visit, name: Any, values: Values, *, by_mail: bool) -> User:
    """Create a user. With `by_mail`, they are sent a link with which to set their password."""
    with administering(visit, "add users") as administration:
        user = principals.create_user(visit, name, values, has_password=not by_mail)
        administration.require_within_reach(user, "add this user")
        if values.get("portrait") is not None:
            portraits.set_portrait(visit, user, values["portrait"])
    if by_mail:
        recovery.send_activation_link(visit, user)
    return user


def change_user(visit: Visit, user: User, values: Values) -> None:
    """Change a user as themselves, or as an administrator. `values` has only what is new."""
    if user is visit.security.user:
        _write_user(visit, user, values)
        return
    with administering(visit, "change other users") as administration:
        if values:
            administration.require_within_reach(user, "change this user")
            _write_user(visit, user, values)
            administration.require_within_reach(user, "give these roles or groups")


def delete(visit: Visit, account: User | Group) -> None:
    with administering(visit, "delete users and groups") as administration:
        administration.require_within_reach(account, f"delete {shown(account.name)}")
        principals.delete_account(visit, account)


def add_group(visit: Visit, name: Any, values: Values, members: Mapping[str, bool]) -> Group:
    with administering(visit, "add groups") as administration:
        group = principals.create_group(visit, name, {})
        _write_group(visit, administration, group, values, members)
    return group


def change_group(visit: Visit, group: Group, values: Values, members: Mapping[str, bool]) -> None:
    """Change a group. `members` says of some users or groups whether they are to be in it."""
    with administering(visit, "change groups") as administration:
        if values or members:
            administration.require_within_reach(group, "change this group")
            _write_group(visit, administration, group, values, members)


def set_signed_in_roles(visit: Visit, roles: Any) -> None:
    with administering(visit, "change groups"):
        principals.set_signed_in_roles(visit, roles)


def _write_user(visit: Visit, user: User, values: Values) -> None:
    if "login" in values:
        principals.set_login(visit, user, values["login"])
    if "portrait" in values:
        portraits.set_portrait(visit, user, values["portrait"])
    if values:
        principals.update_user(visit, user, values)


def _write_group(
    visit: Visit,
    administration: Administration,
    group: Group,
    values: Values,
    members: Mapping[str, bool],
) -> None:
    if "email" in values:
        principals.set_group_email(group, values["email"])
    if "groups" in values:
        principals.nest_group(visit, group, values["groups"])
    for name, is_member in members.items():
        _set_membership(visit, group, name, is_member)
    principals.update_group(visit, group, values)
    administration.require_within_reach(group, "give these roles or groups")


def _set_membership(visit: Visit, group: Group, name: str, is_member: bool) -> None:
    account = visit.repository.accounts.find(name)
    if account is None:
        reason = "cannot be in a group" if name == EVERYONE_SIGNED_IN else "is no user or group"
        raise Invalid(f"{shown(name)} {reason}", "users")
    others = [each for each in account.groups if each != group.name]
    wanted = [*others, group.name] if is_member else others
    if set(wanted) == set(account.groups):
        return
    if isinstance(account, Group):
        principals.nest_group(visit, account, wanted)
    else:
        principals.update_user(visit, account, {"groups": wanted})
