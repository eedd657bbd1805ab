"""Users and groups, from an export that objpub wrote."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from objpub.errors import Invalid, ObjpubError, shown
from objpub.exchange.site_import.numbering import Numbering
from objpub.exchange.site_import.own_format import KEY, PRINCIPALS
from objpub.exchange.site_import.report import Note, Report
from objpub.parsing.scalars import to_list, to_mapping, to_text
from objpub.runtime.visit import Visit
from objpub.security import passwords
from objpub.security.accounts import Group, User
from objpub.security.roles import EVERYONE_SIGNED_IN
from objpub.services.accounts import portraits, principals

Record = Mapping[str, Any]

_AS_THEY_ARE = ("confirmed", "created_by", "modified_by")
_MOMENTS = ("created", "modified", "password_changed", "login_time", "last_login_time")


def restore_accounts(visit: Visit, exported: Record, numbering: Numbering, report: Report) -> None:
    """Create the export's users and groups.

    An account that exists stays as it is, unless a new site has just made it for itself.
    """
    store = visit.repository.accounts
    restored = []
    for record in exported["groups"]:
        values = {key: record[key] for key in (*principals.GROUP_PROFILE, "roles")}
        with _blaming(record["groupid"]):
            if (group := store.group(record["groupid"])) is None:
                group = principals.create_group(visit, record["groupid"], {})
            elif not numbering.is_new_site:
                continue
            _keep_unknown_roles(visit, group, record, report)
            principals.update_group(visit, group, values)
            principals.set_group_email(group, record.get("email"))
            if "properties" in record:
                group.imported_properties = dict(to_mapping(record["properties"]))
            restored.append((group, record))
    for group, record in restored:
        with _blaming(group.name):
            principals.nest_group(visit, group, record.get("groups", ()))
    # The admin goes last, as another user may have to be the Manager by then.
    for record in sorted(exported["members"], key=lambda each: bool(store.user(each["username"]))):
        name = record["username"]
        own = record[KEY]
        with _blaming(name):
            if (user := store.user(name)) is None:
                free_name = principals.free_name(visit, name, "username")
                user = User(numbering.claim(own["id"]), free_name, own["password_hash"])
                store.add(user)
                _restore_user(visit, user, record, report)
                report.users += 1
            elif numbering.is_new_site:
                _restore_user(visit, user, record, report)
                report.users += 1
                report.note(Note.REPLACED_USER, name)
            else:
                report.note(Note.KEPT_USER, name)
        numbering.record(own["id"], user.id)
    # After the users, who would otherwise lose those of their own roles that everyone has.
    if numbering.is_new_site:
        _restore_signed_in_roles(visit, exported.get("authenticated_roles", ()), report)


def restore_portraits(visit: Visit, exported: Record, numbering: Numbering) -> None:
    """Give imported users their portraits. Call it once the pictures have been imported."""
    for record in exported["members"]:
        user = visit.repository.accounts.user(record["username"])
        is_imported = user is not None and user.password_hash == record[KEY]["password_hash"]
        if user and is_imported and not user.profile_image:
            user.profile_image = numbering.here(record[KEY]["profile_image"]) or 0


def _keep_unknown_roles(
    visit: Visit, account: User | Group, record: Record, report: Report
) -> None:
    """Give an account the roles of a missing add-on, which an update would refuse as new."""
    for role in sorted(set(record["roles"]).difference(visit.app.workflows.rights.roles)):
        account.roles += (role,)
        report.note(Note.UNKNOWN_ROLE, f"{account.name}: {role}")


def _restore_signed_in_roles(visit: Visit, roles: Any, report: Report) -> None:
    known = visit.app.workflows.rights.roles
    with _blaming(EVERYONE_SIGNED_IN):
        for role in (each for each in to_list(roles) if each not in known):
            report.note(Note.UNKNOWN_ROLE, f"{EVERYONE_SIGNED_IN}: {role}")
            visit.repository.accounts.signed_in_roles += (to_text(role),)
        principals.set_signed_in_roles(visit, roles)


def _restore_user(visit: Visit, user: User, record: Record, report: Report) -> None:
    own = record[KEY]
    keys = (*principals.PROFILE, "roles", "groups")
    _keep_unknown_roles(visit, user, record, report)
    principals.update_user(visit, user, {key: record[key] for key in keys if key in record})
    if "login" in own:
        principals.set_imported_login(visit, user, to_text(own["login"]))
    if "properties" in own:
        user.imported_properties = dict(to_mapping(own["properties"]))
    store = visit.repository.accounts
    hashes = (own["password_hash"], *own["earlier_password_hashes"])
    store.slowest_bcrypt = max(store.slowest_bcrypt, *map(passwords.bcrypt_cost, hashes))
    if "portrait" in own:
        portraits.set_portrait(visit, user, own["portrait"])
    user.set_password_hash(own["password_hash"])
    user.earlier_password_hashes = tuple(own["earlier_password_hashes"])
    first, last = [*own["name_parts"], "", ""][:2]
    user.name_parts = (first, last)
    for key in _AS_THEY_ARE:
        setattr(user, key, own[key])
    for key in _MOMENTS:
        setattr(user, key, own[key] and datetime.fromisoformat(own[key]))


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, ObjpubError) as error:
        raise Invalid(f"{PRINCIPALS}, {shown(name)}: {error}. Nothing was imported.") from None
