"""The records that belong to no object: objpub.json and principals.json."""

import base64
import secrets
from collections.abc import Sequence
from typing import Any

from objpub.exchange.site_import import leftovers, own_format
from objpub.exchange.site_import.people import naming
from objpub.runtime.visit import Visit
from objpub.security.accounts import Group, User
from objpub.services.accounts import portraits, principals
from objpub.services.site.feature_data import FeatureData

Json = dict[str, Any]

# The manual lists these as what an export never holds.
_CORE_STORES = frozenset({
    "api_keys", "devices", "invitations", "notifications", "outbox", "subscriptions", "throttle",
    naming.STORE,
})  # fmt: skip


def site_record(visit: Visit, features: Sequence[FeatureData]) -> Json:
    repository = visit.repository
    folders = {key: repository.by_docid(docid) for key, docid in repository.own_folders.items()}
    record = {
        "format": own_format.VERSION,
        "export": secrets.token_hex(8),
        "last_id": repository.counters.last_docid,
        "own_folders": {purpose: folder.uid for purpose, folder in folders.items() if folder},
        **own_format.SITE_DEFAULTS,
    }
    return own_format.with_features(record, (each.export_site() for each in features))


def unexported_stores(visit: Visit, features: Sequence[FeatureData]) -> list[str]:
    """Name the stores that hold records, and that neither the core nor a feature answers for."""
    known = _CORE_STORES.union([leftovers.STORE], *(each.stores for each in features))
    return [name for name in visit.repository.filled_stores() if name not in known]


def principals_record(visit: Visit) -> Json:
    store = visit.repository.accounts
    return {
        "groups": [_group(visit, each) for each in store.groups()],
        "members": [_member(each) for each in store.users()],
        **({"authenticated_roles": store.signed_in_roles} if store.signed_in_roles else {}),
    }


def _group(visit: Visit, group: Group) -> Json:
    return {
        "groupid": group.name,
        **{key: getattr(group, key) for key in (*principals.GROUP_PROFILE, "roles", "groups")},
        **({"email": group.email} if group.email else {}),
        **({"properties": dict(group.imported_properties)} if group.imported_properties else {}),
        "principals": [user.name for user in principals.members_of(visit, group)],
    }


def _member(user: User) -> Json:
    return {
        # Plone takes these back. Those that we have too did not fit, and give way to ours.
        **{key: value for key, value in user.imported_properties.items() if key != "portrait"},
        "username": user.name,
        **({"login_name": user.login} if user.login else {}),
        # Plone would take a hash that it does not know for the password. This one fits none.
        "password": "{SSHA}" + base64.b64encode(secrets.token_bytes(27)).decode(),
        **{key: getattr(user, key) for key in (*principals.PROFILE, "roles", "groups")},
        own_format.KEY: {
            **{key: getattr(user, key) for key in own_format.ACCOUNT},
            **({"login": user.login} if user.login else {}),
            **({"properties": dict(user.imported_properties)} if user.imported_properties else {}),
            **({"portrait": portraits.exported(user.portrait)} if user.portrait else {}),
        },
    }
