"""Where a request's path leads: an object, and the steps after it.

The walk reads the catalog, so a listing loads neither its folder nor the folders above it.
"""

from collections.abc import Sequence
from typing import NamedTuple

from objpub.catalog.brains import Brain
from objpub.catalog.conditions import child_named
from objpub.content.objects import SITE_DOCID
from objpub.publishing.request import Request
from objpub.runtime.links import API_STEP
from objpub.runtime.read_cache import shared_by_reads
from objpub.runtime.visit import Visit

PLACE_KEY = "objpub.restapi.place"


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


def walk(visit: Visit, steps: Sequence[str]) -> Place:
    """Follow steps down from the site. A child wins over an endpoint of the same name."""
    return _walk(visit, tuple(steps))


@shared_by_reads
def _walk(visit: Visit, steps: tuple[str, ...]) -> Place:
    catalog = visit.catalog.indexes
    docid = SITE_DOCID
    names: list[str] = []
    rest: list[str] = []
    has_api_step = False
    for step in steps:
        if not rest and (child := child_named(catalog, docid, step)) is not None:
            docid = child
            names.append(step)
        elif step == API_STEP:
            has_api_step = True
        else:
            rest.append(step)
    at = next((at for at, step in enumerate(rest) if step.startswith("@")), len(rest))
    return Place(docid, tuple(names), tuple(rest[:at]), tuple(rest[at:]), has_api_step)


def place_of(request: Request) -> Place:
    return request.environ[PLACE_KEY]


def context_brain(request: Request) -> Brain:
    """Return the brain of the object that the request's endpoint was called on."""
    return request.visit.catalog.brains[place_of(request).docid]
