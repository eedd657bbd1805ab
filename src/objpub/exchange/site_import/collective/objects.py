"""Converting the objects of an export, in three passes.

The first reads them, the second gives them paths once the site's address is known, and the third
rewrites what refers to other objects.
"""

import hashlib
import re
import sqlite3
from collections.abc import Callable, Iterator
from typing import Any

import orjson

from objpub.content.objects import SITE_TYPE
from objpub.errors import Invalid, shown
from objpub.exchange.site_import.collective.converted import ConvertedFiles
from objpub.exchange.site_import.collective.field_names import criteria, modernise
from objpub.exchange.site_import.collective.file_values import convert_files
from objpub.exchange.site_import.collective.old_links import OldLinks
from objpub.exchange.site_import.collective.old_site import OldSite, Steps, path_key, split_url
from objpub.exchange.site_import.collective.records import Record
from objpub.exchange.site_import.export_files import blaming
from objpub.exchange.site_import.plone_format import SITE_ROOT
from objpub.exchange.site_import.plone_keys import HISTORY
from objpub.exchange.site_import.report import Note
from objpub.exchange.site_import.states import PUBLISHED

_KEYS = ("@id", "@type", "UID")
_ERRORS = "unexported_paths"
_SCHEMA = """
    CREATE TABLE arrivals (number INTEGER PRIMARY KEY, address TEXT, json BLOB);
    CREATE TABLE remarks (number INTEGER, kind TEXT, line TEXT);
"""
# Summaries of other objects that are not relations.
_NOT_RELATIONS = frozenset({"parent", "working_copy", "working_copy_of"})
_DATES = ("created", "modified", "effective", "expires", "start", "end")
_WITHOUT_ZONE = re.compile(r"[\d-]+T[\d:.]+")
_PATH_OPERATIONS = ("string.path", "string.absolutePath", "path.isWithin")


def looks_like_content(value: Any) -> bool:
    """Return whether a file that starts with this record is one of objects."""
    if not isinstance(value, dict):
        return False
    # One key may be missing, and is then named in an error. Portlets have the other two.
    has_two_keys = sum(key in value for key in _KEYS) > 1
    is_portlets = not value.keys().isdisjoint(("portlets", "blacklist_status", "blocked_status"))
    return _ERRORS in value or (has_two_keys and ("@type" in value or not is_portlets))


class Objects:
    """The converter of one export's objects."""

    def __init__(
        self, files: ConvertedFiles, site: OldSite, note: Callable[[Note, str], None]
    ) -> None:
        self._files = files
        self._db = files.db
        self._db.executescript(_SCHEMA)
        self._site = site
        self._note = note
        self._links = OldLinks(site, files)
        self.count = 0
        self.dates_without_zone = 0
        self.published_without_history = 0

    def add(self, record: Record) -> None:
        data = record.value
        # The exporter writes null for an object that a hook skipped.
        if data is None:
            return
        with blaming(record.label):
            if not isinstance(data, dict):
                raise ValueError(f"is {shown(data)}, and not an object")
            if _ERRORS in data and "@id" not in data:
                self._note_unexported(data[_ERRORS])
                return
            if data.get("@type") == SITE_TYPE and not data.get("UID"):
                # Before Plone 6, the site has none.
                data["UID"] = SITE_ROOT
            for key in _KEYS:
                if not isinstance(data.get(key), str) or not data[key]:
                    raise ValueError(f"lacks `{key}`")
            self._site.learn_from(data)
            if not self._register(data, record):
                return
            convert_files(data, self.count, record.long_texts, self._files, self._file_left_out)
        if data["@type"] == "Topic" and "query" not in data:
            self._remark(Note.NOT_EXPORTED, "the export lacks this Topic's criteria")
        modernise(data)
        dates = (str(data.get(name)) for name in _DATES)
        self.dates_without_zone += sum(1 for each in dates if _WITHOUT_ZONE.fullmatch(each))
        if data.get("review_state") == PUBLISHED and not data.get(HISTORY):
            self.published_without_history += 1
        row = [self.count, data["@id"], orjson.dumps(data)]
        self._db.execute("INSERT INTO arrivals VALUES (?, ?, ?)", row)

    def give_paths(self) -> None:
        def guessed(root: str) -> None:
            self._note(Note.GUESSED_SITE, root)

        query = "SELECT number, address, uid, label FROM arrivals JOIN objects USING (number)"
        for number, address, uid, label in self._db.execute(f"{query} ORDER BY number"):
            steps = () if uid == SITE_ROOT else self._site.steps_of_object(address, guessed)
            if not steps and uid != SITE_ROOT:
                raise Invalid(f"{label} has the site's address, but is not the site")
            path = path_key(steps)
            try:
                self._db.execute("UPDATE objects SET path = ? WHERE number = ?", [path, number])
            except sqlite3.IntegrityError:
                other = self._db.execute("SELECT label FROM objects WHERE path = ?", [path])
                raise Invalid(f"{label} has the same path as {other.fetchone()[0]}") from None
        for kind, path, line in self._db.execute(
            "SELECT kind, path, line FROM remarks JOIN objects USING (number)"
        ):
            self._note(Note[kind], f"{path}: {line}")

    def finish(self) -> None:
        """Write each object's final data, parents first."""
        query = "SELECT number, json FROM objects JOIN arrivals USING (number) ORDER BY path"
        for number, text in self._db.execute(query):
            data = orjson.loads(text)
            is_site = data["@type"] == SITE_TYPE
            steps = () if is_site else self._site.steps_of_object(data["@id"], lambda _: None)
            self._place(data, steps)
            self._extract_relations(data, steps)
            self._convert_criteria(data, steps)
            self._links.rewrite(data, steps)
            self._db.execute("INSERT INTO texts VALUES (?, ?)", [number, orjson.dumps(data)])

    def add_site(self) -> None:
        """Add the site, which before Plone 6 is no object of an export."""
        self.count += 1
        data = {"@type": SITE_TYPE, **self._site.summary}
        self._place(data, ())
        row = [self.count, SITE_ROOT]
        self._db.execute("INSERT INTO objects VALUES (?, ?, '/', 'The site', NULL)", row)
        self._db.execute("INSERT INTO texts VALUES (?, ?)", [self.count, orjson.dumps(data)])

    def _register(self, data: dict[str, Any], record: Record) -> bool:
        """Give an object the next number. Return False if the export has had it already."""
        uid = SITE_ROOT if data["@type"] == SITE_TYPE else data["UID"]
        text = orjson.dumps(data)
        for token, path in record.long_texts.items():
            text = text.replace(token.encode(), b"%d" % path.stat().st_size)
        digest = hashlib.sha256(text).digest()
        query = "SELECT label, digest FROM objects WHERE uid = ?"
        if earlier := self._db.execute(query, [uid]).fetchone():
            if earlier[1] != digest and uid != SITE_ROOT:
                raise ValueError(f"has the same UID as {earlier[0]}, but other data")
            self._note(Note.LEFT_OUT_OF_FILE, f"{record.label}: it repeats {earlier[0]}")
            return False
        self.count += 1
        row = [self.count, uid, record.label, digest]
        self._db.execute("INSERT INTO objects VALUES (?, ?, NULL, ?, ?)", row)
        return True

    def _remark(self, kind: Note, line: str) -> None:
        """Keep a note about the latest object until its path is known."""
        self._db.execute("INSERT INTO remarks VALUES (?, ?, ?)", [self.count, kind.name, line])

    def _file_left_out(self, line: str) -> None:
        self._remark(Note.FILE_LEFT_OUT, line)

    def _note_unexported(self, errors: Any) -> None:
        for error in errors if isinstance(errors, list) else [errors]:
            said = error.get("message") or error.get("path") if isinstance(error, dict) else None
            self._note(Note.NOT_EXPORTED, str(said or error))

    def _place(self, data: dict[str, Any], steps: Steps) -> None:
        if not steps:
            data["@id"] = f"/{self._site.id}"
            data["UID"] = SITE_ROOT
            return
        data["@id"] = "/" + "/".join(steps)
        if isinstance(parent := data.get("parent"), dict):
            parent["@id"] = "/" + "/".join(steps[:-1])

    def _extract_relations(self, data: dict[str, Any], steps: Steps) -> None:
        """Move relations out of the data, where an export without its migration option has them."""
        for name, targets in list(_relation_fields(data)):
            del data[name]
            for target in targets:
                url = target.get("@id", "") if isinstance(target, dict) else target
                uid = self._links.uid_of(url) if "/" in url else url
                uid = uid or (target.get("UID") if isinstance(target, dict) else None)
                if isinstance(uid, str):
                    self._files.add_relation(data["UID"], name, self._site.uid(uid))
                else:
                    self._note(Note.MISSING_TARGET, f"{path_key(steps)}: {name} to {url}")

    def _convert_criteria(self, data: dict[str, Any], steps: Steps) -> None:
        for row in criteria(data):
            place = row.get("v")
            if str(row.get("o")).endswith(_PATH_OPERATIONS) and isinstance(place, str):
                row["v"] = self._place_below_site(place)
        # A Topic within a Topic can narrow its parent's criteria.
        if data["@type"] == "Collection" and data.pop("acquireCriteria", False):
            parent = orjson.loads(self._files.json_at(path_key(steps[:-1])) or b"{}")
            own = criteria(data)
            indexes = [row.get("i") for row in own]
            data["query"] = [row for row in criteria(parent) if row.get("i") not in indexes] + own

    def _place_below_site(self, place: str) -> str:
        path, mark, depth = place.partition("::")
        if "/" not in path:
            return "/" + mark + depth if path in self._site.uids else place
        steps = split_url(path)[1]

        def has(below: Steps) -> bool:
            return not below or self._files.has_path(path_key(below))

        length = 0 if has(steps) else self._site.below_physical(steps, has)
        return "/" + "/".join(steps[length:]) + mark + depth if length else place


def _relation_fields(data: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    for name, value in data.items():
        if not value or not isinstance(value, dict | list) or name in _NOT_RELATIONS:
            continue
        targets = value if isinstance(value, list) else [value]
        # Archetypes has a reference as a URL.
        are_urls = name == "relatedItems" and all(isinstance(each, str) for each in targets)
        if are_urls or all(map(_is_summary, targets)):
            yield name, targets


def _is_summary(value: Any) -> bool:
    return (
        isinstance(value, dict)
        and isinstance(value.get("@id"), str)
        and "@type" in value
        and "review_state" in value
    )
