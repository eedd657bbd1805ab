"""Moving, renaming and deleting."""

from collections.abc import Iterator
from contextlib import contextmanager

from objpub.content import tree
from objpub.content.names import name_for_copy, normal_name
from objpub.content.objects import Content
from objpub.content.types import Types
from objpub.errors import Invalid
from objpub.interfaces import IAfterDelete, IAfterMove, IBeforeDelete, IBeforeMove
from objpub.runtime.events import notify
from objpub.runtime.old_addresses import IPathChanged
from objpub.runtime.visit import Visit
from objpub.security.roles import DELETE, EDIT, VIEW
from objpub.services.content import guards, recording, trash
from objpub.services.content.containment import require_allowed
from objpub.services.content.editing import require_free_name, require_room
from objpub.services.content.events import announce, watched_subtree
from objpub.services.content.link_upkeep import bind_before_leaving
from objpub.services.content.sharing import unpin


def move(visit: Visit, content: Content, folder: Content) -> None:
    require_movable(visit, content, folder)
    if folder is not content.__parent__:
        relocate(visit, content, folder)


def require_movable(visit: Visit, content: Content, folder: Content) -> None:
    require_removable(visit, content, "move")
    if content in tree.lineage(folder):
        raise Invalid(f"{tree.path_of(content)} cannot be moved into itself")
    require_room(visit, folder, len(visit.catalog.indexes.paths.layers(content.docid)))
    if folder is not content.__parent__:
        require_allowed(folder, content.portal_type)


def relocate(visit: Visit, content: Content, folder: Content) -> None:
    """Move an object to a folder. The caller has checked the rights."""
    guards.consult(visit, content, guards.Action.MOVE, folder)
    name = name_for_copy(content.id, folder)
    with _announced_move(visit, content, f"{tree.path_of(folder)}/{name}"):
        unpin(content)
        tree.detach(content)
        content.__name__ = name
        tree.attach(folder, content)


def rename(visit: Visit, content: Content, name: str) -> None:
    parent = parent_of(content, "rename")
    visit.transaction.require_writing()
    visit.security.require(EDIT, content, "rename this object")
    guards.consult(visit, content, guards.Action.RENAME)
    name = normal_name(name)
    require_free_name(parent, name)
    with _announced_move(visit, content, f"{tree.path_of(parent)}/{name}"):
        tree.rename(content, name)


def delete(visit: Visit, content: Content, types: Types | None = None) -> None:
    """Move an object to the trash. `types` is for a caller that has just removed its type."""
    require_removable(visit, content, "delete")
    guards.consult(visit, content, guards.Action.DELETE)
    watched = watched_subtree(visit, content, IBeforeDelete, IAfterDelete)
    for each in watched:
        announce(visit, IBeforeDelete, each)
    bind_before_leaving(visit, content)
    trash.put(visit, content, types or visit.types)
    for each in watched:
        announce(visit, IAfterDelete, each)
    # Only now, as subscribers may ask where it was.
    content.__parent__ = None


def require_removable(visit: Visit, content: Content, action: str) -> None:
    visit.transaction.require_writing()
    parent_of(content, action)
    visit.security.require(DELETE, content, f"{action} this object")
    if holds_closed_content(visit, content):
        raise visit.security.refusal(
            f"{action} this folder, because it holds content that is closed to you"
        )


def holds_closed_content(visit: Visit, content: Content) -> bool:
    """Say whether something below an object is closed to the user."""
    below = visit.catalog.indexes.paths.descendants(content.docid)
    return bool(below) and not below <= visit.security.permitted(VIEW)


def parent_of(content: Content, action: str) -> Content:
    if content.__parent__ is None:
        raise Invalid(f"You cannot {action} the site itself")
    return content.__parent__


@contextmanager
def _announced_move(visit: Visit, content: Content, new_path: str) -> Iterator[None]:
    old_path = tree.path_of(content)
    old_parent = parent_of(content, "move")
    moves = [
        (each, {"old_path": path, "new_path": new_path + path.removeprefix(old_path)})
        for each in watched_subtree(visit, content, IBeforeMove, IAfterMove)
        for path in [tree.path_of(each)]
    ]
    for each, paths in moves:
        announce(visit, IBeforeMove, each, **paths)
    bind_before_leaving(visit, content)
    with recording.move(visit, content):
        yield
    notify(
        visit, IPathChanged, object=content, old_path=old_path, old_parent_docid=old_parent.docid
    )
    for each, paths in moves:
        announce(visit, IAfterMove, each, **paths)
