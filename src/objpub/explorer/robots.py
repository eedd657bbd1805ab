"""/robots.txt, for a site whose readable pages are served without a front end."""

from typing import Any

from pyramid.response import Response

from objpub.publishing.dispatch import content_view
from objpub.publishing.documents import document_response
from objpub.publishing.request import Request
from objpub.services.preferences.robots import robots_txt


@content_view("GET")
def view(root: Any, request: Request) -> Response:
    visit = request.visit
    # The default names the sitemap that Volto serves.
    text = robots_txt(visit).replace("{portal_url}/sitemap-index.xml", "{portal_url}/@@sitemap.xml")
    return document_response(text.replace("{portal_url}", visit.links.site).encode(), "text/plain")
