"""Keeping links on their targets when objects move, go or are copied.

A link is stored by uid when it is written. It stays a path if its target came later, was hidden
from the writer, or if the first release stored it. Such a link is bound to its target's uid just
before the path would stop being true.
"""

from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence

from objpub.adapters.link_targets import LinkResolver, Target
from objpub.adapters.links import LinkingManager
from objpub.content.objects import Content
from objpub.runtime.memory import sparingly
from objpub.runtime.visit import Visit


def bind_before_leaving(visit: Visit, content: Content) -> None:
    """Bind the links by path that lead into a subtree or out of it, as it is about to move or go.

    The objects that hold them are not edited by this: they serve the same links as before.
    """
    indexes = visit.catalog.indexes
    by_path = indexes.links.linking_by_path()
    if not by_path:
        return
    inside = by_path & indexes.paths.applyAny([content.docid])
    sources = inside | indexes.links.linking_through(content.id)
    updated = visit.catalog.journal.changes.updated
    unedited = sources - updated
    for docid in sparingly(sources, visit.transaction.release_memory):
        bind(visit, docid)
    visit.catalog.flush()
    updated.difference_update(unedited)


def bind(visit: Visit, docid: int) -> None:
    """Store each link of an object by uid, if it has a target."""
    if not visit.repository.catalog.links.is_bound(docid):
        _rewrite(visit, docid, docid, lambda target: target)


def bind_old_addresses(visit: Visit, docid: int) -> None:
    """Store by uid those links of an object too that reach their target through an old address."""
    if docid in visit.repository.catalog.links.linking_by_path():
        _rewrite(visit, docid, docid, lambda target: target, LinkResolver.target_or_successor)


def redirect_links(visit: Visit, old: Content, new: Content) -> None:
    """Make the links that lead to one object lead to another. Their holders are not edited."""
    for docid in visit.catalog.indexes.links.linking_to([old.uid]).copy():
        _rewrite(visit, docid, docid, lambda target: new.docid if target == old.docid else target)


def relink_copies(visit: Visit, subtrees: Sequence[dict[int, int]]) -> None:
    """Make copies link to each other where their originals do.

    Each subtree maps old docids to new. Of an object that was copied twice, the copy in the link's
    own subtree is taken.
    """
    together = {original: copy for each in subtrees for original, copy in each.items()}
    for subtree in subtrees:
        _relink_subtree(visit, subtree, ChainMap(subtree, together))


def _relink_subtree(visit: Visit, subtree: Mapping[int, int], copies: Mapping[int, int]) -> None:
    relations = visit.repository.relations
    for original, copy in sparingly(subtree.items(), visit.transaction.release_memory):
        _rewrite(visit, copy, original, lambda target: copies.get(target, target))
        for name in relations.names(copy):
            links = relations.links(copy, name)
            moved = [link._replace(target=copies.get(link.target, link.target)) for link in links]
            if moved != links:
                relations.replace(copy, name, moved)
                visit.catalog.reindex(visit.repository.objects[copy])


def _rewrite(
    visit: Visit,
    docid: int,
    written_in: int,
    choose: Callable[[int], int],
    find: Callable[[LinkResolver, str], Target | None] = LinkResolver.target,
) -> None:
    """Point an object's links at the uids of the objects that `choose` gives for their targets."""
    objects = visit.repository.objects
    resolver = LinkResolver(visit, written_in)

    def rewrite(url: str, is_embedded: bool) -> str:
        target = find(resolver, url)
        return url if target is None else target.by_uid(objects[choose(target.docid)].uid)

    # The index is read as it stands: a flush for each object would slow a large copy.
    for name in dict(visit.repository.catalog.links.links_of(written_in)):
        content = objects[docid]
        manager = visit.field_managers(content.type_info)[name]
        if isinstance(manager, LinkingManager):
            manager.rewrite_links(content, rewrite)
