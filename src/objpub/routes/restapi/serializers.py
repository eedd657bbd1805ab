"""An object in full: its fields, its place in the tree, its items and its expansions."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from objpub.adapters.data import may_read
from objpub.content import tree
from objpub.content.objects import Content
from objpub.content.schemas import ICollection, ILink
from objpub.errors import Invalid
from objpub.features.comments.preferences import takes_comments
from objpub.features.locking import locks
from objpub.features.working_copies import storage
from objpub.interfaces import IDataManager
from objpub.parsing.dates import iso_in_utc
from objpub.publishing.jsonschema import BOOLEAN, TEXT, list_of, nullable, record
from objpub.publishing.request import Request
from objpub.routes.restapi.batching import BATCH_PARAMETERS, Batch
from objpub.routes.restapi.editing.locks import UNLOCKED, lock_info
from objpub.routes.restapi.editing.working_copies import NO_WORKING_COPY, working_copy_info
from objpub.routes.restapi.expansion import Components
from objpub.routes.restapi.field_values import FieldValues, KnownSteps
from objpub.routes.restapi.summaries import METADATA_PARAMETER, Summaries, type_title
from objpub.routes.restapi.type_profiles import profile_of
from objpub.runtime.visit import Visit
from objpub.security.roles import EDIT, VIEW
from objpub.services.content import ordering, search

Json = dict[str, Any]

# The query parameters that `Serializer` reads.
CONTENT_PARAMETERS = {
    "expand": list_of(TEXT),
    "include_items": BOOLEAN,
    "fullobjects": BOOLEAN,
    **BATCH_PARAMETERS,
    **METADATA_PARAMETER,
}
CONTENT_SCHEMA = record(
    {
        "@id": TEXT,
        "@type": TEXT,
        "UID": TEXT,
        "id": TEXT,
        "is_folderish": BOOLEAN,
        "review_state": nullable(TEXT),
        "type_title": TEXT,
    },
    "@id",
    "@type",
    "UID",
    "id",
)
_NEIGHBOURS_FLAG = "nextPreviousEnabled"
# The stores that have the docid of an object which is locked, checked out or a working copy.
_WORK_STORES = (locks.STORE, storage.BY_ORIGINAL, storage.BY_COPY)


class _Parent(NamedTuple):
    """What the objects of one folder have in common."""

    path: str
    reference: Json
    shows_neighbours: bool


class Serializer:
    """A maker of objects' JSON, for a caller that has checked the right to view them.

    What depends only on the request or on a parent is worked out once, so make a new one after
    a change to the site.
    """

    def __init__(self, request: Request) -> None:
        self._request = request
        self._visit = request.visit
        self._summaries = Summaries(request, request.query.words("metadata_fields"))
        self._has_comments = bool(request.visit.preferences.get("globally_enabled"))
        self._parents: dict[int, _Parent] = {}
        self._work_stores = list(filter(None, map(request.visit.store, _WORK_STORES)))

    def whole(self, content: Content, *, include_items: bool = False) -> Json:
        """Return an object with its `@components`, and if asked with a batch of its items."""
        request = self._request
        data = self._with_components(content)
        if include_items and (listed := _listed(request, content)) is not None:
            data |= _items(request, listed)
        return data

    def listed(self, contents: Iterable[Content]) -> list[Json]:
        """Return many objects without their items. They share values, so change none in place."""
        add = self._visit.budget.add_item
        known: KnownSteps = {}
        objects = self._visit.transaction.prefetched(contents)
        return [add(self._with_components(each, known)) for each in objects]

    def repeated(self, content: Content) -> Json:
        """Return an object that comes with many answers, and whose fields reads therefore share."""
        return self._completed(content, FieldValues(self._request, content).all_shared())

    @cached_property
    def _components(self) -> Components:
        return Components(self._request)

    def _with_components(self, content: Content, known: KnownSteps | None = None) -> Json:
        data = self._completed(content, FieldValues(self._request, content).all(known))
        data["@components"] = self._components.of(content, data["@id"])
        return data

    def _completed(self, content: Content, data: Json) -> Json:
        """Add the other keys to the fields. They win over imported fields of their names."""
        request = self._request
        content_type = content.type_info
        folder = content.__parent__
        parent = None if folder is None else self._parent(folder)
        name = content.id
        data |= {
            "@id": self._visit.links.of_path(f"{parent.path if parent else ''}/{name}"),
            "@type": content.portal_type,
            "UID": content.uid,
            "id": name,
            "is_folderish": content_type.takes_children,
            "type_title": type_title(content_type),
        }
        data |= self._place(content, parent) if parent else {"parent": {}}
        data |= self._state(content)
        if "allow_discussion" in data:
            data["allow_discussion"] = self._has_comments and takes_comments(self._visit, content)
        if target := _target_url(request, content, data):
            data["targetUrl"] = target
        return data

    def _state(self, content: Content) -> Json:
        """Return the keys that say what is going on with an object, as against what it holds."""
        docid = content.docid
        stores = self._work_stores
        is_in_work = stores and any(docid in store for store in stores)
        return {
            "lock": lock_info(content, self._request) if is_in_work else dict(UNLOCKED),
            "review_state": content.review_state,
            **(working_copy_info(content, self._request) if is_in_work else NO_WORKING_COPY),
        }

    def _place(self, content: Content, parent: _Parent) -> Json:
        """Return the parent, the neighbours and the dates, of which the site has none."""
        before = None
        after = None
        if parent.shows_neighbours:
            before, after = ordering.neighbours(self._visit, content)
        return {
            "created": iso_in_utc(content.created),
            "modified": iso_in_utc(content.modified),
            "next_item": self._summaries.reference(after) if after else {},
            "parent": parent.reference,
            "previous_item": self._summaries.reference(before) if before else {},
            "version": "current",
        }

    def _parent(self, folder: Content) -> _Parent:
        docid = folder.docid
        if docid not in self._parents:
            brain = self._visit.catalog.brains[docid]
            is_viewable = self._visit.security.can(VIEW, folder)
            self._parents[docid] = _Parent(
                brain.path,
                self._summaries.reference(brain) if is_viewable else {"@id": brain.getURL()},
                is_viewable and _has_neighbours(self._visit, folder),
            )
        return self._parents[docid]


def full_objects(request: Request, batch: Batch) -> list[Json]:
    """Serialize a page of results without their items, within the limit on answers."""
    serializer = Serializer(request)
    objects = request.visit.repository.objects
    return batch.rendered(
        lambda brains: serializer.listed(each.getObject() for each in brains),
        lambda docids: serializer.listed(objects[docid] for docid in docids),
    )


def _has_neighbours(visit: Visit, folder: Content) -> bool:
    if _NEIGHBOURS_FLAG not in folder.type_info.fields:
        return False
    is_readable = may_read(visit, folder, _NEIGHBOURS_FLAG)
    return is_readable and bool(visit.adapt(folder, IDataManager).get(_NEIGHBOURS_FLAG))


def _target_url(request: Request, content: Content, data: Json) -> Any:
    """Return where a reader goes in place of the object: a Link's URL, or a File's download."""
    security = request.visit.security
    if content.type_info.schema.isOrExtends(ILink):
        return data.get("remoteUrl") if security.user is None else None
    if profile_of(content.type_info).primary_file == "file" and not security.can(EDIT, content):
        return data["file"].get("download") if isinstance(data.get("file"), dict) else None
    return None


def _listed(request: Request, content: Content) -> Sequence[Any] | None:
    """Return a Collection's results or a container's children, and None for other objects."""
    visit = request.visit
    if content.type_info.schema.isOrExtends(ICollection):
        try:
            return search.find(visit, search.collection_query(visit, content))
        except Invalid as error:
            # An index may have gone since, and the Collection must still open for editing.
            visit.warnings.append(f"The Collection has no items, as its query failed: {error}")
            return ()
    if tree.has_held_children(content):
        return search.children(visit, content)
    return () if content.type_info.takes_children else None


def _items(request: Request, listed: Sequence[Any]) -> Json:
    query = request.query
    batch = Batch(request, listed)
    # Plone takes a bare `?fullobjects` for true.
    if query.flag("fullobjects", ("fullobjects", "") in query.pairs):
        return batch.keys(full_objects(request, batch))
    summaries = Summaries(request, query.words("metadata_fields"))
    return batch.keys(batch.rendered(summaries, summaries.of_docids) if listed else [])
