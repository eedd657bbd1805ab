"""What an export's pages need of add-ons: blocks in Volto, and indexes in the catalog."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from objpub.adapters.criteria import criteria_query
from objpub.errors import Invalid
from objpub.exchange.site_import.items import Item
from objpub.exchange.site_import.report import Note, Report
from objpub.runtime.visit import Visit
from objpub.services.content import search

# Of blocks and of criteria. This keeps the lists small, whatever the export holds.
_MOST_KINDS = 1000
_LONGEST_NAME = 200
_VOLTO_BLOCKS = frozenset({
    "description", "empty", "gridBlock", "html", "image", "leadimage", "listing", "maps", "search",
    "slate", "slateTable", "teaser", "title", "toc", "video",
})  # fmt: skip


@dataclass
class _Use:
    """The pages that use one thing, and the first use of it."""

    path: str
    example: dict[str, Any]
    pages: int = 0

    def __str__(self) -> str:
        return f"on {self.path}" + (f" and {self.pages - 1:,} more" if self.pages > 1 else "")


class Requirements:
    """The blocks and criteria of one export, as far as its objects have been read."""

    def __init__(self) -> None:
        self._blocks: dict[str, _Use] = {}
        self._criteria: dict[str, _Use] = {}

    def add(self, item: Item) -> None:
        data = item.data
        if item.own or not (data.get("blocks") or data.get("query")):
            return
        blocks = _blocks_in(data)
        blocks += [b for each in blocks if each["@type"] == "gridBlock" for b in _blocks_in(each)]
        lacking = {each["@type"] for each in blocks} - _VOLTO_BLOCKS
        _count(self._blocks, {name: {} for name in lacking}, item.path)
        holders = [data, *(each.get(key) for each in blocks for key in ("querystring", "query"))]
        rows = {row["i"]: row for each in holders for row in _criteria_in(each)}
        _count(self._criteria, rows, item.path)

    def report(self, visit: Visit, report: Report) -> None:
        for name, use in self._blocks.items():
            report.note(Note.ADDON_BLOCK, f"{name}: {use}")
        for name, use in self._criteria.items():
            if name not in visit.catalog.definitions.indexes and _fails(visit, use.example):
                report.note(Note.MISSING_INDEX, f"{name}: {use}")


def _count(uses: dict[str, _Use], found: dict[str, Any], path: str) -> None:
    for name, example in found.items():
        if name in uses or (len(uses) < _MOST_KINDS and len(name) <= _LONGEST_NAME):
            uses.setdefault(name, _Use(path, example)).pages += 1


def _blocks_in(holder: dict[str, Any]) -> list[dict[str, Any]]:
    blocks = holder.get("blocks")
    found = blocks.values() if isinstance(blocks, dict) else ()
    return [each for each in found if isinstance(each, dict) and isinstance(each.get("@type"), str)]


def _criteria_in(holder: Any) -> Iterator[dict[str, Any]]:
    rows = holder.get("query") if isinstance(holder, dict) else None
    for row in rows if isinstance(rows, list) else ():
        if isinstance(row, dict) and isinstance(row.get("i"), str):
            yield row


def _fails(visit: Visit, row: dict[str, Any]) -> bool:
    """Try a criterion, as the catalog answers some names that are not its indexes."""
    try:
        search.find(visit, criteria_query(visit, visit.site, [row]))
    except (Invalid, ValueError):
        return True
    return False
