"""The files that only an export of objpub's has, and the transactions that open and close it."""

from typing import Any

from objpub.errors import Invalid, ObjpubError
from objpub.exchange.site_import import accounts, concessions, own_format
from objpub.exchange.site_import.features import Features
from objpub.exchange.site_import.numbering import Numbering
from objpub.exchange.site_import.own_format import PRINCIPALS, SITE_FILE
from objpub.exchange.site_import.report import Note, Report
from objpub.exchange.site_import.source import Source
from objpub.parsing.shapes import require_shape
from objpub.runtime.visit import Visit


class OwnParts:
    """The import of the parts that only objpub's own exports have."""

    def __init__(
        self, visit: Visit, source: Source, numbering: Numbering, features: Features, report: Report
    ) -> None:
        self._visit = visit
        self._report = report
        self.numbering = numbering
        self.features = features
        self._site: dict[str, Any] = {}
        self._accounts: dict[str, Any] = {"groups": [], "members": []}
        if source.is_our_own:
            records = source.json(SITE_FILE, {"format": int})
            if (version := records["format"]) > own_format.VERSION:
                raise Invalid(
                    f"{SITE_FILE} has format {version}, and this objpub reads up to "
                    f"{own_format.VERSION}. Install a newer one."
                )
            shape = dict(own_format.SITE)
            for handler in features.of_site(records):
                shape.update(handler.site_shape)
            self._site = source.json(SITE_FILE, shape)
            for key in features.unknown_site_keys(records):
                report.note(Note.NO_FEATURE, f"{SITE_FILE}: {key}")
            if source.exists(PRINCIPALS):
                self._accounts = source.json(PRINCIPALS, own_format.ACCOUNTS)
                try:
                    self._accounts = concessions.restored_principals(self._accounts)
                    require_shape(self._accounts, own_format.ACCOUNTS, "principals")
                except ValueError as error:
                    raise Invalid(f"{PRINCIPALS} {error}") from None

    def begin(self) -> None:
        """Import what content depends on: accounts, and the records of features.

        It is the first write, so a refusal here leaves nothing.
        """
        self.numbering.reserve(self._site["export"], self._site["last_id"])
        accounts.restore_accounts(self._visit, self._accounts, self.numbering, self._report)
        try:
            for handler in self.features.of_site(self._site):
                handler.import_before_content(self._site, self.numbering)
        except (ValueError, ObjpubError) as error:
            raise Invalid(f"{SITE_FILE}: {error}. Nothing was imported.") from None

    def finish(self) -> None:
        """Import what depends on content, such as menus and portraits."""
        try:
            for handler in self.features.of_site(self._site):
                handler.import_after_content(self._site, self.numbering)
        except (ValueError, ObjpubError) as error:
            raise Invalid(f"{SITE_FILE}: {error}. The content has been imported.") from None
        self._restore_own_folders()
        accounts.restore_portraits(self._visit, self._accounts, self.numbering)
        self.numbering.release()
        self._report.renumbered = self.numbering.count_changed()

    def _restore_own_folders(self) -> None:
        repository = self._visit.repository
        for purpose, uid in self._site["own_folders"].items():
            folder = repository.by_uid(uid)
            has_one = repository.by_docid(repository.own_folders.get(purpose, 0))
            if folder is not None and folder.type_info.folderish and not has_one:
                repository.own_folders = {**repository.own_folders, purpose: folder.docid}
