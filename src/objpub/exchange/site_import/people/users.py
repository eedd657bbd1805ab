"""Writing an export's users."""

from collections.abc import Sequence
from typing import NamedTuple

from objpub.errors import Conflict, ObjpubError, shown
from objpub.exchange.site_import.people import properties
from objpub.exchange.site_import.people.groups import GroupWriter
from objpub.exchange.site_import.people.naming import STORE, USER, Names, Outcome, person_in
from objpub.exchange.site_import.people.records import Principals, Record, email_of
from objpub.exchange.site_import.report import Note, Report
from objpub.runtime.visit import Visit
from objpub.security import passwords, plone_hashes
from objpub.security.accounts import User
from objpub.security.roles import ADMINISTRATORS
from objpub.services.accounts import principals


class Password(NamedTuple):
    """The hash to store for a user, and why they cannot sign in with it, if they cannot."""

    stored: str
    problem: str = ""


def password_of(record: Record) -> Password:
    """Hash a user's exported password. It is slow, and reads no database."""
    if not record.get("password"):
        return Password(passwords.unusable_hash(), "the export has no password")
    try:
        return Password(passwords.wrap(plone_hashes.parse(record["password"])))
    except ValueError as error:
        return Password(passwords.unusable_hash(), str(error))


class UserWriter:
    """The writer of one export's users. The groups must have been written."""

    def __init__(
        self, visit: Visit, exported: Principals, names: Names, groups: GroupWriter, report: Report
    ) -> None:
        self._visit = visit
        self._accounts = visit.repository.accounts
        self._exported = exported
        self._names = names
        self._groups = groups
        self._report = report
        # Who may sign in with each name. Names go before logins, and those before addresses.
        self._owners = {match.name.casefold(): key for key, match in names.users.items()}
        for plone_id, record in exported.users.items():
            self._owners.setdefault(_login_in(record).casefold(), plone_id)

    def write(self, plone_ids: Sequence[str], hashed: dict[str, Password]) -> None:
        for plone_id in plone_ids:
            match = self._names.users[plone_id]
            record = self._exported.users[plone_id]
            if match.outcome is Outcome.NEW:
                user = self._create(match.name, record, hashed[plone_id])
            elif match.outcome is Outcome.EXISTING:
                user = principals.user_named(self._visit, match.name)
                self._report.note(Note.MATCHED_ACCOUNT, self._describe_kept(user, record))
            else:
                if match.outcome is Outcome.IMPORTED_BEFORE:
                    user = principals.user_named(self._visit, match.name)
                    self._report.note(Note.KEPT_USER, self._describe_kept(user, record))
                continue
            self._visit.store(STORE)[USER, plone_id, match.name] = (user.id, *person_in(record))

    def _create(self, name: str, record: Record, password: Password) -> User:
        visit = self._visit
        accounts = self._accounts
        if name in principals.TakenNames(visit):
            raise Conflict(f"The name {shown(name)} was taken during the import. Run it again.")
        user = User(visit.repository.next_id(), name, password.stored)
        user.created_by = visit.security.principal.name or ""
        accounts.add(user)
        self._report.users += 1
        if (cost := passwords.bcrypt_cost(password.stored)) > accounts.slowest_bcrypt:
            accounts.slowest_bcrypt = cost
        user.roles = properties.roles_in(visit, name, record, self._report)
        user.groups = self._groups.groups_of(record["username"], record)
        properties.write(visit, user, record, self._report)
        self._write_login(user, record)
        self._write_email(user, record)
        if password.problem:
            way_in = "they can reset it by mail" if user.email else "a Manager must set one"
            self._report.note(Note.NO_PASSWORD, f"{name}: {password.problem}; {way_in}")
        if held := ADMINISTRATORS & accounts.roles_of(user):
            who = ", ".join(filter(None, (user.login, user.fullname, user.email)))
            line = f"{name}{f' ({who})' if who else ''}: {' and '.join(sorted(held))}"
            self._report.note(Note.NEW_MANAGER, line)
        return user

    def _write_login(self, user: User, record: Record) -> None:
        login = _login_in(record)
        if login.casefold() == user.name.casefold():
            return
        try:
            self._require_own(login, record)
            principals.set_imported_login(self._visit, user, login)
        except (ValueError, ObjpubError) as error:
            self._report.note(
                Note.CHANGED_LOGIN, f"{login}: now signs in as {user.name}, as {error}"
            )

    def _write_email(self, user: User, record: Record) -> None:
        if not record.get("email"):
            return
        try:
            if not isinstance(record["email"], str):
                raise ValueError(f"{shown(record['email'])} is not an email address")
            self._require_own(email_of(record), record)
            principals.set_email(self._visit, user, email_of(record))
        except (ValueError, ObjpubError) as error:
            user.imported_properties = {**user.imported_properties, "email": record["email"]}
            self._report.note(Note.NO_EMAIL, f"{user.name}: {error}")

    def _require_own(self, name: str, record: Record) -> None:
        if self._owners.get(name.casefold(), record["username"]) != record["username"]:
            raise ValueError(f"another user signs in with {shown(name)}")

    def _describe_kept(self, user: User, record: Record) -> str:
        roles = set(record.get("roles") or ()) - self._accounts.principal(user).roles
        groups = set(self._groups.groups_of(record["username"], record)) - set(user.groups)
        lacking = [*sorted(roles), *(f"the group {each}" for each in sorted(groups))]
        return user.name + (f": they lack {', '.join(lacking)}" if lacking else "")


def _login_in(record: Record) -> str:
    return record.get("login_name") or record["username"]
