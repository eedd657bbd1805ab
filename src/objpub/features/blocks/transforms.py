"""Finding the transforms that add-ons have registered for their blocks."""

from collections.abc import Callable
from typing import Any

from objpub.interfaces import IBlockTransform
from objpub.runtime.visit import Visit


def transforms(visit: Visit, method: str) -> dict[str, Callable[..., Any]]:
    """Return one method of each IBlockTransform that has it, by the type of block."""
    key = (IBlockTransform, method)
    if key not in visit.model.memo:
        visit.model.memo[key] = {
            name: getattr(utility, method)
            for name, utility in visit.app.registry.getUtilitiesFor(IBlockTransform)
            if hasattr(utility, method)
        }
    return visit.model.memo[key]
