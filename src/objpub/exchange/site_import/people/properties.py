"""Giving an imported account its roles and properties, and keeping those that have no place."""

from typing import Any

from objpub.errors import ObjpubError
from objpub.exchange.site_import.people.records import GROUP_KEYS, USER_KEYS, Record
from objpub.exchange.site_import.report import Note, Report
from objpub.parsing.dates import to_optional_datetime
from objpub.runtime.visit import Visit
from objpub.security.accounts import Group, User
from objpub.security.roles import ANONYMOUS, AUTHENTICATED
from objpub.services.accounts import portraits, principals

_LOGIN_TIMES = ("login_time", "last_login_time")
# Plone's login time for a user who has never signed in is the first day of this year.
_NEVER = 2000


def roles_in(visit: Visit, name: str, record: Record, report: Report) -> tuple[str, ...]:
    """Return a record's roles, and report those that mean nothing here."""
    roles = sorted(set(record.get("roles") or ()) - {ANONYMOUS, AUTHENTICATED})
    for role in roles:
        if role not in visit.app.workflows.rights.roles:
            report.note(Note.UNKNOWN_ROLE, f"{name}: {role}")
    return tuple(roles)


def write(visit: Visit, account: User | Group, record: Record, report: Report) -> None:
    """Set an account's properties, other than a user's email address."""
    is_user = isinstance(account, User)
    others = {*USER_KEYS, "password", "email"} if is_user else GROUP_KEYS
    kept = {}
    for key, value in record.items():
        if key in others or value in (None, "", [], {}):
            continue
        try:
            if not _set(visit, account, key, value):
                kept[key] = value
                report.kept_fields[f"{key} (of {'users' if is_user else 'groups'})"] += 1
        except (ValueError, ObjpubError) as error:
            kept[key] = value
            report.note(Note.PROPERTY_SET_ASIDE, f"{account.name}: {error}")
    if kept:
        account.imported_properties = kept


def _set(visit: Visit, account: User | Group, key: str, value: Any) -> bool:
    """Set one property, and say whether accounts have it."""
    if key in (principals.PROFILE if isinstance(account, User) else principals.GROUP_PROFILE):
        principals.set_profile(visit, account, (key,), {key: value})
    elif isinstance(account, Group):
        if key != "email":
            return False
        principals.set_group_email(account, value)
    elif key == "portrait":
        portraits.set_portrait(visit, account, {"data": value} if isinstance(value, str) else value)
    elif key in _LOGIN_TIMES:
        try:
            moment = to_optional_datetime(value, visit.app.settings.timezone)
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
        setattr(account, key, moment if moment and moment.year > _NEVER else None)
    else:
        return False
    return True
