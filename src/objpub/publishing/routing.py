"""Routes: how they are declared, matched and turned into URLs."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, TypeVar

import venusian
from werkzeug import exceptions, routing

from objpub.errors import MethodNotAllowed, NotFound, ObjpubError, shown
from objpub.publishing.matching import RuleTree
from objpub.publishing.request import Request

Handler = TypeVar("Handler", bound=Callable[..., Any])

VENUSIAN_CATEGORY = "objpub"
# The family of the routes that stand directly under @@API.
ROOT_FAMILY = "core"
_ARGUMENT = re.compile(r"<(?:[^>]*:)?(\w+)>")
# The causes of an error about a name in the path that is no type and no module.
_UNKNOWN_NAME = frozenset({"no_resource", "no_module"})


class NoRoute(NotFound):
    """No route matches the path."""


@dataclass(frozen=True)
class Route:
    """One route: its rule, endpoint, methods and handler."""

    rule: str
    endpoint: str
    methods: tuple[str, ...]
    handler: Callable[..., Any]
    family: str | None = None
    read_only: bool = False
    openapi: Mapping[str, Any] | None = None
    # Some protocols change things by GET.
    always_writes: bool = False

    @cached_property
    def is_builtin(self) -> bool:
        return getattr(self.handler, "__module__", "").startswith("objpub.")

    @property
    def template(self) -> str:
        """The rule without its converters: /todos/{uid}."""
        return _ARGUMENT.sub(r"{\1}", self.rule)

    @property
    def summary(self) -> str:
        return (self.handler.__doc__ or "").strip().partition("\n")[0]


def route(
    rules: str | Iterable[str],
    endpoint: str | Callable[[str], str] | None = None,
    methods: Iterable[str] = ("GET",),
    *,
    family: str | None = None,
    read_only: bool = False,
    always_writes: bool = False,
    openapi: Mapping[str, Any] | None = None,
) -> Callable[[Handler], Handler]:
    """Mark a function as a route. Nothing is registered until ZCML names its module.

    `endpoint` is the name of all the rules, or a function that names each.
    """
    verbs = tuple(verb.upper() for verb in ([methods] if isinstance(methods, str) else methods))
    paths = ["/" + rule.strip("/") for rule in ([rules] if isinstance(rules, str) else rules)]

    def decorate(handler: Handler) -> Handler:
        name_of = endpoint if callable(endpoint) else lambda _: endpoint or handler.__name__
        found = [
            Route(path, name_of(path), verbs, handler, family, read_only, openapi, always_writes)
            for path in paths
        ]
        venusian.attach(handler, lambda scanner, *_: scanner.add(found), VENUSIAN_CATEGORY)
        return handler

    return decorate


class _OtherThan(routing.BaseConverter):
    """A converter, `<other(a, b):name>`, for any segment but those listed.

    Those may then answer 405.
    """

    part_isolating = True
    # Lower than <string:…> in precedence, so that an add-on's rule is tried first.
    weight = 150

    def __init__(self, url_map: routing.Map, *words: str) -> None:
        super().__init__(url_map)
        self.regex = f"(?!(?:{'|'.join(map(re.escape, words))})$)[^/]+"


class _AnyOf(routing.AnyConverter):
    """<any(a, b):name>, which leaves a URL for another value to the endpoint's next rule."""

    def to_url(self, value: Any) -> str:
        if value not in self.items:
            raise routing.ValidationError
        return super().to_url(value)


class _Rule(routing.Rule):
    """A rule that knows its route. A built-in one compiles its URL builders on first use."""

    route: Route

    def _compile_builder(self, append_unknown: bool = True) -> Callable[..., tuple[str, str]]:
        # Builders are nine tenths of the cost of a rule, and most are never called. If werkzeug
        # renames this method, they are only compiled at once again.
        compile_now = partial(super()._compile_builder, append_unknown)
        if not self.route.is_builtin:
            # An add-on's mistakes must show at the start.
            return compile_now()
        builder = cache(compile_now)
        return lambda rule, /, **values: builder()(rule, **values)


def url_map(routes: Iterable[Route]) -> routing.MapAdapter:
    """Compile the rules of routes, for matching paths and building them."""
    rules = routing.Map(converters={"other": _OtherThan, "any": _AnyOf}, strict_slashes=False)
    for each in routes:
        rule = _Rule(each.rule, endpoint=each.endpoint, methods=each.methods)
        rule.route = each
        rules.add(rule)
    return rules.bind("")


class Family:
    """A provider and its routes. Of two routes for the same request, the earlier wins."""

    def __init__(self, name: str, prefix: str, provider: Any, routes: Iterable[Route]) -> None:
        self.name = name
        self.prefix = prefix
        self.provider = provider
        self.routes = list(routes)

    @cached_property
    def _urls(self) -> routing.MapAdapter:
        # On first use, as most sites serve only some of the families.
        return url_map(self.routes)

    @cached_property
    def _tree(self) -> RuleTree:
        return RuleTree(self._urls.map)

    @cached_property
    def _addon_urls(self) -> routing.MapAdapter:
        return url_map(each for each in self.routes if not each.is_builtin)

    def match(self, path: str, method: str) -> tuple[Route, Mapping[str, Any]]:
        if found := self._tree.find(path, method):
            return found
        try:
            rule, arguments = self._urls.match(path, method, return_rule=True)
        except exceptions.MethodNotAllowed as error:
            raise MethodNotAllowed(method, set(error.valid_methods or ()) - {"HEAD"}) from None
        except exceptions.NotFound:
            raise NoRoute(f"There is no route {shown(path)}") from None
        assert isinstance(rule, _Rule)
        return rule.route, arguments

    def methods_meant(self, path: str, error: ObjpubError) -> set[str]:
        """Return the methods of the add-on's route that a failed request was meant for, if any.

        A built-in rule such as /<resource>/<uid> takes the methods that an add-on's rule lacks.
        That is right for /todos/<uid>, and a wrong method if the path means nothing to it.
        """
        methods = set(self._addon_urls.allowed_methods(path)) - {"HEAD"}
        if not methods or error.cause in _UNKNOWN_NAME:
            return methods
        is_literal = any(each.rule == path and not each.is_builtin for each in self.routes)
        return methods if is_literal and isinstance(error, NotFound) else set()

    def path_for(self, endpoint: str, values: Mapping[str, Any], *, strict: bool) -> str | None:
        """Build the path of an endpoint, or return None.

        Values that the rule has no place for become the query string, unless `strict`.
        """
        try:
            return self._urls.build(endpoint, values, append_unknown=not strict)
        except routing.BuildError:
            return None


@dataclass(frozen=True)
class Families:
    """The families that are switched on, those with the longest prefix first."""

    by_name: Mapping[str, Family]

    def at(self, path: str) -> tuple[Family, str]:
        """Return the family that serves a path below @@API, and the rest of the path."""
        for family in self.by_name.values():
            if path.startswith(family.prefix):
                rest = path[len(family.prefix) :] or "/"
                if rest[0] == "/":
                    return family, rest
        raise NoRoute(f"There is no route {shown(path)}")


def families_of(request: Request) -> Families:
    return request.registry.objpub_families


def url_for(
    request: Request, endpoint: str, values: Mapping[str, Any], *, strict: bool = False
) -> str | None:
    for family in families_of(request).by_name.values():
        if path := family.path_for(endpoint, values, strict=strict):
            return request.visit.links.of_family(family.name) + path.rstrip("/")
    return None
