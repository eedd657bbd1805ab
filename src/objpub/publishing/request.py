"""The class of every request that objpub serves."""

from functools import cached_property, lru_cache
from json import JSONDecodeError
from types import SimpleNamespace
from typing import Any
from urllib.parse import quote

import pyramid.request
from pyramid.httpexceptions import HTTPBadRequest
from pyramid.threadlocal import get_current_request
from pyramid.traversal import PATH_SAFE

from objpub.catalog.brains import Brain
from objpub.content.objects import Content
from objpub.content.tree import path_of
from objpub.errors import Invalid
from objpub.parsing.encodings import decode
from objpub.parsing.jsontext import parse_json
from objpub.parsing.params import Params, parse_pairs
from objpub.parsing.scalars import named
from objpub.runtime.visit import Caller, Visit, current_visit

# Where `bodies.read_ahead` keeps the parsed body, or its complaint.
BODY_KEY = "objpub.body"
# Where `virtual_hosting` keeps the public base URL, and the path of the object that stands there.
VIRTUAL_HOST_KEY = "objpub.virtual_host"
_SERVER_ROOT = SimpleNamespace(__name__=None, __parent__=None)
_WEBOB = pyramid.request.Request
# All that `application_url` depends on.
_URL_KEYS = (
    "wsgi.url_scheme", "HTTP_HOST", "SERVER_NAME", "SERVER_PORT", "SCRIPT_NAME",
    "webob.url_encoding",
)  # fmt: skip


class MalformedRequest(HTTPBadRequest, JSONDecodeError):
    """A 400 that an add-on can also catch as the ValueError which WebOb would raise."""

    def __init__(self, reason: str) -> None:
        JSONDecodeError.__init__(self, reason, "", 0)
        HTTPBadRequest.__init__(self, reason)


class Request(pyramid.request.Request):
    """Pyramid's request, with the visit that serves it and its parsed query string."""

    # Set by the root factory. A request that is answered without the database has none.
    visit: Visit

    # Headers that the dispatcher adds to the answer, which costs less than `response` does.
    answer_headers: tuple[tuple[str, str], ...] = ()

    @cached_property
    def query(self) -> Params:
        """The parameters of the query string."""
        # WSGI hands over the bytes of a URL as Latin-1.
        raw = self.environ.get("QUERY_STRING", "")
        text = raw if raw.isascii() else named("query string", decode, raw.encode("latin-1"))
        return Params(named("query string", parse_pairs, text) if text else [])

    def _read_path_info(self) -> str:
        path = self.environ["PATH_INFO"]
        return path if path.isascii() else _WEBOB.path_info.fget(self)

    path_info = property(_read_path_info, _WEBOB.path_info.fset)

    def _read_json(self) -> Any:
        try:
            text = decode(self.body, self.charset)
            return parse_json(text, self.registry.objpub.settings.max_nesting)
        except ValueError as error:
            raise MalformedRequest(f"The request body {error}") from None

    json = property(_read_json, _WEBOB.json.fset, _WEBOB.json.fdel)
    json_body = json

    @property
    def GET(self) -> Any:
        try:
            return super().GET
        except UnicodeError:
            raise MalformedRequest("The query string is not valid UTF-8") from None

    @property
    def POST(self) -> Any:
        # WebOb would give an empty form for broken JSON, and half of one that was cut off.
        is_checked = self.content_type in {"application/json", "multipart/form-data"}
        if is_checked and isinstance(complaint := self.environ.get(BODY_KEY), Invalid):
            raise MalformedRequest(complaint.message)
        try:
            return super().POST
        # WebOb raises the warning for a form in another charset.
        except (ValueError, LookupError, DeprecationWarning):
            raise MalformedRequest("The request body is not a valid form in UTF-8") from None

    @property
    def path_url(self) -> str:
        """The URL that the client used, without its query string."""
        get = self.environ.get
        if VIRTUAL_HOST_KEY not in self.environ:
            path = quote(get("PATH_INFO", ""), safe=PATH_SAFE, encoding="latin-1")
            return _base_url(*map(get, _URL_KEYS)) + path
        base_url, virtual_root = self.environ[VIRTUAL_HOST_KEY]
        return base_url + quote(self.path_info.removeprefix(virtual_root), safe=PATH_SAFE)

    def resource_url(self, resource: Any, *elements: Any, **options: Any) -> str:
        """Return the URL of content or a brain as answers give it. `resource_path` follows it."""
        if not isinstance(resource, Content | Brain):
            return super().resource_url(resource, *elements, **options)
        path = resource.getPath() if isinstance(resource, Brain) else path_of(resource)
        if hasattr(self, "visit") and not options.keys() & {"app_url", "scheme", "host", "port"}:
            links = self.visit.links
            options["app_url"] = links.application
            if f"{path}/".startswith(f"{links.virtual_root}/"):
                path = path.removeprefix(links.virtual_root)
        return super().resource_url(_SERVER_ROOT, *path.split("/")[1:], *elements, **options)

    def open_visit(self) -> Visit:
        """Open the database for this request. It is closed when the request is finished."""
        get = self.environ.get
        base_url, virtual_root = get(VIRTUAL_HOST_KEY) or (_base_url(*map(get, _URL_KEYS)), "")
        address = get("REMOTE_ADDR") or ""
        caller = Caller(base_url, address, self.method, virtual_root, get("HTTP_LOCK_TOKEN", ""))
        self.visit = Visit(self.registry.objpub, caller)
        self.add_finished_callback(Request._close_visit)
        return self.visit

    def _close_visit(self) -> None:
        # The request is part of a reference cycle, and would keep the answer until a collection.
        self.__dict__.pop("response", None)
        self.visit.close()


@lru_cache(16)
def _base_url(*values: str | None) -> str:
    """Return the `application_url` of a request that has these values for `_URL_KEYS`."""
    pairs = zip(_URL_KEYS, values, strict=True)
    return _WEBOB({key: value for key, value in pairs if value is not None}).application_url


def current_request() -> Request:
    """Return the running request, for the facade, whose functions are not handed one."""
    current_visit()  # It says what is wrong if there is no request.
    return get_current_request()
