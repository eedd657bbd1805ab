"""A block for pages that shows how many todos are open."""

import html
from typing import Any

from zope.interface import implementer

from objpub import api
from objpub.interfaces import IBlockTransform


@implementer(IBlockTransform)
class OpenTodos:
    def store(self, block: dict[str, Any], page: Any) -> dict[str, Any]:
        if not isinstance(block.get("label"), str):
            raise ValueError("an openTodos block needs a label")
        block.pop("count", None)
        return block

    def serve(self, block: dict[str, Any], page: Any) -> dict[str, Any]:
        todos = api.get_tool("portal_catalog")(portal_type="Todo", review_state="open")
        return block | {"count": len(todos)}

    def text(self, block: dict[str, Any]) -> str:
        return str(block["label"])

    def render(self, block: dict[str, Any]) -> str:
        return f"<p>{html.escape(block['label'])}: {block['count']}</p>"
