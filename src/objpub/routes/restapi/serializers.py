"""An object in full: its fields, its place in the tree, its items and its expansions."""

from collections.abc import Iterable, Sequence
from typing import Any

from objpub.adapters.data import may_read
from objpub.catalog.brains import Brain
from objpub.content import tree
from objpub.content.objects import Content
from objpub.content.schemas import ICollection, ILink
from objpub.errors import Invalid
from objpub.features.comments.preferences import takes_comments
from objpub.interfaces import IDataManager
from objpub.parsing.dates import iso_in_utc
from objpub.publishing.jsonschema import BOOLEAN, TEXT, list_of, nullable, record
from objpub.publishing.request import Request
from objpub.routes.restapi.batching import BATCH_PARAMETERS, Batch
from objpub.routes.restapi.editing.locks import lock_info
from objpub.routes.restapi.editing.working_copies import working_copy_info
from objpub.routes.restapi.expansion import components
from objpub.routes.restapi.field_values import FieldValues
from objpub.routes.restapi.summaries import METADATA_PARAMETER, Summaries, type_title
from objpub.routes.restapi.type_profiles import profile_of
from objpub.security.roles import EDIT, VIEW
from objpub.services.content import ordering, search

Json = dict[str, Any]

# The query parameters that `serialize` reads.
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


def serialize(
    request: Request,
    content: Content,
    *,
    include_items: bool = True,
    include_expansion: bool = True,
    version: str = "current",
    is_repeated: bool = False,
) -> Json:
    """Return an object's JSON, for a caller that has checked the right to view it.

    `is_repeated` is for an object that comes with many others, whose fields reads then share.
    """
    brain = request.visit.catalog.brains.brain(content.docid)
    values = FieldValues(request, content)
    # An imported field may have the name of one of the other keys, which then wins.
    data = values.all_shared() if is_repeated else values.all()
    data |= _identity(content, brain)
    data |= _place(request, content, brain, version)
    data |= _state(request, content)
    if "allow_discussion" in data:
        data["allow_discussion"] = takes_comments(request.visit, content)
    if target := _target_url(request, content, data):
        data["targetUrl"] = target
    if include_expansion:
        data["@components"] = components(request, content)
    if include_items and (listed := _listed(request, content, brain)) is not None:
        data |= _items(request, listed)
    return data


def full_objects(request: Request, brains: Iterable[Brain]) -> list[Json]:
    """Serialize results without their items, and count them against the limit on answers."""
    add = request.visit.budget.add_item
    return [add(serialize(request, each.getObject(), include_items=False)) for each in brains]


def _identity(content: Content, brain: Brain) -> Json:
    return {
        "@id": brain.getURL(),
        "@type": content.portal_type,
        "UID": content.uid,
        "id": content.id,
        "is_folderish": content.type_info.takes_children,
        "type_title": type_title(content.type_info),
    }


def _state(request: Request, content: Content) -> Json:
    """Return the keys that say what is going on with an object, as against what it holds."""
    return {
        "lock": lock_info(content, request),
        "review_state": content.review_state,
        **working_copy_info(content, request),
    }


def _place(request: Request, content: Content, brain: Brain, version: str) -> Json:
    """Return the parent, the neighbours and the dates, of which the site has none."""
    visit = request.visit
    parent = brain.parent_brain
    if parent is None:
        return {"parent": {}}
    summaries = Summaries(request, request.query.words("metadata_fields"))
    is_parent_viewable = visit.security.can(VIEW, parent)
    before = None
    after = None
    if is_parent_viewable and _has_neighbours(request, parent):
        before, after = ordering.neighbours(visit, content)
    return {
        "created": iso_in_utc(content.created),
        "modified": iso_in_utc(content.modified),
        "next_item": summaries.reference(after) if after else {},
        "parent": summaries.reference(parent) if is_parent_viewable else {"@id": parent.getURL()},
        "previous_item": summaries.reference(before) if before else {},
        "version": version,
    }


def _has_neighbours(request: Request, parent: Brain) -> bool:
    if _NEIGHBOURS_FLAG not in parent.type_info.fields:
        return False
    visit = request.visit
    folder = parent.getObject()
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


def _listed(request: Request, content: Content, brain: Brain) -> Sequence[Any] | None:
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
        return search.children(visit, brain)
    return () if content.type_info.takes_children else None


def _items(request: Request, listed: Sequence[Any]) -> Json:
    query = request.query
    batch = Batch(request, listed)
    # Plone takes a bare `?fullobjects` for true.
    if query.flag("fullobjects", ("fullobjects", "") in query.pairs):
        return batch.keys(full_objects(request, batch.items))
    summaries = Summaries(request, query.words("metadata_fields"))
    return batch.keys(summaries(batch.items) if listed else [])
