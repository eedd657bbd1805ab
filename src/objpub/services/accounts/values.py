"""Checking the values that are sent for an account: texts, roles, and other accounts' names."""

from collections.abc import Callable, Iterable
from typing import Any

from objpub.errors import Invalid, shown
from objpub.parsing.scalars import named, to_list, to_text
from objpub.runtime.visit import Visit
from objpub.security.roles import AUTHENTICATED, EVERYONE_SIGNED_IN

_LONGEST_PROFILE_TEXT = 10_000


def profile_text(key: str, value: Any) -> str:
    text = "" if value is None else named(key, to_text, value)
    if len(text) > _LONGEST_PROFILE_TEXT:
        raise Invalid(f"has more than {_LONGEST_PROFILE_TEXT} characters", key)
    return text


def checked_roles(visit: Visit, value: Any, held: Iterable[str]) -> tuple[str, ...]:
    """Check a list of roles. One that is `held` may stay, though its add-on is gone."""
    known = visit.app.workflows.rights.roles
    roles = {to_text(each) for each in to_list(value)} - {AUTHENTICATED}
    if unknown := roles.difference(known, held):
        raise ValueError(f"{shown(min(unknown))} is not one of {', '.join(known)}")
    return tuple(sorted(roles))


def checked_groups(visit: Visit, value: Any) -> tuple[str, ...]:
    names = [name for name in to_list(value) if name != EVERYONE_SIGNED_IN]
    groups = accounts_named(names, visit.repository.accounts.group, "group")
    return tuple(sorted({group.name for group in groups}))


def accounts_named(names: Any, find: Callable[[str], Any], kind: str) -> list[Any]:
    found = {name: find(name) for name in map(to_text, to_list(names))}
    for name, account in found.items():
        if account is None:
            raise ValueError(f"there is no {kind} {shown(name)}")
    return list(found.values())
