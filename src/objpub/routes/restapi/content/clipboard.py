"""@copy and @move, which are called on the object that receives the content."""

from objpub.content import tree
from objpub.content.objects import Content
from objpub.errors import Invalid, NotFound
from objpub.parsing.scalars import named, to_list
from objpub.publishing.jsonschema import TEXT, list_of, one_or_many, record
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint, json_body
from objpub.routes.restapi.errors import RestError
from objpub.routes.restapi.urls import find, url_of
from objpub.security.roles import ADD, DELETE
from objpub.services.content import copying, moving

_BODY = record({"source": one_or_many(TEXT)}, "source")
_ANSWER = list_of(record({"source": TEXT, "target": TEXT}, "source", "target"))


@endpoint("/@copy", "POST", body=_BODY, answers={200: _ANSWER})
def copy(context: Content, request: Request) -> list[dict[str, str]]:
    """Copy objects, with all that is in them, into this one."""
    sources = _sources(context, request)
    copies = copying.copy_together(request.visit, sources, context)
    return [
        {"source": url_of(request, source), "target": url_of(request, duplicate)}
        for source, duplicate in zip(sources, copies, strict=True)
    ]


@endpoint("/@move", "POST", body=_BODY, answers={200: _ANSWER})
def move(context: Content, request: Request) -> list[dict[str, str]]:
    """Move objects into this one."""
    sources = _sources(context, request)
    before = [url_of(request, each) for each in sources]
    for source in sources:
        _require(request, DELETE, source, f"move {tree.path_of(source)}")
        moving.move(request.visit, source, context)
    return [
        {"source": url, "target": url_of(request, source)}
        for url, source in zip(before, sources, strict=True)
    ]


def _sources(folder: Content, request: Request) -> list[Content]:
    _require(request, ADD, folder, "add content here")
    body = json_body(request)
    for key in sorted(body.keys() - {"source"}):
        raise Invalid("is not a key of this endpoint, which takes `source`", key[:100])
    references = to_list(body.get("source"))
    if not references:
        raise Invalid("Property 'source' is required")
    try:
        found = [named("source", find, request, each) for each in references]
    except NotFound as error:
        raise Invalid(error.message, "source") from None
    return list(dict.fromkeys(found))


def _require(request: Request, permission: str, content: Content, action: str) -> None:
    """Refuse as Plone does here, with a 403 for a user who has signed in."""
    security = request.visit.security
    if not security.can(permission, content):
        refusal = security.refusal(action)
        raise RestError(403, "Forbidden", refusal.message) if security.user else refusal
