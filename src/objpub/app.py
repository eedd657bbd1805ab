"""Putting the WSGI application together from settings and ZCML."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from xml.sax import SAXParseException

from pyramid.config import Configurator
from pyramid.exceptions import ConfigurationError
from zope.configuration.exceptions import ConfigurationError as ZCMLError

from objpub.catalog.definitions import Definitions
from objpub.content.types import Types
from objpub.errors import SetupError
from objpub.interfaces import IRouteProvider
from objpub.publishing import mounts, security_policy
from objpub.publishing.dispatch import mounted_view
from objpub.publishing.openapi import openapi_route
from objpub.publishing.provider import RouteProvider
from objpub.publishing.registry import Registry
from objpub.publishing.request import Request
from objpub.publishing.routing import ROOT_FAMILY, Families, Family
from objpub.publishing.traversal import Root
from objpub.runtime.application import Application
from objpub.runtime.links import API_STEP, RESTAPI_FAMILY
from objpub.runtime.model import Model, Models
from objpub.security.roles import Rights
from objpub.security.workflow import Workflows
from objpub.services.messaging.fcm import FcmSender
from objpub.services.messaging.push import IPushSender
from objpub.services.site.startup import ADMIN, announce_new_site, open_site, prepare_site
from objpub.services.site.tasks import Worker
from objpub.settings import Settings
from objpub.zcml.declarations import Declarations
from objpub.zcml.precedence import let_addons_win

__all__ = ["main"]

# From the inside out.
_TWEENS = (
    "redirecting.redirect_tween",
    "file_responses.file_tween",
    "availability.availability_tween",
    "cors.cors_tween",
    "monitoring.monitor_tween",
    "virtual_hosting.virtual_host_tween",
    "proxies.proxy_tween",
)


def main(global_config: Mapping[str, Any], **settings: Any) -> Any:
    """Make the application and start its periodic tasks. This is the PasteDeploy factory."""
    router = make_app(settings, Path(global_config.get("here", ".")))
    Worker(router.registry.objpub).start()
    return router


def print_password(password: str) -> None:
    print(f"Created the user {ADMIN} with the password {password}")
    print(f"It is shown only this once. `objpub user password {ADMIN}` sets a new one.", flush=True)


def make_app(
    raw_settings: Mapping[str, Any],
    here: Path = Path(),
    show_password: Callable[[str], None] = print_password,
    *,
    is_guest: bool = False,
    read_only: bool = False,
    overlaid: bool = False,
    may_be_damaged: bool = False,
) -> Any:
    """Build the Pyramid router. Its `registry.objpub` is the Application.

    `prepare_site` explains `is_guest` and `may_be_damaged`. An `overlaid` application can write,
    but to a layer over its storage that is dropped when the database is closed.
    """
    settings = Settings.read(raw_settings, here)
    registry = Registry("objpub")
    config = Configurator(registry, introspection=False)
    config.setup_registry(settings=dict(raw_settings), root_factory=Root, request_factory=Request)
    security_policy.install(config)
    declarations = _load_zcml(config, settings)
    registry.objpub_families = _families(registry, declarations)
    mounts.install(config, settings, registry.objpub_families, mounted_view)
    for tween in _TWEENS:
        config.add_tween(f"objpub.publishing.{tween}")
    router = config.make_wsgi_app()
    registry.note_request_listeners()
    types = Types(declarations.types)
    for family in registry.objpub_families.by_name.values():
        if isinstance(family.provider, RouteProvider):
            wanted = family.provider._indexes(settings, types)
            declarations.indexes.update((index.name, index) for index in wanted)
    declared = Model(types, Definitions(declarations.indexes, declarations.columns))
    models = Models(declared, registry)
    rights = Rights(declarations.roles.values(), declarations.permissions)
    if registry.queryUtility(IPushSender) is None:
        registry.registerUtility(FcmSender(), IPushSender)
    app = Application(
        settings,
        registry,
        open_site(settings, types, read_only=read_only, overlaid=overlaid),
        models,
        Workflows(declarations.workflows.values(), rights),
        _link_prefixes(declarations),
        declarations.relations,
        declarations.properties,
        declarations.tasks,
        declarations.feature_data,
    )
    registry.objpub = app
    try:
        prepare_site(app, show_password, is_guest=is_guest, may_be_damaged=may_be_damaged)
        if not read_only:
            announce_new_site(app)
    except BaseException:
        app.database.close()
        raise
    return router


def _load_zcml(config: Configurator, settings: Settings) -> Declarations:
    declarations = Declarations(settings)
    config.registry.objpub_declarations = declarations
    # From here on, zope.component's directives and look-ups use this application's registry.
    config.hook_zca()
    config.include("pyramid_zcml")
    try:
        config.load_zcml(settings.zcml or "objpub:configure.zcml")
        let_addons_win(config.action_state.actions, declarations)
        config.commit()
    except (ConfigurationError, ZCMLError, OSError) as error:
        raise SetupError(f"The configuration cannot be loaded.\n{_explained(error)}") from error
    if ROOT_FAMILY not in declarations.prefixes:
        raise SetupError(f'{settings.zcml} must start with <include package="objpub" />')
    return declarations


def _explained(error: Exception) -> str:
    cause = getattr(error, "evalue", None)
    if isinstance(cause, SAXParseException):
        return (
            f'File "{cause.getSystemId()}", line {cause.getLineNumber()}\n    {cause.getMessage()}'
        )
    return str(error)


def _families(registry: Any, declarations: Declarations) -> Families:
    prefixes = declarations.prefixes
    disabled = declarations.settings.disabled_families
    for name in disabled:
        _require_family(name, prefixes.keys() - {ROOT_FAMILY}, "disabled_families")
    builtin = [
        route
        for route in declarations.builtin_routes
        if route.family not in declarations.without_builtin_routes | declarations.displaced_families
    ]
    families = {}
    for name in sorted(prefixes.keys() - disabled, key=lambda name: (-len(prefixes[name]), name)):
        routes = [route for route in declarations.addon_routes + builtin if route.family == name]
        routes.append(openapi_route(name))
        provider = registry.getUtility(IRouteProvider, name)
        families[name] = Family(name, prefixes[name], provider, routes)
    return Families(families)


def _link_prefixes(declarations: Declarations) -> dict[str, str]:
    """Return the prefix that each family has in links, which for plone.restapi is `++api++`."""
    if RESTAPI_FAMILY in declarations.displaced_families:
        return declarations.prefixes
    return declarations.prefixes | {RESTAPI_FAMILY: API_STEP}


def _require_family(name: str, known: set[str], setting: str) -> None:
    if name not in known:
        raise SetupError(
            f"The setting objpub.{setting} names the family {name!r}, which is not one of "
            + ", ".join(sorted(known))
        )
