"""The export, import and check of the preferences. Passwords stay behind."""

import hashlib
from collections.abc import Iterator
from typing import ClassVar

from zope.schema import Password

from objpub.errors import Invalid
from objpub.runtime.preferences import SITE_TITLE, STORE
from objpub.services.preferences import changing, pictures
from objpub.services.preferences.fields import Picture
from objpub.services.site.feature_data import FeatureData, Ids, Record


class PreferenceData(FeatureData):
    stores = (STORE, pictures.STORE)
    site_shape: ClassVar[Record] = {"preferences": {str: object}}
    # Others may read the preferences while they import.
    order = 10

    def export_site(self) -> Record:
        return {"preferences": {name: changing.served(self.visit, name) for name in self._names()}}

    def import_before_content(self, records: Record, ids: Ids) -> None:
        values = records["preferences"]
        fields = self.visit.app.panels.fields
        # The site's title comes with its object.
        if unknown := sorted(values.keys() - (fields.keys() - {SITE_TITLE})):
            raise ValueError(
                f"has preferences that this site does not declare: {', '.join(unknown)}. Load "
                "their add-on, or take them out of the file"
            )
        try:
            # The types that they name may not have been imported yet.
            changing.store_values(self.visit, values, check_names=False)
        except Invalid as error:
            raise ValueError(f"has a preference that is not valid: {error}") from None

    def check(self) -> Iterator[str]:
        visit = self.visit
        panels = visit.app.panels
        for name in self._names():
            value = visit.preferences[name]
            try:
                if isinstance(panels.fields[name], Picture):
                    data = visit.store(pictures.STORE).get(name, b"")
                    if hashlib.sha256(data).hexdigest() != value[2]:
                        raise ValueError("has lost its picture")
                else:
                    changing.valid(visit, panels.fields[name], value)
            except ValueError as error:
                yield f"{name} {error}"
        try:
            changing.require_consistent(visit, panels.by_name.values())
        except Invalid as error:
            yield str(error)

    def _names(self) -> list[str]:
        """Name the stored preferences that are declared, other than passwords."""
        fields = self.visit.app.panels.fields
        declared = (name for name in self.visit.store(STORE) if name in fields)
        return [name for name in declared if not isinstance(fields[name], Password)]
