"""Finding an object by whatever a client calls it."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote, urlsplit

from objpub.catalog.brains import Brain
from objpub.catalog.conditions import names_below_site
from objpub.content.objects import SITE_UID, Content
from objpub.content.tree import path_of
from objpub.errors import Invalid, NotFound, shown
from objpub.parsing.scalars import named, to_text
from objpub.runtime.old_addresses import successors
from objpub.runtime.visit import Visit
from objpub.security.roles import VIEW

ROOT_ALIASES = frozenset({SITE_UID, "portal", "site", "plone", "root"})
# The keys of a record that can say which object it means.
LOCATING_KEYS = ("uid", "path", "url", "api_url")
_UID = re.compile("[0-9a-f]{32}")


def is_uid(text: str) -> bool:
    return text.lower() in ROOT_ALIASES or bool(_UID.fullmatch(text.lower()))


def by_uid(visit: Visit, uid: str) -> Content:
    """Find an object by its uid. Like the other look-ups, it gives only what the user may view."""
    key = SITE_UID if uid.lower() in ROOT_ALIASES else uid.lower()
    return _viewable(visit, visit.repository.by_uid(key), f"with the uid {shown(uid)}")


def brain_by_uid(visit: Visit, uid: str) -> Brain:
    """Find an object's brain by its uid, without loading the object."""
    docid = visit.repository.docids.get(SITE_UID if uid.lower() in ROOT_ALIASES else uid.lower(), 0)
    is_viewable = docid in visit.security.permitted(VIEW)
    return visit.catalog.brains.brain(docid if is_viewable else by_uid(visit, uid).docid)


def by_docid(visit: Visit, docid: int) -> Content:
    return _viewable(visit, visit.repository.by_docid(docid), f"with the id {docid}")


def by_unique_name(visit: Visit, name: str) -> Content:
    return _viewable(visit, visit.repository.by_unique_name(name), f"called {shown(name)}")


def by_path(visit: Visit, path: str) -> Content:
    """Find an object by its path. An old path is not followed, lest a write go astray."""
    content, missing = walk(visit, path)
    if missing:
        raise _not_at(visit, path, path)
    visit.security.require(VIEW, content)
    return content


def by_url(visit: Visit, url: str) -> Content:
    """Find an object by its `url` or its `api_url`.

    The host may differ, as it does behind a proxy.
    """
    try:
        path = visit.links.physical_path(unquote(urlsplit(url).path))
    except ValueError:
        raise NotFound(f"There is no object at {shown(url)}") from None
    content, missing = walk(visit, path)
    if missing and is_uid(missing[-1]):
        return by_uid(visit, missing[-1])
    if missing:
        raise _not_at(visit, path, url)
    visit.security.require(VIEW, content)
    return content


def by_record(visit: Visit, record: Mapping[str, Any]) -> Content:
    if uid := text_of(record, "uid"):
        return by_uid(visit, uid)
    if path := text_of(record, "path"):
        return by_path(visit, path)
    if (name := text_of(record, "id")) and (folder := text_of(record, "parent_path")):
        return by_path(visit, f"{folder}/{name}")
    if url := text_of(record, "url") or text_of(record, "api_url"):
        return by_url(visit, url)
    raise Invalid("Say which object you mean, with `uid`, `path`, or `parent_path` and `id`")


def by_reference(visit: Visit, reference: Any) -> Content:
    """Find an object by a uid, a path, a URL or a record."""
    if isinstance(reference, Content):
        return by_uid(visit, reference.uid)
    if isinstance(reference, Mapping):
        return by_record(visit, reference)
    text = to_text(reference).strip()
    if is_uid(text):
        return by_uid(visit, text)
    return by_url(visit, text) if "://" in text else by_path(visit, text)


def walk(visit: Visit, path: str) -> tuple[Content, list[str]]:
    """Return the last object on a path that exists, viewable or not, and the steps that remain."""
    content = visit.site
    names = names_below_site(path, visit.site.id)
    for at, name in enumerate(names):
        if name not in content:
            return content, names[at:]
        content = content[name]
    return content, []


def text_of(record: Mapping[str, Any], key: str) -> str:
    value = record.get(key)
    return "" if value is None else named(key, to_text, value)


def moved_to(visit: Visit, path: str) -> str | None:
    """Return the present path of the viewable object that an old path means."""
    found = successors(visit, names_below_site(path, visit.site.id))
    return next((path_of(content) for content, rest in found if not rest), None)


def _not_at(visit: Visit, path: str, as_sent: str) -> NotFound:
    moved = moved_to(visit, path)
    hint = f"; it has moved to {moved}" if moved else ""
    return NotFound(f"There is no object at {shown(as_sent)}{hint}")


def _viewable(visit: Visit, content: Content | None, where: str) -> Content:
    if content is None:
        raise NotFound(f"There is no object {where}")
    visit.security.require(VIEW, content)
    return content
