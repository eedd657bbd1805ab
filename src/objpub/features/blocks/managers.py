"""The field managers of `blocks` and `blocks_layout`."""

from typing import Any

from objpub.adapters.fields import FieldManager
from objpub.adapters.links import LinkingManager
from objpub.features.blocks.pages import may_read_body
from objpub.features.blocks.serving import BlockServer, summary_with_pictures
from objpub.features.blocks.storing import stored_blocks, stored_layout
from objpub.runtime.visit import current_visit


class BlocksManager(LinkingManager):
    """The manager of a page's blocks."""

    def set(self, instance: Any, value: Any, **kwargs: Any) -> bool:
        blocks = stored_blocks(current_visit(), instance, value, self.get(instance))
        _assign(instance, self.name, blocks)
        return True

    def json_data(self, instance: Any, default: Any = None) -> Any:
        visit = current_visit()
        if not may_read_body(visit, instance):
            return default
        return BlockServer(visit, instance, summary_with_pictures).served(self.get(instance))


class LayoutManager(FieldManager):
    """The manager of the order of a page's blocks."""

    def set(self, instance: Any, value: Any, **kwargs: Any) -> bool:
        _assign(instance, self.name, stored_layout(current_visit(), value))
        return True


def _assign(page: Any, name: str, value: dict[str, Any]) -> None:
    """Store a value. An empty one takes no room in the page's record."""
    page._p_activate()
    if value or name in vars(page):
        setattr(page, name, value)
