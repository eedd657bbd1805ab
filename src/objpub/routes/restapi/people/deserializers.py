"""Reading the bodies that create and change users and groups."""

from collections.abc import Collection, Mapping
from typing import Any

from objpub.errors import Invalid, shown
from objpub.parsing.scalars import named, to_boolean, to_list, to_mapping, to_text
from objpub.runtime.visit import Visit
from objpub.security.accounts import Group, User
from objpub.security.roles import AUTHENTICATED
from objpub.services.accounts.principals import PROFILE

Sent = Mapping[str, Any]

USER_KEYS = (*PROFILE, "username", "password", "portrait", "roles", "groups")
GROUP_TEXTS = ("title", "description", "email")
# Clients send these back as they have read them.
_ECHOED = ("@id", "id", "members")


def report_unknown(visit: Visit, sent: Sent, known: Collection[str]) -> None:
    for key in sent:
        if key not in known and key not in _ECHOED:
            visit.warnings.append(f"Skipped the unknown key {shown(key)}")


def text_of(sent: Sent, key: str, *, required: bool = False) -> str:
    text = "" if sent.get(key) is None else named(key, to_text, sent[key])
    if required and not text.strip():
        raise Invalid("is required", key)
    return text


def flag_of(sent: Sent, key: str) -> bool:
    return named(key, to_boolean, sent.get(key) or False)


def switches_of(sent: Sent, key: str) -> dict[str, bool]:
    """Read a mapping of names to true, which adds, and false, which removes."""
    pairs = named(key, to_mapping, sent.get(key)).items()
    return {name: named(key, to_boolean, value) for name, value in pairs}


def user_changes(visit: Visit, user: User, sent: Sent) -> dict[str, Any]:
    """Return the values of a PATCH that differ from the user's. Volto sends the others too."""
    report_unknown(visit, sent, USER_KEYS)
    changes = _changed_texts(user, sent, PROFILE)
    if text_of(sent, "username") not in ("", user.login or user.name):
        changes["login"] = sent["username"]
    if sent.get("password") not in (None, ""):
        changes["password"] = sent["password"]
    # The portrait's URL, as it was read, keeps it.
    portrait = sent.get("portrait", "")
    if not isinstance(portrait, str) and (portrait is not None or user.portrait):
        changes["portrait"] = portrait
    if (roles := _wanted_roles(visit, user, switches_of(sent, "roles"))) != set(user.roles):
        changes["roles"] = sorted(roles)
    if isinstance(sent.get("groups"), list):
        changes["groups"] = sent["groups"]
    return changes


def group_changes(visit: Visit, group: Group, sent: Sent) -> dict[str, Any]:
    """Return the values of a PATCH that differ from the group's, apart from its members."""
    report_unknown(visit, sent, (*GROUP_TEXTS, "groupname", "roles", "groups", "users"))
    if text_of(sent, "groupname") not in ("", group.name):
        raise Invalid("cannot be changed", "groupname")
    changes = _changed_texts(group, sent, GROUP_TEXTS)
    # The roles that were read with a group, but are not its own, must not become its own.
    implied = {AUTHENTICATED, *visit.repository.accounts.roles_of(group)}.difference(group.roles)
    for key in ("roles", "groups"):
        names = set(names_of(sent, key)).difference(implied if key == "roles" else ())
        if sent.get(key) is not None and names != set(getattr(group, key)):
            changes[key] = sorted(names)
    return changes


def names_of(sent: Sent, key: str) -> list[str]:
    return [named(key, to_text, each) for each in to_list(sent.get(key))]


def _changed_texts(account: User | Group, sent: Sent, keys: Collection[str]) -> dict[str, Any]:
    texts = {key: text_of(sent, key) for key in keys if key in sent}
    return {key: text for key, text in texts.items() if text != getattr(account, key)}


def _wanted_roles(visit: Visit, user: User, switches: Mapping[str, bool]) -> set[str]:
    """Apply the switches to a user's own roles. Those that come from a group stay the group's."""
    roles = set(user.roles)
    from_groups = visit.repository.accounts.principal(user).roles - roles
    for role, is_wanted in switches.items():
        if role not in from_groups:
            (roles.add if is_wanted else roles.discard)(role)
        elif not is_wanted:
            visit.warnings.append(f"{user.name} keeps the role {role}, which a group gives")
    return roles
