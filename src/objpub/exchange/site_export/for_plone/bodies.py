"""A page's body in both forms: classic Plone shows only `text`, and Volto only blocks."""

import html
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote
from uuid import NAMESPACE_URL, uuid5

import orjson

from objpub.adapters.link_targets import LinkResolver
from objpub.content import richtext, tree
from objpub.content.composed_body import (
    BLOCKS,
    BODY_FIELDS,
    LAYOUT,
    TEXT,
    IHtmlToBlocks,
    composed_body,
    is_made_of_blocks,
)
from objpub.content.objects import SITE_UID, Content
from objpub.content.references import BY_UID
from objpub.exchange.site_export.for_plone.destination import Destination
from objpub.exchange.site_export.for_plone.shared_assets import has_shared_assets, shared_uid
from objpub.runtime.visit import Visit
from objpub.security.roles import NOBODY

Json = dict[str, Any]

# Plone's importer unescapes rich text once, which would turn these into markup or other letters.
_FRAGILE_ENTITY = re.compile(r"&(?=lt;|quot;|amp;[#\w])")
_LINKED_UID = re.compile(rf"{BY_UID}([0-9a-f]{{32}})".encode())
_LINK = re.compile(rf'(?<="){BY_UID}(\w+)')


def has_body(content: Content, record: Json) -> bool:
    """Return whether an object has a text or blocks that any of its viewers may read."""
    return is_open(content) and (is_made_of_blocks(content) or bool(_markup(content, record)))


def both_forms(
    visit: Visit, destination: Destination, content: Content, record: Json, *, is_public: bool
) -> Json:
    """Return `text`, `blocks` and `blocks_layout` for an object that `has_body`."""
    markup = _markup(content, record)
    if is_made_of_blocks(content):
        blocks = record[BLOCKS]
        layout = {"items": [], **(record.get(LAYOUT) or {})}
        markup = markup or _rendered(visit, content, is_public)
    else:
        blocks = _converted(visit, content, markup, has_description=bool(record.get("description")))
        layout = {"items": list(blocks)}
    # A browser reads a relative link from the page's own URL.
    site = "../" * (tree.depth_of(content) - 1) or "./"
    data = _FRAGILE_ENTITY.sub("&amp;", _with_paths(visit, destination, markup, site))
    stored = record.get(TEXT) if isinstance(record.get(TEXT), dict) else {}
    text = {**(stored or {}), "content-type": "text/html", "data": data, "encoding": "utf-8"}
    blocks = orjson.loads(_with_paths(visit, destination, orjson.dumps(blocks).decode(), "/"))
    return {TEXT: text if data else None, BLOCKS: blocks, LAYOUT: layout}


def linked_uids(record: Json) -> list[str]:
    """Return the uids that a record's body and URL link to."""
    values = orjson.dumps([record.get(name) for name in (TEXT, BLOCKS, "remoteUrl")])
    return [uid.decode() for uid in dict.fromkeys(_LINKED_UID.findall(values))]


def is_open(content: Content) -> bool:
    """Return whether every viewer of an object may read its body."""
    content_type = content.type_info
    return content_type.read_permissions.keys().isdisjoint({*BODY_FIELDS, content_type.body_field})


def _with_paths(visit: Visit, destination: Destination, text: str, site: str) -> str:
    """Link by path from `site` to the objects that have another uid in Plone, as the site has."""

    def changed(link: re.Match[str]) -> str:
        if link[1] == SITE_UID:
            return site.rstrip("/") if text.startswith("/", link.end()) else site
        target = visit.repository.by_uid(link[1]) if has_shared_assets(destination) else None
        if target is not None and shared_uid(target, destination):
            return site + quote(tree.path_of(target).split("/", 2)[2])
        return link[0]

    return _LINK.sub(changed, text)


def _markup(content: Content, record: Json) -> str:
    """Return the stored body as HTML. A type of one's own may have it as plain text."""
    value = record.get(content.type_info.body_field or "")
    if isinstance(value, str):
        return "".join(f"<p>{html.escape(line, False)}</p>" for line in value.splitlines() if line)
    return str(value.get("data") or "") if isinstance(value, dict) else ""


def _rendered(visit: Visit, page: Content, is_public: bool) -> str:
    """Render a page's blocks with links by uid. A public page tells nothing of hidden targets."""
    with _as_visitor(visit, is_public):
        markup = composed_body(page).html()
    stored = LinkResolver(visit, page.docid).stored
    return richtext.rewrite_links(
        markup, lambda url, is_embedded: stored(url, is_embedded).removeprefix(visit.links.site)
    )


@contextmanager
def _as_visitor(visit: Visit, is_anonymous: bool) -> Iterator[None]:
    principal = visit.security.principal
    visit.security.principal = NOBODY if is_anonymous else principal
    try:
        yield
    finally:
        visit.security.principal = principal


def _converted(visit: Visit, page: Content, markup: str, *, has_description: bool) -> Json:
    convert = visit.app.registry.queryUtility(IHtmlToBlocks)
    blocks = [{"@type": "title"}]
    blocks += [{"@type": "description"}] if has_description else []
    blocks += convert(markup) if convert else [{"@type": "html", "html": markup}]
    return {str(uuid5(NAMESPACE_URL, f"{page.uid} {at}")): each for at, each in enumerate(blocks)}
