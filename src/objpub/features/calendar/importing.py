"""Creating and updating a folder's Events from an iCalendar file."""

from collections import Counter
from dataclasses import dataclass, field
from typing import IO, Any

from objpub.adapters.conversion import is_empty, valid_value
from objpub.adapters.data import json_value
from objpub.content.objects import Content
from objpub.content.tree import path_of
from objpub.errors import Invalid, TooLarge, shown
from objpub.features.calendar.reading import Entry, read_entries
from objpub.interfaces import IDataManager
from objpub.parsing.dates import to_optional_datetime
from objpub.parsing.scalars import named
from objpub.runtime.memory import sparingly
from objpub.runtime.visit import Visit
from objpub.services.content import editing, search, workflow

_MOST_BYTES = 16 * 2**20
_MOST_NOTES = 100
# A bad value in one of these is dropped, and does not stop the import.
_DISPENSABLE = ("event_url", "contact_email")


@dataclass
class Outcome:
    """The docids of a file's events by what happened to them, and what was dropped or changed."""

    created: list[int] = field(default_factory=list)
    updated: list[int] = field(default_factory=list)
    unchanged: list[int] = field(default_factory=list)
    notes: Counter[str] = field(default_factory=Counter)

    def all_warnings(self) -> list[str]:
        return [note if n == 1 else f"{note} ({n:,} times)" for note, n in self.notes.items()]

    def warnings(self) -> list[str]:
        lines = self.all_warnings()
        more = len(lines) - _MOST_NOTES
        return [*lines[:_MOST_NOTES], f"There are {more:,} more notes"] if more > 0 else lines


def import_calendar(
    visit: Visit,
    folder: Content,
    file: IO[bytes],
    transition: str | None = None,
    charset: str | None = None,
) -> Outcome:
    """Import a file within the running write. `transition` is for new events that are public.

    An event in or below the folder whose `sync_uid` or uid is an entry's UID is updated.
    """
    editing.require_room(visit, folder)
    file.seek(0)
    data = file.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise TooLarge(f"The calendar is over the limit of {_MOST_BYTES:,} bytes")
    settings = visit.app.settings
    entries = named("file", read_entries, data, charset, settings.timezone)
    if len(entries.by_uid) > settings.max_records:
        raise TooLarge(
            f"The calendar has more than {settings.max_records:,} events (objpub.max_records)"
        )
    importer = _Importer(visit, folder, transition, Outcome(notes=entries.notes.copy()))
    for entry in sparingly(entries.by_uid.values(), visit.transaction.release_memory):
        try:
            importer.write(entry)
        except Invalid as error:
            name = shown(entry.values["title"] or entry.uid)
            raise Invalid(f"has a fault in the event {name}: {error.message}", "file") from None
    return importer.outcome


class _Importer:
    """The writer of one file's entries."""

    def __init__(
        self, visit: Visit, folder: Content, transition: str | None, outcome: Outcome
    ) -> None:
        self._visit = visit
        self._folder = folder
        self._transition = transition
        self._type = visit.types["Event"]
        self.outcome = outcome
        self._known: dict[str, int] = {}
        query = {"portal_type": "Event", "path": path_of(folder), "sort_on": "created"}
        for brain in search.find(visit, query):
            self._known[brain.uid] = brain.docid
            # An original comes before its copies.
            self._known.setdefault(brain.sync_uid, brain.docid)

    def write(self, entry: Entry) -> None:
        docid = self._known.get(entry.uid)
        content = self._visit.repository.objects[docid] if docid else None
        if entry.is_cancelled:
            kept = f"; {path_of(content)} was left as it is" if content else ""
            self.outcome.notes[f"Skipped a cancelled event{kept}"] += 1
        elif content is None:
            self._create(entry)
        else:
            self._update(content, entry)

    def _create(self, entry: Entry) -> None:
        values = {name: value for name, value in self._values(entry).items() if value}
        content, _ = editing.create(
            self._visit, self._folder, self._type, values | {"sync_uid": entry.uid}
        )
        if self._transition and entry.is_private:
            self.outcome.notes["Left out the transition for an event whose CLASS is private"] += 1
        elif self._transition:
            workflow.transition(self._visit, content, self._transition)
        self.outcome.created.append(content.docid)

    def _update(self, content: Content, entry: Entry) -> None:
        if entry.is_private and content.docid in workflow.public_docs(self._visit):
            note = f"Skipped an event whose CLASS is private, as {path_of(content)} is public"
            self.outcome.notes[note] += 1
            return
        manager = self._visit.adapt(content, IDataManager)

        def stored(name: str) -> Any:
            # A URL within the site is stored by uid, and sent as it is served.
            return json_value(manager, name) if name == "event_url" else manager.get(name)

        values = self._values(entry)
        if all(_is_same(value, stored(name)) for name, value in values.items()):
            self.outcome.unchanged.append(content.docid)
        else:
            editing.update(self._visit, content, values)
            self.outcome.updated.append(content.docid)

    def _values(self, entry: Entry) -> dict[str, Any]:
        values = dict(entry.values)
        zone = self._visit.app.settings.timezone
        for name in _DISPENSABLE:
            try:
                values[name] = valid_value(self._type.fields[name], values[name], None, zone)
            except ValueError as error:
                self.outcome.notes[f"Dropped a value of {name}: {error}"] += 1
                values[name] = None
        for name in ("start", "end"):
            values[name] = named(name, to_optional_datetime, values[name], zone)
        return values


def _is_same(new: Any, stored: Any) -> bool:
    if is_empty(new) or is_empty(stored):
        return not new and not stored
    return bool(new == (list(stored) if isinstance(new, list) else stored))
