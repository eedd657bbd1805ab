"""Blocks for what Plone's classic pages show and Volto has no view for.

That is a folder's default page, a view of a folder that Volto lacks, the text of a Collection,
and a custom type, whose form Volto would need and a visitor may not read.
"""

from collections.abc import Mapping
from typing import Any

from objpub.adapters.default_page import default_page_of
from objpub.content.composed_body import BLOCKS, LAYOUT, is_made_of_blocks
from objpub.content.objects import Content
from objpub.content.schemas import ICollection
from objpub.errors import Invalid, shown
from objpub.features.blocks.from_html import with_ids
from objpub.features.blocks.structure import Block, mapping, type_of
from objpub.publishing.request import Request
from objpub.routes.restapi.content import field_blocks
from objpub.routes.restapi.deserializers import update_from
from objpub.routes.restapi.editing.locks import require_lock_token
from objpub.routes.restapi.field_values import FieldValues
from objpub.routes.restapi.type_profiles import has_profile
from objpub.security.roles import EDIT
from objpub.services.content import search

Json = dict[str, Any]

_BODY = (BLOCKS, LAYOUT)
_VIEW = "layout"
_RELATIVE_PATH = "plone.app.querystring.operation.string.relativePath"
_VIEW_OF_BLOCKS = "document_view"
_VOLTO_LISTINGS = ("album_view", "listing_view", "summary_view", "tabular_view")


def classic_view(request: Request, content: Content, data: Json) -> Json:
    """Return the keys to add to an object's answer, if Volto could not show it without them."""
    page = _shown_page(request, content)
    if page is content:
        body = _own_body(request, content, data)
    else:
        body = _borrowed_body(request, content, page)
    # Volto chooses a view by `layout` before it looks for blocks.
    hides_blocks = body and data.get(_VIEW) in _VOLTO_LISTINGS
    return body | ({_VIEW: _VIEW_OF_BLOCKS} if hides_blocks else {})


def without_classic_view(request: Request, content: Content, body: Mapping[str, Any]) -> Json:
    """Return an update less what `classic_view` served. Changed blocks go to the default page."""
    rest = dict(body)
    page = _shown_page(request, content)
    is_borrowed = page is not content
    is_usual = content.type_info.has_blocks and not is_borrowed
    if is_usual or rest.keys().isdisjoint((*_BODY, _VIEW)):
        return rest
    request.visit.security.require(EDIT, content)
    for key, value in classic_view(request, content, FieldValues(request, content).all()).items():
        if rest.get(key) == value:
            del rest[key]
    keeps_page = rest.get("default_page", content.default_page) == content.default_page
    if is_borrowed and keeps_page and (sent := {k: rest.pop(k) for k in _BODY if k in rest}):
        _update_default_page(request, page, sent)
    return rest


def _shown_page(request: Request, content: Content) -> Content:
    """Return the object whose body shows at an address. A folder's own blocks come first."""
    while (page := default_page_of(request.visit, content)) is not None:
        if is_made_of_blocks(content):
            break
        content = page
    return content


def _own_body(request: Request, content: Content, data: Json) -> Json:
    content_type = content.type_info
    if content_type.has_blocks or BLOCKS in data or BLOCKS in content_type.fields:
        return {}
    if content_type.schema.isOrExtends(ICollection) or content_type.folderish:
        if data.get(_VIEW) in _VOLTO_LISTINGS and not data.get("text"):
            return {}
    elif has_profile(content_type):
        return {}
    if request.visit.security.user and not has_profile(content_type):
        # Volto can read the type's form, and shows the fields by that.
        return {}
    return _as_body(_blocks_of(request, content, data, ""))


def _borrowed_body(request: Request, folder: Content, page: Content) -> Json:
    data = FieldValues(request, page).all()
    if not page.type_info.has_blocks:
        path = "/".join(each.id for each in _below(folder, page))
        return _as_body(_blocks_of(request, page, data, path))
    head = field_blocks.head_blocks(data)
    if folder.type_info.has_blocks and request.visit.security.can(EDIT, folder):
        # Volto's editor fails on a page that starts with an `html` block.
        head["title"] = {"@type": "title"}
    blocks = {key: head.get(type_of(each), each) for key, each in mapping(data.get(BLOCKS)).items()}
    return {BLOCKS: blocks, LAYOUT: data[LAYOUT]} if blocks else _as_body([head["title"]])


def _below(folder: Content, page: Content) -> list[Content]:
    parent = page.__parent__
    return [page] if parent is folder or parent is None else [*_below(folder, parent), page]


def _blocks_of(request: Request, content: Content, data: Json, path: str) -> list[Block]:
    """Return the blocks of an object without any, for the page from which `path` leads to it."""
    visit = request.visit
    content_type = content.type_info
    blocks = field_blocks.body_blocks(content_type, data, visit.app.settings.timezone)
    layout = str(data.get(_VIEW))
    if content_type.schema.isOrExtends(ICollection):
        if data.get("query"):
            querystring = field_blocks.querystring_of(data, path)
            blocks.append(field_blocks.listing_block(layout, querystring))
    elif search.children(visit, visit.catalog.brains.brain(content.docid)):
        children = {"i": "path", "o": _RELATIVE_PATH, "v": f"{path}::1"}
        querystring = {"query": [children], "sort_on": "getObjPositionInParent"}
        blocks.append(field_blocks.listing_block(layout, querystring if path else None))
    return blocks


def _as_body(blocks: list[Block]) -> Json:
    by_id = with_ids(blocks)
    return {BLOCKS: by_id, LAYOUT: {"items": list(by_id)}}


def _update_default_page(request: Request, page: Content, sent: Json) -> None:
    name = f"the default page {shown(page.id)}"
    if not page.type_info.has_blocks:
        raise Invalid(f"These blocks only show {name}. Edit that at its own address.")
    request.visit.security.require(EDIT, page)
    require_lock_token(page, request)
    data = FieldValues(request, page).all()
    head = field_blocks.head_blocks(data)
    if isinstance(blocks := sent.get(BLOCKS), dict):
        for key, own in mapping(data.get(BLOCKS)).items():
            if key in blocks and blocks[key] == head.get(type_of(own)):
                blocks[key] = own
    update_from(request, page, sent)
    request.visit.warnings.append(f"Wrote the blocks to {name}, which shows here")
