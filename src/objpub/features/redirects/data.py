"""The export, import and check of aliases."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from typing import Any, ClassVar

from objpub.content.objects import Content
from objpub.content.tree import path_of
from objpub.errors import Invalid
from objpub.features.redirects import aliases
from objpub.features.redirects.storage import (
    BY_ADDRESS,
    BY_OBJECT,
    Alias,
    AliasStore,
    below_site,
    joined,
    own_path,
)
from objpub.runtime import lookup
from objpub.runtime.memory import sparingly
from objpub.services.site.feature_data import FeatureData, Ids, Origin, Record
from objpub.services.site.stamps import ID, MOMENT

# plone.exportimport's file: each old physical path, with the one that it redirects to.
_PLONE_FILE = "redirects.json"
_ALIAS = {"object": ID, "path": str, "created": MOMENT, "manual": bool, "folder": (ID, None)}


class AliasData(FeatureData):
    """The FeatureData of the aliases."""

    stores = (BY_OBJECT, BY_ADDRESS)
    site_shape: ClassVar[Record] = {"aliases": [_ALIAS]}
    file_shapes: ClassVar[Record] = {_PLONE_FILE: {str: str}}

    def export_site(self) -> Record:
        return {
            "aliases": [
                {
                    "object": alias.docid,
                    "path": alias.path,
                    "created": alias.created.isoformat(),
                    "manual": alias.manual,
                    "folder": alias.folder if self._exists(alias.folder) else None,
                }
                for alias in AliasStore(self.visit)
                if self._exists(alias.docid)
            ]
        }

    def export_files(self) -> Record:
        oldest_first = sorted(AliasStore(self.visit), key=lambda alias: alias.created)
        redirects = {}
        for alias in sparingly(oldest_first, self.visit.connection.cacheGC):
            content = self.visit.repository.by_docid(alias.docid)
            if content is not None and self._object_at(alias.path) is None:
                redirects[aliases.physical_path(self.visit, alias.path)] = path_of(content)
        return {_PLONE_FILE: redirects} if redirects else {}

    def import_before_content(self, records: Record, ids: Ids) -> None:
        # A date that does not exist must stop the import while nothing has been written.
        for record in records["aliases"]:
            datetime.fromisoformat(record["created"])

    def import_after_content(self, records: Record, ids: Ids) -> None:
        store = AliasStore(self.visit)
        for record in records["aliases"]:
            if docid := ids.here(record["object"]):
                created = datetime.fromisoformat(record["created"])
                folder = ids.here(record["folder"])
                store.add(Alias(docid, record["path"], created, record["manual"], folder))

    def import_file(self, name: str, data: Any, origin: Origin) -> Iterator[str]:
        for old in sparingly(data, self.visit.transaction.release_memory):
            if problem := self._import_redirect(old, data):
                yield f"{old} to {data[old]}: {problem}"
            else:
                origin.count("redirects", 1)

    def check(self) -> Iterator[str]:
        store = AliasStore(self.visit)
        for alias in store:
            if any(alias not in store.at(address) for address in alias.addresses):
                yield f"The alias /{alias.path} of the object {alias.docid} is not at its address"
        for keys in self.visit.store(BY_ADDRESS).values():
            for docid, path in keys:
                if store.get(docid, path) is None:
                    yield f"The address /{path} names the object {docid}, which lacks that alias"

    def _import_redirect(self, old: str, redirects: Mapping[str, str]) -> str | None:
        """Store one of Plone's redirects, or return why it is left out."""
        if self._lacks_site_id(old, redirects[old]):
            content = self._object_at(redirects[old].strip("/"))
            old = f"/{self.visit.site.id}{old}"
        else:
            content = self._target(old, redirects)
        if content is None:
            return "its target is not an object of this site"
        if not old.startswith("/"):
            return "it is not a path"
        try:
            # The first name is the id of the exported site, which need not be this one's.
            physical = aliases.physical_path(self.visit, below_site(old))
            path = joined(aliases.checked_names(self.visit, physical))
        except Invalid as error:
            return error.reason
        if self._object_at(path) is not None:
            return None if path == own_path(content) else "another object is at that address"
        store = AliasStore(self.visit)
        if store.get(content.docid, path) is None:
            folder = self._object_at(path.rpartition("/")[0])
            store.add(Alias(content.docid, path, datetime.now(UTC), True, folder and folder.docid))
        return None

    def _lacks_site_id(self, old: str, new: str) -> bool:
        """Say whether a redirect's paths start below the site, as in a file written by hand."""
        if not (old.startswith("/") and new.startswith("/") and new.strip("/")):
            return False
        if old.split("/")[1] == new.split("/")[1] and self._object_at(below_site(new)) is not None:
            return False
        return self._object_at(new.strip("/")) is not None

    def _target(self, old: str, redirects: Mapping[str, str]) -> Content | None:
        """Follow a chain of Plone's redirects to the first object that exists."""
        seen = set()
        while old in redirects and old not in seen:
            seen.add(old)
            old = redirects[old]
            if old.startswith("/") and (content := self._object_at(below_site(old))) is not None:
                return content
        return None

    def _object_at(self, alias_path: str) -> Content | None:
        content, missing = lookup.walk(self.visit, aliases.physical_path(self.visit, alias_path))
        return None if missing else content

    def _exists(self, docid: int | None) -> bool:
        return docid is not None and docid in self.visit.repository.objects
