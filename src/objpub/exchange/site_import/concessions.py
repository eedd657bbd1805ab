"""The changes that an export makes for Plone's sake, and how an import undoes them.

A record's top level is what Plone reads. Under objpub's key, `exact` has each value that was
changed or left out there, and `added` names the keys that are only there for Plone.
"""

from collections.abc import Mapping
from typing import Any

from objpub.exchange.site_import.own_format import KEY
from objpub.parsing.shapes import require_shape

Json = dict[str, Any]

# The start of the file name of an object that only Plone gets, such as a page within its folder.
PLONE_ONLY = "for-plone"


def conceded(exact: Mapping[str, Any], for_plone: Mapping[str, Any]) -> Json:
    """Return the record for Plone, with what `restored` needs to get the exact one back."""
    changed = {
        key: value
        for key, value in exact.items()
        if key != KEY and (key not in for_plone or not _is_same(for_plone[key], value))
    }
    added = [key for key in for_plone if key not in exact and key != KEY]
    notes = {name: each for name, each in (("exact", changed), ("added", added)) if each}
    own = {**exact.get(KEY, {}), **notes}
    values = {key: value for key, value in for_plone.items() if key != KEY}
    return values | ({KEY: own} if own else {})


def restored(record: Any) -> Any:
    """Return the exact record that `conceded` was given. Raise ValueError for a malformed one."""
    if not (isinstance(record, dict) and isinstance(record.get(KEY), dict)):
        return record
    own = dict(record[KEY])
    exact = own.pop("exact", {})
    added = own.pop("added", [])
    require_shape(exact, dict, f"{KEY}.exact")
    require_shape(added, [str], f"{KEY}.added")
    return {key: value for key, value in record.items() if key not in added} | exact | {KEY: own}


def restored_principals(principals: Any) -> Any:
    """Return the content of principals.json with each group and member `restored`."""
    if not isinstance(principals, dict):
        return principals
    lists = (key for key in ("groups", "members") if isinstance(principals.get(key), list))
    return principals | {key: [restored(each) for each in principals[key]] for key in lists}


def is_plone_only(file: Any) -> bool:
    """Return whether a data file holds an object that objpub's own import passes over."""
    return str(file).rpartition("/")[2].startswith(PLONE_ONLY)


def _is_same(one: Any, other: Any) -> bool:
    # In Python, 1 equals True.
    return type(one) is type(other) and one == other
