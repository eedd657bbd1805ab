"""@vocabularies, @sources and @querysources: the terms that a field can take."""

from collections.abc import Iterable, Sequence
from typing import Any

from zope import schema
from zope.schema.interfaces import IVocabularyFactory

from objpub.adapters.data import may_read
from objpub.catalog.brains import Brain
from objpub.content import vocabularies
from objpub.content.objects import Content
from objpub.errors import Invalid, shown
from objpub.publishing.jsonschema import TEXT, list_of, record
from objpub.publishing.request import Request
from objpub.routes.restapi.batching import BATCH_PARAMETERS, Batch
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.errors import RestError
from objpub.routes.restapi.forms.field_schemas import term_title
from objpub.routes.restapi.forms.standard_fields import YES_OR_NO
from objpub.routes.restapi.forms.terms import VOCABULARIES, Term, Wanted
from objpub.routes.restapi.urls import endpoint_url
from objpub.security.roles import ADD, EDIT

MOST_TOKENS = 200
_FILTERS = {
    "title": TEXT,
    "token": TEXT,
    "tokens": list_of(TEXT),
    "sort_on": {"enum": ["title"]},
    **BATCH_PARAMETERS,
}
_TERM = record({"token": TEXT, "title": TEXT}, "token", "title")
_TERMS = {200: record({"@id": TEXT, "items": list_of(_TERM)}, "@id", "items")}


@endpoint("/@vocabularies", answers={200: list_of(record({"@id": TEXT, "title": TEXT}))})
def list_vocabularies(context: Content, request: Request) -> list[dict[str, str]]:
    """List the names of the vocabularies."""
    names = VOCABULARIES | dict(request.registry.getUtilitiesFor(IVocabularyFactory))
    return [
        {"@id": endpoint_url(request, context, "@vocabularies", name), "title": name}
        for name in names
    ]


@endpoint("/@vocabularies/<name>", parameters=_FILTERS, answers=_TERMS)
def get_vocabulary(context: Content, request: Request, name: str) -> dict[str, Any]:
    """List the terms of a vocabulary."""
    visit = request.visit
    is_registered = request.registry.queryUtility(IVocabularyFactory, name) is not None
    if name in VOCABULARIES and not is_registered:
        if not VOCABULARIES[name].is_open(visit, context):
            raise _closed(request, name)
        terms = VOCABULARIES[name].find(request, _wanted(request))
    elif vocabularies.is_registered(name):
        terms = _wanted(request).among(_of_an_addon(request, context, name))
    else:
        raise _error(404, "Not Found", f"There is no vocabulary {shown(name)}")
    return _answer(request, terms, endpoint_url(request, context, "@vocabularies", name))


@endpoint("/@sources/<name>", parameters=_FILTERS, answers=_TERMS)
def get_source(context: Content, request: Request, name: str) -> dict[str, Any]:
    """List the terms of one of the object's fields."""
    _require_editor(context, request)
    if name == "allow_discussion":
        terms: Iterable[Term] = YES_OR_NO.items()
    else:
        terms = _terms_of(_source(context, request, name), name)
    url = endpoint_url(request, context, "@sources", name)
    return _answer(request, _wanted(request).among(terms), url)


@endpoint("/@querysources/<name>", parameters={"query": TEXT, **BATCH_PARAMETERS}, answers=_TERMS)
def search_source(context: Content, request: Request, name: str) -> dict[str, Any]:
    """Search the terms of one of the object's fields, whose source has a method `search`."""
    _require_editor(context, request)
    source = _source(context, request, name)
    if not hasattr(source, "search"):
        raise _error(404, "Not Found", f"The source of {shown(name)} cannot be searched")
    if (query := request.query.get("query")) is None:
        raise _error(400, "Bad Request", "query: is required, as this source cannot be listed")
    return _page(request, [(each.token, term_title(each)) for each in source.search(query)])


def _of_an_addon(request: Request, context: Content, name: str) -> list[Term]:
    """Return a named vocabulary's terms. It does not know who is asking, so visitors get none."""
    if request.visit.security.user is None:
        raise _closed(request, name)
    return _terms_of(schema.vocabulary.getVocabularyRegistry().get(context, name), name)


def _require_editor(context: Content, request: Request) -> None:
    security = request.visit.security
    if not security.can(ADD, context):
        security.require(EDIT, context, "see the choices of this object's fields")


def _source(context: Content, request: Request, name: str) -> Any:
    content_type = context.type_info
    attribute = content_type.attributes_by_plone_name.get(name, name)
    field = content_type.fields.get(attribute)
    if field is None or not may_read(request.visit, context, attribute):
        raise _error(404, "Not Found", f"There is no field {shown(name)}")
    choice = getattr(field, "value_type", None) or field
    vocabulary = getattr(choice, "vocabularyName", None)
    is_missing = vocabulary and not vocabularies.is_registered(vocabulary)
    if not isinstance(choice, schema.Choice) or is_missing:
        raise _error(404, "Not Found", f"The field {shown(name)} has no source")
    return choice.bind(context).source


def _terms_of(source: Any, name: str) -> list[Term]:
    if not hasattr(source, "__iter__"):
        raise _error(400, "Bad Request", f"The terms of {shown(name)} cannot be listed")
    return [(each.token, term_title(each)) for each in source]


def _wanted(request: Request) -> Wanted:
    query = request.query
    title = query.get("title") or ""
    token = query.get("token")
    if title and token:
        raise _error(400, "Invalid parameters", "Filter by title or by token, and not by both")
    tokens = [token] if token else query.all("tokens")
    if len(tokens) > MOST_TOKENS:
        raise Invalid(f"has more than the limit of {MOST_TOKENS}", "tokens")
    return Wanted(title, tokens)


def _answer(request: Request, terms: Sequence[Any], url: str) -> dict[str, Any]:
    if (order := request.query.get("sort_on")) not in (None, "title"):
        raise Invalid(f"{shown(order)} is not possible; only title is", "sort_on")
    # The catalog's results are in that order already.
    if order and isinstance(terms, list):
        terms = sorted(terms, key=lambda term: _json(term)["title"].casefold())
    page = _page(request, terms)
    return {"@id": url, "items": page["items"]} if request.query.get("b_size") == "-1" else page


def _page(request: Request, terms: Sequence[Any]) -> dict[str, Any]:
    batch = Batch(request, terms)
    add = request.visit.budget.add
    return batch.answer([add(_json(each)) for each in batch.items])


def _json(term: Term | Brain) -> dict[str, str]:
    if isinstance(term, Brain):
        row = term.column_values
        return {"title": row["title"] or row["id"], "token": row["uid"]}
    return {"title": term[1], "token": term[0]}


def _closed(request: Request, name: str) -> RestError:
    if request.visit.security.user is None:
        return _error(401, "Not authenticated", f"Sign in to read the vocabulary {shown(name)}")
    return _error(403, "Not authorized", f"You may not read the vocabulary {shown(name)}")


def _error(status: int, kind: str, message: str) -> RestError:
    return RestError(status, kind, message, nested=True)
