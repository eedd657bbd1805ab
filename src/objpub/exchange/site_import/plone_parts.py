"""What an export of Plone's has beside its objects: people, side files and leftovers."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial

from objpub.exchange.site_import.leftovers import Leftovers
from objpub.exchange.site_import.people.importing import People
from objpub.exchange.site_import.plan import Place, Plan
from objpub.exchange.site_import.report import Report
from objpub.exchange.site_import.side_files import ExportedSite, SideFiles
from objpub.exchange.site_import.source import Source
from objpub.runtime.visit import Visit

Commit = Callable[[Callable[[], None]], None]


class PloneParts:
    """The import of those parts. Our own export has them elsewhere, so there it finds none."""

    def __init__(self, visit: Visit, source: Source, plan: Plan, report: Report) -> None:
        self._visit = visit
        self._source = source
        self._plan = plan
        self._report = report
        self._open = ExitStack()
        self.people = self._open.enter_context(closing(People(visit, report)))
        self.files = self._open.enter_context(closing(SideFiles(visit)))
        self._leftovers = self._open.enter_context(closing(Leftovers(visit, source, plan, report)))

    def close(self) -> None:
        self._open.close()

    def read(self) -> None:
        """Check the parts, once the plan has been read. Nothing is written."""
        if not self._source.is_our_own:
            self.people.read(self._source, self._plan)
            self.files.read(self._source)
            self._leftovers.read()

    def write_leftovers(self, place: Place) -> None:
        if place.file is not None and not self._source.is_our_own:
            content = self._visit.repository.by_uid(place.uid)
            if content is not None:
                self._leftovers.write_object(content)

    def write_files(self, commit: Commit, language: str) -> None:
        """Import what refers to objects, once those are in place."""
        origin = ExportedSite(self._visit, self.people.names, self._report, language)

        def write() -> None:
            self.files.write(origin, self._report)
            self._leftovers.write_other_portlets()

        if not self._source.is_our_own:
            commit(write)

    def finish(self, commit: Commit) -> None:
        """Deal with the files that nothing has read."""
        names = self._leftovers.find_files()
        self._report.keep()
        if names:
            commit(partial(self._leftovers.write_files, names))
