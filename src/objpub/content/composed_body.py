"""The hook through which a feature makes a page's body out of its blocks."""

from collections.abc import Iterable, Mapping
from typing import Any

from pyramid.threadlocal import get_current_registry
from zope.interface import Interface

from objpub.content.objects import Content

BLOCKS = "blocks"
LAYOUT = "blocks_layout"
TEXT = "text"
# A write of one of these can change the others.
BODY_FIELDS = (BLOCKS, LAYOUT, TEXT)


class IComposedBody(Interface):
    """An adapter of a page whose type has blocks."""

    def html() -> str:
        """Return the blocks as safe HTML, as the current user may see them."""

    def texts() -> Iterable[str]:
        """Return the texts of the blocks that a search should find."""

    def values_to_write(values: Mapping[str, Any]) -> Mapping[str, Any]:
        """Return the values of an edit, changed so that the text and the blocks will agree."""

    def adopt_imported() -> None:
        """Move blocks to their fields from `imported_fields`, where the first release kept them."""


class IHtmlToBlocks(Interface):
    """A utility that converts the HTML of any object to blocks."""

    def __call__(markup: str) -> list[dict[str, Any]]:
        """Return one block for each top-level element of sanitised HTML."""


def composed_body(content: Content) -> Any:
    """Return the IComposedBody of an object, or None if its type has no blocks."""
    if not content.type_info.has_blocks:
        return None
    return get_current_registry().queryAdapter(content, IComposedBody)


def is_made_of_blocks(content: Content) -> bool:
    """Return whether blocks are stored on a page."""
    content._p_activate()
    return bool(vars(content).get(BLOCKS)) and content.type_info.has_blocks


def adopt_imported_blocks(content: Content) -> None:
    """Give a page the blocks that were imported before its type had fields for them."""
    if content.imported_fields.keys() & {BLOCKS, LAYOUT} and (body := composed_body(content)):
        body.adopt_imported()
