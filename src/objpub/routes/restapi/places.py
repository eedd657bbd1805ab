"""Where a request's path leads: an object, and the steps after it.

The walk to an endpoint reads the catalog, so a listing loads neither its folder nor the folders
above it. A request that needs the object anyway walks the tree, which loads fewer records.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from objpub.catalog.brains import Brain
from objpub.catalog.conditions import child_named
from objpub.content.objects import SITE_DOCID, Content
from objpub.publishing.request import Request
from objpub.runtime.links import API_STEP
from objpub.runtime.read_cache import shared_by_reads
from objpub.runtime.visit import Visit

PLACE_KEY = "objpub.restapi.place"
# An object, or its docid.
Node = TypeVar("Node", Content, int)


class Place(NamedTuple):
    """The last object on a path that exists, and what follows it."""

    docid: int
    # The steps below the site that lead to the object.
    names: tuple[str, ...]
    # The steps after those that name no child, up to the endpoint.
    missing: tuple[str, ...]
    # The `@endpoint` or `@@view`, with the steps after it.
    endpoint: tuple[str, ...]
    has_api_step: bool
    # The object, if the walk has met it. A place that reads share has none.
    content: Content | None = None


def walk(visit: Visit, steps: Sequence[str]) -> Place:
    """Follow steps down from the site, in the catalog. A child wins over an endpoint."""
    return _walk_catalog(visit, tuple(steps))


def walk_request(visit: Visit, steps: Sequence[str]) -> Place:
    """Do what `walk` does for a request's own path, in the tree if its object is needed anyway."""
    if not visit.transaction.is_writing and any(step.startswith("@") for step in steps):
        return walk(visit, steps)
    content, names, rest = _descend(visit.site, steps, _child_in_tree)
    return _place(content.docid, names, rest, steps, content)


@shared_by_reads
def _walk_catalog(visit: Visit, steps: tuple[str, ...]) -> Place:
    child_in_catalog = partial(child_named, visit.catalog.indexes)
    return _place(*_descend(SITE_DOCID, steps, child_in_catalog), steps)


def _child_in_tree(folder: Content, name: str) -> Content | None:
    return folder[name] if name in folder else None  # noqa: SIM401


def _descend(
    node: Node, steps: Sequence[str], child_of: Callable[[Node, str], Node | None]
) -> tuple[Node, list[str], list[str]]:
    """Return the last node that exists, the steps to it, and the others apart from `++api++`."""
    names: list[str] = []
    rest: list[str] = []
    for step in steps:
        if not rest and (child := child_of(node, step)) is not None:
            node = child
            names.append(step)
        elif step != API_STEP:
            rest.append(step)
    return node, names, rest


def _place(
    docid: int,
    names: list[str],
    rest: list[str],
    steps: Sequence[str],
    content: Content | None = None,
) -> Place:
    at = next((at for at, step in enumerate(rest) if step.startswith("@")), len(rest))
    has_api_step = len(names) + len(rest) < len(steps)
    return Place(docid, tuple(names), tuple(rest[:at]), tuple(rest[at:]), has_api_step, content)


def place_of(request: Request) -> Place:
    return request.environ[PLACE_KEY]


def context_brain(request: Request) -> Brain:
    """Return the brain of the object that the request's endpoint was called on."""
    return request.visit.catalog.brains[place_of(request).docid]
