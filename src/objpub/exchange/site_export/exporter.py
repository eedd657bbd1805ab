"""Exporting a site. It commits nothing, so all that it reads is from one snapshot."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from ZODB.POSException import POSKeyError

from objpub.content import tree
from objpub.content.objects import Content
from objpub.errors import Invalid, Unavailable, shown
from objpub.exchange.site_export import site
from objpub.exchange.site_export.for_plone.accounts import principals_for_plone
from objpub.exchange.site_export.for_plone.destination import Destination
from objpub.exchange.site_export.for_plone.leftovers import kept_permissions
from objpub.exchange.site_export.for_plone.objects import Translation
from objpub.exchange.site_export.for_plone.placing import Placer
from objpub.exchange.site_export.for_plone.side_files import fit_side_files
from objpub.exchange.site_export.listing import Listing
from objpub.exchange.site_export.objects import ObjectExport, plone_uid
from objpub.exchange.site_export.target import Target, new_target
from objpub.exchange.site_import import leftovers
from objpub.exchange.site_import.concessions import PLONE_ONLY, conceded
from objpub.exchange.site_import.own_format import KEY, PRINCIPALS, SITE_FILE
from objpub.runtime.progress import Progress
from objpub.runtime.visit import Visit
from objpub.services.site import feature_data

_IN_MEMORY = 250


def export_site(
    visit: Visit,
    path: Path,
    progress: Progress,
    leave_out: Callable[[str], None],
    *,
    with_users: bool = False,
    destination: Destination | None = None,
) -> int:
    """Export the site to `path`, and return the number of objects below the site.

    `leave_out` is told what cannot be written, and `destination` where Plone's site will differ.
    """
    destination = destination or Destination()
    if unknown := sorted(destination.further_types - visit.types.keys()):
        raise Invalid(f"{shown(unknown[0])} is not a type of this site", "--plone-type")
    with new_target(path) as target, ExitStack() as stack:
        export = _SiteExport(visit, target, Listing(stack), destination, leave_out)
        advance = progress("Exporting", len(visit.catalog.indexes.everything()))
        count = 0
        for count, (rank, content) in enumerate(_walk(visit.site)):
            try:
                export.write_object(content, rank)
            except POSKeyError as error:
                raise Unavailable(
                    f"The database lacks a part of {tree.path_of(content)}, so {path} was not "
                    f"written: {error}"
                ) from None
            advance()
            if count % _IN_MEMORY == 0:
                visit.connection.cacheGC()
        export.write_site_files()
        if with_users:
            export.write_principals()
    return count


class _SiteExport:
    """The writer of one export's files."""

    def __init__(
        self,
        visit: Visit,
        target: Target,
        listing: Listing,
        destination: Destination,
        leave_out: Callable[[str], None],
    ) -> None:
        self._visit = visit
        self._target = target
        self._listing = listing
        self._destination = destination
        self._leave_out = leave_out
        self._placer = Placer(destination)
        self._features = list(feature_data.handlers(visit).values())
        for name in site.unexported_stores(visit, self._features):
            leave_out(f"the store {name}, as no feature or add-on that is loaded exports it")

    def write_object(self, content: Content, rank: int) -> None:
        export = ObjectExport(self._visit, content, self._features, self._leave_out)
        record = export.write_files(self._target)
        for file in export.blob_files:
            self._listing.add_blob(file)
        for relation in export.plone_relations():
            self._listing.add_relation(relation)
        placement = self._placer.place(content, record, record[KEY]["files"])
        main, *added = Translation(self._visit, self._destination, placement, record).objects()
        if kept := kept_permissions(self._visit, content, self._destination):
            main = replace(main, permissions=kept | main.permissions)
        self._target.write_json(f"content/{export.data_file}", conceded(record, main.record))
        self._listing.add_object(export.data_file, main, content, rank)
        for number, each in enumerate(added, 1):
            file = f"{plone_uid(content)}/{PLONE_ONLY}-{number}.json"
            self._target.write_json(f"content/{file}", each.record)
            self._listing.add_plone_only(file, each)

    def write_site_files(self) -> None:
        self._listing.write(self._target)
        self._target.write_json(SITE_FILE, site.site_record(self._visit, self._features))
        files: dict[str, Any] = {}
        for feature in self._features:
            files |= feature.export_files()
        fit_side_files(self._visit, self._placer, self._destination, files)
        for name, data in files.items():
            self._target.write_json(name, data)
        for name, file in self._visit.store(leftovers.STORE).items():
            # An add-on that was loaded since the import may write it now.
            if name not in files:
                with file.open() as source, self._target.open(name) as stream:
                    shutil.copyfileobj(source, stream)

    def write_principals(self) -> None:
        accounts = self._visit.repository.accounts
        record = site.principals_record(self._visit)
        self._target.write_json(
            PRINCIPALS, principals_for_plone(accounts, record, self._destination)
        )


def _walk(content: Content, rank: int = 0) -> Iterator[tuple[int, Content]]:
    """Yield each object of a subtree with its rank.

    Parents come first, as Plone creates objects in the order in which they are listed.
    """
    yield rank, content
    for child_rank, child in enumerate(tree.children_of(content)):
        yield from _walk(child, child_rank)
