"""The export, import and check of working copies."""

from collections.abc import Iterator
from datetime import datetime
from typing import ClassVar

from objpub.content.objects import Content, is_provisional, mark_provisional
from objpub.features.working_copies import storage
from objpub.features.working_copies.storage import BY_COPY, BY_ORIGINAL, Checkout
from objpub.services.site.feature_data import FeatureData, Ids, Record
from objpub.services.site.stamps import ID, MOMENT

_CHECKOUT = {"original": ID, "copy": ID, "creator": str, "created": MOMENT, "digests": {str: str}}


class WorkingCopyData(FeatureData):
    """The FeatureData of working copies."""

    stores = (BY_ORIGINAL, BY_COPY)
    site_shape: ClassVar[Record] = {"working_copies": [_CHECKOUT]}
    object_shape: ClassVar[Record] = {"is_working_copy": bool}

    def export_site(self) -> Record:
        found = (storage.active(self.visit, docid) for docid in self.visit.store(BY_ORIGINAL))
        records = [each._asdict() | {"created": each.created.isoformat()} for each in found if each]
        return {"working_copies": records}

    def export_object(self, content: Content) -> Record:
        return {"is_working_copy": True} if is_provisional(content) else {}

    def import_before_content(self, records: Record, ids: Ids) -> None:
        # A date that does not exist must stop the import while nothing has been written.
        for record in records["working_copies"]:
            datetime.fromisoformat(record["created"])

    def import_object(self, content: Content, record: Record) -> None:
        mark_provisional(content, record["is_working_copy"])

    def import_after_content(self, records: Record, ids: Ids) -> None:
        for record in records["working_copies"]:
            original = ids.here(record["original"])
            copy = ids.here(record["copy"])
            if original and copy and original != copy:
                created = datetime.fromisoformat(record["created"])
                checkout = Checkout(original, copy, record["creator"], created, record["digests"])
                storage.add(self.visit, checkout)

    def check(self) -> Iterator[str]:
        originals = self.visit.store(BY_COPY)
        for values in self.visit.store(BY_ORIGINAL).values():
            checkout = Checkout(*values)
            copy = self.visit.repository.by_docid(checkout.copy)
            if originals.get(checkout.copy) != checkout.original:
                yield f"The working copy {checkout.copy} has lost its original {checkout.original}"
            if copy is not None and not is_provisional(copy):
                yield f"The object {checkout.copy} is not marked as the working copy that it is"
