"""What export and `check` know about locks."""

from collections.abc import Iterator

from objpub.features.locking import locks
from objpub.services.site.feature_data import FeatureData


class LockData(FeatureData):
    """The FeatureData of locks. They belong to open forms, so an export leaves them behind."""

    stores = (locks.STORE,)

    def check(self) -> Iterator[str]:
        for docid in self.visit.store(locks.STORE):
            if locks.lock_on(self.visit, docid) and docid not in self.visit.repository.objects:
                yield f"There is a lock on the object {docid}, which does not exist"
