"""Comparing the tree with all that is derived from it. Each difference is one line."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import transaction
import ZODB
from pyroaring import BitMap
from ZODB.POSException import POSError

from objpub.catalog.indexes.base import Index
from objpub.catalog.indexes.catalog import Catalog
from objpub.catalog.indexes.docsets import union
from objpub.content import tree
from objpub.content.objects import Content
from objpub.runtime.memory import sparingly
from objpub.runtime.progress import Progress
from objpub.runtime.visit import Visit
from objpub.services.site import feature_data, reindexing
from objpub.services.site.record_survey import Survey
from objpub.services.site.records import Place, snapshot_of
from objpub.services.site.stored_files import fault_of, files_of
from objpub.services.site.upgrade_indexing import UpgradeFailed, finish_upgrade

_NAMED = 5


def damaged_records(place: Place, progress: Progress) -> list[str]:
    """List the records that cannot be loaded safely. `differences` needs a site that has none."""
    with snapshot_of(place) as storage:
        survey = Survey(lambda oid: storage.load(oid)[0], progress("Reading records", None))
        return [
            f"{'catalog' if each.area == 'catalog' else 'records'}: {each}"
            for each in survey.damage()
        ]


def differences(visit: Visit, progress: Progress) -> Iterator[str]:
    total = len(visit.repository.objects)
    docs = BitMap()
    stages = {
        "tree": _of_the_tree(visit, docs, progress("Tree and files", total)),
        "relations": _of_the_relations(visit, docs),
        "trash": _of_the_trash(visit),
        "upgrade": _of_the_upgrade(visit),
        "catalog": _of_the_catalog(visit, total, progress),
        **{name: _of_a_feature(name, each) for name, each in feature_data.handlers(visit).items()},
    }
    can_be_indexed = True
    for name, found in stages.items():
        if name in ("upgrade", "catalog") and not can_be_indexed:
            # The catalog is compared with one that is made from the tree.
            return
        try:
            for line in found:
                can_be_indexed = can_be_indexed and not line.startswith(("tree", "upgrade"))
                yield line
        except (POSError, LookupError, AttributeError, TypeError, ValueError) as error:
            yield f"{name}: it is too damaged to be read to its end ({error!r})"


def _of_the_tree(visit: Visit, docs: BitMap, advance: Callable[[], None]) -> Iterator[str]:
    repository = visit.repository
    if visit.site.__parent__ is not None:
        yield "tree: the site takes itself to be in a folder"
        return
    for content in sparingly(_in_place(visit.site), visit.connection.cacheGC):
        path = tree.path_of(content)
        lookups = {
            "integer id": repository.by_docid(content.docid) is content,
            "uid": repository.docids.get(content.uid) == content.docid,
            "nickname": repository.by_unique_name(content.unique_name) is content,
        }
        yield from (f"tree: {path} is not found by its {k}" for k, ok in lookups.items() if not ok)
        if content._children is not None:
            yield from (f"tree: {path} {fault}" for fault in content._children.faults(content))
        for folder in map(repository.by_docid, content.placements):
            if folder is None or not (folder._children and folder._children.hosts(content)):
                yield f"tree: {path} has a further parent that does not show it"
        yield from _of_the_files(content, path)
        docs.add(content.docid)
        advance()
    maps = (repository.docids, repository._unique_names)
    for docid in BitMap([*repository.objects, *(v for each in maps for v in each.values())]) - docs:
        yield f"tree: the object {docid} is registered, but is in no folder"
    if repository.counters.last_docid < docs.max():
        yield f"tree: the integer id {docs.max()} is in use, and would be given again"


def _in_place(folder: Content) -> Iterator[Content]:
    """Walk a subtree, without the children that name another parent, as those may form a ring."""
    yield folder
    for name, child in folder._children.by_name.items() if folder._children else ():
        if isinstance(child, Content) and child.__parent__ is folder and child.id == name:
            yield from _in_place(child)


def _of_the_files(content: Content, where: str) -> Iterator[str]:
    for (name, _), file in {(name, file.blob): file for name, file in files_of(content)}.items():
        if fault := fault_of(file):
            yield f"blobs: a file of {where} ({name}) {fault}"


def _of_the_trash(visit: Visit) -> Iterator[str]:
    trash = visit.repository.trash
    if not trash.is_in_order():
        yield "trash: its list and its entries differ"
    for entry in trash:
        if entry.content.__parent__ is not None:
            yield f"trash: the deleted {entry.path} is still in a folder"
            continue
        if visit.repository.by_docid(trash.whereabouts(entry).folder) is None:
            yield f"trash: the deleted {entry.path} has no folder to go back to"
        for content in _in_place(entry.content):
            where = f"{content.id} in the deleted {entry.path}"
            if content._children is not None:
                yield from (f"trash: {where} {each}" for each in content._children.faults(content))
            yield from _of_the_files(content, where)
        visit.connection.cacheGC()


def _of_a_feature(name: str, handler: feature_data.FeatureData) -> Iterator[str]:
    for fault in handler.check():
        yield f"{name}: {fault}"


def _of_the_relations(visit: Visit, docs: BitMap) -> Iterator[str]:
    relations = visit.repository.relations
    for source, name, target in sorted(
        relations.one_sided() | visit.repository.trash.links.one_sided()
    ):
        yield f"relations: {name} from {source} to {target} is known at one end only"
    for source, name, target in relations:
        if source not in docs or target not in docs:
            yield f"relations: {name} from {source} to {target} has an end that is not in the tree"


def _of_the_upgrade(visit: Visit) -> Iterator[str]:
    """Finish the upgrade of an older site, which a read-only visit does in its overlay."""
    try:
        finish_upgrade(visit)
    except UpgradeFailed as failure:
        yield f"upgrade: the content cannot be indexed again ({failure.__cause__!r})"


def _of_the_catalog(visit: Visit, total: int, progress: Progress) -> Iterator[str]:
    """Yield the catalog's differences from one that is built anew.

    That one is in a scratch database, as it may not fit in memory.
    """
    with tempfile.TemporaryDirectory() as folder, closing(ZODB.DB(str(Path(folder) / "db"))) as db:
        scratch = db.open(transactions := transaction.TransactionManager())
        fresh = Catalog(None)
        scratch.root()["catalog"] = fresh

        def release() -> None:
            transactions.savepoint(optimistic=True)
            scratch.cacheGC()
            visit.connection.cacheGC()

        try:
            reindexing.fill(visit, fresh, progress("Indexing anew", total), release)
            wrong = _wrong_docs(visit.catalog.indexes, fresh, progress("Comparing", total), release)
        finally:
            transactions.abort()
    for part, docs in wrong.items():
        if docs:
            names = ", ".join(_name(visit, docid) for docid in docs[:_NAMED])
            more = f" and {len(docs) - _NAMED:,} more" if len(docs) > _NAMED else ""
            yield f"catalog: {part} is wrong about {names}{more}"


def _wrong_docs(
    stored: Catalog, fresh: Catalog, advance: Callable[[], None], release: Callable[[], None]
) -> dict[str, BitMap]:
    indexes = {f"the index {name}": (stored[name], each) for name, each in fresh.items()}
    wrong = {part: _wrong_postings(*pair) for part, pair in indexes.items()}
    ours = {part: pair for part, pair in indexes.items() if isinstance(pair[1], Index)}
    rows = BitMap()
    wrong["the metadata"] = rows
    for docid in sparingly(fresh.everything(), release):
        for part, (one, other) in ours.items():
            if one.value_of(docid) != other.value_of(docid):
                wrong[part].add(docid)
        if stored.rows.get(docid) is None or stored.rows.read(docid) != fresh.rows.read(docid):
            rows.add(docid)
        advance()
    return wrong


def _wrong_postings(stored: Any, fresh: Any) -> BitMap:
    if not isinstance(fresh, Index):
        # Of repoze.catalog's own indexes, this is all that can be asked.
        return BitMap(stored.docids()) ^ BitMap(fresh.docids())
    one = stored.postings()
    other = fresh.postings()
    none = BitMap()
    return union(filter(None, (one.get(k, none) ^ other.get(k, none) for k in {*one, *other})))


def _name(visit: Visit, docid: int) -> str:
    content = visit.repository.by_docid(docid)
    return tree.path_of(content) if content else f"the missing object {docid}"
