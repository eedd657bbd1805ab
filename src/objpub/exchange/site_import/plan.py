"""The whole export, checked before anything is written, in a scratch database of its own.

An export can be larger than memory, and lists its objects in any order.
"""

import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from objpub.content.objects import SITE_UID
from objpub.errors import Invalid, shown
from objpub.exchange.site_import.concessions import is_plone_only
from objpub.exchange.site_import.items import Item, mapped_uid, object_label
from objpub.exchange.site_import.requirements import Requirements
from objpub.exchange.site_import.source import METADATA, Source
from objpub.exchange.site_import.survey import Survey

_SCHEMA = """
    CREATE TABLE places (
        uid TEXT PRIMARY KEY, path TEXT UNIQUE, parent TEXT, depth INTEGER, file TEXT, rank INTEGER
    );
    CREATE TABLE facts (uid TEXT, kind TEXT, value TEXT, PRIMARY KEY (uid, kind));
    CREATE TABLE named_parents (path TEXT PRIMARY KEY, uid TEXT);
    CREATE TABLE types (uid TEXT PRIMARY KEY, type TEXT);
    CREATE TABLE links (source TEXT, name TEXT, target TEXT);
    CREATE INDEX links_by_source ON links (source);
"""
_RELATIONS_BY_TYPE = """
    SELECT type, name, max(targets) FROM types JOIN (
        SELECT source, name, count(DISTINCT target) AS targets FROM links GROUP BY source, name
    ) ON source = uid GROUP BY type, name
"""
RELATIONS = "relations.json"
_LINK_KEYS = ("from_uuid", "from_attribute", "to_uuid")
# The kind of fact that has an object's links and placements, in an export of objpub's.
TIES = "ties"
_TIE_KEYS = ("links", "backlinks", "parents", "guests")


class Place(NamedTuple):
    """Where an object goes. `file` is None for a folder that the export implies but lacks."""

    uid: str
    path: str
    parent_uid: str | None
    file: str | None
    # Of the place before it, which is often its sibling.
    previous_uid: str | None

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


class Plan:
    """The checked list of an export's objects and links, kept in a scratch database."""

    def __init__(self, validate: Callable[[Item], None]) -> None:
        self._validate = validate
        self._db = sqlite3.connect("")
        self._db.executescript(_SCHEMA)
        self.has_guests = False
        self.survey = Survey()
        self.requirements = Requirements()
        self.metadata_keys: set[str] = set()
        self.workflows: set[str] = set()
        self.states: set[str] = set()

    def close(self) -> None:
        self._db.close()

    def read(self, source: Source, max_depth: int, advance: Callable[[], None]) -> None:
        self.metadata_keys = _require_shape(source, METADATA, "start_map", _IS_WELL_FORMED)
        for name in source.items(METADATA, "_data_files_"):
            if source.is_our_own and is_plone_only(name):
                continue
            self._add_item(source, f"content/{name}", max_depth)
            advance()
        if not self.count():
            raise Invalid(f"{METADATA} lists no objects under `_data_files_`")
        source.is_checked = True
        for kind in _IS_WELL_FORMED:
            for uid, value in source.pairs(METADATA, kind):
                self._add_fact(mapped_uid(uid), kind, value)
        self._add_links(METADATA, source.items(METADATA, "relations"))
        if source.exists(RELATIONS):
            _require_shape(source, RELATIONS, "start_array", [""])
            self._add_links(RELATIONS, source.items(RELATIONS))
        for type_name, name, most_targets in self._db.execute(_RELATIONS_BY_TYPE):
            self.survey.add_relation(type_name, name, most_targets)

    def fill_gaps(self, uid_at: Callable[[str], str | None]) -> None:
        """Add the folders that are only implied, with the uid of what the site has there.

        Otherwise one gets the uid that its children name, so that a later import can fill it in.
        """
        gaps = "SELECT DISTINCT parent FROM places WHERE parent NOT IN (SELECT path FROM places)"
        while paths := [path for (path,) in self._db.execute(gaps)]:
            for path in paths:
                existing = uid_at(path) or self._named_uid(path)
                is_usable = existing is not None and not self.has(existing)
                self._add_place(str(existing) if is_usable else mapped_uid(path), path, None)

    def count(self) -> int:
        return self._db.execute("SELECT count(*) FROM places").fetchone()[0]

    def has(self, uid: str) -> bool:
        return bool(self._db.execute("SELECT 1 FROM places WHERE uid = ?", [uid]).fetchone())

    def object_at(self, path: str) -> tuple[str, str | None]:
        """Return the uid and the file of the object at a planned path."""
        return self._db.execute("SELECT uid, file FROM places WHERE path = ?", [path]).fetchone()

    def places(self) -> Iterator[Place]:
        """Yield the places, parents before their children, and siblings in their order."""
        previous_uid = None
        for uid, path, parent_uid, file in self._db.execute("""
            SELECT child.uid, child.path, parent.uid, child.file
            FROM places child LEFT JOIN places parent ON parent.path = child.parent
            ORDER BY child.depth, child.parent, child.rank IS NULL, child.rank, child.rowid
        """):
            yield Place(uid, path, parent_uid, file, previous_uid)
            previous_uid = uid

    def fact(self, uid: str, kind: str) -> dict[str, Any]:
        """Return what the export says of one kind about an object, or an empty dict."""
        row = self._db.execute(
            "SELECT value FROM facts WHERE uid = ? AND kind = ?", [uid, kind]
        ).fetchone()
        return json.loads(row[0]) if row else {}

    def facts(self, kind: str) -> Iterator[dict[str, Any]]:
        """Yield what the export says of one kind, about each of its objects."""
        query = "SELECT value FROM facts JOIN places USING (uid) WHERE kind = ?"
        return (json.loads(value) for (value,) in self._db.execute(query, [kind]))

    def change_facts(self, kind: str, change: Callable[[dict[str, Any]], dict[str, Any]]) -> None:
        self._db.create_function("changed", 1, lambda text: json.dumps(change(json.loads(text))))
        self._db.execute("UPDATE facts SET value = changed(value) WHERE kind = ?", [kind])

    def links(self, uid: str) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        query = "SELECT name, target FROM links WHERE source = ? ORDER BY rowid"
        for name, target in self._db.execute(query, [uid]):
            found.setdefault(name, []).append(target)
        return found

    def _named_uid(self, path: str) -> str | None:
        row = self._db.execute("SELECT uid FROM named_parents WHERE path = ?", [path]).fetchone()
        return row[0] if row else None

    def _add_item(self, source: Source, file: str, max_depth: int) -> None:
        item = Item.read(source, file, self._validate)

        def refusal(problem: str) -> Invalid:
            return Invalid(f"{object_label(source, file, item.data)} {problem}")

        if len(item.names) > max_depth:
            raise refusal(f"is deeper than the limit of {max_depth} levels")
        if item.names and item.uid == SITE_UID:
            raise refusal("has the site's UID, but is not the site")
        for _, blob in item.blobs():
            try:
                if source.exists(blob):
                    source.verify(blob)
            except Invalid as error:
                raise refusal(f"has a file that cannot be used. {error}") from None
        try:
            self._add_place(item.uid, item.path, file)
        except sqlite3.IntegrityError:
            query = "SELECT file, path FROM places WHERE uid = ? OR path = ?"
            other, path = self._db.execute(query, [item.uid, item.path]).fetchone()
            other = object_label(source, other, {"@id": path})
            raise refusal(f"has the UID or the path of another object, {other}") from None
        match item.data.get("parent"):
            case {"UID": str(uid)} if uid and len(item.names) > 1:
                row = [item.path.rpartition("/")[0], mapped_uid(uid)]
                self._db.execute("INSERT OR IGNORE INTO named_parents VALUES (?, ?)", row)
        self.survey.add(item)
        self.requirements.add(item)
        self._db.execute("INSERT INTO types VALUES (?, ?)", [item.uid, item.data["@type"]])
        self.workflows.update(item.workflows)
        if isinstance(state := item.data.get("review_state"), str):
            self.states.add(state)
        if item.own:
            self._put_fact(item.uid, TIES, {key: item.own[key] for key in _TIE_KEYS})
            self.has_guests |= bool(item.own["guests"])
        # Older exports keep related items in the object.
        related = item.data.get("relatedItems")
        for target in related if isinstance(related, list) else ():
            self._add_link(
                item.uid, "relatedItems", target.get("UID") if isinstance(target, dict) else target
            )

    def _add_place(self, uid: str, path: str, file: str | None) -> None:
        parent, depth = (
            (None, 0) if path == "/" else (path.rpartition("/")[0] or "/", path.count("/"))
        )
        self._db.execute(
            "INSERT INTO places VALUES (?, ?, ?, ?, ?, NULL)", [uid, path, parent, depth, file]
        )

    def _add_fact(self, uid: str, kind: str, value: Any) -> None:
        if not value and value != 0:
            return
        if not _IS_WELL_FORMED[kind](value):
            raise Invalid(f"{METADATA} has {shown(value)} as the {kind} of {uid}")
        if kind == "ordering":
            self._db.execute("UPDATE places SET rank = ? WHERE uid = ?", [float(value), uid])
        else:
            self._put_fact(uid, kind, value)

    def _put_fact(self, uid: str, kind: str, value: Any) -> None:
        self._db.execute("REPLACE INTO facts VALUES (?, ?, ?)", [uid, kind, json.dumps(value)])

    def _add_links(self, file: str, links: Iterable[Any]) -> None:
        for link in links:
            parts = [link.get(key) if isinstance(link, dict) else None for key in _LINK_KEYS]
            if not all(isinstance(part, str) for part in parts):
                raise Invalid(f"{file} has the relation {shown(link)}, which needs {_LINK_KEYS}")
            self._add_link(*map(str, parts))

    def _add_link(self, source: str, name: str, target: Any) -> None:
        self._db.execute(
            "INSERT INTO links VALUES (?, ?, ?)", [mapped_uid(source), name, mapped_uid(target)]
        )


def _require_shape(source: Source, file: str, shape: str, keys: Iterable[str]) -> set[str]:
    """Refuse a file whose parts are not of the expected shape, and name those that it has.

    A streaming parser would pass over a part of another shape in silence.
    """
    shapes = source.shapes(file)
    for key in keys:
        if shapes.get(key, shape) not in {shape, "null"}:
            wanted = "a mapping" if shape == "start_map" else "a list"
            raise Invalid(f"{file}: {key or 'the file'} must be {wanted}")
    return set(shapes)


def _are_local_roles(value: Any) -> bool:
    grants = value.get("local_roles", {}) if isinstance(value, dict) else None
    return isinstance(grants, dict) and all(
        isinstance(roles, list) and all(isinstance(role, str) for role in roles)
        for roles in grants.values()
    )


_IS_WELL_FORMED: dict[str, Callable[[Any], bool]] = {
    "ordering": lambda value: isinstance(value, int | float),
    "local_roles": _are_local_roles,
    "local_permissions": lambda value: isinstance(value, dict),
    "constraints": lambda value: isinstance(value, dict),
    "default_page": lambda value: isinstance(value, dict),
}
