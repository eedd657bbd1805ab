"""Converting collective.exportimport's side files to plone.exportimport's."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import IO, Any

import orjson

from objpub.errors import Invalid
from objpub.exchange.site_import.collective.converted import ConvertedFiles, data_file
from objpub.exchange.site_import.collective.file_values import restored
from objpub.exchange.site_import.collective.old_site import OldSite, Steps, path_key
from objpub.exchange.site_import.collective.records import read_records
from objpub.exchange.site_import.export_files import ExportFiles, blaming
from objpub.exchange.site_import.plone_format import METADATA, SITE_ROOT
from objpub.exchange.site_import.report import Note
from objpub.parsing.shapes import require_shape

_SHAPES: dict[str, Any] = {
    "defaultpages": {"uuid": (str, None), "default_page": str},
    "discussion": {"uuid": str, "conversation": {"items": [dict]}},
    "localroles": {"uuid": str},
    "members": dict,
    "ordering": {"uuid": str, "order": int},
    "portlets": dict,
    "redirects": {str: str},
    "relations": {"from_uuid": str, "to_uuid": str},
    "translations": {str: str},
}
_RELATION_NAMES = {"relatesTo": "relatedItems", "Working Copy Relation": "iterate-working-copy"}
# LinguaPlone's, which the file of translations has too.
_TRANSLATION = "translationOf"
_SAMPLED_REDIRECTS = 1000

Pairs = Iterable[tuple[str, Any]]


class SideFiles:
    """The converter of one export's side files."""

    def __init__(
        self,
        names: dict[str, str],
        original: ExportFiles,
        converted: ConvertedFiles,
        site: OldSite,
        note: Callable[[Note, str], None],
    ) -> None:
        # The name of each file, by its kind.
        self._names = names
        self._original = original
        self._converted = converted
        self._site = site
        self._note = note
        # Whether a side file says something about the site itself.
        self.describes_site = False

    def convert_portlets(self) -> None:
        self._write("portlets", "portlets.json", _write_list, self._portlets())

    def convert_redirects(self) -> None:
        """Write the redirects with one step for the site, wherever in Zope that was mounted."""
        redirects = {old: new for each in self._entries("redirects") for old, new in each.items()}
        lengths = Counter(
            self._site.below_physical(_steps(new), self._has_object)
            for new in islice(redirects.values(), _SAMPLED_REDIRECTS)
        )
        length = next((each for each, _ in lengths.most_common() if each), 1)

        def shortened(path: str) -> str:
            return "/" + path.split("/", length)[-1] if path.startswith("/") else path

        paths = ([path_key(_steps(old)[length:])] for old in redirects)
        self._converted.db.executemany("INSERT OR IGNORE INTO redirects VALUES (?)", paths)
        pairs = ((shortened(old), shortened(new)) for old, new in redirects.items())
        self._write("redirects", "redirects.json", _write_mapping, pairs)

    def convert_the_rest(self, add_site: Callable[[], None]) -> None:
        """Write the other side files and the metadata. `add_site` adds the site as an object."""
        self._write("members", "principals.json", _write_mapping, self._members())
        self._write("discussion", "discussions.json", _write_mapping, self._discussions())
        self._write("translations", "translations.json", _write_list, self._translations())
        with self._converted.create("relations.json", self._names.get("relations", "")) as file:
            _write_list(file, self._relations())
        facts = {
            "default_page": self._default_pages(),
            "local_roles": self._local_roles(),
            "ordering": ((uid, each["order"]) for uid, each in self._by_object("ordering")),
        }
        with self._converted.create(METADATA, "The export") as file:
            file.write(b"{")
            for key, pairs in facts.items():
                file.write(b'"%s":' % key.encode())
                _write_mapping(file, pairs)
                file.write(b",")
            if self.describes_site and not self._converted.uid_at("/"):
                add_site()
            file.write(b'"_data_files_":')
            numbers = self._converted.db.execute("SELECT number FROM objects ORDER BY number")
            _write_list(file, (data_file(number) for (number,) in numbers))
            file.write(b"}")

    def _write(
        self, kind: str, name: str, write: Callable[[IO[bytes], Any], None], values: Iterable[Any]
    ) -> None:
        if kind in self._names:
            with self._converted.create(name, self._names[kind]) as file:
                write(file, values)

    def _entries(self, kind: str, check: Callable[[Any], None] | None = None) -> Iterator[Any]:
        if (name := self._names.get(kind)) is None:
            return

        def left_out(what: str) -> None:
            self._note(Note.FILE_LEFT_OUT, f"{record.label}: {what}")

        for record in read_records(self._original, name, self._converted.scratch, "entry"):
            with blaming(record.label):
                require_shape(record.value, _SHAPES[kind], kind)
                if check:
                    check(record.value)
                entry = restored(record.value, record.long_texts, left_out)
            yield entry

    def _by_object(
        self, kind: str, check: Callable[[Any], None] | None = None, key: str = "uuid"
    ) -> Iterator[tuple[str, Any]]:
        """Yield the entries that are about the site or an object of the export, with its UID."""
        strangers = 0
        for entry in self._entries(kind, check):
            uid = self._site.uid(entry[key] or "")
            if uid == SITE_ROOT or self._converted.path_of(uid):
                self.describes_site |= uid == SITE_ROOT and kind != "ordering"
                yield uid, entry
            else:
                strangers += 1
        if strangers:
            problem = f"{strangers:,} about objects that are not in the export"
            self._note(Note.LEFT_OUT_OF_FILE, f"{self._names[kind]}: {problem}")

    def _has_object(self, steps: Steps) -> bool:
        return bool(steps and self._converted.uid_at(path_key(steps)))

    def _default_pages(self) -> Pairs:
        for uid, entry in self._by_object("defaultpages"):
            yield uid, {key: value for key, value in entry.items() if key != "uuid"}

    def _local_roles(self) -> Pairs:
        def check(entry: dict[str, Any]) -> None:
            require_shape(entry.get("localroles", {}), {str: [str]}, "localroles")

        for uid, entry in self._by_object("localroles", check):
            blocking = {"block": 1} if entry.get("block") else {}
            yield uid, {"local_roles": entry.get("localroles", {}), **blocking}

    def _members(self) -> Pairs:
        def check(entry: dict[str, Any]) -> None:
            if entry.keys().isdisjoint(shapes):
                raise ValueError("has neither `members` nor `groups`")
            for key, shape in shapes.items():
                require_shape(entry.get(key, []), shape, key)

        shapes = {"groups": [{"groupid": str}], "members": [{"username": str}]}
        entries = list(self._entries("members", check))
        for key in shapes:
            yield key, [each for entry in entries for each in entry.get(key, [])]

    def _discussions(self) -> Pairs:
        for entry in self._entries("discussion"):
            conversation = entry["conversation"]
            conversation.pop("@id", None)
            # The exporter takes only the first page of a long conversation.
            total = conversation.get("items_total")
            count = len(conversation["items"])
            if isinstance(total, int) and total > count:
                where = self._converted.path_of(entry["uuid"]) or entry["uuid"]
                problem = f"the export has only {count} of its {total} comments"
                self._note(Note.NOT_EXPORTED, f"{where}: {problem}")
            yield self._site.uid(entry["uuid"]), conversation

    def _translations(self) -> Iterator[dict[str, Any]]:
        # LinguaPlone's groups come once for each translation.
        seen = set()
        for group in self._entries("translations"):
            if len(group) > 1 and (key := frozenset(group.values())) not in seen:
                seen.add(key)
                is_missing = {name: not self._converted.path_of(group[name]) for name in group}
                canonical = group.pop(min(group, key=is_missing.__getitem__))
                yield {"canonical": canonical, "translations": group}

    def _portlets(self) -> Iterator[dict[str, Any]]:
        def check(entry: dict[str, Any]) -> None:
            require_shape(entry.setdefault("uuid", entry.get("UID")), str, "uuid")

        for entry in self._entries("portlets", check):
            entry["UID"] = self._site.uid(entry.pop("uuid"))
            if "blacklist_status" in entry:
                entry["blocked_status"] = entry.pop("blacklist_status")
            if entry["UID"] == SITE_ROOT and isinstance(entry.get("@id"), str):
                self._site.add_root(entry["@id"])
            yield entry

    def _relations(self) -> Iterator[dict[str, str]]:
        def check(entry: dict[str, Any]) -> None:
            name = entry.setdefault("relationship", entry.get("from_attribute"))
            require_shape(name, str, "relationship")

        for source, entry in self._by_object("relations", check, "from_uuid"):
            name = entry["relationship"]
            if name != _TRANSLATION or "translations" not in self._names:
                target = self._site.uid(entry["to_uuid"])
                self._converted.add_relation(source, _RELATION_NAMES.get(name, name), target)
        for row in self._converted.db.execute("SELECT * FROM relations ORDER BY rowid"):
            yield dict(zip(("from_uuid", "from_attribute", "to_uuid"), row, strict=True))


def add_side_file(names: dict[str, str], kind: str, name: str) -> None:
    if names.setdefault(kind, name) != name:
        raise Invalid(f"The export has both {names[kind]} and {name}. Remove one of them.")


def _steps(path: str) -> Steps:
    return tuple(filter(None, path.split("/")))


def _write_list(file: IO[bytes], values: Iterable[Any]) -> None:
    _write_joined(file, b"[", map(orjson.dumps, values), b"]")


def _write_mapping(file: IO[bytes], pairs: Pairs) -> None:
    _write_joined(file, b"{", (orjson.dumps({key: value})[1:-1] for key, value in pairs), b"}")


def _write_joined(file: IO[bytes], start: bytes, parts: Iterable[bytes], end: bytes) -> None:
    file.write(start)
    for number, part in enumerate(parts):
        file.write(b"," + part if number else part)
    file.write(end)
