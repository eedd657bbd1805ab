"""Each object's type and path in Plone."""

from dataclasses import dataclass, field
from typing import Any

from pyroaring import BitMap

from objpub.content import tree
from objpub.content.composed_body import is_made_of_blocks
from objpub.content.objects import Content
from objpub.exchange.site_export.for_plone import bodies, ids
from objpub.exchange.site_export.for_plone.destination import CLASSIC, VOLTO, Advice, Destination
from objpub.exchange.site_export.for_plone.plone_types import (
    CLASSIC_PAGE_FIELDS,
    CONTAINERS,
    DOCUMENT,
    FOLDER,
    PAGES,
    PLONE_FIELDS,
)

Json = dict[str, Any]

# Of the fields that an import has kept aside, any viewer reads only this file.
_OPEN_KEPT_FILE = "preview_image"


@dataclass
class Placement:
    """How Plone gets one object."""

    content: Content
    # Below the site, whose own path is empty.
    path: str
    # The type that gets the object's values.
    portal_type: str
    # Whether a Folder takes the object's place, and holds it beside its children.
    is_wrapped: bool
    # The fields whose files become children, as that type has no field for them.
    attachments: list[str]
    # The ids that were made up for its children.
    given_ids: set[str] = field(default_factory=set)

    @property
    def container_type(self) -> str:
        return FOLDER if self.is_wrapped else self.portal_type

    def __contains__(self, name: object) -> bool:
        return name in self.given_ids or str(name) in self.content

    def new_child_path(self, name: str) -> str:
        """Take a free id that is like `name`, and return the path with it."""
        self.given_ids.add(free := ids.free_id(name, self.container_type, self))
        return f"{self.path}/{free}"


class Placer:
    """The chooser of types and paths. It must be given parents before their children."""

    def __init__(self, destination: Destination) -> None:
        self._destination = destination
        self._lineage: list[Placement] = []
        # The new id of each renamed object, by its path below the site.
        self._renamed: dict[str, str] = {}
        # The docids below pages, in an export that a classic site may be given all the same.
        self.skipped_by_classic = BitMap()

    def place(self, content: Content, record: Json, files: list[str]) -> Placement:
        portal_type = self._type_for(content, record)
        attachments = self._attachments(content, portal_type, files)
        has_children = next(tree.children_of(content), None) is not None
        is_wrapped = (has_children or bool(attachments)) and not self._holds(content, portal_type)
        destination = self._destination
        if is_wrapped:
            destination.advise(Advice.WRAPPED, tree.path_of(content))
        elif has_children and portal_type in PAGES and destination.kind is None:
            destination.advise(Advice.PAGE_WITH_CHILDREN, tree.path_of(content))
        placement = Placement(content, self._path(content), portal_type, is_wrapped, attachments)
        self._lineage.append(placement)
        return placement

    def redirects(self, site_path: str, ours: dict[str, str]) -> dict[str, str]:
        """Return redirects between physical paths, to Plone's ids and from those that it lacks."""
        moved = {site_path + path: site_path + path for path in self._renamed}
        return {
            old: site_path + self._plone_path(new.removeprefix(site_path))
            for old, new in (ours | moved).items()
        }

    def _plone_path(self, path: str) -> str:
        ours = ""
        theirs = ""
        for name in path.split("/")[1:]:
            ours += f"/{name}"
            theirs += f"/{self._renamed.get(ours, name)}"
        return theirs

    def _path(self, content: Content) -> str:
        if content.__parent__ is None:
            return ""
        while self._lineage[-1].content is not content.__parent__:
            self._lineage.pop()
        parent = self._lineage[-1]
        is_below_page = parent.container_type in PAGES and self._destination.kind is None
        if is_below_page or parent.content.docid in self.skipped_by_classic:
            self.skipped_by_classic.add(content.docid)
        if ids.is_allowed(content.id, parent.container_type):
            return f"{parent.path}/{content.id}"
        path = parent.new_child_path(content.id)
        name = path.rpartition("/")[2]
        physical = tree.path_of(content)
        self._renamed["/" + physical.split("/", 2)[2]] = name
        self._destination.advise(Advice.RENAMED, f"{physical} is {name}")
        return path

    def _type_for(self, content: Content, record: Json) -> str:
        name = content.portal_type
        if name in PLONE_FIELDS or name in self._destination.further_types:
            return name
        is_container = content.type_info.folderish or tree.has_held_children(content)
        stand_in = FOLDER if is_container and not bodies.has_body(content, record) else DOCUMENT
        if record.get("start") and {"start", "end"} <= _open_fields(content):
            stand_in = "Event"
        self._destination.note_stand_in(name, stand_in)
        return stand_in

    def _holds(self, content: Content, portal_type: str) -> bool:
        """Return whether the object can hold children in Plone as that type."""
        kind = self._destination.kind
        if portal_type in self._destination.further_types:
            return content.type_info.takes_children
        if portal_type not in PAGES or kind is not None:
            return portal_type in CONTAINERS or (portal_type in PAGES and kind != CLASSIC)
        # A stand-in with only HTML was not made in Volto, so it gets the form that suits both.
        return portal_type == content.portal_type or is_made_of_blocks(content)

    def _attachments(self, content: Content, portal_type: str, files: list[str]) -> list[str]:
        """Name the files that any viewer may read, and that Plone has no field for."""
        kind = self._destination.kind
        if portal_type not in PLONE_FIELDS:
            return []
        is_open = _open_fields(content) | (content.imported_fields.keys() & {_OPEN_KEPT_FILE})
        fields = PLONE_FIELDS[portal_type]
        if portal_type in PAGES and kind != CLASSIC:
            fields -= CLASSIC_PAGE_FIELDS
        homeless = [name for name in files if name in is_open and name not in fields]
        if kind in (CLASSIC, VOLTO):
            return homeless
        for name in homeless:
            self._destination.advise(Advice.FILE_WITHOUT_FIELD, f"{tree.path_of(content)}: {name}")
        return []


def _open_fields(content: Content) -> set[str]:
    """Name the fields that every viewer of an object may read."""
    return content.type_info.fields.keys() - content.type_info.read_permissions.keys()
