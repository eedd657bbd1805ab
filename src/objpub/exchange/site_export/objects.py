"""One object as its data.json: what Plone reads, and under a key of our own all the rest."""

import shutil
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from objpub.content import tree
from objpub.content.annotations import Annotations
from objpub.content.fields import AccountList, RelationList, Secret
from objpub.content.files import StoredFile
from objpub.content.jsonvalues import to_json
from objpub.content.names import name_from_title
from objpub.content.objects import Content
from objpub.content.relations import Link
from objpub.content.tracking import untracked
from objpub.content.types import RESERVED_FIELDS
from objpub.exchange.site_export.target import Target
from objpub.exchange.site_import.items import SITE_ROOT
from objpub.exchange.site_import.numbering import RESERVATION
from objpub.exchange.site_import.own_format import (
    KEY,
    OBJECT_DEFAULTS,
    exported_value,
    link_name,
    with_features,
)
from objpub.exchange.site_import.own_history import exported_events
from objpub.interfaces import IDataManager
from objpub.parsing.scalars import to_list
from objpub.parsing.tagged import tagged
from objpub.runtime.visit import Visit
from objpub.services.content import workflow_history
from objpub.services.site.feature_data import FeatureData

Json = dict[str, Any]

_BY_FIELD = link_name("")
_LARGE = 2**30


def plone_uid(content: Content) -> str:
    return content.uid if content.__parent__ else SITE_ROOT


class ObjectExport:
    """The export of one object."""

    def __init__(
        self,
        visit: Visit,
        content: Content,
        features: Sequence[FeatureData],
        leave_out: Callable[[str], None],
    ) -> None:
        self._features = features
        self._visit = visit
        self._content = content
        self._leave_out = leave_out
        self._repository = visit.repository
        self._manager = visit.adapt(content, IDataManager)
        self.data_file = f"{plone_uid(content)}/data.json"
        self.blob_files: list[str] = []

    def write_files(self, target: Target) -> Json:
        """Write the object's files, and return its record with its exact values."""
        data = self._head()
        files = []
        for name, field, value in self._values():
            # An imported field can have a name that has since been given another use.
            while name in data or name == KEY:
                name = f"imported_{name}"
            if isinstance(value, StoredFile):
                files.append(name)
                data[name] = self._write_file(target, name, value)
            else:
                data[name] = exported_value(field, value)
        return data | {KEY: self._own(files)}

    def plone_relations(self) -> Iterator[Json]:
        """Yield the object's links in Plone's format.

        Plone knows a relation by the name of its field.
        """
        content = self._content
        relations = self._repository.relations
        for name in relations.names(content.docid):
            field = _field_showing(content, name) or name
            for link in relations.links(content.docid, name):
                if (other := self._repository.by_docid(link.target)) is not None:
                    yield {
                        "from_attribute": content.type_info.plone_names.get(field, field),
                        "from_uuid": plone_uid(content),
                        "to_uuid": plone_uid(other),
                    }

    def _head(self) -> Json:
        content = self._content
        path = tree.path_of(self._content)
        below_site = path.removeprefix(f"/{self._visit.site.id}")
        return {
            "@id": below_site.replace("%", "%25") or path,
            "@type": content.portal_type,
            "UID": plone_uid(content),
            "id": content.id,
            "is_folderish": content.type_info.folderish,
            "review_state": content.review_state,
            # With their fractions of a second, which decide the order of listings.
            "created": content.created.isoformat(),
            "modified": content.modified.isoformat(),
        }

    def _values(self) -> Iterator[tuple[str, Any, Any]]:
        content = self._content
        content_type = self._content.type_info
        for name, field in content_type.fields.items():
            if isinstance(field, RelationList | Secret):
                continue
            value = self._manager.get(name)
            if isinstance(field, AccountList):
                users = map(self._repository.accounts.user_with_id, to_list(value))
                value = [user.name for user in users if user]
            is_set = name in vars(content) or value != content_type.defaults[name]
            if is_set or name in content_type.main_fields:
                yield name, field, value
        yield from ((name, None, value) for name, value in content.imported_fields.items())
        if not content_type.is_registered:
            # Its add-on is gone, and its values are still here.
            for name, value in vars(content).items():
                is_known = name in RESERVED_FIELDS or name in content_type.fields
                if not is_known and not name.startswith("_"):
                    yield name, None, value

    def _write_file(self, target: Target, name: str, file: StoredFile) -> Json:
        # Only letters that every file system takes. The real name is in the record.
        taken = {"data.json", *(each.split("/")[1] for each in self.blob_files)}
        folder = f"{plone_uid(self._content)}/{name_from_title(name, 'field', taken)}"
        path = f"{folder}/{name_from_title(file.filename, 'file', ())}"
        options = {"compress": False, "is_large": file.size > _LARGE}
        with file.open() as source, target.open(f"content/{path}", **options) as copy:
            shutil.copyfileobj(source, copy)
        self.blob_files.append(path)
        sides = {"width": file.width, "height": file.height} if file.width else {}
        details = {"content-type": file.content_type, "filename": file.filename, "size": file.size}
        return {"blob_path": path, **details, **sides}

    def _own(self, files: list[str]) -> Json:
        content = self._content
        repository = self._repository
        relations = repository.relations
        docid = content.docid
        secrets = (n for n, field in content.type_info.fields.items() if isinstance(field, Secret))
        own = {
            "id": docid,
            "nickname": content.unique_name,
            "created_by": content.created_by,
            "modified_by": content.modified_by,
            "revision": content.revision,
            **OBJECT_DEFAULTS,
            "workflow": content.workflow_state and content.workflow_state[0],
            "pinned": to_json(content.pinned),
            "files": files,
            "secrets": {name: value for name in secrets if (value := content.field_value(name))},
            "annotations": dict(self._annotations()),
            "links": [
                self._link(content, name, link)
                for name in relations.names(docid)
                for link in relations.links(docid, name)
                if link.target in repository.objects
            ],
            "backlinks": [
                self._link(repository.objects[link.target], name, link)
                for name in relations.incoming_names(docid)
                for link in relations.backlinks(docid, name)
                if link.priority is not None and link.target in repository.objects
            ],
            "parents": [repository.objects[each].uid for each in content.placements],
            "guests": list(self._guests()),
            **exported_events(content, workflow_history.events(self._visit, content)),
        }
        return with_features(own, (each.export_object(content) for each in self._features))

    def _link(self, source: Content, name: str, link: Link) -> Json:
        if name.startswith(_BY_FIELD):
            name = link_name(_field_showing(source, name) or "")
        uid = self._repository.objects[link.target].uid
        return {"name": name, "uid": uid, "params": to_json(link.params), "priority": link.priority}

    def _annotations(self) -> Iterator[tuple[str, Any]]:
        for key, value in Annotations(self._content).items():
            try:
                if key != RESERVATION:
                    yield str(key), tagged(untracked(value))
            except ValueError as error:
                self._leave_out(f"{tree.path_of(self._content)}: the annotation {key} {error}")

    def _guests(self) -> Iterator[Json]:
        """Yield a folder's guests in their order, each with the child that follows it."""
        folder = self._content.docid
        objects = self._repository.objects
        docids = self._visit.catalog.indexes.placements.applyAny([folder])
        places = sorted((objects[each].placements[folder], objects[each].uid) for each in docids)
        children = tree.children_of(self._content)
        child = next(children, None) if places else None
        for position, uid in places:
            while child is not None and child.folder_position < position:
                child = next(children, None)
                self._visit.connection.cacheGC()
            yield {"uid": uid, "before": child and child.uid}


def _field_showing(content: Content, relation: str) -> str | None:
    content_type = content.type_info
    names = content_type.relation_fields
    return next((name for name in names if content_type.fields[name].relation == relation), None)
