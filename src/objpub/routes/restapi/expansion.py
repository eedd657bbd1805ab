"""Expansions: the endpoints whose answers `?expand=` puts into an object's `@components`."""

from typing import Any

from zope.interface import Interface

from objpub.content.objects import Content
from objpub.errors import shown
from objpub.publishing.request import Request


class IExpansion(Interface):
    """A utility, named after its endpoint without the @, that gives one of `@components`.

    It may have an attribute `applies(content, request)`, which says if an object lists it at all.
    """

    def __call__(content: Content, request: Request) -> Any:
        """Return the expanded value. Its own parameters are called `expand.<name>.<parameter>`."""


class Components:
    """A maker of `@components`: what a request asks for in full, and links to the rest."""

    def __init__(self, request: Request) -> None:
        self._request = request
        wanted = request.query.words("expand")
        expansions = _expansions(request)
        self._names = expansions.keys()
        self._wanted = [(name, each) for name, each in expansions.items() if name in wanted]
        self._conditions = [
            (name, applies)
            for name, each in expansions.items()
            if (applies := getattr(each, "applies", None)) is not None
        ]

    def of(self, content: Content, url: str) -> dict[str, Any]:
        found = {name: {"@id": f"{url}/@{name}"} for name in self._names}
        for name, applies in self._conditions:
            if not applies(content, self._request):
                del found[name]
        for name, expansion in self._wanted:
            if name in found:
                found[name] = expansion(content, self._request)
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
