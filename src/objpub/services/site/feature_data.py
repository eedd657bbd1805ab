"""How a feature or an add-on tells export, import and `check` about its data."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Protocol

from objpub.content.objects import Content
from objpub.runtime.visit import Visit
from objpub.security.accounts import User

Record = Mapping[str, Any]


class Ids(Protocol):
    """The integer ids of a running import."""

    def claim(self, exported: int) -> int:
        """Return the id for something new: the exported one, if this site has never used it."""

    def record(self, exported: int, here: int) -> None:
        """Note the id that something has here, for `here`."""

    def here(self, exported: int | None) -> int | None:
        """Return this site's id of an object or a user that has been imported."""


class Origin(Protocol):
    """The Plone site that is being imported, and the report on it."""

    # Its default language.
    language: str

    def content(self, uid: str) -> Content | None:
        """Return the object that had this UID there."""

    def user(self, user_id: str) -> User | None:
        """Return the account of the user who had this id there."""

    def author(self, user_id: str) -> str:
        """Return the name to show for a user's id, whether or not they have an account."""

    def count(self, plural: str, number: int) -> None:
        """Add to the report's count of what has arrived, such as "comments"."""

    def note_setting(self, line: str) -> None:
        """Report a setting of this site that was changed."""

    def note_doubt(self, line: str) -> None:
        """Report something that the export leaves open, and that needs a decision."""


class FeatureData:
    """The base of an <objpub:data> handler. One instance serves one export, import or check.

    A shape says what JSON a key may hold; see `parsing.shapes`. An import checks the shapes before
    its first write, and skips a handler whose keys the export lacks. The import methods may be
    called again after a conflict or a crash, and refuse a value by raising ValueError.
    """

    # The stores that it answers for. An export reports any other that holds records.
    stores: ClassVar[tuple[str, ...]] = ()
    # Its keys in objpub.json, and in each object's record, with their shapes.
    site_shape: ClassVar[Record] = {}
    object_shape: ClassVar[Record] = {}
    # The JSON files of Plone's export format that it writes and reads, with their shapes.
    file_shapes: ClassVar[Record] = {}
    # Handlers run from the lowest to the highest.
    order: ClassVar[int] = 100

    def __init__(self, visit: Visit) -> None:
        self.visit = visit

    def export_site(self) -> Record:
        """Return the JSON values of the keys in `site_shape`."""
        return {}

    def export_object(self, content: Content) -> Record:
        """Return the JSON values of the keys in `object_shape`."""
        return {}

    def export_files(self) -> Record:
        """Return the JSON values of those files in `file_shapes` that have something to say."""
        return {}

    def validate_object(self, record: Record) -> None:
        """Raise ValueError for a record that cannot be imported, before anything is written."""

    def import_before_content(self, records: Record, ids: Ids) -> None:
        """Restore what content depends on, in the import's first transaction."""

    def import_object(self, content: Content, record: Record) -> None:
        """Restore an object's values. `record` also has its `annotations`, which are in place."""

    def import_after_content(self, records: Record, ids: Ids) -> None:
        """Restore what depends on content, in the import's last transaction."""

    def validate_entry(self, name: str, entry: Any) -> None:
        """Raise ValueError for an item or a value of a file, before anything is written."""

    def import_file(self, name: str, data: Any, origin: Origin) -> Iterable[str]:
        """Import a file of an export of Plone's, after the content. Describe what is left out.

        `data` is a mapping, or an iterable for a list. It reads its entries from the disk.
        """
        return ()

    def import_after_files(self, origin: Origin) -> None:
        """Finish the import of an export of Plone's, whichever files it has."""

    def check(self) -> Iterable[str]:
        """Describe each fault in the stored data, in one line."""
        return ()


def handlers(visit: Visit) -> dict[str, FeatureData]:
    """Return a new instance of each declared handler, by name and in their order."""
    declared = sorted(visit.app.feature_data.items(), key=lambda pair: (pair[1].order, pair[0]))
    return {name: handler(visit) for name, handler in declared}
