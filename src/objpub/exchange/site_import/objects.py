"""Putting one exported object in its place. Each step is safe to run again after a conflict."""

from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from typing import Any

from pyroaring import BitMap

from objpub.content import tree
from objpub.content.objects import Content
from objpub.content.relations import Link
from objpub.content.types import ContentType
from objpub.errors import Conflict
from objpub.exchange.site_import import details
from objpub.exchange.site_import.items import Item
from objpub.exchange.site_import.link_repair import LinkRepair
from objpub.exchange.site_import.local_types import LocalTypes
from objpub.exchange.site_import.own_parts import OwnParts
from objpub.exchange.site_import.plan import TIES, Place, Plan
from objpub.exchange.site_import.plone_keys import DERIVED_RELATIONS
from objpub.exchange.site_import.report import Note, Report
from objpub.exchange.site_import.source import Source
from objpub.exchange.site_import.states import StateMap
from objpub.exchange.site_import.values import ValueWriter
from objpub.exchange.site_import.visibility import Visibility
from objpub.exchange.site_import.working_copies import WorkingCopies
from objpub.runtime import lookup
from objpub.runtime.visit import Visit
from objpub.services.content import link_upkeep, recording
from objpub.services.content.editing import new_object


class ObjectWriter:
    """The writer of exported objects into the tree."""

    def __init__(
        self,
        visit: Visit,
        source: Source,
        plan: Plan,
        report: Report,
        language: str,
        own: OwnParts,
        state_map: StateMap,
        types: LocalTypes,
        link_repair: LinkRepair,
    ) -> None:
        self._visit = visit
        self._by_uid = visit.repository.by_uid
        self._source = source
        self._plan = plan
        self._report = report
        self._values = ValueWriter(visit, source, plan, report, language)
        self._visibility = Visibility(visit.app.workflows, source, plan, report, state_map)
        self._own = own
        self._types = types
        self._link_repair = link_repair
        self.working_copies = WorkingCopies(visit, plan, report)
        self._created = BitMap()

    def uid_at(self, path: str) -> str | None:
        content, missing = lookup.walk(self._visit, f"/{self._visit.site.id}{path}")
        return None if missing else content.uid

    def require_free(self, place: Place) -> None:
        occupant = self._occupant(place)
        if occupant is not None and not self._plan.has(occupant.uid):
            raise Conflict(
                f"The site already has another object at {tree.path_of(occupant)}. Rename or "
                "delete it, or import into a new data folder. Nothing was imported."
            )

    def write(self, place: Place) -> None:
        content = self._by_uid(place.uid)
        if place.file is None:
            if content is None:
                self._report.note(Note.IMPLIED_FOLDER, place.path)
                self._put(place, None, self._visit.types["Folder"]).title = place.name
            return
        item = Item.read(self._source, place.file)
        self._link_repair.apply(item)
        is_new = content is None
        kept: dict[str, Any] = {}
        if item.names:
            self._report.created += content is None
            self._report.updated += content is not None
            if item.uid != item.data["UID"].lower():
                self._report.note(Note.MAPPED_UID, f"{item.path}: {item.data['UID']} is {item.uid}")
            content_type = self._types.content_type(item)
            if content is not None and content.portal_type != content_type.name:
                kept = self._values.shed(content, content_type, item)
            if self._types.is_stand_in(item):
                kept["imported_type"] = item.data["@type"]
            content = self._put(place, content, content_type, item.own.get("id"))
        assert content is not None
        with self._recorded(content, is_new):
            if item.own:
                self._own.numbering.record(item.own["id"], content.docid)
                details.restore_details(self._visit, content, item)
                self._own.features.import_object(content, item)
                for key in self._own.features.unknown_object_keys(item):
                    self._report.note(Note.NO_FEATURE, f"{item.path}: {key}")
            self._values.write(content, item, self._types.of(item), kept)
            if not self.working_copies.hold_back(content, item):
                self._visibility.apply(content, item)
        if is_new:
            recording.arrived_edited(content)

    def link(self, place: Place) -> None:
        repository = self._visit.repository
        docid = repository.docids.get(place.uid)
        if place.file is None or docid is None:
            return
        is_new = docid in self._created
        # Most new objects are complete already, and need not be loaded again.
        if not is_new or self._has_relations(place) or not repository.catalog.links.is_bound(docid):
            with self._recorded(repository.objects[docid], is_new):
                self._link(place, repository.objects[docid])

    def follow_old_addresses(self, place: Place) -> None:
        """Bind the links that only the export's redirects, which come last, lead to a target."""
        if place.file is not None and (docid := self._visit.repository.docids.get(place.uid)):
            link_upkeep.bind_old_addresses(self._visit, docid)

    def _recorded(self, content: Content, is_new: bool) -> AbstractContextManager[None]:
        return nullcontext() if is_new else recording.overwriting(self._visit, content)

    def _has_relations(self, place: Place) -> bool:
        names = self._plan.links(place.uid)
        is_stored = any(name not in DERIVED_RELATIONS for name in names)
        return is_stored or bool(self._plan.fact(place.uid, TIES))

    def _link(self, place: Place, content: Content) -> None:
        repository = self._visit.repository
        # A link's target may have come after the object that holds it.
        link_upkeep.bind(self._visit, content.docid)
        if any(name in self._indexed for name in content.type_info.relation_fields):
            self._visit.catalog.reindex(content)
        if ties := self._plan.fact(place.uid, TIES):

            def missing(what: str) -> None:
                self._report.note(Note.MISSING_TARGET, f"{place.path}: {what}")

            details.restore_links(self._visit, content, ties, missing)
            details.restore_parents(self._visit, content, ties, missing)
            return
        content_type = content.type_info
        local = self._types.named(content_type.name)
        wanted: dict[str, list[str]] = {name: [] for name in content_type.relation_fields}
        for key, uids in self._plan.links(place.uid).items():
            is_left_out = key in DERIVED_RELATIONS or key in local.removed
            name = local.attributes.get(key, key)
            if not is_left_out:
                wanted[name] = uids
            if is_left_out or name != key:
                # The first release stored each relation under Plone's name.
                repository.relations.replace(content.docid, key, [])
        for name, uids in wanted.items():
            for uid in (uid for uid in uids if uid not in repository.docids):
                self._report.note(Note.MISSING_TARGET, f"{place.path}: {name} to {uid}")
            found = [uid for uid in uids if uid in repository.docids]
            is_field = name in content_type.relation_fields
            relation = content_type.fields[name].relation if is_field else name
            links = [Link(repository.docids[uid]) for uid in found]
            repository.relations.replace(content.docid, relation, links)
            if not is_field:
                self._values.keep(content, name, found)

    def order_guests(self, place: Place) -> None:
        ties = self._plan.fact(place.uid, TIES)
        if ties.get("guests") and (folder := self._by_uid(place.uid)) is not None:
            details.restore_guest_order(self._visit, folder, ties)

    @cached_property
    def _indexed(self) -> set[str]:
        definitions = self._visit.catalog.definitions
        return {
            each.attribute
            for each in (*definitions.indexes.values(), *definitions.columns.values())
        }

    def _occupant(self, place: Place) -> Content | None:
        """Return any other object that has the place's name in its folder."""
        parent = self._by_uid(place.parent_uid) if place.parent_uid else None
        if parent is None or place.name not in parent or parent[place.name].uid == place.uid:
            return None
        occupant = parent[place.name]
        # An export of the first release may have both spellings of an id in one folder.
        return None if occupant.id != place.name and self._plan.has(occupant.uid) else occupant

    def _put(
        self,
        place: Place,
        content: Content | None,
        content_type: ContentType,
        exported_id: int | None = None,
    ) -> Content:
        parent = self._by_uid(str(place.parent_uid))
        occupant = self._occupant(place)
        if parent is None or (occupant and not self._plan.has(occupant.uid)):
            raise Conflict(f"The site changed at {place.path} during the import. Run it again.")
        if occupant:
            # The export has it elsewhere, so its turn is still to come.
            with recording.move(self._visit, occupant):
                tree.rename(occupant, occupant.uid)
        if content is None:
            docid = exported_id and self._own.numbering.claim(exported_id)
            content = new_object(self._visit, parent, content_type, place.name, place.uid, docid)
            tree.attach(parent, content)
            self._created.add(content.docid)
        elif not self._is_in_place(content, parent, place):
            if content in tree.lineage(parent):
                raise Conflict(f"The export would move {tree.path_of(content)} into itself")
            with recording.move(self._visit, content):
                tree.detach(content)
                content.__name__ = place.name
                tree.attach(parent, content)
        content.portal_type = content_type.name
        return content

    def _is_in_place(self, content: Content, parent: Content, place: Place) -> bool:
        previous = self._by_uid(place.previous_uid or "")
        follows = (
            previous is None
            or previous.__parent__ is not parent
            or previous.folder_position < content.folder_position
        )
        return content.__parent__ is parent and content.id == place.name and follows
