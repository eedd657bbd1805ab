"""The kinds of field that a type's settings offer. They are finer than Photon's field types."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from zope import schema
from zope.schema.vocabulary import SimpleTerm, SimpleVocabulary

from objpub.content import fields
from objpub.features.modules import field_types
from objpub.features.modules.model import ModuleField

_LENGTH = ("min_length", "max_length")
_RANGE = ("min", "max")


class Json(schema.Field):
    """A field for any JSON value."""


@dataclass(frozen=True)
class Kind:
    """A kind of field."""

    field_class: Callable[..., Any]
    # The nearest of Photon's field types.
    type: int = field_types.TEXT
    # The arguments of the class that `minimum` and `maximum` become, if it has limits.
    limits: tuple[str, ...] = ()
    has_choices: bool = False
    takes_default: bool = True
    is_searchable: bool = False


def _list(**options: Any) -> Any:
    return schema.List(value_type=schema.Text(), **options)


def _multiple_choice(vocabulary: Any, **options: Any) -> Any:
    return schema.List(value_type=schema.Choice(vocabulary=vocabulary), **options)


KINDS = {
    "text_line": Kind(schema.TextLine, limits=_LENGTH, is_searchable=True),
    "text": Kind(schema.Text, limits=_LENGTH, is_searchable=True),
    "rich_text": Kind(fields.RichText, field_types.RICH_TEXT, _LENGTH),
    "email": Kind(fields.Email, limits=_LENGTH),
    "url": Kind(fields.Address, limits=_LENGTH),
    "password": Kind(fields.Secret, field_types.PASSWORD, takes_default=False),
    "bool": Kind(schema.Bool, field_types.BOOLEAN),
    "int": Kind(schema.Int, field_types.BIG_INTEGER, _RANGE),
    "float": Kind(schema.Float, limits=_RANGE),
    "date": Kind(schema.Date, field_types.DATE),
    "datetime": Kind(schema.Datetime, field_types.DATE_TIME),
    "list": Kind(_list, limits=_LENGTH),
    "choice": Kind(schema.Choice, has_choices=True),
    "multiple_choice": Kind(_multiple_choice, limits=_LENGTH, has_choices=True),
    "json": Kind(Json),
    "file": Kind(fields.File, field_types.FILE, takes_default=False),
    "image": Kind(fields.Image, field_types.IMAGE, takes_default=False),
    "relation": Kind(fields.Relation, field_types.MANY_TO_ONE, takes_default=False),
    "relation_list": Kind(fields.RelationList, field_types.MANY_TO_MANY, takes_default=False),
}
RELATIONS = ("relation", "relation_list")


def schema_field(definition: ModuleField, **options: Any) -> Any:
    """Make the schema field for a definition that has a `kind`."""
    kind = KINDS[str(definition.kind)]
    number = float if definition.kind == "float" else int
    for name, limit in zip(kind.limits, (definition.minimum, definition.maximum), strict=False):
        if limit is not None:
            options[name] = number(limit)
    if kind.has_choices:
        options["vocabulary"] = SimpleVocabulary([_term(each) for each in definition.choices])
    if definition.kind in RELATIONS:
        options["relation"] = definition.relation
    return kind.field_class(**options)


def _term(value: str) -> Any:
    term = SimpleTerm(value, title=value)
    # SimpleTerm escapes what is not ASCII, and Volto's schema editor sends tokens back as values.
    term.token = value
    return term


def problem_with(definition: ModuleField) -> str | None:
    """Say why a field's choices, limits or default do not suit its kind, if they do not."""
    kind = KINDS.get(definition.kind or "")
    limits = [each for each in (definition.minimum, definition.maximum) if each is not None]
    if definition.choices and not (kind and kind.has_choices):
        return "is not a choice, so it takes no values"
    if limits and not (kind and kind.limits):
        return "is of a kind that takes no limits"
    if limits != sorted(limits):
        return "has a minimum above its maximum"
    if definition.kind != "float" and any(each % 1 for each in limits):
        return "needs whole numbers as its limits"
    if kind and kind.limits == _LENGTH and any(each < 0 for each in limits):
        return "cannot have a negative length"
    if kind and not kind.takes_default and definition.default is not None:
        return "is of a kind that takes no default"
    return None
