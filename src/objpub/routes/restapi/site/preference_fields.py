"""A preference as the field of a form: its JSON schema, and its value with titles."""

from typing import Any

from zope import schema

from objpub.publishing.jsonschema import Schema
from objpub.publishing.request import Request
from objpub.routes.restapi.forms.field_schemas import FieldSchemas, term_title
from objpub.routes.restapi.forms.terms import VOCABULARIES, Wanted
from objpub.services.preferences import changing
from objpub.services.preferences.fields import Name, Picture


class _PreferenceSchemas(FieldSchemas):
    """A describer of fields that also knows those which only preferences have."""

    def of(self, field: Any, name: str) -> Schema:
        if isinstance(field, Name | Picture):
            words = {"title": field.title, "description": field.description}
            if isinstance(field, Name):
                return super().of(schema.Choice(vocabulary=field.vocabulary_name, **words), name)
            return super().of(schema.TextLine(**words), name)
        return super().of(field, name)

    def source(self, name: str) -> Schema:
        """Point at nothing, as @sources serves only the fields of content."""
        return {}


def schema_of(request: Request, name: str) -> Schema:
    visit = request.visit
    field = visit.app.panels.fields[name]
    default = visit.app.panels.defaults[name]
    described = _PreferenceSchemas(visit.site, visit.links.site).of(field, name)
    described.pop("default", None)
    has_default = default not in (None, "") and not isinstance(field, schema.Password)
    return described | {"default": default} if has_default else described


def is_required(field: Any) -> bool:
    """Say whether a form must have a value. False is one, and a password is never sent to it."""
    return field.required and not isinstance(field, schema.Bool | schema.Password)


def form_value(request: Request, name: str) -> Any:
    """Return a preference's value, in which each choice has a token and a title."""
    field = request.visit.app.panels.fields[name]
    value = changing.served(request.visit, name)
    is_list = isinstance(value, list)
    item = field.value_type if is_list else field
    if value is None or not isinstance(item, Name | schema.Choice):
        return value
    terms = _terms(request, item)
    # What was chosen may have gone since, such as a type.
    chosen = [terms.get(each, (str(each), str(each))) for each in (value if is_list else [value])]
    titled = [{"title": title, "token": token} for token, title in chosen]
    return titled if is_list else titled[0]


def without_titles(value: Any) -> Any:
    """Turn what `form_value` gives back into plain tokens."""
    if isinstance(value, list):
        return [without_titles(each) for each in value]
    is_term = isinstance(value, dict) and isinstance(value.get("token"), str)
    return value["token"] if is_term else value


def _terms(request: Request, field: Any) -> dict[Any, tuple[str, str]]:
    """Return the token and the title of each value that a field offers."""
    if isinstance(field, Name):
        found = VOCABULARIES[field.vocabulary_name].find(request, Wanted())
        return {token: (token, title) for token, title in found}
    vocabulary = field.bind(request.visit.site).vocabulary
    return {term.value: (term.token, term_title(term)) for term in vocabulary}
