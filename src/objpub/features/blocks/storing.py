"""Turning the blocks that a client sent into those that are stored."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from objpub.adapters.conversion import safe_html, warn
from objpub.adapters.link_targets import LinkResolver
from objpub.content.composed_body import BLOCKS
from objpub.content.objects import Content
from objpub.costly import charge, remembered
from objpub.errors import shown
from objpub.features.blocks.structure import (
    TEASER,
    TEASER_TEXTS,
    Block,
    Blocks,
    is_by_uid,
    mappings,
    rebuilt,
    rewrite_own_links,
    type_of,
    url_in,
)
from objpub.features.blocks.transforms import transforms
from objpub.features.blocks.withholding import MARK, Withheld
from objpub.parsing.jsontext import parse_json_value
from objpub.runtime.visit import Visit

_SECONDS_PER_VALUE = 5e-6
_SECONDS_PER_LINK = 5e-5
_SCALARS = (str, int, float, bool, type(None))
_HOLDS_URL = re.compile(r"@id|.*(url|href|link|src|image)", re.IGNORECASE | re.DOTALL)
_SCRIPT = re.compile(r"(javascript|vbscript|data):", re.IGNORECASE)
_INLINE_PICTURE = re.compile(r"data:image/(png|jpeg|gif|webp|avif);base64,")
# What each read takes afresh from a teaser's target.
_SUMMARY_KEYS = (
    "@type", "description", "effective", "end", "getObjSize", "getRemoteUrl", "head_title",
    "image_field", "mime_type", "nav_title", "review_state", "start", "title", "type_title",
)  # fmt: skip


def stored_blocks(visit: Visit, page: Content, sent: Any, earlier: Mapping[str, Any]) -> Blocks:
    """Return blocks that are checked and sanitised, and link by uid. Raise ValueError if unfit.

    `earlier` are the blocks that they replace.
    """
    blocks = _checked_blocks(visit, sent)
    own = transforms(visit, "store")
    has_marks = False

    def clean(part: Block, block_id: str) -> Block:
        nonlocal has_marks
        if store := own.get(type_of(part)):
            part = store(part, page)
        has_marks = has_marks or MARK in part
        return _harmless(part)

    blocks = _with_uids(visit, page, rebuilt(blocks, clean))
    if has_marks:
        blocks = rebuilt(blocks, Withheld(earlier).give_back)
    return rebuilt(blocks, _without_derived_values)


def stored_layout(visit: Visit, sent: Any) -> dict[str, Any]:
    """Return a layout that is checked. Raise ValueError if it is unfit."""
    layout = _checked_mapping(visit, sent)
    items = layout.get("items", [])
    if not isinstance(items, list) or not all(isinstance(each, str) for each in items):
        raise ValueError(f"must have a list of block ids as `items`, not {shown(items)}")
    return rebuilt({"": layout}, lambda part, block_id: part)[""]


def runs_script(url: str) -> bool:
    """Return whether a browser might run a URL as a script. It skips spaces in the scheme."""
    return not _INLINE_PICTURE.match(url) and bool(_SCRIPT.match(re.sub(r"[\x00-\x20]", "", url)))


def _checked_blocks(visit: Visit, sent: Any) -> Blocks:
    blocks = _checked_mapping(visit, sent)
    for block_id, block in blocks.items():
        if not isinstance(block, dict):
            raise ValueError(f"the block {shown(block_id)} must be a mapping, not {shown(block)}")
        if not isinstance(block.get("@type", ""), str):
            raise ValueError(f"the block {shown(block_id)} must have a text as its `@type`")
    return blocks


def _checked_mapping(visit: Visit, sent: Any) -> dict[str, Any]:
    """Require a JSON object within the limits. A plain form can only carry it as text."""
    if sent is None or sent == "":
        return {}
    value = parse_json_value(sent) if isinstance(sent, str) else sent
    if not isinstance(value, dict):
        raise ValueError(f"expected a mapping, not {shown(value)}")
    _require_bounded_json(visit, value)
    return value


def _require_bounded_json(visit: Visit, top: dict[str, Any]) -> None:
    settings = visit.app.settings
    level: list[Any] = [top]
    count = 0
    size = 0
    for _ in range(settings.max_nesting + 1):
        count += len(level)
        if count > settings.max_block_values:
            limit = f"{settings.max_block_values:,} values (objpub.max_block_values)"
            raise ValueError(f"has more than the limit of {limit}")
        charge(len(level) * _SECONDS_PER_VALUE)
        below: list[Any] = []
        for value in level:
            if isinstance(value, str):
                size += len(value) if value.isascii() else len(value.encode())
            elif isinstance(value, dict) and all(isinstance(key, str) for key in value):
                size += sum(map(len, value))
                below += value.values()
            elif isinstance(value, list):
                below += value
            elif not isinstance(value, _SCALARS):
                raise ValueError("can hold only JSON values, and no files")
        if size > settings.max_block_bytes:
            limit = f"{settings.max_block_bytes:,} bytes (objpub.max_block_bytes)"
            raise ValueError(f"is over the limit of {limit}")
        if not (level := below):
            return
    limit = f"{settings.max_nesting} levels (objpub.max_nesting)"
    raise ValueError(f"has nesting deeper than the limit of {limit}")


def _harmless(part: Block) -> Block:
    """Sanitise the HTML of one JSON object, and empty those of its URLs that would run a script."""
    # Each read gives the scales afresh.
    part.pop("image_scales", None)
    for key, value in part.items():
        if key == "html" and isinstance(value, str):
            part[key] = safe_html(value, BLOCKS)
        elif key == "html" and value and isinstance(value, list):
            # A browser would turn the list into text, and parse that.
            raise ValueError(f"the `html` of a block must be a text, not {shown(value)}")
        elif _HOLDS_URL.fullmatch(key) or (key == "value" and type_of(part) == "URL"):
            part[key] = _harmless_url(value)
    return part


def _harmless_url(value: Any) -> Any:
    if isinstance(value, list):
        return [_harmless_url(each) for each in value]
    if isinstance(value, str) and runs_script(value):
        warn(f"Removed from {BLOCKS}: the address {shown(value)}, which could run a script")
        return ""
    return value


def _with_uids(visit: Visit, page: Content, blocks: Blocks) -> Blocks:
    def resolve() -> tuple[Blocks, Iterable[str]]:
        resolver = LinkResolver(visit, page.docid)

        def rewrite(url: str, is_embedded: bool) -> str:
            charge(_SECONDS_PER_LINK)
            return resolver.stored(url, is_embedded)

        resolved = rebuilt(blocks, lambda part, block_id: rewrite_own_links(part, rewrite))
        return resolved, resolver.stored_uids

    # A target that this same write makes has another uid in each run.
    def targets_exist(result: tuple[Blocks, Iterable[str]]) -> bool:
        return all(map(visit.repository.docids.__contains__, result[1]))

    folder = page.__parent__ and page.__parent__.docid
    return remembered((_with_uids, folder, repr(blocks)), resolve, targets_exist)[0]


def _without_derived_values(part: Block, block_id: str) -> Block:
    """Drop what a read gives a teaser, so that saving it back is no change."""
    if type_of(part) == TEASER and is_by_uid(url_in(part.get("href"))):
        if isinstance(part["href"], str):
            part["href"] = [{"@id": part["href"]}]
        for reference in mappings(part["href"])[:1]:
            for key in _SUMMARY_KEYS:
                reference.pop(key, None)
        # A teaser from before this option shows its own texts.
        if not part.setdefault("overwrite", True):
            for key in TEASER_TEXTS:
                part.pop(key, None)
    return part
