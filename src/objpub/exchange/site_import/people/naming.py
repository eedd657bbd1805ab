"""Deciding which account here stands for each id of Plone's. Nothing here writes.

Local roles name accounts, so a wrong match would give one person's rights to another. In doubt,
the exported account gets a new name, and its roles follow it.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator
from enum import Enum, auto
from itertools import count
from typing import NamedTuple

from objpub.exchange.site_import.people.records import Principals, Record, email_of
from objpub.runtime.visit import Visit
from objpub.security.accounts import Group, User
from objpub.security.roles import EVERYONE_SIGNED_IN, STANDARD_GROUPS
from objpub.services.accounts import principals
from objpub.services.site.startup import ADMIN

# From (kind, id in Plone, name here) to the user's integer id, and their address and full name in
# Plone. It outlasts the account, so that a second run does not bring back one that was deleted.
STORE = "imported_accounts"
USER = "user"
GROUP = "group"

_LONGEST_STEM = 90


class Outcome(Enum):
    """What an import does with an exported account."""

    NEW = auto()
    # A built-in group that nobody is in takes the export's values.
    ADOPTED = auto()
    EXISTING = auto()
    IMPORTED_BEFORE = auto()
    DELETED = auto()


class Match(NamedTuple):
    """The account that stands for an exported one, and why its name is not the id, if it is not."""

    name: str
    outcome: Outcome
    reason: str = ""


class Names:
    """The names that an export's users, groups and other holders of local roles have here."""

    def __init__(self, visit: Visit, exported: Principals, holders: Collection[str]) -> None:
        self._visit = visit
        self._accounts = visit.repository.accounts
        self._taken = principals.TakenNames(visit)
        self._claimed: set[str] = set()
        # No name is made up that something in the export refers to, or that someone signs in with.
        self._spoken_for = {
            each.casefold() for each in (*holders, *exported.users, *exported.groups)
        }
        for record in exported.users.values():
            self._spoken_for.add((record.get("login_name") or "").casefold())
        # The id in Plone behind each name that an earlier import gave.
        self._origins = {name: plone_id for _, plone_id, name in visit.store(STORE)}
        self.groups = {
            plone_id: self._match_group(plone_id, record)
            for plone_id, record in exported.groups.items()
            if plone_id != EVERYONE_SIGNED_IN
        }
        self.users: dict[str, Match] = {}
        for plone_id, record in exported.users.items():
            self.users[plone_id] = self._match_user(plone_id, record)
            visit.connection.cacheGC()
        # Ids that have local roles and no record, such as those of a directory or of deleted users.
        self.strangers = {
            each: self._match_stranger(each)
            for each in sorted(holders)
            if each not in self.users and each not in self.groups and each != EVERYONE_SIGNED_IN
        }
        # The names to show among creators and in histories, where they are not the ids.
        self.renamed_authors = {
            plone_id: match.name
            for plone_id, match in (self.users | self.strangers).items()
            if match.name != plone_id
        }

    def holders(self, plone_id: str) -> list[str]:
        """Return the names that get an id's local roles. A user and a group may share an id."""
        if plone_id == EVERYONE_SIGNED_IN:
            return [plone_id]
        found = (each.get(plone_id) for each in (self.users, self.groups, self.strangers))
        return [each.name for each in found if each and each.outcome is not Outcome.DELETED]

    def user(self, plone_id: str) -> User | None:
        """Return the account of an exported user, once the accounts have been written."""
        match = self.users.get(plone_id) or self._imported_before(USER, plone_id, {})
        is_here = match is not None and match.outcome is not Outcome.DELETED
        return self._accounts.user(match.name) if match and is_here else None

    def _match_user(self, plone_id: str, record: Record) -> Match:
        if earlier := self._imported_before(USER, plone_id, record):
            return earlier
        user = self._accounts.user(plone_id)
        if user and self._is_unclaimed(user) and _is_same_person(user, plone_id, record):
            return self._claim(plone_id, user.name, Outcome.EXISTING, "that is its spelling here")
        return self._new(plone_id)

    def _match_group(self, plone_id: str, record: Record) -> Match:
        if earlier := self._imported_before(GROUP, plone_id, record):
            return earlier
        group = self._accounts.group(plone_id)
        if group and group.name == plone_id and self._is_unclaimed(group):
            if self._is_unused_builtin(group):
                return self._claim(plone_id, plone_id, Outcome.ADOPTED)
            if self._accounts.roles_of(group) <= set(record.get("roles") or ()):
                return self._claim(plone_id, plone_id, Outcome.EXISTING)
            reason = "this site's group of that name has other roles"
            return self._claim(plone_id, self._made_up(plone_id), Outcome.NEW, reason)
        return self._new(plone_id)

    def _match_stranger(self, plone_id: str) -> Match:
        for kind in (USER, GROUP):
            if earlier := self._imported_before(kind, plone_id, {}):
                return earlier
        account = self._accounts.find(plone_id)
        if account is None or account.name != plone_id:
            return Match(plone_id, Outcome.NEW)
        if self._is_unclaimed(account) and not _has_registered(account):
            return Match(plone_id, Outcome.EXISTING)
        reason = "this site's account of that name may be someone else's"
        return self._claim(plone_id, self._made_up(plone_id), Outcome.NEW, reason)

    def _imported_before(self, kind: str, plone_id: str, record: Record) -> Match | None:
        store = self._visit.store(STORE)
        for (*_, name), (user_id, *person) in store.between(
            (kind, plone_id), (kind, plone_id + "\0")
        ):
            # Another site's export may have another person under the same id.
            if all(
                old and new and old != new
                for old, new in zip(person, person_in(record), strict=True)
            ):
                continue
            here = self._accounts.user_with_id(user_id) or (
                kind == GROUP and self._accounts.group(name)
            )
            outcome = Outcome.IMPORTED_BEFORE if here else Outcome.DELETED
            return self._claim(plone_id, name, outcome, "an earlier import named it so")
        return None

    def _new(self, plone_id: str) -> Match:
        if not principals.is_valid_name(plone_id):
            reason = "the id is reserved, too long, or has signs that a name cannot have"
        elif plone_id.casefold() in self._claimed:
            reason = "another account in the export has that name, apart from its case"
        elif plone_id in self._taken or plone_id in self._origins:
            reason = "this site has another account of that name"
        else:
            return self._claim(plone_id, plone_id, Outcome.NEW)
        return self._claim(plone_id, self._made_up(plone_id), Outcome.NEW, reason)

    def _claim(self, plone_id: str, name: str, outcome: Outcome, reason: str = "") -> Match:
        self._claimed.add(name.casefold())
        return Match(name, outcome, "" if name == plone_id else reason)

    def _made_up(self, plone_id: str) -> str:
        return next(filter(self._is_free, _candidates(plone_id)))

    def _is_free(self, name: str) -> bool:
        folded = name.casefold()
        is_used = folded in self._claimed or folded in self._spoken_for or name in self._origins
        has_roles = self._visit.catalog.indexes.access.applyAny([name])
        return principals.is_valid_name(name) and not (is_used or name in self._taken or has_roles)

    def _is_unclaimed(self, account: User | Group) -> bool:
        return account.name.casefold() not in self._claimed and account.name not in self._origins

    def _is_unused_builtin(self, group: Group) -> bool:
        if (
            group.name not in STANDARD_GROUPS
            or group.roles != (STANDARD_GROUPS[group.name],)
            or group.groups
        ):
            return False
        visit = self._visit
        return not (principals.members_of(visit, group) or principals.subgroups_of(visit, group))


def person_in(record: Record) -> tuple[str, str]:
    """Return what tells one person from another: an address and a full name."""
    return email_of(record).casefold(), str(record.get("fullname") or "")


def _is_same_person(user: User, plone_id: str, record: Record) -> bool:
    """Say whether an account that has an exported user's name is that user's."""
    email = email_of(record)
    if email and user.email:
        return user.confirmed and email.casefold() == user.email.casefold()
    # With no addresses to compare, trust only a name that a Manager chose.
    return user.name == plone_id and user.name != ADMIN and not _has_registered(user)


def _has_registered(account: User | Group) -> bool:
    return isinstance(account, User) and account.created_by == account.name


def _candidates(plone_id: str) -> Iterator[str]:
    composed = unicodedata.normalize("NFC", plone_id)
    stem = re.sub(r"[^\w.@+ -]+", "-", composed).strip(".@+ -")[:_LONGEST_STEM].rstrip() or "user"
    yield stem
    yield from (f"{stem}-{number}" for number in count(2))
