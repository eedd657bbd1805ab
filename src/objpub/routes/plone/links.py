"""Reports on the links between objects."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from objpub.catalog.brains import Brain
from objpub.content.objects import SITE_UID, Content
from objpub.content.tree import path_of
from objpub.publishing.request import Request
from objpub.publishing.routing import route
from objpub.routes.plone.paging import batched
from objpub.routes.plone.reading import get_batched, type_of_resource
from objpub.routes.plone.serializers import Items
from objpub.runtime import lookup
from objpub.runtime.visit import Visit
from objpub.services.content import link_reports
from objpub.services.content.link_reports import LinkReport

_OBJECT = "/<string:resource>/<string:uid>"
_MOST_IN_A_DELETE = 100


@route(f"{_OBJECT}/backlinks", "objpub.backlinks")
def get_backlinks(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """List the objects that link to this one."""
    return _batch(request, link_reports.links_to, resource, uid)


@route(f"{_OBJECT}/breaches", "objpub.breaches")
def get_breaches(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """List the objects whose links would break if this one were deleted."""
    return _batch(request, link_reports.breaches, resource, uid)


@route(["/broken-links", f"{_OBJECT}/broken-links"], "objpub.broken_links")
def get_broken_links(
    context: Any, request: Request, resource: str | None = None, uid: str = SITE_UID
) -> dict[str, Any]:
    """List the objects with links that find nothing, in the site or in one folder."""
    if resource is None and (namesake := request.visit.types.find("broken-links")):
        # An add-on's type has this name, and so this is the address of its listing.
        return get_batched(request, namesake.name, None, None)
    return _batch(request, link_reports.broken_links, resource, uid)


def breaches_of_delete(visit: Visit, doomed: Sequence[Content]) -> list[dict[str, Any]]:
    """Return the keys that tell, for each object about to be deleted, which links that breaks."""
    deleted = visit.catalog.indexes.paths.applyAny(content.docid for content in doomed)
    keys = []
    for content in doomed:
        report = link_reports.breaches(visit, content.docid, deleted)
        keys.append(_breaches_json(visit, report) if report.sources else {})
        if count := len(report.sources):
            holders = "1 object" if count == 1 else f"{count:,} objects"
            visit.warnings.append(
                f"Deleting {path_of(content)} broke links in {holders}; see `breaches`"
            )
    return keys


def _breaches_json(visit: Visit, report: LinkReport) -> dict[str, Any]:
    breaches = [
        {"uid": brain.uid, "title": brain.title, "path": brain.path, "url": brain.getURL()}
        | _found_links(visit, report, brain)
        for brain in visit.catalog.brains.page(list(report.sources[:_MOST_IN_A_DELETE]))
    ]
    return {"breaches": breaches, "breaches_count": len(report.sources)}


def _batch(
    request: Request, make: Callable[[Visit, int], LinkReport], resource: str | None, uid: str
) -> dict[str, Any]:
    visit = request.visit
    # A report's cost grows with the site, so it is not for anonymous readers.
    visit.security.signed_in("get a report on links")
    if resource:
        type_of_resource(visit, resource)
    report = make(visit, lookup.brain_by_uid(visit, uid).docid)
    items = Items(request, complete=False)

    def render(page: Iterable[Brain]) -> list[dict[str, Any]]:
        return [items.one(brain) | _found_links(visit, report, brain) for brain in page]

    return batched(request, visit.catalog.sort(report.sources, {}), render)


def _found_links(visit: Visit, report: LinkReport, source: Brain) -> dict[str, Any]:
    links = [link._asdict() for link in report.links_in(source.docid)]
    return {"found_links": visit.budget.add(links)}
