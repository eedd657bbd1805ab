"""The control panel of content types: @controlpanels/dexterity-types."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from zope import schema

from objpub.content.objects import Content
from objpub.content.types import ContentType
from objpub.errors import Invalid, shown
from objpub.features.modules import defining
from objpub.features.modules.behaviors import BEHAVIORS
from objpub.features.modules.model import Module
from objpub.parsing.scalars import named, to_boolean, to_list, to_text
from objpub.publishing.jsonschema import TEXT, Schema, record
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import created, endpoint, json_body
from objpub.routes.restapi.forms.field_schemas import PLONE_VOCABULARIES, FieldSchemas, choices
from objpub.routes.restapi.forms.form_changes import id_from
from objpub.runtime.visit import Visit
from objpub.services.content import search

Sent = Mapping[str, Any]

_PANEL = "/@controlpanels/dexterity-types"
_GROUP = "Content"
_FILTER = "filter_content_types"
_ALLOWED = "allowed_content_types"
_EDITORS_ONLY = "editors_only_fields"
_FILTERS = {"none": "No types", "all": "All types", "some": "The allowed types"}
# Every type has these here, so they are reported, and cannot be switched off.
_ALWAYS = ("plone.locking", "plone.namefromtitle", "plone.translatable")
_NEW_TYPE = record({"title": TEXT, "id": TEXT, "description": TEXT}, "title")


@endpoint(_PANEL)
def list_types(context: Content, request: Request) -> dict[str, Any]:
    """List all content types, with the number of their objects."""
    visit = _for_a_manager(request)
    items = [
        {
            "@id": _url(visit, name),
            "@type": name,
            "count": search.count_of_type(visit, name),
            "description": each.description,
            "id": name,
            "meta_type": "Dexterity FTI",
            "title": each.display_title,
        }
        for name, each in visit.types.items()
    ]
    url = visit.links.site + _PANEL
    return {"@id": url, "group": _GROUP, "items": items, "title": "Content Types"}


@endpoint(_PANEL, "POST", body=_NEW_TYPE, answers={201: {"type": "object"}})
def add_type(context: Content, request: Request) -> Any:
    """Add a run-time type. It is a folder that at first allows no types inside it."""
    visit = _for_a_manager(request)
    sent = json_body(request)
    name = id_from(sent)
    module = replace(defining.new_definition(visit, name), folderish=True, allowed_types=())
    settings = {"title": "", **{key: value for key, value in sent.items() if key != "id"}}
    defining.save(visit, _changed(visit, module, settings))
    return created(request, _panel(visit, name), _url(visit, name))


@endpoint(f"{_PANEL}/<name>")
def get_type(context: Content, request: Request, name: str) -> dict[str, Any]:
    """Get a type's settings and behaviours."""
    return _panel(_for_a_manager(request), name)


@endpoint(f"{_PANEL}/<name>", "PATCH", body={"type": "object"}, answers={204: None})
def change_type(context: Content, request: Request, name: str) -> None:
    """Change a type's settings and behaviours."""
    visit = _for_a_manager(request)
    defining.save(visit, _changed(visit, defining.definition_of(visit, name), json_body(request)))


@endpoint(f"{_PANEL}/<name>", "DELETE", answers={204: None})
def delete_type(context: Content, request: Request, name: str) -> None:
    """Remove a run-time type, and move its objects to the trash."""
    defining.delete(_for_a_manager(request), name)


def _for_a_manager(request: Request) -> Visit:
    request.visit.security.require_manager("manage content types")
    return request.visit


def _url(visit: Visit, name: str) -> str:
    return f"{visit.links.site}{_PANEL}/{name}"


def _panel(visit: Visit, name: str) -> dict[str, Any]:
    module = defining.definition_of(visit, name)
    content_type = visit.types[name]
    chosen = defining.behaviors_in(visit, module)
    settings = _settings(content_type, module)
    data = {key: value for key, (_, value) in settings.items()}
    data |= {each: each in chosen for each in BEHAVIORS} | dict.fromkeys(_ALWAYS, True)
    return {
        "@id": _url(visit, name),
        "data": data,
        "description": module.description,
        "group": _GROUP,
        "items": [],
        "schema": _schema(visit, {key: field for key, (field, _) in settings.items()}),
        "title": module.name,
    }


def _settings(content_type: ContentType, module: Module) -> dict[str, tuple[Any, Any]]:
    """Return the field and the value of each setting that a type has."""
    types = schema.Choice(vocabulary=f"{PLONE_VOCABULARIES}.ReallyUserFriendlyTypes")
    settings: dict[str, tuple[Any, Any]] = {
        "title": (schema.TextLine(title="Type Name"), module.name),
        "description": (schema.Text(title="Description", required=False), module.description),
        _ALLOWED: (
            schema.Set(title="Allowed Content Types", required=False, value_type=types),
            list(module.allowed_types or ()),
        ),
    }
    if content_type.takes_children or not module.is_extension:
        description = "Which types may be put inside an item of this type."
        field = schema.Choice(
            title="Filter Contained Types", description=description, values=_FILTERS, default="none"
        )
        settings[_FILTER] = (field, _filter_of(module) if content_type.takes_children else "none")
    if module.fields:
        closed = schema.Set(
            title="Fields for editors only",
            description="Only those who may edit an item can read these fields.",
            required=False,
            value_type=schema.Choice(values=module.by_key),
        )
        settings[_EDITORS_ONLY] = (
            closed,
            [each.key for each in module.fields if each.editors_only],
        )
    return settings


def _filter_of(module: Module) -> str:
    if module.allowed_types is None:
        return "all"
    return "some" if module.allowed_types else "none"


def _schema(visit: Visit, settings: Mapping[str, Any]) -> Schema:
    schemas = FieldSchemas(visit.site, visit.links.site)
    switches = {
        name: schema.Bool(title=each.title, description=each.description)
        for name, each in BEHAVIORS.items()
    }
    properties = {name: schemas.of(field, name) for name, field in {**settings, **switches}.items()}
    if _FILTER in properties:
        properties[_FILTER] |= choices(_FILTERS)
    for each in properties.values():
        choice = each.get("items", each)
        if "choices" in choice:
            # @sources answers only for the fields of content.
            choice.pop("vocabulary", None)
    return {
        "fieldsets": [
            {"behavior": "plone", "fields": list(settings), "id": "default", "title": "Default"},
            {
                "behavior": "plone",
                "fields": list(switches),
                "id": "behaviors",
                "title": "Behaviors",
            },
        ],
        "properties": properties,
        "required": [name for name, field in settings.items() if field.required],
        "type": "object",
    }


def _changed(visit: Visit, module: Module, sent: Sent) -> Module:
    known = ("title", "description", _FILTER, _ALLOWED, _EDITORS_ONLY, *BEHAVIORS)
    for key in sorted(sent.keys() - known):
        if key in _ALWAYS and not named(key, to_boolean, sent[key] or False):
            raise Invalid("cannot be switched off, as every type has it", key)
        if key not in _ALWAYS and sent[key]:
            visit.warnings.append(f"Skipped {shown(key)}, which is no setting or behaviour here")
    module = replace(
        module,
        name=sent.get("title", module.name),
        description=sent.get("description", module.description),
    )
    if _EDITORS_ONLY in sent:
        closed = _tokens(sent, _EDITORS_ONLY, module.by_key, "field of the type's own")
        fields = (replace(each, editors_only=each.key in closed) for each in module.fields)
        module = replace(module, fields=tuple(fields))
    return _with_allowed_types(visit, _with_behaviors(visit, module, sent), sent)


def _with_behaviors(visit: Visit, module: Module, sent: Sent) -> Module:
    before = defining.behaviors_in(visit, module)
    switched = {key: named(key, to_boolean, sent[key] or False) for key in BEHAVIORS if key in sent}
    after = tuple(key for key, is_on in (dict.fromkeys(before, True) | switched).items() if is_on)
    return module if after == before else replace(module, behaviors=after)


def _with_allowed_types(visit: Visit, module: Module, sent: Sent) -> Module:
    allowed = module.allowed_types or ()
    if _ALLOWED in sent:
        known = {*visit.types, *allowed, module.type_name}
        allowed = _tokens(sent, _ALLOWED, known, "type")
    is_a_leaf = module.type_name in visit.types and not visit.types[module.type_name].takes_children
    before = "none" if is_a_leaf else _filter_of(module)
    choice = sent.get(_FILTER)
    if isinstance(choice, bool):
        # Plone serves the setting as a boolean, which says whether the list applies.
        choice = "some" if choice else "all"
    elif choice is None:
        choice = "some" if allowed else before
    if not isinstance(choice, str) or choice not in _FILTERS:
        raise Invalid(f"{shown(choice)} is not one of {', '.join(_FILTERS)}", _FILTER)
    if choice != "some" and allowed and allowed != module.allowed_types:
        visit.warnings.append(f"Skipped {_ALLOWED}, as {_FILTER} is {choice}")
    allowed_types = {"none": (), "all": None, "some": allowed}[choice]
    if is_a_leaf and allowed_types == ():
        return module
    return replace(module, allowed_types=allowed_types, folderish=module.folderish or is_a_leaf)


def _tokens(sent: Sent, key: str, known: Any, what: str) -> tuple[str, ...]:
    items = (
        each.get("token") if isinstance(each, Mapping) else each for each in to_list(sent[key])
    )
    tokens = tuple(named(key, to_text, each) for each in items)
    for token in tokens:
        if token not in known:
            raise Invalid(f"{shown(token)} is no {what}", key)
    return tokens
