"""<objpub:family>, <objpub:routes> and <objpub:builtin-routes>."""

import re
from dataclasses import replace
from functools import cache
from types import ModuleType
from typing import Any

import venusian
from zope.configuration.fields import Bool, GlobalObject
from zope.interface import Interface
from zope.interface.verify import verifyObject
from zope.schema import TextLine

from objpub.interfaces import IRouteProvider
from objpub.publishing.provider import RouteProvider
from objpub.publishing.routing import ROOT_FAMILY, VENUSIAN_CATEGORY, Route, url_map
from objpub.runtime.links import PLONE_FAMILY
from objpub.zcml.declarations import check, declare, declared, require_among


class IFamilyDirective(Interface):
    name = TextLine(title="The name by which routes and settings refer to it")
    prefix = TextLine(title="Its path below @@API")
    provider = GlobalObject(title="A class that implements IRouteProvider", required=False)


class IRoutesDirective(Interface):
    module = GlobalObject(title="The module or package with the decorated functions")
    family = TextLine(title="The family that add_route's routes join", required=False)


class IBuiltinRoutesDirective(Interface):
    enabled = Bool(title="Whether objpub's own routes are served")
    family = TextLine(title="The family; by default, plone", required=False)


def family(context: Any, name: str, prefix: str, provider: Any = RouteProvider) -> None:
    prefix = "/" + prefix.strip("/") if prefix.strip("/") else ""
    if not re.fullmatch(r"(/[\w.~-]+)*", prefix, re.ASCII):
        raise ValueError(f"The prefix {prefix!r} is not a plain path, such as /shop/v1")
    utility = provider()
    verifyObject(IRouteProvider, utility, tentative=True)
    declare(context, ("objpub:prefix", prefix), declared(context).prefixes, name, prefix)
    register = context.registry.registerUtility
    context.action(("utility", IRouteProvider, name), register, (utility, IRouteProvider, name))
    if name not in declared(context).settings.disabled_families:
        # For zcml:condition="have family-NAME".
        context.provideFeature(f"family-{name}")


def routes(context: Any, module: Any, family: str = ROOT_FAMILY) -> None:
    if not isinstance(module, ModuleType):
        raise ValueError("`module` must name a module or a package")
    is_builtin = module.__name__.startswith("objpub.")
    found = _scan_once(module, family) if is_builtin else _scan(module, family)
    if not found:
        raise ValueError(f"{module.__name__} has no function with add_route or add_plone_route")
    for each in found:
        _add_route(context, each, is_builtin)


def builtin_routes(context: Any, enabled: bool, family: str = PLONE_FAMILY) -> None:
    declarations = declared(context)
    switched_off = declarations.without_builtin_routes
    switch = switched_off.discard if enabled else switched_off.add
    context.action(("objpub:builtin-routes", family), switch, (family,))
    check(context, lambda: require_among(family, declarations.prefixes, "family"))


def _scan(module: ModuleType, family: str) -> tuple[Route, ...]:
    """Return the routes of a module or package. Those that name no family join `family`."""
    found: list[Route] = []
    venusian.Scanner(add=found.extend).scan(module, categories=[VENUSIAN_CATEGORY])
    return tuple(replace(each, family=each.family or family) for each in found)


# Routes are immutable and objpub's own modules do not change, so applications can share them.
_scan_once = cache(_scan)


def _add_route(context: Any, route: Route, is_builtin: bool) -> None:
    """Check a route's rule, and declare the route.

    An add-on's route beats a built-in one, and clashes with another add-on's.
    """
    declarations = declared(context)
    if not is_builtin:
        _check_rule(route)
    # The names of a rule's arguments do not tell it from another.
    shape = re.sub(r"\w+>", ">", route.rule).replace("<string:>", "<>")
    store = declarations.builtin_routes if is_builtin else declarations.addon_routes
    first, *others = route.methods
    context.action(("objpub:route", route.family, first, shape, is_builtin), store.append, (route,))
    for method in others:
        context.action(("objpub:route", route.family, method, shape, is_builtin))
    check(context, lambda: require_among(str(route.family), declarations.prefixes, "family"))


def _check_rule(route: Route) -> None:
    """Compile an add-on's rule now, so that a mistake is reported with its file and line."""
    try:
        url_map([route])
    except (ValueError, LookupError, TypeError) as error:
        raise ValueError(f"The rule {route.rule!r} of {route.handler.__name__}: {error}") from None
