"""The totals of each object's public comments, which listings show and searches use."""

from collections.abc import Mapping
from datetime import datetime
from types import MappingProxyType
from typing import Any, NamedTuple

from objpub.content.shelves import Shelves

# From the docid of each object that has public comments to its totals, as a plain tuple.
STORE = "comment_totals"
_NONE: Mapping[int, Any] = MappingProxyType({})


class CommentTotals(NamedTuple):
    """The values of `total_comments`, `last_comment_date` and `commentators`."""

    total: int
    last_date: datetime
    commentators: tuple[str, ...]


def stored_totals(shelves: Shelves) -> Mapping[int, Any]:
    return getattr(shelves, STORE, _NONE)
