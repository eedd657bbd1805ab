"""The IComposedBody of pages with blocks: their HTML, and writes to either form of the body."""

from collections.abc import Iterator, Mapping
from typing import Any

from zope.interface import implementer

from objpub.adapters.conversion import is_empty, safe_html, warn
from objpub.adapters.link_mappers import RichTextMapper
from objpub.adapters.link_targets import LinkResolver
from objpub.adapters.text_sources import as_html, read_text
from objpub.content import richtext
from objpub.content.composed_body import BLOCKS, BODY_FIELDS, LAYOUT, TEXT, IComposedBody
from objpub.content.fields import RichText
from objpub.content.markdown import MARKDOWN, source_of
from objpub.content.objects import Content
from objpub.costly import charge
from objpub.errors import Invalid
from objpub.features.blocks import from_html, indexing
from objpub.features.blocks.merging import merged
from objpub.features.blocks.pages import editable_blocks, is_blank, may_read_body, stored_text
from objpub.features.blocks.rendering import render
from objpub.features.blocks.serving import BlockServer, short_summary
from objpub.features.blocks.storing import stored_blocks, stored_layout
from objpub.features.blocks.structure import Blocks, mapping, ordered_ids, type_of
from objpub.interfaces import IDataManager
from objpub.parsing.scalars import named
from objpub.runtime.visit import current_visit

# The blocks that show a field of the page, which every form of the page has anyway.
_FIELD_BLOCKS = frozenset({"title", "description", "leadimage"})
_UNCHANGED: Any = object()
_SECONDS_PER_CHARACTER = 5e-7


def _stored(page: Content, name: str) -> dict[str, Any]:
    return mapping(current_visit().adapt(page, IDataManager).get(name))


@implementer(IComposedBody)
class ComposedBody:
    """The body of a page whose type has blocks."""

    def __init__(self, page: Content) -> None:
        self._page = page
        self._visit = current_visit()

    def html(self) -> str:
        if not may_read_body(self._visit, self._page):
            return ""
        markup = "".join(self._rendered(*editable_blocks(self._page)).values())
        self._visit.budget.hold_text(markup)
        return markup

    def texts(self) -> Iterator[str]:
        # The blocks are the text, so a read permission on either keeps them out of searches.
        if not self._page.type_info.read_permissions.keys() & {BLOCKS, TEXT}:
            yield from indexing.texts_of(self._visit, self._page)

    def values_to_write(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        has_blocks = BLOCKS in values or LAYOUT in values
        is_composed = self._has_blocks()
        is_rich = isinstance(self._page.type_info.fields[TEXT], RichText)
        has_text = TEXT in values and is_rich
        has_both_forms = has_text
        if not is_composed:
            has_both_forms = has_blocks and (has_text or self._builds_on_derived(values))
        # A comparison would tell something of a body that the writer may not read.
        if not (has_both_forms and may_read_body(self._visit, self._page)):
            return values
        others = {key: each for key, each in values.items() if key not in BODY_FIELDS}
        # A field that cannot be rendered from blocks is one like any other.
        if TEXT in values and not is_rich:
            others[TEXT] = values[TEXT]
        text = values[TEXT] if has_text and self._is_new_text(values[TEXT]) else _UNCHANGED
        if has_blocks and (changed := self._changed_blocks(values)):
            return others | self._with_blocks(*changed, text)
        if text is _UNCHANGED:
            return others
        if not is_composed:
            return others | {TEXT: text}
        if values.get(BLOCKS) and not self._safe_html(text):
            warn(f"Skipped the empty {TEXT}: send it without {BLOCKS} to empty this page")
            return others
        return others | self._with_text(*editable_blocks(self._page), text)

    def adopt_imported(self) -> None:
        page = self._page
        kept = dict(page.imported_fields)
        manager = self._visit.adapt(page, IDataManager)
        warnings = self._visit.warnings
        for name in (name for name in (BLOCKS, LAYOUT) if name in kept):
            value = kept.pop(name)
            warnings_before = len(warnings)
            try:
                is_exact = not value or (not vars(page).get(name) and manager.set(name, value))
            except ValueError:
                is_exact = False
            # As in an import, editors can still read a value that was refused or sanitised.
            if not is_exact or len(warnings) > warnings_before:
                kept[f"imported_{name}"] = value
            del warnings[warnings_before:]
        page.imported_fields = kept

    def _has_blocks(self) -> bool:
        return bool(_stored(self._page, BLOCKS))

    def _builds_on_derived(self, values: Mapping[str, Any]) -> bool:
        """Return whether a write of blocks has to be compared with the derived ones.

        On a blank page, only half a body that names one of them does. A create is spared the work.
        """
        if not is_blank(self._page):
            return True
        if BLOCKS in values and LAYOUT in values:
            return False
        ids = mapping(values.get(BLOCKS)) or mapping(values.get(LAYOUT)).get("items")
        derived = editable_blocks(self._page)[0]
        return isinstance(ids, dict | list) and any(each in ids for each in derived)

    def _changed_blocks(self, values: Mapping[str, Any]) -> tuple[Blocks, dict[str, Any]] | None:
        """Return the blocks and the layout after a write, or None if it sent what was served.

        Volto sends only what has changed, so the other one may have been derived from HTML.
        """
        visit = self._visit
        old_blocks, old_layout = editable_blocks(self._page)
        blocks = old_blocks
        layout = old_layout
        if BLOCKS in values:
            blocks = named(BLOCKS, stored_blocks, visit, self._page, values[BLOCKS], old_blocks)
        if LAYOUT in values:
            layout = named(LAYOUT, stored_layout, visit, values[LAYOUT])
        is_same_layout = {"items": [], **layout} == {"items": [], **old_layout}
        if is_same_layout and (blocks == old_blocks or blocks == self._stored_again(old_blocks)):
            return None
        if old_blocks and not self._has_blocks():
            if BLOCKS not in values and not set(layout.get("items", ())) <= blocks.keys():
                raise Invalid("names blocks that this page does not have; read it again", LAYOUT)
            if LAYOUT not in values and blocks.keys() != old_blocks.keys():
                layout = {"items": list(blocks)}
        return blocks, layout

    def _stored_again(self, blocks: Blocks) -> Blocks | None:
        """Return blocks as a write would store them now, when more of their links may resolve."""
        try:
            return stored_blocks(self._visit, self._page, blocks, blocks)
        except ValueError:
            return None

    def _with_blocks(self, blocks: Blocks, layout: dict[str, Any], text: Any) -> dict[str, Any]:
        """Return the values of a write that changes the blocks. They take the place of the text."""
        if not blocks:
            return {BLOCKS: {}, LAYOUT: layout} | ({} if text is _UNCHANGED else {TEXT: text})
        if text is not _UNCHANGED and not is_empty(markup := self._safe_html(text)):
            rendered = "".join(self._rendered(blocks, layout).values())
            if not rendered:
                return self._with_text(blocks, layout, text)
            if self._comparable(markup) != self._comparable(rendered):
                warn(f"Skipped {TEXT}: it is rendered from the {BLOCKS} that were sent with it")
        values = {BLOCKS: blocks, LAYOUT: layout}
        old = self._visit.adapt(self._page, IDataManager).get(TEXT)
        if self._has_blocks() or not (
            old and isinstance(self._page.type_info.fields[TEXT], RichText)
        ):
            return values
        if source_of(old):
            warn(f"Removed the Markdown source of {TEXT}, as {BLOCKS} have replaced it")
        return values | {TEXT: ""}

    def _with_text(self, blocks: Blocks, layout: dict[str, Any], text: Any) -> dict[str, Any]:
        """Return the values of a write that changes the text of a page with blocks."""
        rendered = self._rendered(blocks, layout)
        result = merged(blocks, rendered, self._stored_html(text), self._comparable)
        kept = [blocks[each] for each in result if each in blocks]
        if removed := sum(each not in result for each in rendered):
            warn(f"Replaced {removed:,} of this page's blocks, as their {TEXT} has changed")
        if all(type_of(each) in _FIELD_BLOCKS for each in kept):
            # Nothing is left that HTML cannot hold, so the text is stored as it was written.
            return {BLOCKS: {}, LAYOUT: {}, TEXT: text}
        if source_of(text) or read_text(text)[1] == MARKDOWN:
            warn(f"Skipped the Markdown source of {TEXT}, as this page is made of {BLOCKS}")
        values = {BLOCKS: result, LAYOUT: {**layout, "items": list(result)}}
        return values | ({TEXT: ""} if stored_text(self._page) else {})

    def _is_new_text(self, text: Any) -> bool:
        """Return whether a text differs from each form in which the page has been served."""
        stored = stored_text(self._page)
        if source_of(text) or named(TEXT, read_text, text)[1] == MARKDOWN:
            return (source_of(text) or read_text(text)[0]) != source_of(stored)
        rendered = self.html() if self._has_blocks() else ""
        served = [each for each in (rendered, stored) if each] or [""]
        return self._comparable(self._safe_html(text)) not in map(self._comparable, served)

    def _rendered(self, blocks: Blocks, layout: Any) -> dict[str, str]:
        served = BlockServer(self._visit, self._page, short_summary).served(blocks)
        return {each: render(self._visit, served[each]) for each in ordered_ids(served, layout)}

    def _safe_html(self, text: Any) -> str:
        return named(TEXT, lambda: safe_html(as_html(*read_text(text)), TEXT))

    def _stored_html(self, text: Any) -> str:
        stored = LinkResolver(self._visit, self._page.docid).stored
        return RichTextMapper(None).map_links(self._safe_html(text), stored)

    def _comparable(self, markup: str) -> str:
        """Return HTML in one spelling, whichever host served it and wherever its targets were."""
        charge(len(markup) * _SECONDS_PER_CHARACTER)
        resolver = LinkResolver(self._visit, self._page.docid)

        def canonical(url: str, is_embedded: bool) -> str:
            return resolver.served(resolver.stored(url, is_embedded), is_embedded)

        return "".join(from_html.pieces_of(richtext.rewrite_links(markup, canonical)))
