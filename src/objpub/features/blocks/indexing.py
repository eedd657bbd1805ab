"""What the catalog takes from blocks: their words and their types."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from objpub.content.composed_body import BLOCKS, is_made_of_blocks
from objpub.content.objects import Content
from objpub.content.richtext import plain_text
from objpub.features.blocks import slate
from objpub.features.blocks.rendering import draft_paragraphs, table_rows
from objpub.features.blocks.structure import (
    Block,
    inner_blocks,
    is_by_uid,
    is_reference,
    is_teaser,
    mappings,
    string,
    type_of,
    url_in,
)
from objpub.features.blocks.transforms import transforms
from objpub.runtime.visit import Visit


def texts_of(visit: Visit, page: Content) -> Iterator[str]:
    """Yield the searchable texts of a page's blocks."""
    own = transforms(visit, "text")
    for block in _all_blocks(page):
        text = own.get(type_of(block))
        yield from filter(None, map(string, [text(block)] if text else _texts(block)))


def block_types(page: Content) -> dict[str, int] | None:
    """Return how many blocks of each type a page has, for the column of that name."""
    if not is_made_of_blocks(page) or BLOCKS in page.type_info.read_permissions:
        return None
    kinds = Counter(filter(None, map(type_of, _all_blocks(page))))
    # A row of the catalog must stay small, whatever a client sends.
    return {kind: count for kind, count in kinds.most_common(50) if len(kind) <= 100}


def _all_blocks(page: Content) -> Iterator[Block]:
    def with_inner(blocks: Iterable[Block]) -> Iterator[Block]:
        for block in blocks:
            yield block
            yield from with_inner(inner_blocks(block))

    return with_inner(mappings(list(page.field_value(BLOCKS).values())))


def _texts(block: Block) -> Iterator[Any]:
    yield block.get("searchableText")
    yield block.get("headline")
    yield block.get("heading")
    if not _may_copy_a_target(block):
        yield block.get("title")
        yield block.get("description")
    text = slate.text_of(block.get("value"))
    yield text
    # Volto's `plaintext` repeats the value, with spaces around the inline elements.
    if "".join(string(block.get("plaintext")).split()) != "".join(text.split()):
        yield block.get("plaintext")
    yield from draft_paragraphs(block.get("text"))
    yield plain_text(string(block.get("html")))
    for cells in table_rows(block):
        for cell in cells:
            yield slate.text_of(cell.get("value"))
            yield from draft_paragraphs(cell.get("value"))


def _may_copy_a_target(block: Block) -> bool:
    """Return whether a block's title may be that of an object which some readers cannot see."""
    links = [each for each in block.values() if is_reference(each) or mappings(each)]
    urls = [url_in(each) for value in links for each in mappings(value) or [value]]
    return any(map(is_by_uid, [*urls, url_in(block.get("href")) if is_teaser(block) else ""]))
