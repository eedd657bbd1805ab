"""Putting subtrees in the trash, and removing them from it for good."""

import time
from datetime import UTC, datetime, timedelta
from itertools import islice, takewhile

from pyroaring import BitMap

from objpub.catalog.indexes.docsets import serialized, union
from objpub.content import tree
from objpub.content.objects import Content
from objpub.content.relations import Link
from objpub.content.trash import LostFolder, Trashed, Whereabouts
from objpub.content.types import Types
from objpub.errors import NotFound, shown
from objpub.interfaces import IPurged
from objpub.runtime.events import notify
from objpub.runtime.memory import IN_MEMORY, sparingly
from objpub.runtime.visit import Visit
from objpub.security import policy
from objpub.security.policy import Ruled, Standing
from objpub.security.roles import DELETE, VIEW

# Among the trash's links: from a guest to a folder that showed it, with its position as priority.
SHOWN_IN = "@@shown-in"


def put(visit: Visit, content: Content, types: Types) -> None:
    """Move a subtree to the trash. The caller has checked the rights."""
    repository = visit.repository
    catalog = visit.catalog.indexes
    layers = catalog.paths.layers(content.docid)
    docs = union(layers)
    entry = Trashed(
        content=content,
        docs=serialized(docs),
        path=tree.path_of(content),
        folder=catalog.paths.value_of(content.docid),
        deleted=datetime.now(UTC),
        deleted_by=visit.security.principal.name or "",
        schemas={
            name: dict(each.field_codes)
            for name, each in types.items()
            if each.field_codes is not None and catalog["portal_type"].applyAny([name]) & docs
        },
    )
    repository.trash.add(entry)
    _end_placements(visit, docs)
    purposes = {docid: purpose for purpose, docid in repository.own_folders.items()}
    bottom_up = (docid for layer in reversed(layers) for docid in layer)
    linking = BitMap()
    for docid in sparingly(bottom_up, visit.transaction.release_memory):
        each = repository.objects[docid]
        if tree.has_held_children(each):
            repository.trash.lost_folders[docid] = LostFolder(
                catalog.paths.value_of(docid),
                each.portal_type,
                each.workflow_state,
                each.local_roles,
                each.inherits_roles,
                entry.deleted,
                purposes.get(docid, ""),
            )
        visit.catalog.unindex(each)
        sources = repository.relations.hand_over(docid, repository.trash.links, lambda *_: True)
        if outside := BitMap(sources) - docs:
            visit.catalog.journal.changes.unlinked[docid] = list(outside)
            linking |= outside
        repository.unregister(each)
    tree.detach(content)
    visit.catalog.reindex_unchanged(linking)


def restorable(visit: Visit) -> list[Trashed]:
    """Return the deletions that the user may restore, newest first."""
    visit.security.signed_in("see the trash")
    return [each for each in visit.repository.trash if _may_restore(visit, each)][::-1]


def entry_for(visit: Visit, uid: str) -> Trashed:
    visit.security.signed_in("use the trash")
    entry = visit.repository.trash.newest_with(uid.lower())
    if entry is None:
        raise NotFound(f"There is nothing with the uid {shown(uid)} in the trash")
    if not _may_restore(visit, entry):
        raise visit.security.refusal("restore or purge this object")
    return entry


def may_purge(visit: Visit, entry: Trashed) -> bool:
    """Return whether the user made this deletion or is an administrator.

    Anyone else might not have been allowed to delete all that is in it.
    """
    name = visit.security.principal.name
    is_own = name == entry.deleted_by and name not in entry.revoked
    return is_own or visit.security.is_administrator


def purge(visit: Visit, entry: Trashed) -> None:
    visit.transaction.require_writing()
    if not may_purge(visit, entry):
        raise visit.security.refusal("purge what someone else deleted")
    visit.repository.trash.remove(entry)
    visit.repository.trash.purged_at = time.time()
    docids = BitMap.deserialize(entry.docs)
    for docid in docids:
        visit.repository.forget(docid)
    # The index log may still have its text, which the next pack must be able to drop.
    visit.catalog.indexes.merge()
    notify(visit, IPurged, docids=docids)


def purge_expired(visit: Visit) -> None:
    days = visit.app.settings.trash_days
    horizon = datetime.now(UTC) - timedelta(days=days)

    def expired() -> list[Trashed]:
        old = takewhile(lambda each: each.deleted < horizon, visit.repository.trash)
        return list(islice(old, IN_MEMORY))

    def purge_some() -> None:
        for entry in expired():
            purge(visit, entry)

    def forget_folders() -> None:
        for docid in visit.repository.trash.idle_lost_folders():
            del visit.repository.trash.lost_folders[docid]

    while days and expired():
        visit.transaction.commit(purge_some)
    if visit.repository.trash.idle_lost_folders():
        visit.transaction.commit(forget_folders)


def revoke(visit: Visit, name: str) -> None:
    """Revoke an account's roles on all that is in the trash.

    Whoever next takes a deleted account's name must not inherit them.
    """
    for entry in visit.repository.trash:
        entry.revoked += (name,)


def holds_closed_content(visit: Visit, entry: Trashed) -> bool:
    """Say whether, were it still there, the user could not see all that is in it."""
    top = _standing_in_site(visit, entry)

    def standing(content: Content | None) -> Standing:
        if content is None or content is entry.content:
            return top
        return _state_and_roles(entry, content, standing(content.__parent__))

    contents = sparingly(tree.top_down(entry.content), visit.transaction.release_memory)
    return not all(_permits(visit, VIEW, standing(each)) for each in contents)


def standing_below(entry: Trashed, place: Whereabouts, folder: Content | None) -> Standing:
    """Rebuild a deleted object's line of folders, up to `folder` if one is given."""
    above: Ruled | None = folder
    for lost in reversed(place.lost):
        above = Standing(lost.state, _unrevoked(entry, lost.roles), lost.inherits_roles, above)
    return _state_and_roles(entry, entry.content, above)


def _may_restore(visit: Visit, entry: Trashed) -> bool:
    if visit.security.is_administrator:
        return True
    standing = _standing_in_site(visit, entry)
    return _permits(visit, VIEW, standing) and _permits(visit, DELETE, standing)


def _permits(visit: Visit, permission: str, standing: Standing) -> bool:
    return policy.permits(visit.app.workflows, visit.security.principal, permission, standing)


def _standing_in_site(visit: Visit, entry: Trashed) -> Standing:
    place = visit.repository.trash.whereabouts(entry)
    return standing_below(entry, place, visit.repository.objects[place.folder])


def _state_and_roles(entry: Trashed, content: Content, parent: Ruled | None) -> Standing:
    roles = _unrevoked(entry, content.local_roles)
    return Standing(content.workflow_state, roles, content.inherits_roles, parent)


def _unrevoked(entry: Trashed, roles: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    """Leave out the local roles of accounts that were deleted after the entry was."""
    if not entry.revoked:
        return roles
    return {who: own for who, own in roles.items() if who not in entry.revoked}


def _end_placements(visit: Visit, docs: BitMap) -> None:
    """End the placements between these objects and any others, whichever is the guest."""
    catalog = visit.catalog.indexes
    objects = visit.repository.objects
    guests = catalog.placements.applyAny(catalog.everything())
    for guest in map(objects.get, catalog.placements.applyAny(docs) | (guests & docs)):
        for folder, position in guest.placements.items():
            if folder in docs or guest.docid in docs:
                tree.children(objects[folder]).dismiss(guest)
                visit.repository.trash.links.put(
                    guest.docid, SHOWN_IN, Link(folder, None, position)
                )
