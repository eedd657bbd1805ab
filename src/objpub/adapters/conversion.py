"""Converting what a client sent to the valid Python value of a schema field."""

import base64
from collections.abc import Mapping
from datetime import time, timedelta, tzinfo
from decimal import Decimal
from functools import singledispatch
from types import SimpleNamespace
from typing import Any

from zope import schema
from zope.interface import Invalid as BrokenRule
from zope.schema import interfaces as problems

from objpub.adapters.common_values import is_valid_list_of_lines, is_valid_text
from objpub.content.fields import File, Record, Relation, RelationList, RichText
from objpub.content.files import Upload
from objpub.content.html_limits import HtmlLimits
from objpub.content.nested_fields import ObjectRecord, RecursivePart, as_stored
from objpub.content.sanitizing import sanitize
from objpub.content.types import empty_value
from objpub.content.vocabularies import not_registered
from objpub.costly import costly
from objpub.errors import Invalid, shown
from objpub.parsing import scalars
from objpub.parsing.dates import to_optional_datetime
from objpub.parsing.jsontext import parse_json_value
from objpub.runtime.visit import current_visit
from objpub.settings.site import Settings

_SIZED = (str, list, tuple, set, dict)
_REFERENCES = (File, Relation, RelationList)


def valid_value(field: Any, value: Any, instance: Any, zone: tzinfo) -> Any:
    """Convert and validate a value for a field.

    Raise ValueError with the reason if the field cannot hold it.
    """
    if is_valid_text(field, value):
        return value
    if is_valid_list_of_lines(field, value):
        return list(value)
    field = field.original if isinstance(field, RecursivePart) else field
    declared = field
    if not is_empty(value):
        # A vocabulary may depend on the object.
        if isinstance(field, (schema.Choice, schema.Object)) or hasattr(field, "value_type"):
            field = _bound(as_stored(field), instance)
        value = _convert(field, value, zone)
    if is_empty(value):
        if field.required and not isinstance(field, schema.Bool):
            raise ValueError("is required")
        return empty_value(declared)
    try:
        field.validate(value)
    except BrokenRule as problem:
        raise ValueError(_reason(field, problem)) from None
    return value


def _bound(field: Any, instance: Any) -> Any:
    try:
        return field.bind(instance)
    except problems.ValidationError as error:
        # zope.schema does not export the class of its error for a missing vocabulary.
        if not isinstance(error, LookupError):
            raise
        reason = not_registered(error.field.vocabularyName)
        raise ValueError(f"cannot be written, as it {reason}") from None


def safe_html(markup: str, name: str | None = None) -> str:
    """Sanitise HTML within the site's limits, or raise ValueError.

    What is removed is named in a warning about the field `name`.
    """
    settings = current_visit().app.settings
    clean, removed = sanitize(str(markup), _limits_of(settings), settings.frame_hosts)
    if removed:
        warn(f"Removed from {name or 'rich text'}: {', '.join(removed)}")
    return clean


def html_limits() -> HtmlLimits:
    return _limits_of(current_visit().app.settings)


def _limits_of(settings: Settings) -> HtmlLimits:
    return HtmlLimits(
        settings.max_html_bytes, settings.max_html_elements, settings.limit_html_structure
    )


def warn(warning: str) -> None:
    """Add a warning to the answer, unless it was given just before, as for another record."""
    warnings = current_visit().warnings
    if warning not in warnings[-100:]:
        warnings.append(warning)


def is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, _SIZED) and not value)


def _reason(field: Any, problem: Any) -> str:
    unit = "characters" if isinstance(field, schema.Text) else "items"
    if isinstance(field, schema.Bytes):
        unit = "bytes"
    match problem:
        case problems.WrongContainedType():
            part = getattr(problem.errors[0], "field", None) or field.value_type
            return f"an item {_reason(part, problem.errors[0])}"
        case problems.TooLong():
            return f"has more than {field.max_length} {unit}"
        case problems.TooShort():
            return f"has fewer than {field.min_length} {unit}"
        case problems.TooBig():
            return f"must be at most {field.max}"
        case problems.TooSmall():
            return f"must be at least {field.min}"
        case problems.RequiredMissing():
            return "is required"
        case problems.ConstraintNotSatisfied(value=str(text)) if {"\n", "\r"} & set(text):
            return "must be a single line"
        case problems.ConstraintNotSatisfied():
            return f"{shown(problem.value)} is not allowed"
        case problems.ValidationError():
            return problem.doc()
    return str(problem)


@singledispatch
def _convert(field: Any, value: Any, zone: tzinfo) -> Any:
    if holds_upload(value):
        raise ValueError("cannot hold a file")
    return value


def holds_upload(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(holds_upload, value.values() if isinstance(value, dict) else value))
    return isinstance(value, Upload)


@_convert.register(schema.Text)
def _text(field: Any, value: Any, zone: tzinfo) -> str:
    return scalars.to_text(value)


@_convert.register(schema.Bytes)
def _bytes(field: Any, value: Any, zone: tzinfo) -> bytes:
    if not isinstance(value, str | bytes):
        raise ValueError(f"expected base64, not {shown(value)}")
    return value if isinstance(value, bytes) else _from_base64(value)


@costly(lambda text: len(text) * 1e-8)
def _from_base64(text: str) -> bytes:
    try:
        return base64.b64decode("".join(text.split()), validate=True)
    except ValueError:
        raise ValueError("is not valid base64") from None


@_convert.register(schema.Bool)
def _boolean(field: Any, value: Any, zone: tzinfo) -> bool:
    return scalars.to_boolean(value)


@_convert.register(schema.Int)
def _integer(field: Any, value: Any, zone: tzinfo) -> int:
    return scalars.to_integer(value)


@_convert.register(schema.Float)
def _float(field: Any, value: Any, zone: tzinfo) -> float:
    return scalars.to_number(value)


@_convert.register(schema.Decimal)
def _decimal(field: Any, value: Any, zone: tzinfo) -> Decimal:
    scalars.to_number(value)
    return Decimal(str(value))


@_convert.register(schema.Datetime)
def _datetime(field: Any, value: Any, zone: tzinfo) -> Any:
    moment = to_optional_datetime(value, zone)
    return moment and moment.replace(microsecond=0)


@_convert.register(schema.Date)
def _date(field: Any, value: Any, zone: tzinfo) -> Any:
    moment = to_optional_datetime(value, zone)
    return moment and moment.date()


@_convert.register(schema.Time)
def _time(field: Any, value: Any, zone: tzinfo) -> time:
    try:
        return time.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"{shown(value)} is not a time; write it like 15:04") from None


@_convert.register(schema.Timedelta)
def _duration(field: Any, value: Any, zone: tzinfo) -> timedelta:
    try:
        return value if isinstance(value, timedelta) else timedelta(0, scalars.to_number(value))
    except OverflowError:
        raise ValueError(f"{shown(value)} seconds is too long a time") from None


@_convert.register(schema.Choice)
def _choice(field: Any, value: Any, zone: tzinfo) -> Any:
    if not hasattr(field.vocabulary, "__iter__"):
        if isinstance(value, Mapping | list | Upload):
            raise ValueError(f"expected one value, not {shown(value)}")
        return value
    for term in field.vocabulary:
        if value in (term.value, str(term.value), term.token):
            return term.value
    choices = shown([term.value for term in field.vocabulary])
    raise ValueError(f"{shown(value)} is not one of {choices}")


def _item(field: Any, value: Any, zone: tzinfo) -> Any:
    """Convert one item of a list or a mapping, which has no field manager of its own."""
    _refuse_references(field)
    converted = _convert(field, value, zone)
    return safe_html(converted) if isinstance(field, RichText) else converted


def _refuse_references(field: Any) -> None:
    if isinstance(field, _REFERENCES):
        raise ValueError("cannot hold files or relations; each needs a field of its own")


@_convert.register(schema.Collection)
def _collection(field: Any, value: Any, zone: tzinfo) -> Any:
    holds_mappings = isinstance(field.value_type, schema.Mapping)
    if holds_mappings and isinstance(value, str):
        value = parse_json_value(value)
    items = [_item(field.value_type, each, zone) for each in scalars.to_list(value)]
    try:
        return (field._type if field._type in (tuple, set, frozenset) else list)(items)
    except TypeError:
        raise ValueError("is a set, which cannot hold lists or mappings") from None


@_convert.register(schema.Mapping)
def _mapping(field: Any, value: Any, zone: tzinfo) -> dict[Any, Any]:
    # A plain form can only carry a mapping as JSON text.
    value = parse_json_value(value) if isinstance(value, str) else value
    if not isinstance(value, Mapping):
        raise ValueError(f"expected a mapping, not {shown(value)}")
    return {
        _convert(field.key_type, key, zone): _item(field.value_type, each, zone)
        for key, each in value.items()
    }


@_convert.register(Record)
def _record(field: Any, value: Any, zone: tzinfo) -> dict[str, Any]:
    sent = _mapping(field, value, zone)
    record = {}
    for name in sent.keys() - field.parts.keys():
        raise ValueError(f"{shown(name)} is not one of the keys {', '.join(field.parts)}")
    for name, part in field.parts.items():
        try:
            if not is_empty(sent.get(name)):
                _refuse_references(part)
            record[name] = valid_value(part, sent.get(name), field.context, zone)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        if isinstance(part, RichText):
            record[name] = safe_html(record[name], name)
    return {name: each for name, each in record.items() if not is_empty(each)}


@_convert.register(ObjectRecord)
def _object(field: Any, value: Any, zone: tzinfo) -> dict[str, Any]:
    interface = field.original.schema
    if interface.providedBy(value):
        value = {name: getattr(value, name, None) for name in field.parts}
    sent = _mapping(field, value, zone)
    defaults = {name: part.default for name, part in field.parts.items()}
    try:
        record = _record(field, defaults | sent, zone)
    except RecursionError:
        raise Invalid("An object is nested too deeply, or holds itself") from None
    if field.original.validate_invariants:
        unset = {name: empty_value(interface[name]) for name in field.parts}
        try:
            interface.validateInvariants(SimpleNamespace(**unset | record))
        except BrokenRule as problem:
            raise ValueError(str(problem)) from None
    return record
