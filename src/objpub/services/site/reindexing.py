"""Reindexing: all of the catalog, or what a change of ZCML or of a run-time type calls for."""

import logging
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from pyroaring import BitMap

from objpub.adapters.event_dates import is_event
from objpub.catalog.extraction import Extraction
from objpub.catalog.indexes.catalog import Catalog
from objpub.catalog.indexes.links import LINKS, LinkIndex
from objpub.catalog.indexes.rows import encoded_row
from objpub.content import tree
from objpub.content.composed_body import adopt_imported_blocks
from objpub.content.objects import SITE_DOCID, Content, is_provisional
from objpub.content.types import ContentType
from objpub.interfaces import IDataManager
from objpub.runtime.changelog import ChangeLog
from objpub.runtime.link_fields import indexed_links, link_mappers
from objpub.runtime.memory import sparingly
from objpub.runtime.progress import Progress
from objpub.runtime.visit import Visit

log = logging.getLogger(__name__)


class Outdated(NamedTuple):
    """The objects that a change of definitions leaves to be indexed again."""

    docs: BitMap
    # Those of them whose answers change too, which the change feed reports.
    served_anew: BitMap


def synchronize(visit: Visit) -> None:
    """Fill new or changed indexes and columns from the content. An unchanged site loads none."""
    if is_out_of_step(visit):
        release = visit.transaction.release_memory
        visit.transaction.commit(lambda: index_again(visit, _announced(redefine(visit)), release))


def is_out_of_step(visit: Visit) -> bool:
    """Return whether the stored catalog was built for other definitions than the present ones."""
    return _signatures(visit) != visit.catalog.indexes.signatures


def rebuild(visit: Visit, portal_type: str) -> None:
    """Make a type's own indexes anew, and index its objects again."""
    own = [
        name
        for name, each in visit.catalog.definitions.indexes.items()
        if each.portal_type == portal_type
    ]
    stale = {("type", portal_type), *(("index", name) for name in own)}
    catalog = visit.catalog.indexes
    catalog.signatures = {key: v for key, v in catalog.signatures.items() if key not in stale}
    synchronize(visit)


def reindex_all(visit: Visit, progress: Progress) -> int:
    """Build a new catalog from the tree alone, and return the number of objects."""
    visit.transaction.require_writing()
    repository = visit.repository
    catalog = Catalog(repository.docids)
    visit.connection.add(catalog)
    fill(
        visit,
        catalog,
        progress("Indexing", len(repository.objects)),
        visit.transaction.release_memory,
    )
    catalog.signatures = repository.catalog.signatures
    repository.catalog = catalog
    visit.connection.backlog.catalog_is_replaced(repository.counters)
    # What readers were shown by the old one cannot be worked out from the new.
    ChangeLog(repository).break_off()
    visit.load_model()
    return len(catalog.everything())


def fill(
    visit: Visit, catalog: Catalog, advance: Callable[[], None], release: Callable[[], None]
) -> None:
    """Give an empty catalog its indexes, and index the whole tree in it."""
    definitions = visit.catalog.definitions
    zone = visit.app.settings.timezone
    for name, definition in definitions.indexes.items():
        catalog[name] = definition.make_index(catalog)
    for content in sparingly(tree.top_down(visit.site), release):
        manager = visit.adapt(content, IDataManager)
        found = Extraction(content, manager)
        links = indexed_links(visit, content.type_info, manager)
        catalog.reindex_doc(content.docid, found.index_values(definitions, zone, links))
        catalog.stored_rows.put(content.docid, encoded_row(found.parent, found.row(definitions)))
        advance()


def redefine(visit: Visit) -> Outdated:
    """Give the catalog the indexes that are now declared. `index_again` must follow."""
    wanted = _signatures(visit)
    catalog = visit.catalog.indexes
    definitions = visit.catalog.definitions
    stored = catalog.signatures
    changed = {key for key in {*wanted, *stored} if wanted.get(key) != stored.get(key)}
    catalog.signatures = wanted
    visit.site.__name__ = visit.app.settings.site_id
    for name in (name for part, name in changed if part == "index"):
        catalog.pop(name, None)
        if name in definitions.indexes:
            catalog[name] = definitions.indexes[name].make_index(catalog)
    if LINKS not in catalog:
        catalog[LINKS] = LinkIndex()
    # A type that is gone counts too, as its objects now have only the common fields.
    changed_types = {name for part, name in changed if part == "type"}
    extended = {name for name in changed_types if _only_gains_empty_fields(visit, name, stored)}
    served_anew = _of_types(catalog, changed_types - extended)
    if any(part == "column" for part, _ in changed):
        served_anew = catalog.everything()
    new = changed & wanted.keys()
    types = {definitions.indexes[name].portal_type for part, name in new if part == "index"}
    if any(part == "detail" for part, _ in changed):
        types.add(None)
    types |= {name or None for part, name in new if part in ("links", "zone")}
    docs = served_anew | _of_types(catalog, types | extended) | BitMap([SITE_DOCID])
    return Outdated(docs, served_anew)


def index_again(visit: Visit, outdated: Outdated, release: Callable[[], None]) -> None:
    """Index the outdated objects. `release` is called after each batch, to free memory."""
    updated = visit.catalog.journal.changes.updated
    # A new index, detail or empty field changes no value, so the change feed leaves these out.
    unchanged = outdated.docs - outdated.served_anew - updated
    for docid in sparingly(outdated.docs, release):
        content = visit.repository.objects[docid]
        follow_workflow(visit, content)
        adopt_imported_blocks(content)
        visit.catalog.reindex(content)
    visit.catalog.flush()
    updated.difference_update(unchanged)


def _announced(outdated: Outdated) -> Outdated:
    if len(outdated.docs) > 1:
        log.info("The configuration has changed: indexing %d objects again", len(outdated.docs))
    return outdated


def _only_gains_empty_fields(visit: Visit, name: str, stored: dict[tuple[str, str], Any]) -> bool:
    """Tell whether a type is as it was last indexed, but for new fields without a default."""
    if name not in visit.types or ("type", name) not in stored:
        return False
    content_type = visit.types[name]
    folderish, workflow, fields, *rest = _type_signature(visit, content_type)
    known = stored["type", name][2]
    kept = [each for each in fields if each in known or content_type.defaults[each]]
    return (folderish, workflow, kept, *rest) == stored["type", name]


def _of_types(catalog: Catalog, names: Collection[str | None]) -> BitMap:
    """Return the objects of some types. None stands for all types."""
    return catalog.everything() if None in names else catalog["portal_type"].applyAny(names)


def follow_workflow(visit: Visit, content: Content) -> None:
    """Bring an object's state in line with its type's workflow.

    Dropping a type's workflow leaves its objects their states, or private ones would show.
    """
    content_type = content.type_info
    if content_type.is_registered and content_type.workflow and not is_provisional(content):
        state = visit.app.workflows.enter(content_type.workflow, content.review_state)
        if state != content.workflow_state:
            content.workflow_state = state


def _signatures(visit: Visit) -> dict[tuple[str, str], Any]:
    app = visit.app
    return {
        ("site", "id"): app.settings.site_id,
        # The site's id tells which URLs may be ours.
        ("links", ""): app.settings.site_id,
        **{
            ("links", each.name): sorted(link_mappers(visit, each)) for each in visit.types.values()
        },
        **{
            ("index", name): each.signature
            for name, each in visit.catalog.definitions.indexes.items()
        },
        **{
            ("detail" if each.is_detail else "column", name): (*each.signature, each.default)
            for name, each in visit.catalog.definitions.columns.items()
        },
        # An event's days and occurrences follow the site's clock.
        **{
            ("zone", each.name): str(app.settings.timezone)
            for each in visit.types.values()
            if is_event(each)
        },
        **{("type", each.name): _type_signature(visit, each) for each in visit.types.values()},
    }


def _type_signature(visit: Visit, content_type: ContentType) -> tuple[Any, ...]:
    workflow = visit.app.workflows.by_name.get(content_type.workflow or "")
    return (
        content_type.folderish,
        workflow and (workflow.name, sorted(workflow.states)),
        sorted(content_type.fields),
        sorted(content_type.searchable_fields),
        sorted(content_type.read_permissions),
    )
