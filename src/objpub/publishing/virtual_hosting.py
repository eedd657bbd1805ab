"""Zope's virtual hosting, in which a proxy puts the public address into the path.

`/VirtualHostBase/https/example.org:443/Plone/VirtualHostRoot/news` asks for `/Plone/news`, and
for URLs such as `https://example.org/news` in the answer.
"""

import re
from collections.abc import Callable
from typing import Any
from urllib.parse import quote

from pyramid.response import Response

from objpub.errors import Invalid
from objpub.publishing.refusals import REFUSAL_KEY
from objpub.publishing.request import VIRTUAL_HOST_KEY, Request
from objpub.runtime.links import API_STEP

_BASE = "/VirtualHostBase/"
_ROOT = "VirtualHostRoot"
# A step that is part of the public URL, and names no object.
_OUTER_STEP = "_vh_"
_HOST = re.compile(r"([A-Za-z0-9._-]{1,253}|\[[0-9A-Fa-f:.]{2,45}\])(?::([0-9]{1,5}))?")
_USUAL_PORTS = {"http": "80", "https": "443"}


def virtual_host_tween(
    handler: Callable[[Any], Response], registry: Any
) -> Callable[[Any], Response]:
    """Make the tween that takes the public address out of the path.

    The request's Host stays as it is, because the check of a write's origin relies on it.
    """

    # Such paths would be the site's own.
    if registry.objpub_declarations.settings.site_id == _BASE.strip("/"):
        return handler

    def tween(request: Request) -> Response:
        if request.environ.get("PATH_INFO", "").startswith(_BASE):
            try:
                _rewrite(request.environ)
            except Invalid as error:
                request.environ.setdefault(REFUSAL_KEY, error)
        return handler(request)

    return tween


def _rewrite(environ: dict[str, Any]) -> None:
    scheme, _, rest = environ["PATH_INFO"].removeprefix(_BASE).partition("/")
    host, _, path = rest.partition("/")
    base_url = _origin(scheme, host)
    above, below = _split_at_root([step for step in path.split("/") if step])
    while below and below[0].startswith(_OUTER_STEP):
        base_url += "/" + quote(below.pop(0).removeprefix(_OUTER_STEP), encoding="latin-1")
    root = [step for step in above if step != API_STEP]
    # `++api++` goes below the root, where it is in the public URL.
    steps = [*root, *[API_STEP] * (API_STEP in above), *below]
    virtual_root = "".join(f"/{step}" for step in root).encode("latin-1").decode(errors="replace")
    environ["PATH_INFO"] = "/" + "/".join(steps)
    environ["wsgi.url_scheme"] = scheme
    environ[VIRTUAL_HOST_KEY] = (base_url, virtual_root)


def _origin(scheme: str, host: str) -> str:
    if scheme not in _USUAL_PORTS or not (match := _HOST.fullmatch(host)):
        raise Invalid("must be followed by http or https, and then by a host", "VirtualHostBase")
    return f"{scheme}://{match[1] if match[2] == _USUAL_PORTS[scheme] else host}"


def _split_at_root(steps: list[str]) -> tuple[list[str], list[str]]:
    if _ROOT not in steps:
        return [], steps
    at = steps.index(_ROOT)
    return steps[:at], steps[at + 1 :]
