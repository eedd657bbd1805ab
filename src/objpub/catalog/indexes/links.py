"""An index of the links that documents hold in their fields."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyroaring import BitMap

from objpub.catalog.indexes.keyword import KeywordIndex
from objpub.catalog.indexes.pages import KeyStore
from objpub.content.names import spellings
from objpub.content.references import BY_UID, Reference

LINKS = "_links"

# A field's name, a URL as it is stored there, and the keywords for it.
IndexedLink = tuple[str, str, tuple[str, ...]]

_UID = "uid:"
_NAME = "name:"
_BY_PATH = "path"
_MOST_KEYWORDS = 1000


class LinkIndex(KeywordIndex):
    """An index from link targets to the documents that link to them.

    A link by uid is filed under that uid. What a path leads to changes with the tree, so a link by
    path is filed under the names on its way, and is followed when somebody asks.
    """

    def __init__(self) -> None:
        # A store of its own, so that a page of links is not written again with its neighbours.
        super().__init__(LINKS, KeyStore(4))

    def replace(self, docid: int, old: Any, new: Any) -> None:
        old_keywords = _keywords_in(old)
        new_keywords = _keywords_in(new)
        super().replace(
            docid, tuple(old_keywords - new_keywords), tuple(new_keywords - old_keywords)
        )
        if new is None:
            self._keys.put(docid, None)

    def _keywords_for(self, value: Any) -> Iterable[Any]:
        return _keywords_in(value)

    def links_of(self, docid: int) -> list[tuple[str, str]]:
        """Return the field and the URL of each of a document's links."""
        return [(field, url) for field, url, _ in self.value_of(docid) or ()]

    def is_bound(self, docid: int) -> bool:
        """Return whether each of a document's links is stored as its target's uid."""
        links = self.value_of(docid) or ()
        return all(url.startswith(BY_UID) and _BY_PATH not in keys for _, url, keys in links)

    def target_uids(self) -> Iterator[str]:
        return (key.removeprefix(_UID) for key in self._docs.keys(_UID, _UID + "\U0010ffff"))

    def linking_to(self, uids: Iterable[str]) -> BitMap:
        return self.applyAny(_UID + uid for uid in uids)

    def linking_by_path(self) -> BitMap:
        return self.applyAny([_BY_PATH])

    def linking_through(self, name: str) -> BitMap:
        """Return the documents with a path that may lead to, or into, an object of this name."""
        return self.applyAny([_NAME, *(_NAME + each for each in spellings(name))])


def keywords_for(reference: Reference) -> tuple[str, ...]:
    if uid := reference.fixed_uid:
        return (_UID + uid,)
    # The empty name is for a link that can arrive at an object without naming it.
    is_nameless = reference.uid or not reference.names or reference.steps[-1] == ".."
    names = [""] if is_nameless else sorted(reference.names)
    return (_BY_PATH, *(_NAME + name for name in names))


def _keywords_in(links: tuple[IndexedLink, ...] | None) -> set[str]:
    found = {keyword for _, _, keywords in links or () for keyword in keywords}
    # Each keyword takes a record. A document with too many is a candidate for every question.
    return found if len(found) <= _MOST_KEYWORDS else {_BY_PATH, _NAME}
