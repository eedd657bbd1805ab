"""Taking a request through its family: route, credentials, transaction, answer."""

import logging
from collections.abc import Callable, Mapping
from functools import partial, wraps
from typing import Any

from pyramid.httpexceptions import HTTPException
from pyramid.response import Response

from objpub.errors import Invalid, MethodNotAllowed, ObjpubError, Unauthenticated, shown
from objpub.publishing import conditional, preconditions
from objpub.publishing.bodies import read_ahead
from objpub.publishing.credentials import require_deliberate, require_own_origin
from objpub.publishing.http_errors import http_error_response, is_error
from objpub.publishing.logs import described
from objpub.publishing.provider import (
    FAMILY_KEY,
    FAMILY_PATH_KEY,
    PRIVATE,
    PRIVATE_HEADER,
    PROVIDER_KEY,
    RouteProvider,
)
from objpub.publishing.request import Request
from objpub.publishing.results import with_content_described
from objpub.publishing.routing import Family, Route, families_of
from objpub.runtime.storage.faults import known_fault

log = logging.getLogger(__name__)

View = Callable[[Any, Any], Any]

DEFAULT_PROVIDER = RouteProvider()
SAFE_METHODS = frozenset({"GET", "HEAD", "OPTIONS"})
_OVERRIDES = {
    "POST": "POST", "CREATE": "POST", "PUT": "PUT", "UPDATE": "PUT", "PATCH": "PATCH",
    "DELETE": "DELETE",
}  # fmt: skip


def api_view(context: Any, request: Request) -> Response:
    """Serve @@API, which answers alike on the site and on any object in it."""
    family, path = families_of(request).at("/" + "/".join(request.subpath))
    return serve_route(request, family, path)


def mounted_view(name: str, mount: str) -> View:
    def view(root: Any, request: Request) -> Response:
        request.visit.links.stay_under(name, mount)
        path = "/" + "/".join(request.matchdict.get("rest", ()))
        return serve_route(request, families_of(request).by_name[name], path)

    return view


def content_view(*methods: str) -> Callable[[View], View]:
    """Give a traversal view the credentials, transaction and errors that routes have."""

    def decorate(view: View) -> View:
        @wraps(view)
        def published(context: Any, request: Request) -> Response:
            provider = request.environ.get(PROVIDER_KEY, DEFAULT_PROVIDER)
            try:
                if request.method.replace("HEAD", "GET") not in methods:
                    raise MethodNotAllowed(request.method, methods)
                return _serve(request, DEFAULT_PROVIDER, partial(view, context, request))
            except Exception as error:
                return _failure(request, provider, error)

        return published

    return decorate


def effective_method(request: Request) -> str:
    """Return the request's method, after X-HTTP-Method-Override.

    Only a POST can stand in for another method, so a link can never cause a write.
    """
    environ = request.environ
    method = environ["REQUEST_METHOD"]
    override = method == "POST" and environ.get("HTTP_X_HTTP_METHOD_OVERRIDE", "").strip().upper()
    if not override:
        return method
    if override not in _OVERRIDES:
        raise Invalid(f"{shown(override)} is not PUT, PATCH or DELETE", "X-HTTP-Method-Override")
    return _OVERRIDES[override]


def unexpected(request: Request, error: BaseException) -> ObjpubError:
    if fault := known_fault(error):
        log.error("%s failed: %r", described(request), error)
        return fault
    log.error("%s failed", described(request), exc_info=error)
    return ObjpubError("The server failed, and nothing was changed. Its log has the details.")


def serve_route(request: Request, family: Family, whole_path: str) -> Response:
    """Answer a request for a path below a family's prefix."""
    request.environ[FAMILY_KEY] = family.name
    request.environ[FAMILY_PATH_KEY] = whole_path
    try:
        return _serve_path(request, family, whole_path)
    except Exception as error:
        return _failure(request, family.provider, error)


def _serve_path(request: Request, family: Family, whole_path: str) -> Response:
    provider = family.provider
    # An add-on's provider need not have the hooks of the base class.
    hooks = provider if isinstance(provider, RouteProvider) else DEFAULT_PROVIDER
    path = hooks._route_path(request, whole_path)
    method = effective_method(request)
    route, arguments = family.match(path, method)

    def handler() -> Any:
        context = hooks._context(request, route)
        hooks._screen(request, route)
        if route.is_builtin:
            return route.handler(context, request, **arguments)
        return _call_addon(context, request, route, arguments)

    try:
        hooks._admit(request, route)
        if route.always_writes and method == "HEAD":
            raise MethodNotAllowed(method, route.methods)
        return _serve(request, provider, handler, route.read_only, route.always_writes)
    except ObjpubError as error:
        if route.is_builtin and arguments and (allowed := family.methods_meant(path, error)):
            raise MethodNotAllowed(method, allowed) from None
        raise


def _call_addon(context: Any, request: Request, route: Route, arguments: Mapping[str, Any]) -> Any:
    """Run an add-on's route. A redirect that it raises is an answer, and keeps its write."""
    try:
        result = route.handler(context, request, **arguments)
    except HTTPException as exception:
        result = exception
    return result if isinstance(result, Response) else with_content_described(request.visit, result)


def _failure(request: Request, provider: Any, error: Exception) -> Response:
    if isinstance(error, ObjpubError):
        return provider.render_error(request, error)
    if isinstance(error, HTTPException):
        return http_error_response(request, provider, error)
    return provider.render_error(request, unexpected(request, error))


def _serve(
    request: Request,
    provider: Any,
    handler: Callable[[], Any],
    read_only: bool = False,
    always_writes: bool = False,
) -> Response:
    visit = request.visit
    if name := provider.authenticate(request):
        user = visit.repository.accounts.user(name)
        if user is None:
            raise Unauthenticated(f"There is no user {shown(name)}")
        visit.security.sign_in(user)
    if request.environ["REQUEST_METHOD"] not in SAFE_METHODS:
        require_own_origin(request)
    elif always_writes:
        require_deliberate(request)
    else:
        return conditional.unless_unchanged(request, _answer(request, provider, handler))
    if read_only:
        return _answer(request, provider, handler)
    preconditions.refuse_unchecked(request, checks_if_match=True)
    read_ahead(request)
    # The answer is made before the commit, so a write that cannot be answered is not kept.
    write = partial(_answer, request, provider, handler)
    is_last = partial(_has_no_addon_callbacks, request)
    return visit.transaction.commit_last(conditional.guarded_write(request, write), is_last)


def _has_no_addon_callbacks(request: Request) -> bool:
    """Tell whether no add-on acts after the route, and so relies on its write being synced."""
    callbacks = (*request.response_callbacks, *request.finished_callbacks)
    modules = (getattr(each, "__module__", None) or "" for each in callbacks)
    are_own = all(module.startswith("objpub.") for module in modules)
    return are_own and not request.registry.has_listeners


def _answer(request: Request, provider: Any, handler: Callable[[], Any]) -> Response:
    # A second attempt must not find the cookies and the headers that the first one set.
    request.__dict__.pop("response", None)
    request.answer_headers = ()
    result = handler()
    if not isinstance(result, Response):
        response = provider.render(request, result)
    elif is_error(result):
        raise result
    else:
        response = result
    headers = response.headerlist
    if PRIVATE_HEADER not in headers:
        response.headers.setdefault("Cache-Control", PRIVATE)
    # A provider's own ETag wins.
    added: tuple[tuple[str, str], ...] = request.answer_headers
    if added and "etag" in [name.lower() for name, _ in headers]:
        added = tuple(each for each in added if each[0] != "ETag")
    headers += added
    return response
