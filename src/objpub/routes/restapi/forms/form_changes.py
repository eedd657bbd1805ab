"""Reading changes to a type's form into its definition.

Clients send back whole forms, so only what differs from the served form counts as a change.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from objpub.content.names import slug
from objpub.errors import Invalid, NotFound, shown
from objpub.features.modules import defining
from objpub.features.modules.behaviors import BEHAVIORS, EDITABLE_BLOCKS
from objpub.features.modules.model import DEFAULT_FIELDSET, ModuleField
from objpub.parsing.scalars import named, to_boolean, to_list, to_mapping, to_text
from objpub.routes.restapi.forms.type_forms import TypeForm
from objpub.runtime.visit import Visit

Sent = Mapping[str, Any]

# The token and the title under which Plone offers each kind of field.
FACTORIES = {
    "choice": ("label_choice_field", "Choice"),
    "date": ("label_date_field", "Date"),
    "datetime": ("label_datetime_field", "Date/Time"),
    "email": ("label_email", "Email"),
    "file": ("File Upload", "File Upload"),
    "float": ("label_float_field", "Floating-point number"),
    "image": ("Image", "Image"),
    "int": ("label_integer_field", "Integer"),
    "json": ("JSONField", "JSONField"),
    "list": ("List", "List"),
    "multiple_choice": ("label_multi_choice_field", "Multiple Choice"),
    "password": ("label_password_field", "Password"),
    "relation": ("Relation Choice", "Relation Choice"),
    "relation_list": ("Relation List", "Relation List"),
    "rich_text": ("Rich Text", "Rich Text"),
    "text": ("label_text_field", "Text"),
    "text_line": ("label_textline_field", "Text line (String)"),
    "url": ("URL", "URL"),
    "bool": ("label_boolean_field", "Yes/No"),
}
_KINDS = {name: kind for kind, names in FACTORIES.items() for name in names} | {"File": "file"}
# The attribute of ModuleField that each key of a property sets.
_OPTIONS = {
    "title": "name",
    "description": "tooltip_text",
    "default": "default",
    "editors_only": "editors_only",
    **dict.fromkeys(("minimum", "minLength", "minItems", "min_length", "min"), "minimum"),
    **dict.fromkeys(("maximum", "maxLength", "maxItems", "max_length", "max"), "maximum"),
}
# These are read elsewhere, or follow from the factory.
_OTHER_KEYS = frozenset({
    "additionalItems", "behavior", "choices", "enum", "enumNames", "factory", "id", "items",
    "multilingual_options", "parentFieldSet", "properties", "required", "type", "uniqueItems",
    "values", "vocabulary", "widget", "widgetOptions",
})  # fmt: skip


def id_from(sent: Sent) -> str:
    """Return the `id` that was sent, or else one that is made from the `title`."""
    title = named("title", to_text, sent.get("title") or "")
    if name := named("id", to_text, sent.get("id") or "") or slug(title).replace("-", "_"):
        return name
    raise Invalid("is required, and must have a letter or a digit", "title")


class FormChanges:
    """Changes to one type's form, which `save` stores together."""

    def __init__(self, visit: Visit, form: TypeForm) -> None:
        self._visit = visit
        self._form = form
        self._module = form.module
        self._fields = dict(form.module.by_key)
        self._fieldsets = {each["id"]: each for each in form.module.fieldsets}

    def save(self) -> None:
        fields = tuple(self._fields.values())
        fieldsets = tuple(self._fieldsets.values())
        defining.save(self._visit, replace(self._module, fields=fields, fieldsets=fieldsets))

    def add_field(self, sent: Sent) -> str:
        """Add a field, and return its name."""
        name = id_from(sent)
        factory = sent.get("factory")
        if not isinstance(factory, str) or factory not in _KINDS:
            known = ", ".join(title for _, title in FACTORIES.values())
            raise Invalid(f"{shown(factory)} is not one of {known}", f"{name}.factory")
        if name in self._fields or name in self._form.properties:
            raise Invalid("the type already has a field of this name", name)
        self._fields[name] = self._changed(defining.new_field(name, _KINDS[factory]), sent, {})
        return name

    def add_fieldset(self, sent: Sent) -> str:
        """Add a fieldset, and return its id."""
        key = id_from(sent)
        if key in self._fieldsets or key in self._form.fieldsets:
            raise Invalid("the type already has a fieldset of this name", key)
        self._fieldsets[key] = {"id": key, "title": key, "description": ""}
        self._change_fieldset(key, sent)
        return key

    def change(self, name: str, sent: Sent) -> None:
        """Change a field, or a fieldset. Where both have the name, `fields` means the fieldset."""
        form = self._form
        if name in form.fieldsets and ("fields" in sent or name not in form.properties):
            self._change_fieldset(name, sent)
        else:
            self._require_changeable(name)
            self._change_field(name, sent)

    def remove(self, name: str) -> None:
        form = self._form
        if field := form.own_field(name):
            del self._fields[field.key]
        elif name in self._fieldsets:
            del self._fieldsets[name]
            self._move_out_of({name})
        else:
            raise self._refusal(name)

    def merge(self, sent: Sent) -> None:
        """Add or change what a form has, and leave the rest."""
        required = named("required", to_list, sent["required"]) if "required" in sent else None
        for name, part in named("properties", to_mapping, sent.get("properties")).items():
            part = named(f"properties.{name}", to_mapping, part)
            if required is not None:
                part = {**part, "required": name in required}
            if name in self._form.properties:
                self._change_field(name, part)
            else:
                self.add_field({**part, "id": name})
        for fieldset in _fieldsets_in(sent):
            if (key := id_from(fieldset)) in self._fieldsets or key in self._form.fieldsets:
                self._change_fieldset(key, fieldset)
            else:
                self.add_fieldset(fieldset)
        if sent.get("layouts") and sent["layouts"] != self._form.layouts:
            self._module = replace(self._module, layouts=sent["layouts"])

    def replace_all(self, sent: Sent) -> None:
        """Make the type's own fields and fieldsets those of a form."""
        for key in ("properties", "fieldsets"):
            if sent.get(key) is None:
                raise Invalid("is required, as a PUT removes what it leaves out", key)
        self.merge(sent)
        for name in self._form.properties.keys() - to_mapping(sent["properties"]).keys():
            if field := self._form.own_field(name):
                del self._fields[field.key]
        kept = [id_from(each) for each in _fieldsets_in(sent)]
        self._fieldsets = {key: self._fieldsets[key] for key in kept if key in self._fieldsets}
        self._move_out_of(self._form.fieldsets.keys() - {DEFAULT_FIELDSET, *kept})

    def _move_out_of(self, removed: set[str]) -> None:
        for key, field in self._fields.items():
            if field.fieldset in removed:
                self._fields[key] = replace(field, fieldset=DEFAULT_FIELDSET)
                self._visit.warnings.append(f"Moved {key} to the default fieldset")

    def _require_changeable(self, name: str) -> None:
        if not (self._form.own_field(name) or self._is_layout(name)):
            raise self._refusal(name)

    def _refusal(self, name: str) -> Invalid | NotFound:
        if name in self._form.properties or name in self._form.fieldsets:
            return Invalid("belongs to a behaviour or to the type's schema in Python", name)
        return NotFound(f"{self._module.type_name} has no field or fieldset {shown(name)}")

    def _is_layout(self, name: str) -> bool:
        is_editable = EDITABLE_BLOCKS in defining.behaviors_in(self._visit, self._module)
        return is_editable and name in BEHAVIORS[EDITABLE_BLOCKS].fields

    def _change_field(self, name: str, sent: Sent) -> None:
        served = self._form.properties[name]
        if field := self._form.own_field(name):
            factory = sent.get("factory") or served.get("factory")
            if _KINDS.get(str(factory)) != _KINDS.get(str(served.get("factory"))):
                raise Invalid("cannot change its factory, which would drop its values", name)
            self._fields[field.key] = self._changed(field, sent, served)
        elif self._is_layout(name):
            if "default" in sent:
                blocks = {**(self._module.default_blocks or {}), name: sent["default"]}
                self._module = replace(self._module, default_blocks=blocks)
        elif any(sent[key] != served.get(key) for key in sent.keys() & _OPTIONS):
            self._visit.warnings.append(f"Left {shown(name)} as it is: it is not the type's own")

    def _changed(self, field: ModuleField, sent: Sent, served: Sent) -> ModuleField:
        changed = [key for key in _OPTIONS if key in sent and sent[key] != served.get(key)]
        options = {_OPTIONS[key]: sent[key] for key in changed}
        if field.kind in ("list", "multiple_choice") and isinstance(options.get("default"), str):
            options["default"] = _lines(options["default"]) or None
        if "values" in sent:
            options["choices"] = _lines(sent["values"])
        elif not served and (listed := _listed_choices(sent)):
            options["choices"] = listed
        if "multilingual_options" in sent:
            shared = named("multilingual_options", to_mapping, sent["multilingual_options"])
            options["language_independent"] = shared.get("language_independent")
        for key in sorted(sent.keys() - _OPTIONS.keys() - _OTHER_KEYS):
            if sent[key] not in (None, ""):
                self._visit.warnings.append(f"Skipped {shown(key)} of the field {field.key}")
        if "required" in sent:
            is_required = named("required", to_boolean, sent["required"] or False)
            field = defining.with_required(field, is_required)
        return replace(field, **options)

    def _change_fieldset(self, key: str, sent: Sent) -> None:
        labels = {name: sent[name] for name in ("title", "description") if name in sent}
        if key in self._fieldsets:
            self._fieldsets[key] = self._fieldsets[key] | labels
        elif any(text != self._form.fieldsets[key].get(name) for name, text in labels.items()):
            self._visit.warnings.append(f"Left the label of the standard fieldset {key} as it is")
        for each in named(f"{key}.fields", to_list, sent.get("fields")):
            name = named(f"{key}.fields", to_text, each)
            known = self._form.own_field(name)
            if field := self._fields.pop(known.key if known else name, None):
                self._fields[field.key] = replace(field, fieldset=key)
            elif name not in self._form.properties:
                raise Invalid(f"there is no field {shown(name)}", f"{key}.fields")


def _fieldsets_in(sent: Sent) -> list[Sent]:
    return [named("fieldsets", to_mapping, each) for each in to_list(sent.get("fieldsets"))]


def _lines(value: Any) -> Any:
    """Return the items of a list that may have been typed into a text area."""
    if not isinstance(value, str):
        return value
    return [line.strip() for line in value.splitlines() if line.strip()]


def _listed_choices(sent: Sent) -> Any:
    """Return the values of a choice that is sent as it would be served."""
    items = sent.get("items")
    return (items if isinstance(items, Mapping) else sent).get("enum")
