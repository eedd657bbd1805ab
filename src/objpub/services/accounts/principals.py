"""Managing users and groups."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from objpub.errors import Conflict, Invalid, NotFound, shown
from objpub.interfaces import IAccountAdded, IAccountChanged, IAccountDeleted
from objpub.parsing.addresses import is_address
from objpub.parsing.languages import check_language
from objpub.parsing.scalars import named, to_text
from objpub.parsing.urls import check_url
from objpub.runtime.events import notify
from objpub.runtime.visit import Visit
from objpub.security.accounts import Group, User
from objpub.security.passwords import hash_password, matches, unusable_hash
from objpub.security.roles import ADMINISTRATORS, MANAGER, MEMBER
from objpub.services.accounts.values import (
    accounts_named,
    checked_groups,
    checked_roles,
    profile_text,
)
from objpub.services.content import trash
from objpub.services.content.sharing import revoke_everywhere
from objpub.services.messaging import push

PROFILE = ("email", "fullname", "description", "home_page", "location", "language", "timezone")
GROUP_PROFILE = ("title", "description")
_FORMATS = {"home_page": check_url, "language": check_language}
_NAME_PARTS = ("first_name", "last_name")
_NAME = re.compile(r"\w([\w.@+ -]{0,98}[\w.@+-])?")
_RESERVED = frozenset({
    "anonymous", "anonymous user", "authenticatedusers", "create", "current", "delete", "update",
})  # fmt: skip
_LONGEST_LOGIN = 254


def user_named(visit: Visit, name: str) -> User:
    user = visit.repository.accounts.user(name)
    if user is None:
        raise NotFound(f"There is no user {shown(name)}")
    return user


def group_named(visit: Visit, name: str) -> Group:
    group = visit.repository.accounts.group(name)
    if group is None:
        raise NotFound(f"There is no group {shown(name)}")
    return group


def members_of(visit: Visit, group: Group) -> list[User]:
    return [user for user in visit.repository.accounts.users() if group.name in user.groups]


def subgroups_of(visit: Visit, group: Group) -> list[Group]:
    """Return the groups that are members of a group."""
    return [each for each in visit.repository.accounts.groups() if group.name in each.groups]


def create_user(
    visit: Visit, name: Any, values: Mapping[str, Any], *, has_password: bool = True
) -> User:
    """Create a user. One without a password cannot sign in until they have reset it."""
    require_manager(visit, "add users")
    name = free_name(visit, name, "username")
    # A command is exempt, as it is the way back into a site.
    if visit.preferences["use_email_as_login"] and not (values.get("email") or visit.is_system):
        raise Invalid("is required, as this site uses it as the login name", "email")
    password_hash = hash_password(values.get("password")) if has_password else unusable_hash()
    user = User(visit.repository.next_id(), name, password_hash)
    user.created_by = visit.security.principal.name or name
    visit.repository.accounts.add(user)
    _write_user(visit, user, {"roles": [MEMBER], **values, "password": None})
    announce(visit, IAccountAdded, user)
    return user


def update_user(visit: Visit, user: User, values: Mapping[str, Any]) -> None:
    """Change a user. Users change their own profile and password. All else is for Managers."""
    _write_user(visit, user, values)
    announce(visit, IAccountChanged, user)


def announce(visit: Visit, kind: Any, account: User | Group) -> None:
    """Send one of the IAccountEvents."""
    user_id = account.id if isinstance(account, User) else None
    notify(visit, kind, name=account.name, user_id=user_id)


def _write_user(visit: Visit, user: User, values: Mapping[str, Any]) -> None:
    visit.transaction.require_writing()
    if user is not visit.security.user:
        require_manager(visit, "change other users")
    set_profile(visit, user, tuple(key for key in PROFILE if key != "email"), values)
    user.modified = datetime.now(UTC)
    user.modified_by = visit.security.principal.name or ""
    if values.keys() & _NAME_PARTS:
        parts = dict(zip(_NAME_PARTS, user.first_and_last_name, strict=True))
        first, last = (profile_text(key, values.get(key, old)) for key, old in parts.items())
        user.name_parts = (first, last)
        user.fullname = " ".join(filter(None, (first, last)))
    if "email" in values:
        set_email(visit, user, profile_text("email", values["email"]).strip())
    if values.get("password") is not None:
        set_password(visit, user, values["password"])
    roles = user.roles
    groups = user.groups
    if "roles" in values:
        # A fetched record lists the roles of the user's groups too. Posting it must not pin them.
        from_groups = visit.repository.accounts.principal(user).roles.difference(roles)
        sent = named("roles", checked_roles, visit, values["roles"], {*roles, *from_groups})
        roles = tuple(role for role in sent if role not in from_groups)
    if "groups" in values:
        groups = named("groups", checked_groups, visit, values["groups"])
    if (roles, groups) != (user.roles, user.groups):
        require_manager(visit, "change your own roles or groups")
        user.roles = roles
        user.groups = groups
        _require_a_manager_left(visit)


def set_email(visit: Visit, user: User, email: str) -> None:
    if email != user.email:
        require_usable_email(visit, user, email)
        visit.repository.accounts.set_email(user, email)


def set_login(visit: Visit, user: User, value: Any) -> None:
    """Give a user a further name to sign in with. Their own name takes it away again."""
    require_manager(visit, "change a login")
    accounts = visit.repository.accounts
    login = named("username", to_text, value)
    if accounts.user_signing_in_as(login) is not user:
        login = free_name(visit, login, "username")
    accounts.set_login(user, "" if login == user.name else login)


def set_imported_login(visit: Visit, user: User, login: str) -> None:
    """Give a user the login that they had elsewhere. No URL holds it, so it may have any sign."""
    accounts = visit.repository.accounts
    if not login.isprintable() or len(login) > _LONGEST_LOGIN:
        raise Invalid(f"it has control characters, or more than {_LONGEST_LOGIN} characters")
    if accounts.user_signing_in_as(login) not in (None, user):
        raise Conflict(f"another user signs in with {shown(login)}")
    accounts.set_login(user, login)


def require_usable_email(visit: Visit, user: User, email: str) -> None:
    """Refuse an address that is malformed or another user's.

    It signs its user in, so no two share one.
    """
    if email and not is_address(email):
        raise Invalid(f"{shown(email)} is not an email address", "email")
    accounts = visit.repository.accounts
    holders = {accounts.user_with_email(email), accounts.user_signing_in_as(email)}
    if holders - {None, user}:
        raise Conflict(f"email: another user has {shown(email)}").because("taken", field="email")


def set_password(visit: Visit, user: User, password: Any) -> None:
    visit.transaction.require_writing()
    password_hash = hash_password(password)
    kept = visit.app.settings.accounts.password_history
    recent = (user.password_hash, *user.earlier_password_hashes)[:kept]
    if any(matches(each, password) for each in recent):
        raise Invalid(f"is one of the last {kept}", "password").because("password_reused")
    user.earlier_password_hashes = recent
    user.set_password_hash(password_hash)


def set_confirmed(user: User, confirmed: bool) -> None:
    if user.confirmed and not confirmed:
        user.end_logins()
    user.confirmed = confirmed


class TakenNames:
    """The account names that are in use, as a container."""

    def __init__(self, visit: Visit) -> None:
        self._accounts = visit.repository.accounts

    def __contains__(self, name: object) -> bool:
        text = str(name)
        accounts = self._accounts
        return bool(
            text.casefold() in _RESERVED or accounts.find(text) or accounts.user_signing_in_as(text)
        )


def delete_account(visit: Visit, account: User | Group) -> None:
    require_manager(visit, "delete users and groups")
    if isinstance(account, Group):
        _set_members(visit, account, [])
        for inner in subgroups_of(visit, account):
            inner.groups = tuple(name for name in inner.groups if name != account.name)
    else:
        _forget_records(visit, account)
    visit.repository.accounts.remove(account)
    _require_a_manager_left(visit)
    revoke_everywhere(visit, account.name)
    trash.revoke(visit, account.name)
    announce(visit, IAccountDeleted, account)


def create_group(visit: Visit, name: Any, values: Mapping[str, Any]) -> Group:
    require_manager(visit, "add groups")
    group = Group(free_name(visit, name, "groupname"))
    visit.repository.accounts.add(group)
    _write_group(visit, group, values)
    announce(visit, IAccountAdded, group)
    return group


def update_group(visit: Visit, group: Group, values: Mapping[str, Any]) -> None:
    require_manager(visit, "change groups")
    _write_group(visit, group, values)
    announce(visit, IAccountChanged, group)


def _write_group(visit: Visit, group: Group, values: Mapping[str, Any]) -> None:
    set_profile(visit, group, GROUP_PROFILE, values)
    if "roles" in values:
        group.roles = named("roles", checked_roles, visit, values["roles"], group.roles)
    if "members" in values:
        members = named(
            "members", accounts_named, values["members"], visit.repository.accounts.user, "user"
        )
        _set_members(visit, group, members)
    _require_a_manager_left(visit)


def set_group_email(group: Group, value: Any) -> None:
    email = profile_text("email", value).strip()
    if email and not is_address(email):
        raise Invalid(f"{shown(email)} is not an email address", "email")
    group.email = email


def nest_group(visit: Visit, group: Group, outer_names: Any) -> None:
    """Make a group a member of exactly these other groups. Its users gain their roles."""
    require_manager(visit, "change groups")
    names = named("groups", checked_groups, visit, outer_names)
    if group in visit.repository.accounts.enclosing_groups(names):
        raise Invalid(f"would make {shown(group.name)} a member of itself", "groups")
    group.groups = names
    _require_a_manager_left(visit)


def set_signed_in_roles(visit: Visit, value: Any) -> None:
    """Set the roles of AuthenticatedUsers, which every signed-in user has."""
    require_manager(visit, "change groups")
    accounts = visit.repository.accounts
    roles = named("roles", checked_roles, visit, value, accounts.signed_in_roles)
    if barred := ADMINISTRATORS.intersection(roles):
        raise Invalid(f"{min(barred)} cannot be given to everyone who signs in", "roles")
    accounts.signed_in_roles = roles


def require_manager(visit: Visit, action: str) -> None:
    visit.transaction.require_writing()
    visit.security.require_manager(action)


def _forget_records(visit: Visit, user: User) -> None:
    shelves = visit.repository.shelves
    for key in list(shelves.notifications.keys((user.id,), (user.id + 1,))):
        del shelves.notifications[key]
    for device in push.devices_of(visit, user.id):
        del shelves.devices[device["token"]]


def is_valid_name(name: str) -> bool:
    is_composed = unicodedata.is_normalized("NFC", name)
    return is_composed and bool(_NAME.fullmatch(name)) and name.casefold() not in _RESERVED


def free_name(visit: Visit, value: Any, key: str) -> str:
    if value is None:
        raise Invalid("is required", key)
    name = unicodedata.normalize("NFC", named(key, to_text, value))
    if not is_valid_name(name):
        reason = "is reserved, or is not up to 100 letters, digits, spaces and the signs . @ + - _"
        raise Invalid(f"{shown(name)} {reason}", key)
    if name in TakenNames(visit):
        message = f"{key}: a user or group is already called {shown(name)}"
        raise Conflict(message).because("taken", field=key)
    return name


def set_profile(
    visit: Visit, account: User | Group, keys: tuple[str, ...], values: Mapping[str, Any]
) -> None:
    for key in keys:
        if key in values:
            text = profile_text(key, values[key])
            is_new = text and text != getattr(account, key)
            if is_new and key in _FORMATS and visit.app.settings.check_urls_and_languages:
                named(key, _FORMATS[key], text)
            setattr(account, key, text)


def _set_members(visit: Visit, group: Group, members: list[User]) -> None:
    for user in set(members).symmetric_difference(members_of(visit, group)):
        user.groups = tuple(sorted({group.name}.symmetric_difference(user.groups)))


def _require_a_manager_left(visit: Visit) -> None:
    accounts = visit.repository.accounts
    # Whoever makes the change is most often the one who is left.
    still_here = accounts.user(visit.security.principal.name or "")
    if still_here and MANAGER in accounts.principal(still_here).roles:
        return
    if not any(MANAGER in accounts.principal(user).roles for user in accounts.users()):
        raise Conflict("This would leave the site without a Manager")
