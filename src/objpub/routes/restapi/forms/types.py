"""@types: what may be added to an object, each type's form, and changes to a form."""

from typing import Any

from objpub.content.objects import Content
from objpub.content.types import ContentType
from objpub.errors import NotFound, shown
from objpub.features.modules.content_types import modules_of
from objpub.features.modules.model import SINGLE_ENTRY
from objpub.publishing.jsonschema import BOOLEAN, TEXT, list_of, record
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import created, endpoint, json_body
from objpub.routes.restapi.forms.form_changes import FormChanges
from objpub.routes.restapi.forms.type_forms import TypeForm
from objpub.routes.restapi.places import context_brain
from objpub.runtime.visit import Visit
from objpub.security.roles import ADD

_FEATURES = "objpub.features."
_OBJECT = {"type": "object"}
_FLAGS = dict.fromkeys(("addable", "immediately_addable"), BOOLEAN)
_TYPE = record({"@id": TEXT, "id": TEXT, "title": TEXT, **_FLAGS}, "@id", "id", "title", *_FLAGS)
_FIELDSET = record({"id": TEXT, "title": TEXT, "description": TEXT, "fields": list_of(TEXT)})
_FORM = record(
    {
        "properties": {"type": "object", "additionalProperties": _OBJECT},
        "fieldsets": list_of(_FIELDSET),
        "required": list_of(TEXT),
        "layouts": list_of(TEXT),
    }
)
_NEW_PART = record(
    {"factory": TEXT, "id": TEXT, "title": TEXT, "description": TEXT, "required": BOOLEAN},
    "factory",
)


@endpoint("/@types", answers={200: list_of(_TYPE)})
def list_types(context: Content, request: Request) -> list[dict[str, Any]]:
    """List the types, and say which the user may add here."""
    visit = request.visit
    visit.security.signed_in("see the content types")
    brain = context_brain(request)
    return _listed(visit, brain.type_info, visit.security.can(ADD, brain))


def expansion(content: Content, request: Request) -> list[dict[str, Any]]:
    """Give the `types` component of an object."""
    visit = request.visit
    visit.security.signed_in("see the content types")
    return _listed(visit, content.type_info, visit.security.can(ADD, content))


def _listed(visit: Visit, here: ContentType, has_right: bool) -> list[dict[str, Any]]:
    may_add = has_right and here.takes_children
    # Such a module makes its one entry itself.
    full = {name for name, each in modules_of(visit).items() if each.type == SINGLE_ENTRY}
    site = visit.links.site
    return [
        {
            "@id": f"{site}/@types/{each.name}",
            "addable": (is_addable := may_add and here.allows(each.name) and each.name not in full),
            "id": each.name,
            "immediately_addable": is_addable,
            "title": each.display_title,
        }
        for each in addable_types(visit)
        if _is_offered(each, here)
    ]


def _is_offered(content_type: ContentType, here: ContentType) -> bool:
    """Say whether a type belongs in Volto's menu.

    Those that mirror another family's, such as Forum, are listed only within their like, or where
    the allowed types name them.
    """
    module = content_type.schema.__module__
    is_special = module.startswith(_FEATURES) and module != here.schema.__module__
    return not is_special or content_type.name in (here.allowed_types or ())


def addable_types(visit: Visit) -> list[ContentType]:
    """Return the types that clients can create, by title."""
    memo = visit.model.memo
    if addable_types not in memo:
        addable = (each for each in visit.types.values() if each.addable)
        memo[addable_types] = sorted(addable, key=lambda each: each.display_title.casefold())
    return memo[addable_types]


@endpoint("/@types/<name>", answers={200: _FORM})
def get_type(context: Content, request: Request, name: str) -> dict[str, Any]:
    """Get a type's form, with the fields that the user may write."""
    return _form(context, request, name).json()


@endpoint("/@types/<name>/<part>")
def get_part(context: Content, request: Request, name: str, part: str) -> dict[str, Any]:
    """Get one field or fieldset of a type."""
    form = _form(context, request, name)
    if found := form.properties.get(part) or form.fieldsets.get(part):
        return found
    raise NotFound(f"{name} has no field or fieldset {shown(part)}")


@endpoint("/@types/<name>", "POST", body=_NEW_PART, answers={201: _OBJECT})
def add_part(context: Content, request: Request, name: str) -> Any:
    """Add a field to a type, or with the factory `fieldset` a fieldset."""
    changes = _changes(context, request, name)
    sent = json_body(request)
    is_fieldset = sent.get("factory") == "fieldset"
    key = changes.add_fieldset(sent) if is_fieldset else changes.add_field(sent)
    changes.save()
    form = _form(context, request, name)
    part = form.fieldsets[key] if is_fieldset else form.properties[form.name_of(key)]
    return created(request, part)


@endpoint("/@types/<name>", "PATCH", body=_FORM, answers={204: None})
def change_type(context: Content, request: Request, name: str) -> None:
    """Add or change some of a type's fields and fieldsets."""
    changes = _changes(context, request, name)
    changes.merge(json_body(request))
    changes.save()


@endpoint("/@types/<name>", "PUT", body=_FORM, answers={204: None})
def replace_type(context: Content, request: Request, name: str) -> None:
    """Replace a type's own fields and fieldsets. The values of those that are left out go."""
    changes = _changes(context, request, name)
    changes.replace_all(json_body(request))
    changes.save()


@endpoint("/@types/<name>/<part>", "PATCH", body=_OBJECT, answers={204: None})
def change_part(context: Content, request: Request, name: str, part: str) -> None:
    """Change one field or fieldset of a type."""
    changes = _changes(context, request, name)
    changes.change(part, json_body(request))
    changes.save()


@endpoint("/@types/<name>/<part>", "DELETE", answers={204: None})
def delete_part(context: Content, request: Request, name: str, part: str) -> None:
    """Remove a field with its values, or a fieldset, whose fields go to the default one."""
    changes = _changes(context, request, name)
    changes.remove(part)
    changes.save()


def _form(context: Content, request: Request, name: str) -> TypeForm:
    request.visit.security.signed_in("see the content types")
    return TypeForm(request, context, name)


def _changes(context: Content, request: Request, name: str) -> FormChanges:
    request.visit.security.require_manager("change content types")
    return FormChanges(request.visit, TypeForm(request, context, name))
