"""Reading a page's body as blocks, whether it is stored as blocks or as HTML."""

from functools import cache
from typing import Any

from objpub.adapters.data import DataManager, json_value, may_read
from objpub.adapters.link_mappers import RichTextMapper
from objpub.adapters.link_targets import LinkResolver
from objpub.adapters.stored_values import is_built_in, may_convert
from objpub.content.composed_body import BLOCKS, BODY_FIELDS, LAYOUT, TEXT
from objpub.content.fields import RichText
from objpub.content.objects import SITE_DOCID, Content
from objpub.features.blocks import from_html
from objpub.features.blocks.serving import BlockServer, Summarize, summary_with_pictures
from objpub.features.blocks.storing import stored_blocks
from objpub.features.blocks.structure import Blocks, mapping, string
from objpub.features.blocks.transforms import transforms
from objpub.interfaces import IDataManager
from objpub.runtime.visit import Visit, current_visit


def served_blocks(
    visit: Visit, page: Content, manager: Any, summarize: Summarize
) -> dict[str, Any]:
    """Return `blocks` and `blocks_layout` for an editor of blocks, also of a page in HTML."""
    if not may_read_body(visit, page):
        return {}
    if _has_only_html(visit, page, manager):
        blocks = _served_from_html(visit, page, summarize)
        return {BLOCKS: blocks, LAYOUT: {"items": list(blocks)}}
    blocks, layout = _editable_blocks(visit, page, manager)
    served = _served_by_addon(visit, page, manager)
    return {
        BLOCKS: BlockServer(visit, page, summarize).served(blocks) if served is None else served,
        LAYOUT: {"items": [], **layout},
    }


def _served_from_html(visit: Visit, page: Content, summarize: Summarize) -> Blocks:
    text = string(page.field_value(TEXT))
    visit.budget.hold_text(text)
    if not transforms(visit, "serve") and (paragraphs := from_html.plain_paragraphs(text)):
        # These are new and hold no link, so there is nothing to copy or to rewrite.
        head = {block_id: block.copy() for block_id, block in _head_of(page, text).items()}
        return head | from_html.with_ids(paragraphs)
    blocks = _head_of(page, text) | from_html.derived_blocks(text)
    return BlockServer(visit, page, summarize).served(blocks)


def _has_only_html(visit: Visit, page: Content, manager: Any) -> bool:
    """Say whether a page has never had blocks, and no add-on's manager has a say in its body."""
    content_type = page.type_info
    if type(manager) is not DataManager or BLOCKS in vars(page) or LAYOUT in vars(page):
        return False
    managers = visit.field_managers(content_type)
    are_ours = all(is_built_in(managers[name]) for name in BODY_FIELDS)
    return are_ours and isinstance(content_type.fields[TEXT], RichText)


def _served_by_addon(visit: Visit, page: Content, manager: Any) -> Blocks | None:
    """Return what an add-on's manager serves for a page's blocks, if that is not the usual."""
    is_own = hasattr(manager, "json_data") and may_convert(visit, page, manager, BLOCKS)
    if not (is_own and (stored := mapping(manager.get(BLOCKS)))):
        return None
    served = mapping(manager.json_data(BLOCKS))
    usual = BlockServer(visit, page, summary_with_pictures).served(stored)
    return None if served in (usual, stored) else served


def editable_blocks(page: Content) -> tuple[Blocks, dict[str, Any]]:
    """Return a page's stored blocks and layout, or else those that its other fields amount to."""
    visit = current_visit()
    return _editable_blocks(visit, page, visit.adapt(page, IDataManager))


def _editable_blocks(visit: Visit, page: Content, manager: Any) -> tuple[Blocks, dict[str, Any]]:
    layout = mapping(manager.get(LAYOUT))
    if blocks := mapping(manager.get(BLOCKS)):
        return blocks, layout
    text = _text_to_derive_from(visit, page, manager)
    if layout.get("items") and is_blank(page):
        # A client has sent the layout ahead of its blocks.
        return {}, layout
    visit.budget.hold_text(text)
    blocks = _head_of(page, text) | from_html.derived_blocks(text)
    return blocks, {"items": list(blocks)}


def _head_of(page: Content, text: str) -> Blocks:
    """Return the blocks that come before those of a page's HTML."""
    head = ["title"]
    head += ["description"] if vars(page).get("description") else []
    head += ["leadimage"] if _has_lead_image(page) else []
    if not text:
        # The site and other folders list what is added to them. Pages get a place to write in.
        head.append("listing" if page.type_info.folderish else "slate")
    return _head_blocks(*head)


@cache
def _head_blocks(*types: str) -> Blocks:
    """Return empty blocks of these types by their ids. Like derived blocks, they are shared."""
    return from_html.with_ids([{"@type": each} for each in types])


def is_blank(page: Content) -> bool:
    """Return whether a page has nothing that blocks would be derived from."""
    return not (stored_text(page) or _has_lead_image(page) or page.docid == SITE_DOCID)


def _has_lead_image(page: Content) -> bool:
    return bool(vars(page).get("image")) and "image" not in page.type_info.read_permissions


def served_imported_blocks(visit: Visit, content: Content, summarize: Summarize) -> Blocks:
    """Return the blocks that an import has kept on a type without blocks, made safe to show."""
    try:
        blocks = stored_blocks(visit, content, content.imported_fields[BLOCKS], {})
    except ValueError:
        return {}
    return BlockServer(visit, content, summarize).served(blocks)


def text_beside_blocks(visit: Visit, page: Content) -> str:
    """Return the HTML that a page with blocks has besides, which only an import can give it."""
    text = stored_text(page)
    return text and RichTextMapper(None).map_links(text, LinkResolver(visit, page.docid).served)


def may_read_body(visit: Visit, page: Content) -> bool:
    """Return whether the user may read a page's body, which is one in its two forms."""
    content_type = page.type_info
    is_open = content_type.has_blocks and not content_type.read_permissions
    return is_open or all(may_read(visit, page, name) for name in BODY_FIELDS)


def stored_text(page: Content) -> str:
    if not isinstance(page.type_info.fields[TEXT], RichText):
        return ""
    text = current_visit().adapt(page, IDataManager).get(TEXT)
    return text if isinstance(text, str) else ""


def _text_to_derive_from(visit: Visit, page: Content, manager: Any) -> str:
    """Return a page's HTML with its links as they are stored.

    An add-on's manager may keep it in another form, or hide it from this reader.
    """
    if not (isinstance(page.type_info.fields[TEXT], RichText) and (text := manager.get(TEXT))):
        return ""
    if not may_convert(visit, page, manager, TEXT):
        return string(text)
    served = json_value(manager, TEXT)
    stored = LinkResolver(visit, page.docid).stored
    return RichTextMapper(None).map_links(served, stored) if isinstance(served, str) else ""
