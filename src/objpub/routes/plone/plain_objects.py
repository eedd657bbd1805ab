"""Full objects, described by a plan for each type in place of adapters for each object.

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
from objpub.runtime.visit import Visit, has_own_manager


class _Plan:
    """How to read a type's objects that have no relations, and none of the `unusual` attributes."""

    def __init__(self, visit: Visit, content_type: ContentType) -> None:
        adapters = visit.app.registry.adapters
        fields = content_type.main_fields
        self.is_usable = not content_type.read_permissions and "path" not in fields
        # Whether later visits may use it too. An add-on's managers may depend on the request.
        self.is_lasting = all(has_own_manager(adapters, field) for field in fields.values())
        # An object that has one of these attributes is left to its IInfo.
        self.unusual = {"__provides__", "imported_fields", *content_type.extra_fields}
        # Every field in its order, with what it has when it is not set.
        self.template: dict[str, Any] = dict.fromkeys(fields)
        # The fields that are served as they are stored.
        self.attributes: set[str] = set()
        # The fields of HTML, whose managers can be skipped while it has no link into the site.
        self.rich_texts: set[str] = set()
        # The managers of the fields that have to be asked for their values.
        self.managers: dict[str, Any] = {}
        # The managers of the flags that a preference gives to the whole type.
        self.flags: dict[str, InheritedFlagManager] = {}
        managers = visit.field_managers(content_type)
        for name, field in fields.items() if self.is_usable else ():
            manager = managers[name]
            kind = type(manager)
            if kind is FieldManager:
                self.template[name] = to_json(content_type.defaults[name])
                self.attributes.add(name)
            elif kind is InheritedFlagManager:
                self.flags[name] = manager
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
        self._plans: dict[str, _Plan | None] = {}
        # Each type's template, with the flags that the preferences give now.
        self._templates: dict[str, dict[str, Any]] = {}

    def describe(self, docids: list[int]) -> Iterator[tuple[Content, dict[str, Any]]]:
        """Yield each object with its description. It is loaded only when its turn has come."""
        visit = self._visit
        objects = visit.repository.objects
        for content in visit.transaction.prefetched(objects[docid] for docid in docids):
            yield content, self.by_plan(content) or describe(visit, content)

    def by_plan(self, content: Content) -> dict[str, Any] | None:
        """Describe an object, unless it is out of the ordinary."""
        content._p_activate()
        # A copy, as the object may become a ghost while a manager works.
        stored = vars(content).copy()
        if (portal_type := stored["portal_type"]) not in self._plans:
            self._plans[portal_type] = self._plan(content.type_info)
        plan = self._plans[portal_type]
        if plan is None or not plan.unusual.isdisjoint(stored):
            return None
        has_relations = self._visit.repository.relations.names(stored["docid"])
        return None if has_relations else self._filled(plan, content, stored)

    def _plan(self, content_type: ContentType) -> _Plan | None:
        visit = self._visit
        name = content_type.name
        lookup = visit.app.registry.adapters.lookup1
        if (
            lookup(content_type.provides, IInfo) is not Info
            or lookup(content_type.brain_provides, IInfo) is not Info
            or lookup(content_type.provides, IDataManager) is not DataManager
        ):
            return None
        if (plan := visit.model.memo.get((_Plan, name))) is None:
            plan = _Plan(visit, content_type)
            if plan.is_lasting:
                visit.model.memo[_Plan, name] = plan
        if not plan.is_usable:
            return None
        flags = {flag: manager.inherited(name) for flag, manager in plan.flags.items()}
        self._templates[name] = plan.template | flags
        return plan

    def _filled(self, plan: _Plan, content: Content, stored: dict[str, Any]) -> dict[str, Any]:
        visit = self._visit
        data: dict[str, Any] = orjson.loads(self._summaries.encode([stored["docid"]]))
        data |= self._templates[stored["portal_type"]]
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
