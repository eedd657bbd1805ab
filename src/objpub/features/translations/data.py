"""The export, import and check of the groups of translations."""

from collections.abc import Iterator
from typing import ClassVar

from objpub.features.translations import groups, languages
from objpub.features.translations.exporting import plone_translations
from objpub.services.site.feature_data import FeatureData, Ids, Record
from objpub.services.site.stamps import ID


class TranslationData(FeatureData):
    """The FeatureData of the translations."""

    stores = (groups.STORE,)
    site_shape: ClassVar[Record] = {"translations": [{"original": (ID, None), "members": [ID]}]}

    def export_site(self) -> Record:
        exported = []
        for group in groups.all_groups(self.visit):
            members = [each for each in group.members if each in self.visit.repository.objects]
            if len(members) > 1:
                original = group.original if group.original in members else None
                exported.append({"original": original, "members": members})
        return {"translations": exported}

    def export_files(self) -> Record:
        translations = plone_translations(self.visit)
        return {"translations.json": translations} if translations else {}

    def import_after_content(self, records: Record, ids: Ids) -> None:
        by_docid = self.visit.repository.by_docid
        for record in records["translations"]:
            found = (by_docid(ids.here(each) or 0) for each in record["members"])
            original = by_docid(ids.here(record["original"]) or 0)
            groups.store_group(self.visit, [each for each in found if each], original)
            self.visit.connection.cacheGC()

    def check(self) -> Iterator[str]:
        visit = self.visit
        store = visit.store(groups.STORE)
        trashed = visit.repository.trash.docids() if store else ()
        for docid, stored in store.items():
            members = groups.Group(*stored).members
            if docid not in members or any(store.get(each) != stored for each in members):
                yield f"The object {docid} and its translations disagree about their group"
            elif docid in visit.repository.objects:
                if languages.is_displaced(visit, docid):
                    yield f"The object {docid} has no language of its own among its translations"
            elif docid not in trashed:
                yield f"A group of translations has the object {docid}, which does not exist"
