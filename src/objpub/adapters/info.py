"""The default IInfo, and the answer that any IInfo leads to."""

from typing import Any

from zope.interface import implementer

from objpub.adapters.data import ReadableFields
from objpub.adapters.link_targets import LinkResolver
from objpub.adapters.text_sources import served_sources
from objpub.catalog.brains import Brain
from objpub.content.comment_totals import CommentTotals, stored_totals
from objpub.content.jsonvalues import to_json
from objpub.content.objects import Content
from objpub.interfaces import IInfo
from objpub.runtime.link_fields import link_columns
from objpub.runtime.visit import Visit, current_visit

# Clients of Plone read these keys on every object.
NO_COMMENTS = {
    "author_name": "",
    "commentators": (),
    "in_response_to": "",
    "last_comment_date": None,
    "total_comments": 0,
}
# The keys that a summary has after its columns.
ADDED_KEYS = (*NO_COMMENTS, "path", "url", "api_url", "parent_uid", "parent_id", "parent_url")


@implementer(IInfo)
class Info:
    """A brain's catalog metadata, or that and all the fields of an object."""

    def __init__(self, context: Content | Brain) -> None:
        self.context = context

    def to_dict(self) -> dict[str, Any]:
        visit = current_visit()
        context = self.context
        data = _summary(visit, context)
        if not isinstance(context, Brain):
            data |= ReadableFields(visit, context).all_json()
            data |= served_sources(visit, context)
        return data

    def __call__(self) -> dict[str, Any]:
        return self.to_dict()


def describe(visit: Visit, item: Content | Brain) -> dict[str, Any]:
    """Describe an object or a brain through its IInfo.

    A subclass of Info gives the whole answer. Any other adapter adds to the summary.
    """
    adapter = visit.adapt(item, IInfo)
    data = adapter.to_dict() if hasattr(adapter, "to_dict") else adapter()
    return data if isinstance(adapter, Info) else {**_summary(visit, item), **data}


def comment_keys(visit: Visit, docid: int) -> dict[str, Any]:
    """Return the keys that sum up an object's public comments, or none if it has none."""
    if (stored := stored_totals(visit.repository.shelves).get(docid)) is None:
        return {}
    if not visit.preferences.get("globally_enabled"):
        return {}
    totals = CommentTotals(*stored)
    return {
        "commentators": totals.commentators,
        "last_comment_date": to_json(totals.last_date),
        "total_comments": totals.total,
    }


def _summary(visit: Visit, item: Content | Brain) -> dict[str, Any]:
    brain = item if isinstance(item, Brain) else visit.catalog.brains.brain(item.docid)
    links = visit.links
    path = brain.path
    row = brain.column_values
    data = row | NO_COMMENTS
    data |= comment_keys(visit, brain.docid)
    for name, mapper in link_columns(visit, brain.type_info).items():
        if row.get(name):
            data[name] = mapper.map_links(row[name], LinkResolver(visit, brain.docid).served)
    data["path"] = path
    data["url"] = links.of_path(path)
    data["api_url"] = links.api_url(brain.type_info, row["uid"])
    if parent := brain.parent_brain:
        uid = parent.column_values["uid"]
        data["parent_uid"] = uid
        data["parent_id"] = parent.column_values["id"]
        data["parent_url"] = links.api_url(parent.type_info, uid)
    return data
