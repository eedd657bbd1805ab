"""Reports on links: what links here, what a delete would break, and what is broken.

They are answered from the catalog, and cover the objects and fields that the user may read.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pyroaring import BitMap

from objpub.adapters.link_targets import LinkResolver
from objpub.catalog.brains import Brain
from objpub.catalog.indexes.docsets import union
from objpub.runtime.memory import sparingly
from objpub.runtime.visit import Visit

# For more targets than this, reading the link index is cheaper than asking it about each.
_MOST_LOOKUPS = 1000
_MOST_IN_A_WARNING = 5


class FoundLink(NamedTuple):
    """A link or a relation in a report. A broken one has no target."""

    field: str
    url: str
    target_uid: str | None


@dataclass(frozen=True)
class LinkReport:
    """The docids of the objects that hold some links, and a function that lists each one's."""

    sources: BitMap
    links_in: Callable[[int], list[FoundLink]]


def links_to(visit: Visit, docid: int) -> LinkReport:
    """Report the links and relations that lead to an object from others."""
    target = BitMap([docid])
    return _incoming(visit, docid, target, target)


def breaches(visit: Visit, docid: int, also_deleted: BitMap | None = None) -> LinkReport:
    """Report the links and relations that deleting an object and its subtree would break.

    Call it before the delete. Links from within `also_deleted` do not count.
    """
    subtree = visit.catalog.indexes.paths.applyAny([docid])
    return _incoming(visit, docid, subtree, also_deleted or BitMap())


def warn_of_breaches(visit: Visit, docid: int) -> None:
    """Name the objects whose links a delete is about to break in the answer's warnings."""
    if sources := breaches(visit, docid).sources:
        brains = visit.catalog.brains
        paths = ", ".join(brains.brain(each).path for each in sources[:_MOST_IN_A_WARNING])
        others = len(sources) - _MOST_IN_A_WARNING
        more = f" and {others:,} more" if others > 0 else ""
        visit.warnings.append(f"Deleting {brains.brain(docid).path} broke links in {paths}{more}")


def broken_links(visit: Visit, folder: int) -> LinkReport:
    """Report the links in a subtree that point into the site and find no object."""
    indexes = visit.catalog.indexes
    docids = visit.repository.docids
    uids = sparingly(indexes.links.target_uids(), visit.connection.cacheGC)
    to_missing = indexes.links.linking_to(uid for uid in uids if uid not in docids)
    candidates = (to_missing | indexes.links.linking_by_path()) & indexes.paths.applyAny([folder])

    def links_in(source: int) -> list[FoundLink]:
        resolver = LinkResolver(visit, source)
        return [
            FoundLink(field, resolver.served(url, False), None)
            for field, url in readable_links(visit, visit.catalog.brains.brain(source))
            if resolver.is_broken(url)
        ]

    return _report(visit, candidates, links_in)


def _incoming(visit: Visit, top: int, targets: BitMap, ignored: BitMap) -> LinkReport:
    """Report the links to `targets`, which are `top` and any objects below it."""
    indexes = visit.catalog.indexes
    brains = visit.catalog.brains
    candidates = union(
        [
            indexes.links.linking_to(uids_of(visit, targets)),
            indexes.links.linking_through(brains.brain(top).id),
            BitMap(visit.repository.relations.sources_of_any(targets)),
        ]
    )
    candidates = candidates - targets - ignored
    # Worked out once, and not at all for the usual delete, which breaks nothing.
    visible = targets & visit.catalog.listable if candidates else BitMap()
    visible.add(top)

    def links_in(source: int) -> list[FoundLink]:
        brain = brains.brain(source)
        resolver = LinkResolver(visit, source)
        found = [
            FoundLink(field, resolver.served(url, False), brains.brain(target.docid).uid)
            for field, url in readable_links(visit, brain)
            if (target := resolver.target(url)) and target.docid in visible
        ]
        for field, docid in readable_relations(visit, brain):
            if docid in visible:
                related = brains.brain(docid)
                found.append(FoundLink(field, related.getURL(), related.uid))
        return found

    return _report(visit, candidates, links_in)


def _report(
    visit: Visit, candidates: BitMap, links_in: Callable[[int], list[FoundLink]]
) -> LinkReport:
    listable = candidates and candidates & visit.catalog.listable
    sources = BitMap(filter(links_in, sparingly(listable, visit.connection.cacheGC)))
    return LinkReport(sources, links_in)


def uids_of(visit: Visit, docs: BitMap) -> Iterator[str]:
    """Yield the uids of documents, or at least of those that something links to."""
    indexes = visit.catalog.indexes
    if len(docs) <= _MOST_LOOKUPS:
        return (indexes.rows.read(docid)[1]["uid"] for docid in docs)
    docids = visit.repository.docids
    return (uid for uid in indexes.links.target_uids() if docids.get(uid, 0) in docs)


def readable_links(visit: Visit, source: Brain) -> list[tuple[str, str]]:
    """Return the field and the URL of each link in the fields that the user may read."""
    links = visit.catalog.indexes.links.links_of(source.docid)
    return [(field, url) for field, url in links if _may_read(visit, source, field)]


def readable_relations(visit: Visit, source: Brain) -> Iterator[tuple[str, int]]:
    """Yield the name and target of each relation that a field or a family shows to the user."""
    relations = visit.repository.relations
    fields = source.type_info.fields
    for name in relations.names(source.docid):
        showing = [f for f in source.type_info.relation_fields if fields[f].relation == name]
        is_shown = showing or name in visit.app.relations
        if is_shown and all(_may_read(visit, source, field) for field in showing):
            for link in relations.links(source.docid, name):
                yield showing[0] if showing else name, link.target


def _may_read(visit: Visit, source: Brain, field: str) -> bool:
    permission = source.type_info.read_permissions.get(field)
    return permission is None or visit.security.can(permission, source)
