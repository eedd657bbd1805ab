"""The front end's pages that answers link to, for a client that asks this server for them."""

from pyramid.httpexceptions import HTTPFound

from objpub.content.objects import Content
from objpub.content.tree import path_of
from objpub.errors import NotFound
from objpub.publishing.dispatch import content_view
from objpub.publishing.request import Request
from objpub.runtime import old_addresses

# What does each page's job on a site without a front end.
_STAND_INS = {"sitemap": "sitemap.xml", "contact-form": "@email-notification"}


@content_view("GET")
def redirect(root: Content, request: Request) -> HTTPFound:
    """Redirect to the page in the front end, or without one to its stand-in."""
    visit = request.visit
    page = request.view_name
    names = [*path_of(root).split("/")[2:], page]
    # An object that once had this address keeps its redirect, which starts from a 404.
    if request.subpath or any(old_addresses.successors(visit, names)):
        raise NotFound(f"There is no object at {request.path[:500]}")
    if frontend := visit.app.settings.accounts.frontend_url:
        return HTTPFound(f"{frontend}/{page}")
    return HTTPFound(f"{visit.links.site}/{_STAND_INS[page]}")
