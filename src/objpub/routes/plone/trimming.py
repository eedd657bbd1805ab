"""The parameter `fields`."""

from collections.abc import Mapping
from typing import Any

from objpub.errors import shown
from objpub.publishing.request import Request

# The request asked for these in another way.
_KEPT = (
    "breaches", "breaches_count", "children", "children_count", "children_next", "deleted",
    "found_links", "passage", "sharing", "workflow",
)  # fmt: skip


def wanted_fields(request: Request) -> list[str]:
    return " ".join(request.query.all("fields")).replace(",", " ").split()


def trimmed(request: Request, answer: Any) -> Any:
    """Cut an answer down to the keys that `fields` names.

    A list's items are trimmed, and its envelope stays.
    """
    if not (names := wanted_fields(request)):
        return answer
    missing = set(names)

    def trim(item: Any) -> Any:
        if not isinstance(item, Mapping):
            return item
        missing.difference_update(item)
        kept = {name: item[name] for name in (*names, *_KEPT) if name in item}
        if isinstance(kept.get("children"), list):
            kept["children"] = list(map(trim, kept["children"]))
        return kept

    items = answer.get("items") if isinstance(answer, Mapping) and "uid" not in answer else answer
    if not isinstance(items, list):
        result = trim(answer)
    else:
        listed = list(map(trim, items))
        result = listed if items is answer else {**answer, "items": listed}
    if items != []:
        request.visit.warnings += [f"fields: no item has {shown(name)}" for name in sorted(missing)]
    return result
