"""One object as the records that Plone's importer gets for it."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

from objpub.content import tree
from objpub.content.composed_body import BLOCKS, BODY_FIELDS, TEXT
from objpub.content.extras import PREVIEW_LINK
from objpub.content.names import name_from_title
from objpub.content.objects import is_provisional
from objpub.exchange.site_export.for_plone import bodies
from objpub.exchange.site_export.for_plone.access import PUBLISHED, Access
from objpub.exchange.site_export.for_plone.destination import Advice, Destination
from objpub.exchange.site_export.for_plone.placing import Placement
from objpub.exchange.site_export.for_plone.plone_types import (
    COMMON_FIELDS,
    FOLDER,
    PLONE_FIELDS,
    WITHOUT_WORKFLOW,
)
from objpub.exchange.site_export.for_plone.shared_assets import shared_uid
from objpub.exchange.site_export.for_plone.values import fit_values
from objpub.exchange.site_import.own_format import KEY
from objpub.runtime.visit import Visit

Json = dict[str, Any]

# The relation from which Plone knows to warn of a link that a deletion would break.
_LINK_INTEGRITY = "isReferencing"
_OF_AN_ATTACHMENT = ("created", "modified", "creators", "language", "effective", "expires")


@dataclass
class PloneObject:
    """An object that Plone creates, and what its importer reads about it in other files."""

    record: Json
    permissions: Json = field(default_factory=dict)
    # The uid under which Plone looks for its sharing, if that is not the record's.
    shared_uid: str | None = None
    default_page: "PloneObject | None" = None
    # The name and the target's uid of each relation that objpub's own store lacks.
    relations: list[tuple[str, str]] = field(default_factory=list)


class Translation:
    """The translation of one exported record into objects of Plone's."""

    def __init__(
        self, visit: Visit, destination: Destination, placement: Placement, record: Json
    ) -> None:
        self._visit = visit
        self._destination = destination
        self._placement = placement
        self._content = placement.content
        self._exact = record
        self._access = Access(visit, placement.content)

    def objects(self) -> list[PloneObject]:
        """Return the object that has the record's uid, and then those that are added to it."""
        placement = self._placement
        self._advise()
        page = self._object(self._values(), placement.portal_type)
        found = [page]
        if placement.is_wrapped:
            shared = COMMON_FIELDS | {"created", "modified"}
            values = {key: each for key, each in page.record.items() if key in shared}
            found.insert(0, self._object(values, FOLDER))
            found[0].default_page = page
            self._locate(page, placement.new_child_path(self._content.id), "page")
        self._locate(found[0], placement.path)
        found[0].shared_uid = shared_uid(self._content, self._destination)
        uids = bodies.linked_uids(page.record)
        page.relations = [(_LINK_INTEGRITY, each) for each in uids]
        attachments = [self._attachment(page, name) for name in placement.attachments]
        pictures = [each for each in attachments if each.record["@type"] == "Image"]
        if pictures and not self._has_preview():
            page.relations.append((PREVIEW_LINK, pictures[0].record["UID"]))
        return found + attachments

    def _values(self) -> Json:
        content = self._content
        portal_type = self._placement.portal_type
        values = {key: each for key, each in self._exact.items() if key != KEY}
        fields = PLONE_FIELDS.get(portal_type)
        if fields is None:
            fields = COMMON_FIELDS
            values = self._of_further_type(values)
        else:
            self._withhold(values, fields)
        has_text = TEXT in fields or TEXT in content.type_info.fields
        if has_text and bodies.has_body(content, self._exact):
            is_public = self._access.state == PUBLISHED
            body = bodies.both_forms(
                self._visit, self._destination, content, self._exact, is_public=is_public
            )
            if portal_type in PLONE_FIELDS and TEXT not in fields:
                self._destination.advise(Advice.BODY_WITHOUT_FIELD, tree.path_of(content))
            takes_blocks = BLOCKS in fields or content.type_info.has_blocks
            if takes_blocks or isinstance(values.get(TEXT), dict):
                values |= body if takes_blocks else {TEXT: body[TEXT]}
        if not values.get("allow_discussion") and "allow_discussion" not in vars(content):
            # Plone's own settings then decide.
            values.pop("allow_discussion", None)
        for name in fit_values(values, fields):
            self._destination.advise(Advice.CHANGED_VALUE, f"{tree.path_of(content)}: {name}")
        if values.get("language"):
            self._destination.languages.add(values["language"])
        if portal_type not in ("File", "Image"):
            values.setdefault("title", content.id)
        return values

    def _withhold(self, values: Json, fields: frozenset[str]) -> None:
        """Remove the values that Plone would show to more people, or take for something else."""
        content = self._content
        hidden = set(content.type_info.read_permissions) & fields
        if not bodies.is_open(content):
            hidden.update(BODY_FIELDS)
        if self._placement.portal_type != content.portal_type:
            hidden |= {"layout", *(content.imported_fields.keys() & fields)}
        for name in hidden:
            values.pop(name, None)

    def _of_further_type(self, values: Json) -> Json:
        """Use Plone's names, and leave out empty values, which a required field would refuse."""
        names = self._content.type_info.plone_names
        return {
            names.get(key, key): each
            for key, each in values.items()
            if each not in (None, "") or key in COMMON_FIELDS
        }

    def _object(self, values: Json, portal_type: str) -> PloneObject:
        record = values | {"@type": portal_type}
        if portal_type in WITHOUT_WORKFLOW:
            return PloneObject(record, self._access.permissions(has_workflow=False))
        permissions = self._access.permissions(has_workflow=True)
        if portal_type not in PLONE_FIELDS and self._access.state != PUBLISHED:
            # Nothing says whether that type has a workflow in Plone.
            permissions |= self._access.permissions(has_workflow=False)
        return PloneObject(record | self._access.values(), permissions)

    def _attachment(self, page: PloneObject, name: str) -> PloneObject:
        """Return a File or Image for one of the files. It inherits the object's viewers."""
        file = self._exact[name]
        portal_type = "Image" if file["content-type"].startswith("image/") else "File"
        record = {key: page.record[key] for key in _OF_AN_ATTACHMENT if key in page.record}
        record |= {"@type": portal_type, "title": file["filename"], portal_type.lower(): file}
        record["exclude_from_nav"] = True
        fit_values(record, PLONE_FIELDS[portal_type])
        attachment = PloneObject(record)
        path = self._placement.new_child_path(name_from_title(file["filename"], name, ()))
        self._locate(attachment, path, f"file {name}")
        return attachment

    def _locate(self, plone_object: PloneObject, path: str, part: str | None = None) -> None:
        """Give an object its path, and the record's uid or one that is derived for a part of it."""
        uid = self._exact["UID"]
        if part:
            uid = hashlib.sha256(f"{uid} {part}".encode()).hexdigest()[:32]
        plone_object.record["UID"] = uid
        if path:
            # Plone unquotes only the last name. It puts the site's path in front of the others,
            # unless they seem to start with it.
            parent, _, name = path.rpartition("/")
            site = f"/{self._visit.site.id}"
            parent = site + parent if parent.startswith(site) else parent
            plone_object.record |= {"@id": f"{parent}/{name.replace('%', '%25')}", "id": name}

    def _has_preview(self) -> bool:
        return bool(self._visit.repository.relations.links(self._content.docid, PREVIEW_LINK))

    def _advise(self) -> None:
        content = self._content
        if content.review_state not in (None, self._access.state):
            example = f"{tree.path_of(content)}: {content.review_state} is {self._access.state}"
            self._destination.advise(Advice.OTHER_STATE, example)
        if is_provisional(content):
            self._destination.advise(Advice.WORKING_COPY, tree.path_of(content))
