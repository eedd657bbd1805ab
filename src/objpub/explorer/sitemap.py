"""The site's sitemap.xml, which leads search engines to the readable pages."""

from pyramid.response import Response

from objpub.content.objects import Content
from objpub.errors import NotFound, shown
from objpub.publishing.dispatch import content_view
from objpub.publishing.documents import document_response
from objpub.publishing.request import Request
from objpub.services.content import syndication


@content_view("GET")
def view(site: Content, request: Request) -> Response:
    if request.subpath:
        raise NotFound(f"There is nothing at {shown(request.path_info)}")
    visit = request.visit
    if not visit.preferences["enable_sitemap"]:
        raise NotFound("The sitemap is switched off in the site's settings")
    page = request.query.positive("page", 1) if request.query.get("page") else None
    body = syndication.sitemap(visit, f"{visit.links.site}/@@sitemap.xml", page)
    return document_response(body, "application/xml")
