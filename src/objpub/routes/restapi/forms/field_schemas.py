"""A schema field as plone.restapi describes it: JSON Schema, with a `factory` and a `widget`."""

import logging
from typing import Any

from zope import schema
from zope.schema.interfaces import IContextSourceBinder

from objpub.adapters.stored_values import served_default
from objpub.content import fields
from objpub.content.jsonvalues import to_json
from objpub.content.nested_fields import ObjectRecord
from objpub.content.objects import Content
from objpub.features.modules.field_kinds import Json
from objpub.publishing.jsonschema import Schema

log = logging.getLogger(__name__)

PLONE_VOCABULARIES = "plone.app.vocabularies"
_LINE = "Text line (String)"
# The `type`, `factory` and `widget` of each class of field. The more specific comes first.
_KINDS: list[tuple[Any, str, str | None, str | None]] = [
    (fields.RichText, "string", "Rich Text", "richtext"),
    (fields.Email, "string", "Email", "email"),
    (fields.Address | schema.URI, "string", "URL", "url"),
    (fields.Secret | schema.Password, "string", "Password", "password"),
    (schema.TextLine | schema.ASCIILine | schema.Bytes, "string", _LINE, None),
    (schema.Text, "string", "Text", "textarea"),
    (schema.Bool, "boolean", "Yes/No", None),
    (schema.Int, "integer", "Integer", None),
    (schema.Number | schema.Timedelta, "number", "Floating-point number", None),
    (schema.Datetime, "string", "Date/Time", "datetime"),
    (schema.Date, "string", "Date", "date"),
    (schema.Time, "string", None, "time"),
    (schema.Choice | fields.Account, "string", "Choice", None),
    (fields.Image, "object", "Image", None),
    (fields.File, "object", "File", None),
    (fields.Relation, "string", "Relation Choice", None),
    (fields.RelationList, "array", "Relation List", None),
    (schema.Tuple | fields.AccountList, "array", "Tuple", None),
    (schema.Set | schema.FrozenSet, "array", "Multiple Choice", None),
    (schema.Collection, "array", "List", None),
    (Json | schema.Mapping | schema.Object, "dict", "JSONField", "json"),
    (object, "string", None, None),
]
_ITEM = {"description": "", "factory": _LINE, "title": "", "type": "string"}


class FieldSchemas:
    """A describer of the fields of a form that is shown at `context`, whose URL is `url`."""

    def __init__(self, context: Content, url: str) -> None:
        self._context = context
        self._url = url

    def of(self, field: Any, name: str) -> Schema:
        kind, factory, widget = next(rest for each, *rest in _KINDS if isinstance(field, each))
        notes = {"factory": factory, "widget": widget, "default": served_default(field)}
        return {
            "title": str(field.title or ""),
            "description": str(field.description or ""),
            "type": kind,
            **{key: note for key, note in notes.items() if note is not None},
            **self._details(field, name),
        }

    def vocabulary(self, name: str) -> Schema:
        """Return the key by which a field points at one of Plone's vocabularies."""
        return self.named_vocabulary(f"{PLONE_VOCABULARIES}.{name}")

    def named_vocabulary(self, name: str) -> Schema:
        return self._pointer("vocabulary", f"@vocabularies/{name}")

    def source(self, name: str) -> Schema:
        """Return the key by which a field points at its own terms."""
        return self._pointer("vocabulary", f"@sources/{name}")

    def _pointer(self, key: str, path: str) -> Schema:
        return {key: {"@id": f"{self._url}/{path}"}}

    def _details(self, field: Any, name: str) -> Schema:
        if isinstance(field, schema.Choice):
            return self._choice(field, name)
        if isinstance(field, fields.File):
            return {"properties": _file_parts(name)}
        if isinstance(field, fields.Relation):
            return self.vocabulary("Catalog") | picker("link")
        if isinstance(field, fields.RelationList):
            item = _ITEM | {"factory": "Relation Choice", "title": "Related"}
            hint = {"widgetOptions": self.vocabulary("Catalog")}
            return array_of(item | self.vocabulary("Catalog"), is_unique=True) | hint
        if isinstance(field, fields.Account):
            return self.vocabulary("Users") | {"widget": "autocomplete"}
        if isinstance(field, fields.AccountList):
            return array_of(_ITEM, is_unique=True) | {"widgetOptions": self.vocabulary("Users")}
        if isinstance(field, schema.Collection):
            return self._collection(field, name)
        if isinstance(field, schema.Object | fields.Record):
            parts = (ObjectRecord(field) if isinstance(field, schema.Object) else field).parts
            nested = {f"{name}.{key}": part for key, part in parts.items()}
            return {"properties": {key: self.of(part, key) for key, part in nested.items()}}
        return _limits(field, "Length")

    def _collection(self, field: Any, name: str) -> Schema:
        item = field.value_type
        if isinstance(item, schema.Choice):
            return (
                array_of(self.of(item, name), is_unique=True)
                | _limits(field, "Items")
                | ({"factory": "Multiple Choice"} if item.vocabularyName is None else {})
            )
        described = {} if item is None else self.of(item, name)
        is_unique = not isinstance(field, schema.List)
        return array_of(described, is_unique=is_unique) | _limits(field, "Items")

    def _choice(self, field: Any, name: str) -> Schema:
        if field.vocabularyName:
            return self.named_vocabulary(field.vocabularyName)
        source = field.vocabulary
        if IContextSourceBinder.providedBy(source):
            try:
                source = source(self._context)
            except Exception:
                # An add form is shown at the parent, and the source may need the object itself.
                log.debug("The source of %s cannot be made at %s", name, self._url, exc_info=True)
                return self.source(name)
        if hasattr(source, "search"):
            return self._pointer("querysource", f"@querysources/{name}")
        pointer = self.source(name)
        if not hasattr(source, "__iter__"):
            return pointer
        return pointer | choices({term.token: term_title(term) for term in source})


def term_title(term: Any) -> str:
    return str(getattr(term, "title", None) or term.value)


def choices(titles: dict[str, str]) -> Schema:
    """Return the keys that list a field's choices, given their titles by token."""
    return {
        "choices": [list(each) for each in titles.items()],
        "enum": list(titles),
        "enumNames": list(titles.values()),
    }


def picker(mode: str) -> Schema:
    """Return the hint that has Volto browse the site for one object."""
    options = {"widget": "object_browser", "widgetProps": {"mode": mode, "return": "single"}}
    return {"widgetOptions": {"frontendOptions": options}}


def array_of(item: Schema, *, is_unique: bool) -> Schema:
    return {"additionalItems": True, "items": item, "uniqueItems": is_unique}


def _limits(field: Any, size: str) -> Schema:
    sizes = {f"{end}{size}": getattr(field, f"{end}_length", None) for end in ("min", "max")}
    bounds = {f"{end}imum": getattr(field, end, None) for end in ("min", "max")}
    limits = {key: each for key, each in sizes.items() if each}
    return limits | {key: to_json(each) for key, each in bounds.items() if each is not None}


def _file_parts(name: str) -> Schema:
    media_type = {"title": "Content Type", "description": "Its media type.", "default": ""}
    return {
        f"{name}.contentType": _ITEM | media_type,
        f"{name}.data": _ITEM | {"title": "Data", "description": "Its bytes.", "default": ""},
        f"{name}.filename": _ITEM | {"title": "Filename"},
    }
