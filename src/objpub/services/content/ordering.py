"""The order of a folder's children. Every family reorders through this service.

Places are counted among the children that the user may list.
"""

from collections.abc import Sequence

from pyroaring import BitMap

from objpub.catalog.brains import Brain
from objpub.catalog.definitions import POSITION, position_key
from objpub.content import tree
from objpub.content.objects import Content
from objpub.errors import NotFound
from objpub.runtime.memory import sparingly
from objpub.runtime.visit import Visit
from objpub.security.roles import EDIT
from objpub.services.content import moving, search


def rank_of(visit: Visit, content: Content, folder: Content) -> int:
    """Return an object's place among a folder's children and guests, from 1."""
    if not tree.is_shown_in(content, folder):
        raise NotFound(f"The object {content.docid} is not a child of {folder.docid}")
    return len(search.shown_before(visit, folder, content)) + 1


def set_ranks(visit: Visit, folder: Content, ranks: Sequence[tuple[int, Content]]) -> None:
    """Give children or guests these ranks. Past the end means last."""
    if all(rank == rank_of(visit, content, folder) for rank, content in ranks):
        return
    _require_right(visit, folder)
    # All go to the end first, so that none is counted from a place that it is about to leave.
    for _, content in ranks:
        tree.children(folder).put_before(content, None)
    for rank, content in sorted(ranks, key=lambda pair: pair[0]):
        put_at_rank(visit, content, folder, rank)


def put_at_rank(visit: Visit, content: Content, folder: Content, rank: int) -> None:
    """Give one child or guest a rank, for a caller that has checked the rights."""
    following = search.shown_in(visit, folder, {"UID": {"not": content.uid}})[rank - 1 : rank]
    successor = visit.repository.objects[following[0].docid] if following else None
    tree.children(folder).put_before(content, successor)


def set_index(visit: Visit, content: Content, index: int) -> None:
    """Put an object at a place in its home, from 0 and without guests. Past the end means last."""
    folder = moving.parent_of(content, "reorder")
    _require_right(visit, folder)
    listed = search.children(visit, folder)
    index = min(index, len(listed) - 1)
    if index < 0 or listed[index].docid == content.docid:
        # Or it could pass siblings that the user cannot see.
        return
    there = visit.repository.objects[listed[index].docid]
    if there.folder_position < content.folder_position:
        tree.children(folder).put_before(content, there)
    else:
        tree.children(folder).put_after(content, there)


def shift(visit: Visit, content: Content, steps: int) -> None:
    """Move an object up or down among its siblings, and no further than the ends."""
    set_index(visit, content, max(len(_siblings_before(visit, content)) + steps, 0))


def rearrange(visit: Visit, folder: Content, docids: Sequence[int]) -> None:
    """Put some of a folder's children in this order, in the places that they have between them."""
    _require_right(visit, folder)
    objects = visit.repository.objects
    release = visit.transaction.release_memory
    positions = sorted(objects[docid].folder_position for docid in sparingly(docids, release))
    for docid, position in zip(sparingly(docids, release), positions, strict=True):
        if objects[docid].folder_position != position:
            tree.children(folder).take_place(objects[docid], position)


def sort_children(visit: Visit, folder: Content, index: str, *, descending: bool) -> None:
    """Put a folder's children in the order of a catalog index."""
    _require_right(visit, folder)
    query = {"path": {"query": tree.path_of(folder), "depth": 1}, "sort_on": index}
    docids = search.docids_of(search.find(visit, query))
    rearrange(visit, folder, docids[::-1] if descending else docids)


def neighbours(visit: Visit, content: Content) -> tuple[Brain | None, Brain | None]:
    """Return the listable siblings just before and just after an object."""
    catalog = visit.catalog
    before = _siblings_before(visit, content)
    after = _siblings(visit, content) - before - BitMap([content.docid])

    def nearest(docs: BitMap, reverse: bool) -> Brain | None:
        entry = next(catalog.indexes[POSITION].walk(docs, 0, reverse), None) if docs else None
        return catalog.brains.brain(entry[1]) if entry else None

    return nearest(before, reverse=True), nearest(after, reverse=False)


def _siblings(visit: Visit, content: Content) -> BitMap:
    folder = moving.parent_of(content, "reorder")
    return visit.catalog.indexes.paths.children(folder.docid) & visit.catalog.listable


def _siblings_before(visit: Visit, content: Content) -> BitMap:
    folder = moving.parent_of(content, "reorder")
    first = position_key(folder.docid, 0)
    last = position_key(folder.docid, content.folder_position - 1)
    return visit.catalog.indexes[POSITION].applyInRange(first, last) & visit.catalog.listable


def move_before(
    visit: Visit, content: Content, folder: Content, successor: Content | None, *, action: str
) -> None:
    """Put an object before a folder's child, or last, moving it there if it is elsewhere.

    `action` words the refusal to reorder.
    """
    if folder is content.__parent__:
        _require_right(visit, folder, action)
    else:
        moving.move(visit, content, folder)
    tree.children(folder).put_before(content, successor)


def _require_right(visit: Visit, folder: Content, action: str = "reorder this folder") -> None:
    visit.transaction.require_writing()
    visit.security.require(EDIT, folder, action)
