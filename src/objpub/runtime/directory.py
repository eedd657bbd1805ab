"""Which users and groups the current user may list, look up and search for."""

from collections.abc import Callable
from typing import TypeVar

from objpub.errors import Invalid
from objpub.runtime.visit import Visit
from objpub.security.accounts import Group, User
from objpub.security.roles import SHARE

Account = TypeVar("Account", User, Group)

MOST_RESULTS = 10
LONGEST_SEARCH = 200


def may_list(visit: Visit) -> bool:
    """Return whether the user may see the name of every account."""
    is_open = visit.app.settings.accounts.members_list_users and visit.security.user is not None
    return is_open or visit.security.is_administrator


def may_search(visit: Visit) -> bool:
    """Return whether the user may look for others, which they need in order to share an object."""
    return may_list(visit) or (
        visit.security.user is not None and bool(visit.security.permitted(SHARE))
    )


def users(visit: Visit, search: str = "") -> list[User]:
    """Return the users whom the user may list, or those whom a search finds."""
    own = [visit.security.user] if visit.security.user else []
    return _found(visit, search, own, visit.repository.accounts.users)


def groups(visit: Visit, search: str = "") -> list[Group]:
    """Return the groups that the user may list, or those that a search finds."""
    store = visit.repository.accounts
    own = (
        list(filter(None, map(store.group, visit.security.user.groups)))
        if visit.security.user
        else []
    )
    return _found(visit, search, own, store.groups)


def user_with_id(visit: Visit, user_id: int) -> User | None:
    """Return a user whom the user may list. Trying one id after another would be a listing."""
    user = visit.repository.accounts.user_with_id(user_id)
    return user if user is visit.security.user or may_list(visit) else None


def require_may_look_up(visit: Visit, name: str) -> None:
    """Refuse a look-up by name, in the same way whether the account exists or not."""
    is_own = name.casefold() in (each.casefold() for each in visit.security.principal.ids)
    if not is_own and not may_search(visit):
        raise visit.security.refusal("see other users and groups")


def require_short_search(search: str) -> None:
    if len(search) > LONGEST_SEARCH:
        raise Invalid(f"A search for users or groups has at most {LONGEST_SEARCH} characters")


def _found(
    visit: Visit, search: str, own: list[Account], everyone: Callable[[], list[Account]]
) -> list[Account]:
    require_short_search(search)
    words = _words(search)
    if may_list(visit):
        return [each for each in everyone() if not words or _has_parts(each, words)]
    if not words:
        return own
    # Anyone who owns an object may search. With parts of words, they could spell out every login.
    login = search.strip().casefold()
    candidates = everyone() if may_search(visit) else own
    exact: list[Account] = [each for each in candidates if each.name.casefold() == login]
    named: list[Account] = [
        each for each in candidates if words <= _words(_title(each)) and each not in exact
    ]
    return [*exact, *named][:MOST_RESULTS]


def _has_parts(account: User | Group, parts: set[str]) -> bool:
    text = f"{account.name} {_title(account)}".casefold()
    return all(part in text for part in parts)


def _title(account: User | Group) -> str:
    return account.fullname if isinstance(account, User) else account.title


def _words(text: str) -> set[str]:
    return set(text.casefold().replace(",", " ").split())
