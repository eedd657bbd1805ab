"""Changing content as a table: a module's entries, or those of a type from ZCML."""

from functools import cached_property
from typing import Any

from pyroaring import BitMap

from objpub.content import tree
from objpub.content.names import name_from_title, slug
from objpub.content.objects import Content
from objpub.errors import Invalid
from objpub.features.modules.model import (
    ANY_CONTENT,
    RECORD_TABLES,
    SINGLE_ENTRY,
    USERS,
    ModuleField,
)
from objpub.features.modules.tables import anchors
from objpub.features.modules.tables.base import (
    CREATE,
    DELETE,
    UPDATE,
    Values,
    refuse_relations,
)
from objpub.features.modules.tables.entries import Entry, EntryTable
from objpub.parsing.scalars import named, to_integer, to_list
from objpub.runtime import lookup
from objpub.security import roles
from objpub.services.content import editing, folders, link_reports, moving, workflow
from objpub.services.content.subtree_transitions import apply_transition, includes_children

_PLACES = ("parent_id", "scope_id")
_PERMISSIONS = {UPDATE: roles.EDIT, DELETE: roles.DELETE}


class ContentTable(EntryTable):
    """The objects of some types as a table, with the rights and the means to change them."""

    # Rights

    def may(self, action: str, row: Entry | None) -> bool:
        if action != CREATE and row is not None:
            is_kept = action == DELETE and self.module.type == SINGLE_ENTRY
            return not is_kept and row.docid in self._permitted[action]
        return self._may_create if action == CREATE else bool(self._permitted[action] & self.docs)

    def require(self, action: str, row: Entry | None) -> None:
        """Refuse an action that the user may not take.

        The right to add depends on the new entry's place, which `editing` checks later.
        """
        self.visit.transaction.require_writing()
        if row is not None:
            self.visit.security.require(_PERMISSIONS[action], row.content, f"{action} this entry")
        elif not self.visit.security.permitted(roles.ADD):
            raise self.visit.security.refusal("add entries")

    def restricted(self, row: Entry | None) -> list[str]:
        if row is None or not self.module.is_system:
            return []
        content = row.content
        guards = {**content.type_info.read_permissions, **content.type_info.write_permissions}
        return [
            name for name, needs in guards.items() if not self.visit.security.can(needs, content)
        ]

    @cached_property
    def _permitted(self) -> dict[str, BitMap]:
        return {
            action: self.visit.security.permitted(each) for action, each in _PERMISSIONS.items()
        }

    @cached_property
    def _may_create(self) -> bool:
        home = folders.find(self.visit, self.module.table_name) or self.visit.site
        is_full = self.module.type == SINGLE_ENTRY and bool(self.docs)
        return not is_full and self.visit.security.can(roles.ADD, home)

    # Writing

    def home(self) -> Content:
        """Return the folder where a new entry goes unless it is told otherwise."""
        if self.module.is_system:
            return self.visit.site
        return folders.ensure(self.visit, self.module.table_name, self.module.name)

    def write(self, row: Entry | None, values: Values) -> int:
        visit = self.visit
        by_key = self.module.by_key
        sent = {by_key[key]: value for key, value in values.items() if key in by_key}
        stored = {
            field.attribute: self._for_manager(field, value)
            for field, value in sent.items()
            if not field.virtual and not self.mirrored(field)
        }
        name = "" if "slug" in by_key else slug(lookup.text_of(values, "slug"))
        try:
            if row is None:
                content = self._create(self.portal_types[0], stored, values, name)
            else:
                content = row.content
                editing.update(visit, content, stored)
        except Invalid as error:
            keys = {field.attribute: field.key for field in self.module.fields}
            error.field = keys.get(error.field or "", error.field)
            raise
        if row is not None and name and content.id not in (name, values["slug"]):
            moving.rename(visit, content, name)
        if row is not None:
            self._move(row, values)
        for field, ids in sent.items():
            self._write_mirrored(content, field, ids)
        self._finish(content, values, is_new=row is None)
        return content.docid

    def _create(self, portal_type: str, stored: Values, values: Values, name: str) -> Content:
        parent = self._parent(values)
        scope = _place_id(values, "scope_id")
        if scope and scope not in (each.docid for each in tree.lineage(parent)):
            raise Invalid("is not the scope of the entry that `parent_id` names", "scope_id")
        if not name and self.module.slug:
            texts = {key: value for key, value in values.items() if isinstance(value, str | int)}
            name = name_from_title(anchors.suggested(self.module.slug, texts), "entry", parent)
        return editing.create(self.visit, parent, self.visit.types[portal_type], stored, name)[0]

    def _move(self, row: Entry, values: Values) -> None:
        """Move an entry to the parent or scope that `values` name.

        A new scope takes the entry out of its parent, unless it is given a new one too.
        """
        if self.module.is_system:
            if _place_id(values, "parent_id") not in (
                None,
                self.visit.catalog.indexes.paths.value_of(row.docid),
            ):
                moving.move(self.visit, row.content, self._parent(values))
            return
        old = {key: row[key] for key in _PLACES}
        sent = {key: _place_id(values, key) for key in _PLACES if key in values}
        if changed := {key: docid for key, docid in sent.items() if docid != old[key]}:
            moving.move(self.visit, row.content, self._parent(old | {"parent_id": None} | changed))

    def _parent(self, values: Values) -> Content:
        for key, table in (
            ("parent_id", self.module.table_name),
            ("scope_id", self.module.category),
        ):
            if (docid := _place_id(values, key)) is None:
                continue
            rows = table and self.tables.named(ANY_CONTENT if self.module.is_system else table)
            if not rows or (parent := rows.find(docid)) is None:
                raise Invalid(f"{docid} is not an entry that this one can be put in", key)
            return parent.content
        return self.home()

    def _finish(self, content: Content, values: Values, *, is_new: bool) -> None:
        # A module may have a field of its own that is called `include_children`.
        actions = {key: value for key, value in values.items() if key not in self.module.by_key}
        if lookup.text_of(actions, "transition") or includes_children(actions):
            apply_transition(self.visit, content, actions)
        elif is_new and content.workflow_state and self.visit.app.settings.photon.publish_entries:
            workflow.publish_or_submit(self.visit, content)

    def _for_manager(self, field: ModuleField, value: Any) -> Any:
        if field.related_module in (None, *RECORD_TABLES):
            return value
        if field.related_module == USERS:
            # By name, as the field takes an id only from those who may list its user.
            users = map(self.visit.repository.accounts.user_with_id, to_list(value))
            return [user.name for user in users if user]
        return [self.visit.repository.objects[docid] for docid in to_list(value)]

    def _write_mirrored(self, content: Content, field: ModuleField, ids: Any) -> None:
        if mirrored := self.mirrored(field):
            old = set(Entry(self, content.docid).related_ids(field))
            for docid in old.symmetric_difference(ids):
                value = None if docid in old else content
                editing.update(
                    self.visit, self.visit.repository.objects[docid], {mirrored.attribute: value}
                )

    def _delete(self, row: Entry, force: bool) -> None:
        visit = self.visit
        relations = self.visit.repository.relations
        sources = (relations.sources(row.docid, n) for n in relations.incoming_names(row.docid))
        if not force and visit.catalog.indexes.paths.descendants(row.docid):
            message = "The entry has children; send `force` to delete them too"
            raise Invalid(message).because("has_children", id=row.docid)
        if not force and any(BitMap(each) & visit.catalog.listable for each in sources):
            raise refuse_relations(row)
        link_reports.warn_of_breaches(visit, row.docid)
        moving.delete(visit, row.content)


def _place_id(values: Values, key: str) -> int | None:
    return named(key, to_integer, values.get(key) or 0) or None
