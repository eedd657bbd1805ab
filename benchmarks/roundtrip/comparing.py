"""The differences between a site and what Plone made of it, each with its reason if it has one."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from benchmarks.roundtrip.entries import Entry, Site, parent_of

_PAGES = ("Document", "News Item", "Event")
_CREATOR = {"admin": ["Owner"]}
_PLONE_TYPES = (*_PAGES, "Plone Site", "Folder", "Link", "File", "Image", "Collection")


@dataclass(frozen=True)
class Trip:
    """One way into Plone."""

    kind: str
    # Whether Plone has the add-ons and the export is `--for` its kind, as the export advises.
    is_advised: bool

    def __str__(self) -> str:
        return f"{self.kind}, {'as advised' if self.is_advised else 'plain'}"


@dataclass(frozen=True)
class Difference:
    """Something that is not in Plone as it was in the original."""

    path: str
    aspect: str
    original: Any
    in_plone: Any
    reason: str | None


class Comparison:
    """The comparison of one site after one trip.

    `redirects` has the paths that the export leads elsewhere, which is how an id is changed.
    """

    def __init__(self, original: Site, plone: Site, trip: Trip, redirects: dict[str, str]) -> None:
        self._original = original
        self._plone = plone
        self._trip = trip
        self._paths = {"": ""}
        for path in sorted(original.keys() - {""}):
            usual = self._paths.get(parent_of(path), parent_of(path)) + path[path.rindex("/") :]
            self._paths[path] = usual if usual in plone else redirects.get(path, usual)
        self._added = plone.keys() - self._paths.values()
        # How many values of each aspect were compared. Two empty ones do not count.
        self.counts: Counter[str] = Counter()
        self.differences = [each for path in sorted(original) for each in self._compare(path)]
        self.differences += map(self._addition, sorted(self._added))

    def _compare(self, path: str) -> Iterator[Difference]:
        original = self._original[path]
        place = self._paths[path]
        self.counts["path"] += 1
        if place not in self._plone:
            yield Difference(path, "path", path, None, self._why_missing(path))
            return
        if place.rpartition("/")[2] != path.rpartition("/")[2]:
            yield Difference(path, "path", path, place, "Plone refuses the id; it is redirected")
        found = self._whole(place)
        page = original.default_page and self._paths.get(f"{path}/{original.default_page}")
        pairs = {
            "type": (original.type, found.type),
            "title": (original.title.strip(), found.title),
            "text": _texts(original, found, self._trip.kind),
            "state": (original.state, found.state),
            "public": (original.is_public, found.is_public),
            "sharing": (original.roles, found.roles),
            "inheritance": (original.inherits_roles, found.inherits_roles),
            "files": (sorted(original.files.values()), sorted(found.files.values())),
            "order": self._orders(path),
            "default page": (page and page.rpartition("/")[2], found.default_page),
            "comments": (original.comments, found.comments),
            "translations": (
                [self._paths[each] for each in original.translations],
                found.translations,
            ),
            "users": (original.users, found.users),
        }
        for aspect, (before, after) in pairs.items():
            self.counts[aspect] += bool(before or after) or aspect == "public"
            if before != after:
                yield Difference(path, aspect, before, after, self._why(aspect, path, found))

    def _whole(self, place: str) -> Entry:
        """Return an object of Plone's, joined with the page and the files that were added to it."""
        found = self._plone[place]
        page = f"{place}/{found.default_page}"
        for path in sorted(each for each in self._added if parent_of(each) == place):
            part = self._plone[path]
            found = replace(found, files=found.files | {path + k: v for k, v in part.files.items()})
            if path == page:
                texts = {"html_texts": part.html_texts, "block_texts": part.block_texts}
                found = replace(found, type=part.type, default_page=None, **texts)
        return found

    def _orders(self, folder: str) -> tuple[list[str], list[str]]:
        """Return the children that both sites have, in the order of each."""
        children = [
            path
            for path, entry in self._original.items()
            if path and parent_of(path) == folder
            if entry.position is not None and self._paths[path] in self._plone
        ]
        before = sorted(children, key=lambda path: self._original[path].position)
        return before, sorted(children, key=lambda path: self._plone[self._paths[path]].position)

    def _addition(self, path: str) -> Difference:
        part = self._plone[path]
        owner = self._plone[parent_of(path)]
        is_part = path.endswith(f"/{owner.default_page}") or (self._trip.is_advised and part.files)
        is_known = is_part and part.is_public == owner.is_public
        reason = "It holds a page or a file of its folder's object" if is_known else None
        return Difference(path, "path", None, path, reason)

    def _why_missing(self, path: str) -> str | None:
        while path and self._paths.get(path) not in self._plone:
            path = parent_of(path)
        is_below_page = self._plone[self._paths[path]].type in _PAGES
        if is_below_page and self._trip == Trip("classic", is_advised=False):
            return "A classic page holds no children; the export advises --for classic"
        return None

    def _why(self, aspect: str, path: str, found: Entry) -> str | None:
        original = self._original[path]
        is_plain = not self._trip.is_advised
        if aspect == "type" and original.type not in _PLONE_TYPES:
            return "Plone lacks the type" if found.type in ("Document", "Event", "Folder") else None
        if aspect == "title" and not original.title.strip():
            return "Plone needs a title, and gets the id"
        if aspect == "state" and original.is_public == found.is_public:
            if None in (original.state, found.state):
                return "Only one of the two gives the type a workflow"
            if original.state == "published" and not original.is_public:
                return "The state does not show the object to everyone"
        was_there = found.type in ("Plone Site", "LRF", "LIF")
        if aspect == "sharing" and was_there and found.roles == _CREATOR | original.roles:
            return "Whoever set up the Plone site owns what it made"
        is_asset = self._plone[parent_of(self._paths[path])].type == "LIF"
        if aspect == "translations" and is_asset and not original.translations:
            return "Plone makes one object of the copies in its Language Independent Folders"
        if aspect == "files" and is_plain and original.type not in ("File", "Image"):
            has_field = (original.type, self._trip.kind) == ("News Item", "classic")
            if not has_field and not found.files:
                return "Plone's type has no field for the file; the export advises --for"
        if aspect == "comments" and is_plain and not found.comments:
            above = (e for at, e in self._plone.items() if self._paths[path].startswith(f"{at}/"))
            if any(each.type in _PAGES for each in above):
                return "Below a page, comments would stop classic Plone; the export advises --for"
        if aspect == "users" and is_plain and not found.users:
            return "The plain export has no --users"
        if aspect == "translations" and is_plain and not found.translations:
            return "The export advises plone.app.multilingual"
        return None


def _texts(original: Entry, found: Entry, kind: str) -> tuple[str, str]:
    """Return the letters of the form of the body that each site shows."""
    has_blocks = kind == "volto" and found.type != "Collection"
    after = "".join(found.block_texts if has_blocks else found.html_texts)
    if original.html_texts and not (has_blocks and original.block_texts):
        return "".join(original.html_texts), after
    if has_blocks:
        return "".join(original.block_texts), after
    # Rendering adds the texts of teasers and headings, and orders nested blocks by their layout.
    return "".join(original.block_texts), "".join(filter(after.__contains__, original.block_texts))
