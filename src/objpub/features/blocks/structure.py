"""The shape of blocks: their nesting, their order, and the places where they hold links.

Blocks come from clients and may have any shape, so nothing here trusts a value's type.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import orjson
from zope.interface import implementer

from objpub.adapters.link_mappers import Rewrite, RichTextMapper
from objpub.content.composed_body import BLOCKS, LAYOUT
from objpub.content.references import BY_UID
from objpub.interfaces import ILinkMapper

Block = dict[str, Any]
Blocks = dict[str, Block]

TEASER = "teaser"
# What a teaser shows of its target, unless it has `overwrite`.
TEASER_TEXTS = ("title", "description", "head_title")
LINK_KEYS = frozenset({"url", "href", "preview_image"})
_KEYS_WITH_LINKS = LINK_KEYS | {"@id", "html"}
# In JSON, whatever `may_hold_links` could find. Inside a string, a quote is escaped.
_SIGN_OF_LINKS = re.compile(f'"(?:{"|".join(sorted(_KEYS_WITH_LINKS))}|URL)"'.encode())
_ONLY_JSON = orjson.OPT_PASSTHROUGH_DATETIME | orjson.OPT_PASSTHROUGH_DATACLASS
_NESTED = (dict, list)
_BLOCK_LISTS = ("columns", "hrefList", "slides")


def mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def mappings(value: Any) -> list[dict[str, Any]]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []


def string(value: Any) -> str:
    return value if isinstance(value, str) else ""


def type_of(block: Mapping[str, Any]) -> str:
    return string(block.get("@type"))


def ordered_ids(blocks: Mapping[str, Any], layout: Any) -> list[str]:
    """Return the ids of the blocks that a layout shows, each once. No layout shows them all."""
    items = mapping(layout).get("items")
    ids = dict.fromkeys(map(string, items)) if items and isinstance(items, list) else blocks
    return [each for each in ids if isinstance(blocks.get(each), dict)]


def inner_blocks(block: Block) -> Iterator[Block]:
    """Yield the blocks that a container shows, such as a grid, an accordion or a slider."""
    for holder in (block, mapping(block.get("data"))):
        blocks = mapping(holder.get(BLOCKS))
        yield from (blocks[each] for each in ordered_ids(blocks, holder.get(LAYOUT)))
    for key in _BLOCK_LISTS:
        yield from mappings(block.get(key))


def is_reference(value: Any) -> bool:
    """Return whether a value stands for an object by its `@id`, as the object browser's do.

    The `@id` of a slide or another item of a list is a random id, which has no slash.
    """
    return isinstance(value, dict) and "/" in string(value.get("@id"))


def url_in(value: Any) -> str:
    """Return the URL of a link that is a string, a reference, or a list of references."""
    first = value[0] if value and isinstance(value, list) else value
    return string(first.get("@id") if isinstance(first, dict) else first)


def is_by_uid(url: str) -> bool:
    return url.startswith(BY_UID)


def is_teaser(block: Block) -> bool:
    """Return whether a block shows texts that were copied from its `href`, as slides do too."""
    is_slide = "@type" not in block and isinstance(block.get("href"), list)
    return is_slide or type_of(block) == TEASER


def rebuilt(blocks: Mapping[str, Any], change: Callable[[Block, str], Block]) -> Blocks:
    """Copy blocks, and pass each JSON object in them through `change`, the innermost first.

    `change` gets a copy that it may alter, and the id of the nearest block around it.
    """

    def copy(value: Any, block_id: str) -> Any:
        if isinstance(value, list):
            return [copy(each, block_id) for each in value]
        if not isinstance(value, dict):
            return value
        part = dict(value)
        for key, each in value.items():
            if key == BLOCKS and isinstance(each, dict):
                part[key] = by_id(each)
            elif isinstance(each, _NESTED):
                part[key] = copy(each, block_id)
        return change(part, block_id)

    def by_id(inner: Mapping[str, Any]) -> Blocks:
        return {key: copy(each, key) for key, each in inner.items()}

    return by_id(blocks)


def may_hold_links(part: Block) -> bool:
    """Return whether one JSON object has any of the places that `rewrite_own_links` looks at."""
    return not _KEYS_WITH_LINKS.isdisjoint(part) or part.get("@type") == "URL"


def copy_if_without_links(block: Any) -> Any:
    """Copy a block that surely holds no link, much faster than `rebuilt`. Else return None."""
    try:
        text = orjson.dumps(block, option=_ONLY_JSON)
    except orjson.JSONEncodeError:
        return None
    return None if _SIGN_OF_LINKS.search(text) else orjson.loads(text)


def rewrite_own_links(part: Block, rewrite: Rewrite) -> Block:
    """Rewrite the links that one JSON object holds itself, in place, and return the object."""
    if not may_hold_links(part):
        return part
    for key in part.keys() & LINK_KEYS:
        value = part[key]
        # Volto adds the view of a picture to the object's URL, so none counts as embedded.
        if isinstance(value, list):
            part[key] = [rewrite(e, False) if e and isinstance(e, str) else e for e in value]
        elif value and isinstance(value, str):
            part[key] = rewrite(value, False)
    if is_reference(part):
        part["@id"] = rewrite(part["@id"], False)
    if type_of(part) == "URL" and string(part.get("value")):
        part["value"] = rewrite(part["value"], False)
    if string(part.get("html")):
        part["html"] = RichTextMapper(None).map_links(part["html"], rewrite)
    return part


@implementer(ILinkMapper)
class BlocksMapper:
    """The mapper of the links in blocks, at any depth."""

    def __init__(self, field: Any) -> None:
        self.field = field

    def map_links(self, value: Any, rewrite: Rewrite) -> Any:
        if not isinstance(value, dict):
            return value
        return rebuilt(value, lambda part, block_id: rewrite_own_links(part, rewrite))
