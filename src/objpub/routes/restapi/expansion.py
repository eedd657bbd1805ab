"""Expansions: the endpoints whose answers `?expand=` puts into an object's `@components`."""

from typing import Any

from zope.interface import Interface

from objpub.content.objects import Content
from objpub.errors import shown
from objpub.publishing.request import Request
from objpub.routes.restapi.urls import url_of


class IExpansion(Interface):
    """A utility, named after its endpoint without the @, that gives one of `@components`.

    It may have an attribute `applies(content, request)`, which says if an object lists it at all.
    """

    def __call__(content: Content, request: Request) -> Any:
        """Return the expanded value. Its own parameters are called `expand.<name>.<parameter>`."""


def components(request: Request, content: Content) -> dict[str, Any]:
    """Return an object's `@components`: what was asked for in full, and links to the rest."""
    wanted = request.query.words("expand")
    url = url_of(request, content)
    found = {}
    for name, expansion in _expansions(request).items():
        applies = getattr(expansion, "applies", None)
        if applies is None or applies(content, request):
            is_wanted = name in wanted
            found[name] = expansion(content, request) if is_wanted else {"@id": f"{url}/@{name}"}
    return found


def report_unknown_expansions(request: Request) -> None:
    """Warn of each name in `expand` that is no expansion. Volto's add-ons send their own."""
    known = _expansions(request)
    for name in request.query.words("expand"):
        if name not in known:
            request.visit.warnings.append(f"Skipped the unknown expansion {shown(name)}")


def _expansions(request: Request) -> dict[str, Any]:
    memo = request.visit.model.memo
    if IExpansion not in memo:
        memo[IExpansion] = dict(sorted(request.registry.getUtilitiesFor(IExpansion)))
    return memo[IExpansion]
