"""@registry: the preferences as records with dotted names."""

from typing import Any

from pyramid.response import Response

from objpub.content.objects import Content
from objpub.errors import Invalid, NotFound, shown
from objpub.publishing.jsonschema import TEXT
from objpub.publishing.request import Request
from objpub.routes.restapi.batching import BATCH_PARAMETERS, Batch, batch_schema
from objpub.routes.restapi.endpoints import endpoint, json_body
from objpub.routes.restapi.site.preference_fields import schema_of
from objpub.services.preferences import changing


@endpoint(
    "/@registry",
    parameters={"q": TEXT, **BATCH_PARAMETERS},
    answers={200: batch_schema({"type": "object"})},
)
def records(context: Content, request: Request) -> dict[str, Any]:
    """List the records, or those whose names start with `q`."""
    names = _preference_names(request)
    start = request.query.get("q") or ""
    batch = Batch(request, sorted(each for each in names if each.startswith(start)))
    items = [
        {
            "name": record,
            "schema": {"properties": schema_of(request, names[record])},
            "value": changing.served(request.visit, names[record]),
        }
        for record in batch.items
    ]
    return batch.answer(items)


@endpoint("/@registry/<name>", answers={200: {}})
def read_record(context: Content, request: Request, name: str) -> Any:
    """Give one record's value."""
    names = _preference_names(request)
    if name not in names:
        raise NotFound(f"There is no record {shown(name)}")
    value = changing.served(request.visit, names[name])
    # A handler's None would mean that there is no body.
    return Response(b"null", content_type="application/json") if value is None else value


@endpoint("/@registry", "PATCH", body={"type": "object"}, answers={204: None})
def change_records(context: Content, request: Request) -> None:
    """Change the values of records. No record can be added."""
    names = _preference_names(request)
    sent = json_body(request)
    for record in sent:
        if record not in names:
            raise Invalid(f"There is no record {shown(record)}, and none can be added")
    changing.change(request.visit, {names[record]: value for record, value in sent.items()})


def _preference_names(request: Request) -> dict[str, str]:
    """Map each record's name to that of its preference, for a Manager."""
    request.visit.security.require_manager("use the registry")
    return {f"{p.prefix}.{name}": name for name, p in request.visit.app.panels.panel_of.items()}
