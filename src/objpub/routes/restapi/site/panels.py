"""@controlpanels: the preferences as forms, one for each panel."""

import json
from collections.abc import Mapping
from typing import Any

from objpub.content.objects import Content
from objpub.errors import Invalid, InvalidFields, NotFound, shown
from objpub.publishing.jsonschema import list_of
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint, json_body
from objpub.routes.restapi.errors import RestError
from objpub.routes.restapi.site import preference_fields
from objpub.routes.restapi.urls import endpoint_url
from objpub.runtime.preferences import Panel
from objpub.services.preferences import changing

_ENDPOINT = "@controlpanels"
# Other groups follow these.
_GROUPS = {"General": 0, "Content": 1, "Users": 2, "Security": 3}


@endpoint("/@controlpanels", answers={200: list_of({"type": "object"})})
def panels(context: Content, request: Request) -> list[dict[str, Any]]:
    """List the control panels that the user may open."""
    visit = request.visit
    visit.security.require_administrator("see the control panels")
    found = [
        _listed(
            request, each.name, each.title, each.group, *(f.title for f in each.fields.values())
        )
        for each in visit.app.panels.by_name.values()
        if changing.may_use(visit, each)
    ]
    if visit.security.is_manager:
        found.append(_listed(request, "dexterity-types", "Content Types", "Content"))
    return sorted(found, key=lambda each: (_GROUPS.get(each["group"], len(_GROUPS)), each["title"]))


@endpoint("/@controlpanels/<name>")
def read_panel(context: Content, request: Request, name: str) -> dict[str, Any]:
    """Give a panel's values and the JSON schema of its form."""
    panel = _panel(request, name)
    fields = panel.fields
    fieldset = {"behavior": "plone", "fields": list(fields), "id": "default", "title": "Default"}
    return {
        "@id": endpoint_url(request, None, _ENDPOINT, name),
        "data": {key: preference_fields.form_value(request, key) for key in fields},
        "group": panel.group,
        "schema": {
            "fieldsets": [fieldset],
            "properties": {key: preference_fields.schema_of(request, key) for key in fields},
            "required": [key for key in fields if preference_fields.is_required(fields[key])],
            "type": "object",
        },
        "title": panel.title,
    }


@endpoint("/@controlpanels/<name>", "PATCH", body={"type": "object"}, answers={204: None})
def change_panel(context: Content, request: Request, name: str) -> None:
    """Change some of a panel's values. Keys that it does not have are reported and skipped."""
    panel = _panel(request, name)
    values = {}
    for key, value in json_body(request).items():
        if key in panel.fields:
            values[key] = preference_fields.without_titles(value)
        else:
            request.visit.warnings.append(f"Skipped {shown(key)}, which this panel does not have")
    try:
        changing.change(request.visit, values)
    except Invalid as error:
        raise _for_form(error, panel.fields) from None


def _panel(request: Request, name: str) -> Panel:
    visit = request.visit
    visit.security.require_administrator("see the control panels")
    if (panel := visit.app.panels.by_name.get(name)) is None:
        raise NotFound(f"There is no control panel {shown(name)}")
    changing.require_use(visit, panel)
    return panel


def _listed(request: Request, name: str, title: str, group: str, *words: str) -> dict[str, Any]:
    url = endpoint_url(request, None, _ENDPOINT, name)
    return {"@id": url, "group": group, "searchable_text": [title, group, *words], "title": title}


def _for_form(error: Invalid, fields: Mapping[str, Any]) -> RestError:
    """Put the faults in the message as a list, from which Volto shows each at its field."""
    if isinstance(error, InvalidFields):
        faults = [{"field": key, "message": text} for key, text in error.by_attribute.items()]
    elif error.field and error.field in fields:
        faults = [{"field": error.field, "message": error.reason}]
    else:
        faults = [{"message": error.message}]
    listed = [each | {"error": "ValidationError"} for each in faults]
    return RestError(400, "BadRequest", json.dumps(listed, ensure_ascii=False))
