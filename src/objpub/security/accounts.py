"""The one store of users and groups. They share a namespace, as local roles name either."""

import secrets
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from types import MappingProxyType
from typing import Any

from BTrees.IOBTree import IOBTree
from BTrees.OOBTree import OOBTree, OOTreeSet
from persistent import Persistent

from objpub.content.files import StoredFile
from objpub.security.roles import ANONYMOUS, AUTHENTICATED, EVERYONE_SIGNED_IN, Principal


class User(Persistent):
    """A stored user account."""

    # A further name to sign in with. `name` stays the id that content and tokens hold.
    login = ""
    email = ""
    fullname = ""
    name_parts = ("", "")
    description = ""
    home_page = ""
    location = ""
    language = ""
    timezone = ""
    roles: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    # False until someone who registered has followed the link in their mail.
    confirmed = True
    # The docid of an Image in the tree, which Photon shows.
    profile_image = 0
    # A small picture that is stored with the account, which plone.restapi shows.
    portrait: StoredFile | None = None
    # The id of the login in which the user changed their password. It outlasts the change.
    kept_login = ""
    created_by = ""
    modified_by = ""
    earlier_password_hashes: tuple[str, ...] = ()
    login_time: datetime | None = None
    last_login_time: datetime | None = None
    # The properties that the user had in Plone, and that have no place here.
    imported_properties: Mapping[str, Any] = MappingProxyType({})

    def __init__(self, user_id: int, name: str, password_hash: str) -> None:
        # From the same counter as docids, so that no protocol can take one for the other.
        self.id = user_id
        self.name = name
        self.created = self.modified = datetime.now(UTC)
        self.set_password_hash(password_hash)

    @property
    def first_and_last_name(self) -> tuple[str, str]:
        """The first and last name: as given, while they add up to the full name, or else split from
        it.
        """
        if " ".join(filter(None, self.name_parts)) == self.fullname:
            return self.name_parts
        first, space, last = self.fullname.rpartition(" ")
        return (first, last) if space else (last, "")

    def set_password_hash(self, password_hash: str) -> None:
        self.password_hash = password_hash
        self.password_changed = datetime.now(UTC)
        self.end_logins()

    def end_logins(self) -> None:
        # Tokens carry the stamp.
        self.stamp = secrets.token_urlsafe(12)
        self.kept_login = ""
        # Digests, the oldest first.
        self.refresh_tokens: tuple[str, ...] = ()


class Group(Persistent):
    """A stored group of users."""

    title = ""
    description = ""
    email = ""
    roles: tuple[str, ...] = ()
    # The groups that this one is a member of.
    groups: tuple[str, ...] = ()
    imported_properties: Mapping[str, Any] = MappingProxyType({})

    def __init__(self, name: str) -> None:
        self.name = name


class Accounts(Persistent):
    """The site's users and groups."""

    # The roles of the group AuthenticatedUsers, which has no record of its own.
    signed_in_roles: tuple[str, ...] = ()
    # The highest cost among the bcrypt hashes that have been imported, or 0.
    slowest_bcrypt = 0
    # It comes with the first user who takes a `login`.
    _users_by_login: OOBTree | None = None

    def __init__(self) -> None:
        # Keyed by folded name, so that "Admin" cannot pose as "admin".
        self._users = OOBTree()
        self._groups = OOBTree()
        self._users_by_id = IOBTree()
        self._users_by_email = OOBTree()
        self.signing_key = secrets.token_bytes(32)
        # (expiry, token id), in the order in which they can be forgotten.
        self.revoked = OOTreeSet()

    def user(self, name: str) -> User | None:
        return self._users.get(name.casefold())

    def user_with_id(self, user_id: int) -> User | None:
        return self._users_by_id.get(user_id) if 0 < user_id < 2**31 else None

    def user_with_email(self, email: str) -> User | None:
        return self._users_by_email.get(email.casefold())

    def user_signing_in_as(self, name: str) -> User | None:
        """Return the user who has this name, email address or login."""
        by_login = self._users_by_login
        found = self.user(name) or self.user_with_email(name)
        return found or (None if by_login is None else by_login.get(name.casefold()))

    def set_login(self, user: User, login: str) -> None:
        if self._users_by_login is None:
            self._users_by_login = OOBTree()
        self._users_by_login.pop(user.login.casefold(), None)
        user.login = login
        if login:
            self._users_by_login[login.casefold()] = user

    def set_email(self, user: User, email: str) -> None:
        self._users_by_email.pop(user.email.casefold(), None)
        user.email = email
        if email:
            self._users_by_email[email.casefold()] = user

    def group(self, name: str) -> Group | None:
        return self._groups.get(name.casefold())

    def find(self, name: str) -> User | Group | None:
        return self.user(name) or self.group(name)

    def users(self) -> list[User]:
        return list(self._users.values())

    def groups(self) -> list[Group]:
        return list(self._groups.values())

    def add(self, account: User | Group) -> None:
        self._store_of(account)[account.name.casefold()] = account
        if isinstance(account, User):
            self._users_by_id[account.id] = account

    def remove(self, account: User | Group) -> None:
        del self._store_of(account)[account.name.casefold()]
        if isinstance(account, User):
            del self._users_by_id[account.id]
            self.set_email(account, "")
            if account.login:
                self.set_login(account, "")

    def enclosing_groups(self, names: Iterable[str]) -> list[Group]:
        """Return the named groups, and those that they are members of at any remove."""
        found: dict[str, Group] = {}
        waiting = list(names)
        for name in waiting:
            if name not in found and (group := self.group(name)):
                found[name] = group
                waiting.extend(group.groups)
        return list(found.values())

    def roles_of(self, account: User | Group) -> set[str]:
        """Return an account's own roles, and those of the stored groups that it is in."""
        groups = self.enclosing_groups(account.groups)
        return set(account.roles).union(*(group.roles for group in groups))

    def principal(self, user: User) -> Principal:
        groups = self.enclosing_groups(user.groups)
        roles = {ANONYMOUS, AUTHENTICATED, *self.signed_in_roles, *user.roles}
        ids = [user.name]
        for group in groups:
            roles.update(group.roles)
            ids.append(group.name)
        return Principal(user.name, (*ids, EVERYONE_SIGNED_IN), frozenset(roles))

    def _store_of(self, account: User | Group) -> OOBTree:
        return self._users if isinstance(account, User) else self._groups
