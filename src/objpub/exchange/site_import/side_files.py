"""Reading the side files of an export of Plone's, and handing them to the features."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from objpub.content.objects import Content
from objpub.errors import Invalid, shown
from objpub.exchange.site_import.entries import Entries
from objpub.exchange.site_import.items import mapped_uid
from objpub.exchange.site_import.people.naming import Names
from objpub.exchange.site_import.report import Note, Report
from objpub.exchange.site_import.source import Source
from objpub.parsing.shapes import require_shape
from objpub.runtime.visit import Visit
from objpub.security.accounts import User
from objpub.services.site import feature_data
from objpub.services.site.feature_data import FeatureData


class SideFiles:
    """The side files that features take, checked and kept on disk until the content is in place."""

    def __init__(self, visit: Visit) -> None:
        self._handlers = list(feature_data.handlers(visit).values())
        self._files: list[tuple[FeatureData, str, Entries]] = []

    def close(self) -> None:
        for *_, entries in self._files:
            entries.close()

    def has(self, name: str) -> bool:
        return any(name == each for _, each, _ in self._files)

    def read(self, source: Source) -> None:
        for handler in self._handlers:
            for name, shape in handler.file_shapes.items():
                if source.exists(name) and not source.is_empty(name):
                    entries = Entries()
                    self._files.append((handler, name, entries))
                    read_entries(source, name, shape, partial(_add, handler, name, entries))

    def write(self, origin: "ExportedSite", report: Report) -> None:
        for handler, name, entries in self._files:
            data = entries.values() if isinstance(handler.file_shapes[name], list) else entries
            for line in handler.import_file(name, data, origin):
                report.note(Note.LEFT_OUT_OF_FILE, f"{name}: {line}")
        for handler in self._handlers:
            handler.import_after_files(origin)


class ExportedSite:
    """What the features are told about the site that is being imported. It is an `Origin`."""

    def __init__(self, visit: Visit, names: Names, report: Report, language: str) -> None:
        self._visit = visit
        self._names = names
        self._report = report
        self.language = language

    def content(self, uid: str) -> Content | None:
        return self._visit.repository.by_uid(mapped_uid(uid))

    def user(self, user_id: str) -> User | None:
        return self._names.user(user_id)

    def author(self, user_id: str) -> str:
        return self._names.renamed_authors.get(user_id, user_id)

    def count(self, plural: str, number: int) -> None:
        self._report.counts[plural] += number

    def note_setting(self, line: str) -> None:
        self._report.note(Note.SITE_CHANGED, line)

    def note_doubt(self, line: str) -> None:
        self._report.note(Note.IN_DOUBT, line)


def _add(handler: FeatureData, name: str, entries: Entries, key: Any, value: Any) -> None:
    entries.add(key, value)
    handler.validate_entry(name, value)


def read_entries(source: Source, name: str, shape: Any, take: Callable[[Any, Any], None]) -> None:
    """Check a list or a mapping entry by entry, and give `take` each key and value.

    `take` may refuse one with a ValueError.
    """
    is_list = isinstance(shape, list)
    if source.top_shape(name) != ("start_array" if is_list else "start_map"):
        raise Invalid(f"{source.label(name)} must be {'a list' if is_list else 'a mapping'}")
    found: Iterable[tuple[Any, Any]]
    found = enumerate(source.items(name)) if is_list else source.pairs(name, "")
    for key, value in found:
        where = f"entry {shown(key) if isinstance(key, str) else key + 1}"
        try:
            require_shape(
                value, shape[0] if is_list else shape.get(str, shape.get(key, object)), where
            )
        except ValueError as error:
            raise Invalid(f"{source.label(name)} {error}") from None
        try:
            take(key, value)
        except ValueError as error:
            raise Invalid(f"{source.label(name)}: {where} {error}") from None
