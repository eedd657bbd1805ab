"""What only an export of objpub's says about an object: its annotations, links and parents."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from objpub.content import tree
from objpub.content.annotations import Annotations
from objpub.content.fields import Secret
from objpub.content.objects import Content
from objpub.content.relations import Link
from objpub.exchange.site_import.items import Item
from objpub.exchange.site_import.own_format import link_name
from objpub.exchange.site_import.own_history import restore_events
from objpub.runtime.visit import Visit

Record = Mapping[str, Any]
# It is told each link or parent whose other end is not here.
Missing = Callable[[str], None]

_BY_FIELD = link_name("")


def restore_details(visit: Visit, content: Content, item: Item) -> None:
    own = item.own
    repository = visit.repository
    if content.unique_name != own["nickname"]:
        repository.give_unique_name(content, own["nickname"])
    for name in ("created_by", "modified_by"):
        if getattr(content, name) != own[name]:
            setattr(content, name, own[name])
    # Its history here counts by revisions, so they never go back.
    if own["revision"] > content.revision:
        content.revision = own["revision"]
    if pinned := own["pinned"]:
        roles = {who: tuple(added) for who, added in pinned["roles"].items()}
        content.pinned = {"roles": roles, "inherits": pinned["inherits"], "state": pinned["state"]}
    elif content.pinned:
        content.pinned = None
    for name, secret in own["secrets"].items():
        if isinstance(content.type_info.fields.get(name), Secret):
            setattr(content, name, secret)
    for key, value in item.annotations().items():
        Annotations(content)[key] = value
    restore_events(visit, content, own)


def restore_links(visit: Visit, content: Content, own: Record, missing: Missing) -> None:
    relations = visit.repository.relations
    docid = content.docid
    wanted = list(_links(visit, content, own["links"], missing, is_incoming=False))
    kept = {(name, link.target) for name, link in wanted}
    for name in relations.names(docid):
        for link in relations.links(docid, name):
            if (name, link.target) not in kept:
                relations.unlink(docid, name, link.target)
    for name, link in wanted:
        relations.put(docid, name, link)
    for name, link in _links(visit, content, own["backlinks"], missing, is_incoming=True):
        relations.put_backlink(docid, name, link)


def restore_parents(visit: Visit, content: Content, own: Record, missing: Missing) -> None:
    repository = visit.repository
    for docid in list(content.placements):
        tree.children(repository.objects[docid]).dismiss(content)
    for uid in dict.fromkeys(own["parents"]):
        folder = repository.by_uid(uid)
        if folder is None or content in tree.lineage(folder):
            missing(f"parent {uid}")
        elif folder is not content.__parent__:
            tree.children(folder).host(content)


def restore_guest_order(visit: Visit, folder: Content, own: Record) -> None:
    for record in own["guests"]:
        guest, successor = (visit.repository.by_uid(record[key] or "") for key in ("uid", "before"))
        if guest is not None and folder.docid in guest.placements:
            is_here = successor is not None and successor.__parent__ is folder
            tree.children(folder).put_before(guest, successor if is_here else None)


def _links(
    visit: Visit, content: Content, records: list[Record], missing: Missing, *, is_incoming: bool
) -> Iterator[tuple[str, Link]]:
    repository = visit.repository
    for record in records:
        name = record["name"]
        other = repository.docids.get(record["uid"])
        if other is not None and name.startswith(_BY_FIELD):
            source = repository.objects[other] if is_incoming else content
            field = source.type_info.fields.get(name.removeprefix(_BY_FIELD))
            name = getattr(field, "relation", None)
        if other is None or name is None:
            missing(f"{record['name']} {'from' if is_incoming else 'to'} {record['uid']}")
        else:
            yield name, Link(other, record["params"], record["priority"])
