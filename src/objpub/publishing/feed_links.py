"""The URLs of an object's feeds, and of a search's."""

from objpub.adapters.event_dates import is_event
from objpub.content.objects import Content
from objpub.content.schemas import ICollection
from objpub.content.tree import path_of
from objpub.parsing.params import query_string
from objpub.publishing.request import Request
from objpub.runtime.links import PLONE_FAMILY
from objpub.runtime.visit import Visit

ATOM = "application/atom+xml"
CALENDAR = "text/calendar"
# Proxies refuse an answer with long headers.
_LONGEST_LINK = 1000
_NOT_TERMS = frozenset({"b_start", "complete", "fields", "limit"})


def feeds_of(visit: Visit, content: Content) -> dict[str, str]:
    """Return the URLs of an object's feeds by media type. The Plone family serves them."""
    is_listing = content.type_info.folderish or ICollection.providedBy(content)
    if not visit.links.serves(PLONE_FAMILY) or not (is_listing or is_event(content.type_info)):
        return {}
    url = visit.links.of_path(path_of(content))
    return {**({ATOM: f"{url}/@@atom.xml"} if is_listing else {}), CALENDAR: f"{url}/@@ics_view"}


def link_to_search(request: Request) -> None:
    """Name a search's Atom feed in the answer's Link header."""
    terms = [pair for pair in request.query.pairs if pair[0] not in _NOT_TERMS]
    url = f"{request.visit.links.site}/@@atom.xml?{query_string(terms)}".rstrip("?")
    if len(url) <= _LONGEST_LINK:
        request.answer_headers += (("Link", f'<{url}>; rel="alternate"; type="{ATOM}"'),)
