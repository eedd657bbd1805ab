"""@site and @@site-logo: what a front end needs to know of the site on every page."""

import io
from typing import Any
from urllib.parse import quote

from pyramid.response import Response

from objpub.content.objects import Content
from objpub.errors import NotFound
from objpub.features.translations.roots import is_multilingual
from objpub.publishing.dispatch import content_view
from objpub.publishing.downloads import stream_response
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.urls import endpoint_url
from objpub.runtime.visit import Visit
from objpub.services.preferences import pictures
from objpub.services.preferences.robots import robots_txt

_LOGO = "site_logo"
_AS_STORED = ("allowed_sizes", "available_languages", "default_language", "site_title")


@endpoint("/@site", needs_view=False)
def site(context: Content, request: Request) -> dict[str, Any]:
    """Give the site's public settings, such as its title, its logo and its languages."""
    visit = request.visit
    preferences = visit.preferences
    return {
        "@id": endpoint_url(request, context, "@site"),
        "features": {
            "filter_aliases_by_date": True,
            "multilingual": is_multilingual(visit),
        },
        **{f"plone.{name}": preferences[name] for name in _AS_STORED},
        "plone.portal_timezone": str(visit.app.settings.timezone),
        "plone.robots_txt": robots_txt(visit),
        "plone.site_logo": _logo_url(visit),
    }


@content_view("GET")
def logo(site: Content, request: Request) -> Response:
    """Serve the logo to anyone, as the login form shows it too. Any filename may follow."""
    if (described := request.visit.preferences[_LOGO]) is None:
        raise NotFound("The site has no logo")
    filename, content_type, digest = described
    data = io.BytesIO(pictures.data_of(request.visit, _LOGO))
    return stream_response(data, content_type, filename, digest)


def _logo_url(visit: Visit) -> str | None:
    described = visit.preferences[_LOGO]
    return described and f"{visit.links.site}/@@site-logo/{quote(described[0], safe='')}"
