"""`@aliases`: the addresses that redirect to an object, or on the site those of all objects."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from pyramid.response import Response

from objpub.catalog.conditions import names_below_site
from objpub.content.files import Upload
from objpub.content.objects import Content
from objpub.errors import Conflict, Forbidden, Invalid, NotFound, Unauthenticated, shown
from objpub.features.redirects import aliases
from objpub.features.redirects.storage import Alias, below_site, joined
from objpub.parsing.dates import iso_in_utc, to_optional_datetime
from objpub.parsing.scalars import named, to_boolean, to_list, to_mapping
from objpub.publishing.jsonschema import BOOLEAN, DATE, TEXT, list_of, one_or_many, record
from objpub.publishing.request import Request
from objpub.routes.restapi.batching import BATCH_PARAMETERS, Batch
from objpub.routes.restapi.endpoints import endpoint, json_body, require_few_records
from objpub.routes.restapi.errors import RestError
from objpub.routes.restapi.finding import alias_csv
from objpub.routes.restapi.urls import endpoint_url
from objpub.runtime import lookup
from objpub.runtime.visit import Visit
from objpub.security.roles import EDIT
from objpub.services.content import navigation

_ALIAS = {"path": TEXT, "redirect-to": TEXT, "datetime": DATE, "manual": BOOLEAN}
_PARAMETERS = {
    **BATCH_PARAMETERS,
    "q": TEXT,
    "query": TEXT,
    "manual": BOOLEAN,
    "start": DATE,
    "end": DATE,
    "datetime": DATE,
}
_LISTING = record({"@id": TEXT, "items": list_of(record(_ALIAS, *_ALIAS))}, "@id", "items")
_BODY = record({"items": one_or_many({"anyOf": [TEXT, record(_ALIAS, "path")]})}, "items")
_OUTCOMES = {204: None, 200: record({"type": TEXT, "failed": list_of(TEXT)}, "type", "failed")}
_REFUSED_PATH = (Invalid, Conflict, NotFound)


@endpoint("/@aliases", parameters=_PARAMETERS, answers={200: _LISTING})
def get_aliases(context: Content, request: Request) -> dict[str, Any] | Response:
    """List this object's aliases, or on the site all of them. `Accept: text/csv` gives a file."""
    offers = request.accept.acceptable_offers(["application/json", "text/csv"])
    if offers and offers[0][0] == "text/csv":
        visit = request.visit
        found = _filtered(request, context)
        return alias_csv.download(visit.budget.add(_json(visit, each)) for each in found)
    return _listing(request, context)


@endpoint("/@aliases", "POST", body=_BODY, answers=_OUTCOMES)
def add_aliases(context: Content, request: Request) -> dict[str, Any] | None:
    """Add aliases. On the site, each names its target, and they may come as a CSV `file`."""
    visit = request.visit
    if context is not visit.site:
        return _add_to_object(visit, context, _items(request))
    aliases.require_administrator(visit)
    upload = json_body(request).get("file")
    if isinstance(upload, Upload):
        _add_from_file(visit, upload)
    else:
        for item in _items(request):
            try:
                _add_with_target(visit, item)
            except _REFUSED_PATH as error:
                raise Invalid(error.message) from None
    return None


@endpoint("/@aliases", "DELETE", body=_BODY, answers=_OUTCOMES)
def delete_aliases(context: Content, request: Request) -> dict[str, Any] | None:
    """Remove aliases by their paths. If one is unknown, none is removed."""
    visit = request.visit
    is_site = context is visit.site
    if is_site:
        aliases.require_administrator(visit)
    own = {} if is_site else {each.path: [each] for each in aliases.aliases_of(visit, context)}
    found = {}
    for item in _items(request):
        path = _physical(visit, item, "path")
        key = joined(names_below_site(path, visit.site.id))
        found[item["path"]] = aliases.aliases_at(visit, path) if is_site else own.get(key, [])
    if unknown := [path for path, at_path in found.items() if not at_path]:
        return {"type": "error", "failed": unknown}
    for alias in {each for at_path in found.values() for each in at_path}:
        content = visit.repository.objects[alias.docid]
        aliases.remove(visit, content, aliases.physical_path(visit, alias.path))
    return None


def expand_aliases(content: Content, request: Request) -> dict[str, Any]:
    try:
        return _listing(request, content)
    except (Forbidden, Unauthenticated):
        return {"@id": endpoint_url(request, content, "@aliases")}


def _listing(request: Request, content: Content) -> dict[str, Any]:
    visit = request.visit
    batch = Batch(request, _filtered(request, content))
    keys = batch.keys([visit.budget.add(_json(visit, each)) for each in batch.items])
    if "batching" in keys:
        keys["links"] = keys.pop("batching")
    return {"@id": endpoint_url(request, content, "@aliases"), **keys}


def _filtered(request: Request, content: Content) -> list[Alias]:
    visit = request.visit
    params = request.query
    is_site = content is visit.site
    found = aliases.all_aliases(visit) if is_site else aliases.aliases_of(visit, content)
    if text := params.get("query") or params.get("q"):
        matches = str.startswith if text.startswith("/") else str.__contains__
        found = [each for each in found if matches(each.path, text.strip("/"))]
    if params.get("manual"):
        is_manual = params.flag("manual")
        found = [each for each in found if each.manual == is_manual]
    if start := _moment(visit, "start", params.get("start")):
        found = [each for each in found if each.created >= start]
    # `datetime` is the name that `end` had before there was a `start`.
    for name in ("end", "datetime"):
        if end := _moment(visit, name, params.get(name)):
            found = [each for each in found if each.created < end]
    return found


def _json(visit: Visit, alias: Alias) -> dict[str, Any]:
    return {
        "datetime": iso_in_utc(alias.created),
        "manual": alias.manual,
        "path": f"/{alias.path}",
        "redirect-to": f"/{below_site(visit.catalog.brains.brain(alias.docid).path)}",
    }


def _add_to_object(
    visit: Visit, content: Content, items: list[Mapping[str, Any]]
) -> dict[str, Any] | None:
    """Add all the aliases, or none. Volto shows a refusal only if it comes with the status 200."""
    visit.security.require(EDIT, content, "change this object's aliases")
    root = navigation.navigation_root(visit, visit.catalog.brains[content.docid]).path
    wanted = []
    failed = []
    for item in items:
        try:
            path = _physical(visit, item, "path")
            if not path.startswith(f"{root}/"):
                path = root + item["path"]
            aliases.proposed(visit, content, path)
            wanted.append((path, _moment(visit, "datetime", item.get("datetime"))))
        except _REFUSED_PATH as error:
            failed.append(item["path"])
            visit.warnings.append(error.message)
    if failed:
        return {"type": "error", "failed": failed}
    for path, created in wanted:
        aliases.add(visit, content, path, created)
    return None


def _add_with_target(visit: Visit, item: Mapping[str, Any]) -> None:
    path = _physical(visit, item, "path")
    if "://" in lookup.text_of(item, "redirect-to"):
        raise Invalid("must be the path of an object; for another site, add a Link", "redirect-to")
    target = lookup.by_path(visit, _physical(visit, item, "redirect-to"))
    created = _moment(visit, "datetime", item.get("datetime"))
    is_manual = named("manual", to_boolean, item.get("manual", True))
    aliases.add(visit, target, path, created, manual=is_manual)


def _add_from_file(visit: Visit, upload: Upload) -> None:
    errors = []
    for line in alias_csv.read(upload, visit.app.settings):
        try:
            _add_with_target(visit, line.item)
        except _REFUSED_PATH as error:
            errors.append({"line_number": line.number, "line": line.text, "message": error.message})
    if errors:
        message = f"Found {len(errors)} errors in CSV file."
        raise RestError(400, "BadRequest", message, csv_errors=errors)


def _items(request: Request) -> list[Mapping[str, Any]]:
    """Return the body's `items`, of which each may be a bare path."""
    sent = to_list(json_body(request).get("items"))
    if not sent:
        raise Invalid("is required", "items")
    require_few_records(request, sent)
    items = [{"path": e} if isinstance(e, str) else named("items", to_mapping, e) for e in sent]
    for item in items:
        if not isinstance(item.get("path"), str):
            raise Invalid(f"{shown(item)} has no `path`", "items")
    return items


def _physical(visit: Visit, item: Mapping[str, Any], key: str) -> str:
    """Return one of an item's paths with the site's id before it, which they are sent without."""
    path = lookup.text_of(item, key)
    if not path.startswith("/") or path.startswith("//"):
        raise Invalid(f"{shown(path)} must start with one slash", key)
    return f"/{visit.site.id}{path}"


def _moment(visit: Visit, name: str, value: Any) -> datetime | None:
    return named(name, to_optional_datetime, value, visit.app.settings.timezone)
