"""A listing's full objects, described by a plan for each type in place of adapters for each object.

This gives the same JSON as `adapters.info.describe`, to which it leaves every object that is out
of the ordinary. The results share their values, so they are only fit to be encoded.
"""

from collections.abc import Iterator
from typing import Any

import orjson

from objpub.adapters.data import DataManager
from objpub.adapters.encoded_summaries import EncodedSummaries
from objpub.adapters.fields import FieldManager
from objpub.adapters.info import Info, describe
from objpub.adapters.inherited import InheritedFlagManager
from objpub.adapters.link_mappers import RichTextMapper, may_link_into_site
from objpub.adapters.relations import RelationManager
from objpub.adapters.richtext import RichTextManager
from objpub.adapters.text_sources import served_sources
from objpub.content.fields import Relation
from objpub.content.jsonvalues import NATIVE, to_json
from objpub.content.long_texts import LONG_TEXT
from objpub.content.objects import Content
from objpub.content.types import ContentType
from objpub.interfaces import IDataManager, IInfo, ILinkMapper
from objpub.publishing.provider import json_bytes
from objpub.runtime.visit import Visit


class _Plan:
    """How to read a type's objects that have no relations, and none of the `unusual` attributes."""

    def __init__(self, visit: Visit, content_type: ContentType) -> None:
        lookup = visit.app.registry.adapters.lookup1
        self.is_usable = (
            lookup(content_type.provides, IInfo) is Info
            and lookup(content_type.brain_provides, IInfo) is Info
            and lookup(content_type.provides, IDataManager) is DataManager
            and not content_type.read_permissions
        )
        # An object that has one of these attributes is left to its IInfo.
        self.unusual = {"__provides__", "imported_fields", *content_type.extra_fields}
        # Every field in its order, with what it has when it is not set.
        self.template: dict[str, Any] = dict.fromkeys(content_type.main_fields)
        # The fields that are served as they are stored.
        self.attributes: set[str] = set()
        # The fields of HTML, whose managers can be skipped while it has no link into the site.
        self.rich_texts: set[str] = set()
        # The managers of the fields that have to be asked for their values.
        self.managers: dict[str, Any] = {}
        managers = visit.field_managers(content_type)
        for name, field in content_type.main_fields.items() if self.is_usable else ():
            manager = managers[name]
            kind = type(manager)
            if kind is FieldManager:
                self.template[name] = to_json(content_type.defaults[name])
                self.attributes.add(name)
            elif kind is InheritedFlagManager:
                self.template[name] = manager.inherited(content_type.name)
                self.unusual.add(name)
            elif kind is RelationManager:
                self.template[name] = None if isinstance(field, Relation) else []
            elif hasattr(manager, "json_data"):
                self.managers[name] = manager
                mapper = visit.adapt(field, ILinkMapper)
                if kind is RichTextManager and type(mapper) is RichTextMapper:
                    self.rich_texts.add(name)
            else:
                self.is_usable = False


class PlainObjects:
    """The describer of one read's full objects."""

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self._summaries = EncodedSummaries(visit, json_bytes)
        self._plans: dict[str, _Plan] = {}

    def describe(self, docids: list[int]) -> Iterator[tuple[Content, dict[str, Any]]]:
        """Yield each object with its description. It is loaded only when its turn has come."""
        visit = self._visit
        objects = visit.repository.objects
        relations = visit.repository.relations
        contents = visit.transaction.prefetched(objects[docid] for docid in docids)
        for docid, content in zip(docids, contents, strict=True):
            content._p_activate()
            # A copy, as the object may become a ghost while a manager works.
            stored = vars(content).copy()
            plan = self._plans.get(stored["portal_type"]) or self._plan(content.type_info)
            if plan.is_usable and plan.unusual.isdisjoint(stored) and not relations.names(docid):
                yield content, self._by_plan(plan, content, stored)
            else:
                yield content, describe(visit, content)

    def _plan(self, content_type: ContentType) -> _Plan:
        self._plans[content_type.name] = _Plan(self._visit, content_type)
        return self._plans[content_type.name]

    def _by_plan(self, plan: _Plan, content: Content, stored: dict[str, Any]) -> dict[str, Any]:
        visit = self._visit
        data: dict[str, Any] = orjson.loads(self._summaries.encode([stored["docid"]]))
        data |= plan.template
        for name in plan.attributes.intersection(stored):
            value = stored[name]
            data[name] = value if type(value) in NATIVE else to_json(value)
        for name, manager in plan.managers.items():
            text = stored.get(name) if name in plan.rich_texts else None
            if type(text) is str and len(text) <= LONG_TEXT and not may_link_into_site(visit, text):
                data[name] = text
            else:
                data[name] = manager.json_data(content)
        data |= served_sources(visit, content)
        return data
