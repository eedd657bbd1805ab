"""Users and groups as Plone's importer takes them."""

import re
from typing import Any

from objpub.content.names import slug
from objpub.exchange.site_export.for_plone.destination import Advice, Destination
from objpub.exchange.site_import.concessions import conceded
from objpub.security.accounts import Accounts
from objpub.security.roles import ROLES

Json = dict[str, Any]

_USERNAME = re.compile(r"\w[\w.\-@+]+\w")
_ADDRESS = re.compile(r"[!-?A-~]{1,64}@[A-Za-z0-9][A-Za-z0-9-]*(\.[A-Za-z0-9][A-Za-z0-9-]*)+")


def principals_for_plone(accounts: Accounts, record: Json, destination: Destination) -> Json:
    """Return the content of principals.json, changed so that Plone creates every account."""
    return record | {
        "groups": [_group(each, destination) for each in record["groups"]],
        "members": [_member(accounts, each, destination) for each in record["members"]],
    }


def _group(group: Json, destination: Destination) -> Json:
    if group["groups"]:
        destination.advise(Advice.NESTED_GROUP, group["groupid"])
    return conceded(group, group | {"roles": _roles(group["groupid"], group, destination)})


def _member(accounts: Accounts, member: Json, destination: Destination) -> Json:
    name = member["username"]
    destination.advise(Advice.NO_PASSWORD, name)
    changes: Json = {"roles": _roles(name, member, destination)}
    # Plone's importer does not put groups into groups.
    outer = [each.name for each in accounts.enclosing_groups(member["groups"])]
    if set(outer) - set(member["groups"]):
        changes["groups"] = outer
    if not _USERNAME.fullmatch(name):
        destination.advise(Advice.REFUSED_USER, name)
    elif not _ADDRESS.fullmatch(member["email"]):
        # Plone skips a user without an address.
        changes["email"] = f"{slug(name)[:64] or 'user'}@example.invalid"
        destination.advise(Advice.NO_EMAIL, name)
    return conceded(member, member | changes)


def _roles(name: str, account: Json, destination: Destination) -> Any:
    unknown = [role for role in account["roles"] if role not in ROLES]
    for role in unknown:
        destination.advise(Advice.UNKNOWN_ROLE, f"{name}: {role}")
    return [role for role in account["roles"] if role in ROLES] if unknown else account["roles"]
