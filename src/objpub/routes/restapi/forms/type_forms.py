"""A type's form: which of its fields are shown, in which fieldsets, and with which widgets."""

from collections.abc import Iterator
from functools import cached_property

from zope import schema

from objpub.content import schemas as built_in
from objpub.content.objects import Content
from objpub.content.types import ContentType
from objpub.features.modules import defining
from objpub.features.modules.behaviors import (
    BEHAVIORS,
    EDITABLE_BLOCKS,
    SHORT_NAME,
    STANDARD_FIELDS,
)
from objpub.features.modules.content_types import behaviors_of
from objpub.features.modules.model import DEFAULT_FIELDSET, ModuleField
from objpub.features.translations.languages import language_in
from objpub.publishing.jsonschema import Schema, initial_json
from objpub.publishing.request import Request
from objpub.routes.restapi.content.criteria import CRITERIA, QUERY, has_criteria
from objpub.routes.restapi.forms import standard_fields
from objpub.routes.restapi.forms.field_schemas import FieldSchemas
from objpub.routes.restapi.urls import url_of
from objpub.security.roles import ADD, EDIT, OWNER, VIEW

# Volto lets a field or a fieldset be changed if its `behavior` has the word "generated".
GENERATED = "plone.dexterity.schema.generated"
_OURS = built_in.__name__
_FIRST = ("title", "description")
_LAST = ("relatedItems", "changeNote")
# An event's zone comes with its dates.
_NOT_IN_FORMS = ("timezone",)
_SHORT_NAME = schema.TextLine(required=False)
_FIELDSET_OF = {
    name: key for key, (_, names) in standard_fields.FIELDSETS.items() for name in names
}
_LISTINGS = (
    "album_view", "full_view", "listing_view", "summary_view", "tabular_view", "event_listing",
)  # fmt: skip
_LAYOUTS = {
    "Collection": _LISTINGS,
    "Document": ("document_view",),
    "Event": ("event_view",),
    "File": ("file_view",),
    "Folder": _LISTINGS,
    "Image": ("image_view",),
    "Link": ("link_redirect_view",),
    "News Item": ("newsitem_view",),
    "Plone Site": ("document_view", *_LISTINGS),
}


class TypeForm:
    """The form of a type, for the current user, to edit `context` or to add to it.

    Its fields go by their attributes here, and by their names in Plone in what it returns.
    """

    def __init__(self, request: Request, context: Content, type_name: str) -> None:
        self._visit = request.visit
        self._context = context
        self._schemas = FieldSchemas(context, url_of(request, context))
        self.module = defining.definition_of(request.visit, type_name)
        self._type: ContentType = request.visit.types[type_name]
        self._own = {each.attribute: each for each in self.module.fields}

    def own_field(self, name: str) -> ModuleField | None:
        """Return the definition of a field that can be changed, by its name in the form."""
        return self._own.get(self._attributes.get(name, ""))

    def name_of(self, key: str) -> str:
        """Return the name in the form of the type's own field that was given this name."""
        attribute = self.module.by_key[key].attribute
        return self._type.plone_names.get(attribute, attribute)

    @cached_property
    def properties(self) -> dict[str, Schema]:
        found = {name: self._property(name, each) for name, each in self._attributes.items()}
        if QUERY in found and has_criteria(self._type):
            found[CRITERIA] = found[QUERY] | {"widget": "query"}
            found[QUERY]["mode"] = "hidden"
        return found

    @cached_property
    def required(self) -> list[str]:
        return [name for name, each in self._attributes.items() if self._is_required(each)]

    @cached_property
    def fieldsets(self) -> dict[str, Schema]:
        """The fieldsets by their ids: the default one, the type's own, and then Plone's."""
        found: dict[str, Schema] = {DEFAULT_FIELDSET: {"title": "Default", "behavior": "plone"}}
        found |= {each["id"]: {**each, "behavior": GENERATED} for each in self.module.fieldsets}
        for name, attribute in self._attributes.items():
            key = self._fieldset_of(attribute)
            if key not in found and key in standard_fields.FIELDSETS:
                title = standard_fields.FIELDSETS[key][0]
                found[key] = {"title": title, "description": "", "behavior": "plone"}
            listed = [name, CRITERIA] if name == QUERY and has_criteria(self._type) else [name]
            found.get(key, found[DEFAULT_FIELDSET]).setdefault("fields", []).extend(listed)
        return {key: {"id": key, "fields": [], **each} for key, each in found.items()}

    @property
    def layouts(self) -> list[str]:
        return list(self.module.layouts or _LAYOUTS.get(self._type.name, ("view",)))

    def json(self) -> Schema:
        return {
            "fieldsets": list(self.fieldsets.values()),
            "layouts": self.layouts,
            "properties": self.properties,
            "required": self.required,
            "title": self._type.display_title,
            "type": "object",
        }

    @cached_property
    def _attributes(self) -> dict[str, str]:
        """The attributes of the fields that the user may write, in order and by their names."""
        listed = [*self._declared(), *self._own, *self._behaviors]
        listed.sort(key=lambda name: (name in _LAST) - (name in _FIRST))
        names = self._type.plone_names
        return {names.get(each, each): each for each in listed if self._is_writable(each)}

    @cached_property
    def _behaviors(self) -> dict[str, str]:
        """The behaviour that brings each standard field."""
        found: dict[str, str] = {}
        for behavior in behaviors_of(self._visit, self._type.name):
            for name in ["id"] if behavior == SHORT_NAME else BEHAVIORS[behavior].fields:
                if name not in found or behavior == EDITABLE_BLOCKS:
                    found[name] = behavior
        return {name: each for name, each in found.items() if name not in _NOT_IN_FORMS}

    def _declared(self) -> Iterator[str]:
        """Yield the fields of the type's schema that no behaviour stands for."""
        declared = self._visit.app.models.declared.types[self._type.name]
        if declared.name in ("File", "Image"):
            yield from _FIRST
        for name, field in declared.main_fields.items():
            if field is not STANDARD_FIELDS.get(name):
                yield name

    def _is_standard(self, attribute: str) -> bool:
        """Tell whether a field is one of ours, and not an add-on's or the type's own."""
        if attribute in self._own:
            return False
        declared = self._visit.app.models.declared.types[self._type.name].main_fields
        return attribute not in declared or declared[attribute].interface.__module__ == _OURS

    def _is_writable(self, attribute: str) -> bool:
        content_type = self._type
        field = content_type.fields.get(attribute)
        if field is None:
            return attribute == "id"
        if field.readonly or attribute in content_type.computed_fields:
            return False
        guards = (content_type.read_permissions, content_type.write_permissions)
        return all(self._has(each[attribute]) for each in guards if attribute in each)

    def _has(self, permission: str) -> bool:
        """Tell whether the user has a permission here, or will have it on what they add."""
        visit = self._visit
        if visit.security.can(permission, self._context):
            return True
        holders = visit.app.workflows.rights.holders
        owner_has_it = permission in (VIEW, EDIT) or OWNER in holders[permission]
        return owner_has_it and visit.security.can(ADD, self._context)

    def _is_required(self, attribute: str) -> bool:
        if attribute in self._own:
            return defining.is_required(self._own[attribute])
        if not self._is_standard(attribute):
            return self._type.fields[attribute].required or attribute in self._type.also_required
        # A file's title is taken from its name, and a lead image is optional.
        is_from_a_behavior = attribute in self._behaviors
        if attribute in ("title", "image"):
            return is_from_a_behavior == (attribute == "title")
        return attribute in standard_fields.REQUIRED

    def _fieldset_of(self, attribute: str) -> str:
        if attribute in self._own:
            return self._own[attribute].fieldset
        return _FIELDSET_OF.get(attribute, DEFAULT_FIELDSET)

    def _property(self, name: str, attribute: str) -> Schema:
        content_type = self._type
        described = self._schemas.of(content_type.fields.get(attribute, _SHORT_NAME), name)
        if self._is_standard(attribute):
            described = standard_fields.as_in_plone(self._visit, self._schemas, name, described)
        if attribute == "language" and (language := language_in(self._context)) is not None:
            described["default"] = language
        if attribute in content_type.initial_values:
            zone = self._visit.app.settings.timezone
            described["default"] = initial_json(content_type, attribute, zone)
        if attribute in content_type.language_independent:
            described["multilingual_options"] = {"language_independent": True}
        if attribute in self._own and self._own[attribute].editors_only:
            described["editors_only"] = True
        return {"behavior": self._behavior_of(attribute)} | described

    def _behavior_of(self, attribute: str) -> str:
        behavior = self._behaviors.get(attribute)
        if attribute in self._own or behavior == EDITABLE_BLOCKS:
            return f"{GENERATED}.{self._type.name}"
        if behavior and self._is_standard(attribute):
            return behavior
        return str(self._type.fields[attribute].interface.__identifier__)
