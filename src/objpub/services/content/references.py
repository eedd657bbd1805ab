"""The references between objects: their relations, and the links in their fields.

A relation is named after the field that shows it, and all links are `isReferencing`, as in Plone.
Reading loads no content, and covers the objects and fields that the user may read.
"""

from collections.abc import Iterator
from typing import NamedTuple

from pyroaring import BitMap

from objpub.adapters.link_targets import LinkResolver
from objpub.catalog.indexes.docsets import union
from objpub.content.fields import Relation
from objpub.content.objects import Content
from objpub.errors import Invalid, NotFound, shown
from objpub.runtime.memory import IN_MEMORY, sparingly
from objpub.runtime.visit import Visit
from objpub.services.content import editing, link_reports, relating

LINKS = "isReferencing"


class Reference(NamedTuple):
    """A relation or a link from one docid to another."""

    name: str
    source: int
    target: int


def find(
    visit: Visit, sources: BitMap | None, targets: BitMap | None, name: str | None = None
) -> Iterator[Reference]:
    """Yield the references from any of `sources` to any of `targets`. None stands for all."""
    listable = visit.catalog.listable
    targets = listable if targets is None else targets & listable
    candidates = _candidates(visit, targets, name) if sources is None else sources
    for source in sparingly(candidates & listable, visit.budget.end_step):
        for each in dict.fromkeys(_held_by(visit, source, name)):
            if each.target in targets:
                yield each


def breaches(visit: Visit, docids: list[int]) -> dict[int, BitMap]:
    """Return what would be left referring to each of some objects, if all of them were deleted.

    The objects below them follow, as far as anything that would stay refers to them.
    """
    doomed = visit.catalog.indexes.paths.applyAny(docids)
    found = {docid: BitMap() for docid in docids}
    for each in find(visit, _candidates(visit, doomed, None) - doomed, doomed):
        found.setdefault(each.target, BitMap()).add(each.source)
    return found


def count_below(visit: Visit, docid: int) -> int:
    """Count the objects that a delete would take with this one, less the hidden ones."""
    return len(visit.catalog.indexes.paths.descendants(docid) & visit.catalog.listable)


def add(visit: Visit, source: Content, name: str, target: Content) -> None:
    """Relate two objects, through the source's field of that name or else a declared relation."""
    _require_relation(visit, source, name)
    if name not in source.type_info.relation_fields:
        relating.relate(visit, source, name, target, {})
        return
    is_single = isinstance(source.type_info.fields[name], Relation)
    kept = [] if is_single else _targets_in(visit, source, name)
    editing.update(visit, source, {name: list(dict.fromkeys([*kept, target.uid]))})


def remove(visit: Visit, source: Content, name: str, target: Content) -> None:
    """Remove a relation between two objects."""
    _require_relation(visit, source, name)
    if name not in source.type_info.relation_fields:
        relating.unrelate(visit, source, name, target.docid)
        return
    editing.require_relation_writable(visit, source, source.type_info.fields[name].relation)
    uids = _targets_in(visit, source, name)
    if target.uid not in uids:
        raise NotFound(f"The object {source.uid} has no relation {shown(name)} to {target.uid}")
    editing.update(visit, source, {name: [uid for uid in uids if uid != target.uid]})


def rebuild(visit: Visit) -> None:
    """Index every object's links again, and mend the relations that only one end knows of."""
    visit.security.require_manager("rebuild the relations")
    visit.transaction.require_writing()
    visit.repository.relations.complete_one_sided()
    everything = visit.catalog.indexes.everything().copy()
    for start in range(0, len(everything), IN_MEMORY):
        visit.catalog.reindex_unchanged(everything[start : start + IN_MEMORY])
        visit.transaction.release_memory()


def _candidates(visit: Visit, targets: BitMap, name: str | None) -> BitMap:
    """Return at least the objects that refer to any of `targets`."""
    found = []
    if name != LINKS:
        found.append(BitMap(visit.repository.relations.sources_of_any(targets)))
    if name in (None, LINKS):
        links = visit.catalog.indexes.links
        found.append(links.linking_to(link_reports.uids_of(visit, targets)))
        if len(targets) == 1:
            found.append(links.linking_through(visit.catalog.brains.brain(targets[0]).id))
        else:
            found.append(links.linking_by_path())
    return union(found)


def _held_by(visit: Visit, source: int, name: str | None) -> Iterator[Reference]:
    brain = visit.catalog.brains.brain(source)
    if name != LINKS:
        for relation, target in link_reports.readable_relations(visit, brain):
            if name in (None, relation):
                yield Reference(relation, source, target)
    if name in (None, LINKS):
        resolver = LinkResolver(visit, source)
        for _, url in link_reports.readable_links(visit, brain):
            if (found := resolver.target(url)) and found.docid != source:
                yield Reference(LINKS, source, found.docid)


def _targets_in(visit: Visit, source: Content, field: str) -> list[str]:
    """Return the uids that a field shows to the user. Its manager keeps the others by itself."""
    links = visit.repository.relations.links(source.docid, source.type_info.fields[field].relation)
    listable = visit.catalog.listable
    return [
        visit.catalog.brains.brain(each.target).uid for each in links if each.target in listable
    ]


def _require_relation(visit: Visit, source: Content, name: str) -> None:
    if name == LINKS:
        raise Invalid(f"{LINKS} follows from the links in an object's fields; edit those")
    declared = visit.app.relations
    known = {*source.type_info.relation_fields, *declared, *declared.values()}
    if name not in known:
        raise Invalid(f"{shown(name)} is not a relation here; there are {', '.join(sorted(known))}")
