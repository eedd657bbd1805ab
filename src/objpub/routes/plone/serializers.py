"""Objects and brains as the items of an answer."""

from collections.abc import Iterable, Iterator
from io import BytesIO
from itertools import islice
from typing import Any
from urllib.parse import urlencode

import orjson

from objpub.adapters.encoded_summaries import EncodedSummaries
from objpub.adapters.info import describe
from objpub.catalog.brains import Brain
from objpub.catalog.definitions import POSITION
from objpub.content.objects import Content
from objpub.content.schemas import ICollection
from objpub.publishing.provider import json_bytes
from objpub.publishing.request import Request
from objpub.publishing.routing import url_for
from objpub.routes.plone import paging
from objpub.routes.plone.plain_objects import PlainObjects
from objpub.routes.plone.sharing import sharing_json
from objpub.routes.plone.trimming import wanted_fields
from objpub.runtime.links import PLONE_FAMILY
from objpub.runtime.visit import Visit
from objpub.security.roles import SHARE
from objpub.services.content import search, workflow

# The id in the other families. Plone's clients do not know it, so it comes only when named.
_DOCID = "docid"
_COUNTED_AT_ONCE = 25


class Items:
    """The serializer of an answer's items, as the request's flags ask.

    `complete` is the default of that flag.
    """

    def __init__(self, request: Request, *, complete: bool, endpoint: str | None = None) -> None:
        self._request = request
        self._visit = request.visit
        self._endpoint = endpoint
        # An object's own URL and add-ons give items while the family is switched off, too.
        self._has_routes = request.visit.links.serves(PLONE_FAMILY)
        flag = request.query.flag
        self._complete = flag("complete", complete)
        self._complete_children = flag("complete")
        self._children = flag("children")
        self._workflow = flag("workflow")
        self._sharing = flag("sharing")
        self._fields = set(wanted_fields(request))
        flag("filedata")  # Refuse a bad value, whether or not there is a file.

    def __call__(self, found: Iterable[Content | Brain]) -> list[dict[str, Any]]:
        if self._children:
            return [self.one(each) for each in found]
        if self._complete or self._fields:
            return [self._without_children(each, self._complete) for each in found]
        # Brains are in memory already, so counting them a page at a time is soon enough.
        remaining = iter(found)
        items: list[dict[str, Any]] = []
        while page := [
            self._uncounted(each, False) for each in islice(remaining, _COUNTED_AT_ONCE)
        ]:
            items += self._visit.budget.add_item(page)
        return items

    def encoded(self, docids: list[int]) -> Any:
        """Return the items of some documents, already as JSON unless `fields` has to trim them."""
        visit = self._visit
        needs_brains = self._fields or self._children or (self._workflow and not self._complete)
        if needs_brains or not docids:
            return self(visit.catalog.brains.page(docids))
        encode = self._encoded_objects if self._complete else self._encoded_summaries
        # Each piece is copied at once, as orjson's result holds on to a larger buffer.
        array = BytesIO()
        for piece in encode(docids):
            visit.budget.add_bytes(len(piece))
            visit.connection.cacheGC()
            array.write(b"," if array.tell() else b"[")
            array.write(piece)
        array.write(b"]")
        return orjson.Fragment(array.getvalue())

    def _encoded_summaries(self, docids: list[int]) -> Iterator[bytes]:
        summaries = EncodedSummaries(self._visit, json_bytes)
        for start in range(0, len(docids), _COUNTED_AT_ONCE):
            yield summaries.encode(docids[start : start + _COUNTED_AT_ONCE])

    def _encoded_objects(self, docids: list[int]) -> Iterator[bytes]:
        budget = self._visit.budget
        for content, data in PlainObjects(self._visit).describe(docids):
            self._add_asked_keys(content, data)
            yield json_bytes(data, budget.has_long_texts)

    def by_plan(self, found: Content | Brain) -> dict[str, Any] | None:
        """Do what `one` does for an ordinary full object. The result is only fit to be encoded."""
        if not self._complete or self._fields or self._children or isinstance(found, Brain):
            return None
        if (data := PlainObjects(self._visit).by_plan(found)) is None:
            return None
        self._add_asked_keys(found, data)
        return self._visit.budget.add(data)

    def one(self, found: Content | Brain) -> dict[str, Any]:
        data = self._without_children(found, self._complete)
        if self._children:
            data |= self._children_of(found)
        return data

    def _without_children(self, found: Content | Brain, complete: bool) -> dict[str, Any]:
        return self._visit.budget.add_item(self._uncounted(found, complete))

    def _uncounted(self, found: Content | Brain, complete: bool) -> dict[str, Any]:
        """Make an item that the caller has yet to count against the answer's limit."""
        item, data = self._described(found, complete)
        if _DOCID in self._fields:
            data[_DOCID] = item.docid
        if isinstance(found, Brain) and found.matched_occurrence:
            data["occurrence"] = found.matched_occurrence.to_json()
        self._add_asked_keys(item, data)
        return data

    def _add_asked_keys(self, item: Content | Brain, data: dict[str, Any]) -> None:
        """Add what the route and the request's flags call for, and a Collection's results_url."""
        visit = self._visit
        if self._endpoint:
            link_to_endpoint(self._request, self._endpoint, item, data)
        if self._workflow:
            data["workflow"] = _workflow_json(visit, item)
        if isinstance(item, Content):
            if self._sharing and visit.security.can(SHARE, item):
                data["sharing"] = sharing_json(visit, item)
            if self._has_routes and item.type_info.schema.isOrExtends(ICollection):
                data["results_url"] = f"{visit.links.api_url(item.type_info, item.uid)}/results"

    def _described(
        self, found: Content | Brain, complete: bool
    ) -> tuple[Content | Brain, dict[str, Any]]:
        """Describe an item from its brain or from its object.

        Where the request names fields, they decide whether the object is needed.
        """
        visit = self._visit
        if not complete or (self._fields and not self._sharing):
            brain = found if isinstance(found, Brain) else visit.catalog.brains.brain(found.docid)
            data = describe(visit, brain)
            missing = self._fields and self._fields - data.keys() - {_DOCID}
            if not missing or not (complete or missing & brain.type_info.fields.keys()):
                return brain, data
        content = found.getObject() if isinstance(found, Brain) else found
        return content, describe(visit, content)

    def _children_of(self, folder: Content | Brain) -> dict[str, Any]:
        visit = self._visit
        limit = paging.LARGEST_LIMIT
        children = search.children(visit, folder)
        data = {
            "children_count": len(children),
            "children": [
                self._without_children(c, self._complete_children) for c in children[:limit]
            ],
        }
        if self._has_routes and len(children) > limit:
            path = visit.catalog.brains.brain(folder.docid).getPath()
            query = {
                "path": path,
                "depth": 1,
                "sort_on": POSITION,
                "limit": limit,
                "b_start": limit,
            }
            flags = {
                "complete": self._complete_children,
                "workflow": self._workflow,
                "sharing": self._sharing,
            }
            query |= {name: "yes" for name, is_set in flags.items() if is_set}
            data["children_next"] = f"{visit.links.plone_api}/search?{urlencode(query, safe='/')}"
        return data


def link_to_endpoint(
    request: Request, endpoint: str, item: Content | Brain, data: dict[str, Any]
) -> None:
    """Point an item's api_url at a route, if that route takes its uid."""
    values = {"resource": item.type_info.resource, "uid": item.uid}
    url = url_for(request, endpoint, values, strict=True)
    if url and item.uid in url.split("/"):
        data["api_url"] = url


def _workflow_json(visit: Visit, item: Content | Brain) -> dict[str, Any]:
    current = workflow.workflow_of(visit, item)
    if current is None:
        return {}
    transitions = [
        {"value": each.name, "display": each.description}
        for each in workflow.open_transitions(visit, item)
    ]
    if visit.links.serves(PLONE_FAMILY):
        url = visit.catalog.brains.brain(item.docid).getURL()
        for each in transitions:
            each["url"] = f"{url}/content_status_modify?workflow_action={each['value']}"
    return {
        "workflow": current.name,
        "review_state": item.review_state,
        "status": current.states[str(item.review_state)].title,
        "transitions": transitions,
    }
