"""An object's fields in plone.restapi's forms, read through its IDataManager."""

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any, NamedTuple
from urllib.parse import quote

from zope import schema

from objpub.adapters.data import DataManager, ReadableFields, json_value, json_values, may_read
from objpub.adapters.fields import FieldManager
from objpub.adapters.inherited import InheritedFlagManager
from objpub.adapters.relations import RelationManager
from objpub.adapters.stored_values import is_built_in
from objpub.catalog.brains import Brain
from objpub.content import fields
from objpub.content.composed_body import BLOCKS, LAYOUT, TEXT, is_made_of_blocks
from objpub.content.files import StoredFile
from objpub.content.jsonvalues import to_json
from objpub.content.objects import Content
from objpub.content.schemas import ICollection, IMetadata, IVersioned
from objpub.content.types import ContentType
from objpub.features.blocks.pages import served_blocks, served_imported_blocks, text_beside_blocks
from objpub.features.blocks.transforms import transforms
from objpub.features.modules.behaviors import BEHAVIORS
from objpub.features.modules.content_types import behaviors_of
from objpub.interfaces import IDataManager
from objpub.parsing.dates import iso_in_utc
from objpub.parsing.languages import language_name
from objpub.publishing.request import Request
from objpub.routes.restapi.summaries import Summaries
from objpub.routes.restapi.type_profiles import profile_of
from objpub.routes.restapi.urls import url_of
from objpub.runtime.read_cache import shared, shared_json
from objpub.runtime.visit import Visit
from objpub.services.media.picture_links import picture_json

_Form = Callable[["FieldValues", str], Any]
# One answer's steps for each kind of object, with the values that all of that kind have.
KnownSteps = dict[tuple[Any, ...], "_Steps"]

# Plone serves these as "" while they are empty, and any other text as null.
_NEVER_NULL = (IMetadata["title"], IMetadata["description"], IMetadata["rights"])
_COLUMN_TITLES = {"ModificationDate": "Last modified"}
_MOST_FIELD_SETS = 32
# What these serve for a field that is not set is the same for all the objects of a type.
_DEFAULTING_MANAGERS = (FieldManager, InheritedFlagManager, RelationManager)


class FieldValues:
    """The values of one object, as far as the user may read them."""

    def __init__(self, request: Request, content: Content) -> None:
        self._request = request
        self._visit = request.visit
        self._content = content
        self._manager = request.visit.adapt(content, IDataManager)
        self._type = content.type_info
        self._plan = _plan_of(request.visit, self._type)
        # The values that `all` has got from the manager in one go.
        self._read: dict[str, Any] = {}
        self._as_blocks: dict[str, Any] | None = None

    def all(self, known: KnownSteps | None = None) -> dict[str, Any]:
        """Return the fields that Plone's type has, and any others that hold a value.

        The objects of a listing share `known`, so that an unset field is read only once.
        """
        plan = self._plan
        names = ReadableFields(self._visit, self._content, self._manager).names
        always = plan.always_served
        if self._type.read_permissions:
            always = tuple(name for name in always if may_read(self._visit, self._content, name))
        served = (*names, *always)
        if known is None or not self._is_ordinary():
            data = self._follow(plan.steps_for(served))
        elif steps := known.get(kind := (plan, served, *vars(self._content))):
            data = self._follow(steps)
        else:
            steps = plan.steps_for(served)
            unset = self._unset_fields(steps)
            data = self._follow(steps)
            if len(known) < _MOST_FIELD_SETS:
                known[kind] = steps.knowing({name: data[name] for name in unset})
        for name in plan.served_when_set:
            if not data.get(name):
                data.pop(name, None)
        for attribute, name in self._type.plone_names.items():
            if attribute in data:
                data[name] = data.pop(attribute)
        return data

    def _follow(self, steps: "_Steps") -> dict[str, Any]:
        self._read = json_values(self._manager, steps.simple)
        data = steps.keys | self._read
        for name, form in steps.forms:
            data[name] = form(self, name)
        return data

    def _is_ordinary(self) -> bool:
        """Say whether the object has our data manager and no relations, and load it if so."""
        content = self._content
        if type(self._manager) is not DataManager:
            return False
        content._p_activate()
        return not self._visit.repository.relations.names(content.docid)

    def _unset_fields(self, steps: "_Steps") -> list[str]:
        """Return the fields of an ordinary object whose values come from its type alone."""
        managers = self._visit.field_managers(self._type)
        stored = set(vars(self._content))
        return [
            name
            for name in steps.simple
            if name not in stored and type(managers[name]) in _DEFAULTING_MANAGERS
        ]

    def all_shared(self) -> dict[str, Any]:
        """Return `all` for an object that many answers repeat. An add-on's code runs each time."""
        visit = self._visit
        key = (FieldValues, self._content.docid)
        is_stock = type(self._manager) is DataManager and shared(visit, key, self._has_stock_fields)
        return shared_json(visit, key, self.all) if is_stock else self.all()

    def _has_stock_fields(self) -> bool:
        visit = self._visit
        content_type = self._type
        managers = visit.field_managers(content_type)
        are_built_in = all(is_built_in(managers[name]) for name in content_type.fields)
        return are_built_in and not transforms(visit, "serve")

    def is_served_as(self, name: str, value: Any) -> bool:
        """Say whether a value is the one that the user gets for a field."""
        content = self._content
        is_known = name in self._plan.forms or name in content.imported_fields
        if not (is_known and may_read(self._visit, content, name)):
            return False
        return bool(value == self._plan.forms.get(name, FieldValues._imported)(self, name))

    @cached_property
    def _url(self) -> str:
        return url_of(self._request, self._content)

    def _json(self, name: str) -> Any:
        return self._read[name] if name in self._read else json_value(self._manager, name)

    def _optional_text(self, name: str) -> Any:
        value = self._json(name)
        return None if value == "" else value

    def _change_note(self, name: str) -> str:
        # A note belongs to one change, so the next form starts without it.
        return ""

    def _layout(self, name: str) -> Any:
        return self._json(name) or profile_of(self._type).layout

    def _target_summary(self, brain: Brain) -> dict[str, Any]:
        key = (Summaries, brain.docid)
        return shared_json(self._visit, key, lambda: Summaries(self._request).one(brain))

    def _blocks(self, name: str) -> Any:
        if self._as_blocks is None:
            self._as_blocks = served_blocks(
                self._visit, self._content, self._manager, self._target_summary
            )
        return self._as_blocks.get(name)

    def _body(self, name: str) -> Any:
        """Return a page's text, unless that would only repeat its blocks."""
        content = self._content
        if not is_made_of_blocks(content):
            return self._rich_text(name)
        return _as_rich_text(text_beside_blocks(self._visit, content))

    def _language(self, name: str) -> Any:
        code = self._json(name)
        if not code and self._content is self._visit.site:
            code = self._visit.preferences["default_language"]
        return (
            {"title": language_name(code), "token": code}
            if code and isinstance(code, str)
            else code
        )

    def _columns(self, name: str) -> Any:
        columns = self._json(name) or ()
        return [{"title": _COLUMN_TITLES.get(each, each), "token": each} for each in columns]

    def _rich_text(self, name: str) -> Any:
        return _as_rich_text(self._json(name))

    def _moment(self, name: str) -> Any:
        served = self._json(name)
        if not isinstance(served, str) or served.endswith("+00:00"):
            return served
        try:
            return iso_in_utc(datetime.fromisoformat(served))
        except (ValueError, OverflowError):
            return served

    def _file(self, name: str) -> Any:
        stored = self._manager.get(name)
        if not isinstance(stored, StoredFile):
            return self._json(name)
        return {
            "content-type": stored.content_type,
            "download": f"{self._url}/@@download/{quote(name)}",
            "filename": stored.filename,
            "size": stored.size,
        }

    def _picture(self, name: str) -> Any:
        stored = self._manager.get(name)
        if not isinstance(stored, StoredFile):
            return self._json(name)
        return picture_json(self._visit, self._url, name, stored)

    def _imported(self, name: str) -> Any:
        if name == BLOCKS:
            return served_imported_blocks(self._visit, self._content, Summaries(self._request).one)
        stored = self._manager.get(name)
        is_picture = isinstance(stored, StoredFile) and stored.content_type.startswith("image/")
        return self._picture(name) if is_picture else self._file(name)

    def _relations(self, name: str) -> Any:
        served = self._json(name)
        if isinstance(served, list):
            return [self._reference(each) for each in served]
        return self._reference(served)

    def _reference(self, served: Any) -> Any:
        """Turn a target, as a manager serves it, into a summary."""
        visit = self._visit
        uid = served.get("uid") if isinstance(served, Mapping) else None
        docid = visit.repository.docids.get(uid) if isinstance(uid, str) else None
        if docid is None or docid not in visit.catalog.listable:
            return served
        summary = Summaries(self._request).reference(visit.catalog.brains.brain(docid))
        return visit.budget.add(summary | {"UID": uid})

    def _choice(self, name: str) -> Any:
        served = self._json(name)
        if served is None:
            return None
        stored = self._manager.get(name)
        vocabulary = self._vocabulary(self._type.fields[name])
        return _term(vocabulary, stored) if served == to_json(stored) else served

    def _choices(self, name: str) -> Any:
        served = self._json(name)
        stored = self._manager.get(name)
        if not served or served != to_json(stored):
            return served
        vocabulary = self._vocabulary(self._type.fields[name].value_type)
        ordered = sorted(stored, key=str) if isinstance(stored, set | frozenset) else stored
        return [_term(vocabulary, each) for each in ordered]

    def _vocabulary(self, field: Any) -> Any:
        """Return a choice's vocabulary, or None if its add-on has not registered it."""
        try:
            return field.bind(self._content).vocabulary
        except LookupError:
            return None


def _as_rich_text(markup: Any) -> Any:
    if markup and isinstance(markup, str):
        return {"content-type": "text/html", "data": markup, "encoding": "utf-8"}
    return markup or None


def _term(vocabulary: Any, value: Any) -> Any:
    """Return a value with its token and title, or alone if the vocabulary has no such term."""
    try:
        term = vocabulary.getTerm(value)
        token = term.token
    except (LookupError, AttributeError):
        return to_json(value)
    return {"title": str(getattr(term, "title", None) or token), "token": token}


class _Steps(NamedTuple):
    """How one set of a type's fields is served."""

    # In the order of the answer.
    keys: dict[str, Any]
    # The fields whose forms always start from what their managers serve.
    simple: tuple[str, ...]
    # The fields that are not served just as their managers serve them.
    forms: tuple[tuple[str, _Form], ...]

    def knowing(self, values: dict[str, Any]) -> "_Steps":
        """Return the steps that are left for objects which are known to have these values."""
        return _Steps(
            self.keys | values,
            tuple(name for name in self.simple if name not in values),
            tuple(step for step in self.forms if step[0] not in values),
        )


class _Plan:
    """How one type's fields are served, which is worked out once."""

    def __init__(self, visit: Visit, content_type: ContentType) -> None:
        blocks = (BLOCKS, LAYOUT) if content_type.has_blocks else ()
        chosen = behaviors_of(visit, content_type.name) if content_type.is_registered else ()
        in_form = [name for each in chosen for name in BEHAVIORS[each].fields if name != "timezone"]
        always = dict.fromkeys(("layout", *in_form, *blocks))
        rare = (*profile_of(content_type).served_when_set, *((TEXT,) if blocks else ()))
        self.forms = {name: _form_of(content_type, name) for name in content_type.fields}
        self.always_served = tuple(name for name in always if name in content_type.extra_fields)
        self.served_when_set = tuple(name for name in rare if name not in in_form)
        # The objects of a type differ in which of the optional fields they have.
        self.steps_for = lru_cache(_MOST_FIELD_SETS)(self._steps_for)

    def _steps_for(self, names: tuple[str, ...]) -> _Steps:
        forms = {name: self.forms.get(name, FieldValues._imported) for name in names}
        return _Steps(
            dict.fromkeys(forms),
            tuple(name for name, form in forms.items() if form in _SIMPLE_FORMS),
            tuple((name, form) for name, form in forms.items() if form is not FieldValues._json),
        )


def _plan_of(visit: Visit, content_type: ContentType) -> _Plan:
    key = (_Plan, content_type.name)
    memo = visit.model.memo
    if key not in memo:
        memo[key] = _Plan(visit, content_type)
    return memo[key]


_SIMPLE_FORMS = (
    FieldValues._json,
    FieldValues._language,
    FieldValues._layout,
    FieldValues._moment,
    FieldValues._optional_text,
    FieldValues._relations,
)
_FORMS_BY_KIND: tuple[tuple[type, _Form], ...] = (
    (fields.RichText, FieldValues._rich_text),
    (fields.Image, FieldValues._picture),
    (fields.File, FieldValues._file),
    (fields.RelationList, FieldValues._relations),
    (schema.Datetime, FieldValues._moment),
    (schema.Choice, FieldValues._choice),
    (schema.Text, FieldValues._optional_text),
)
_FORMS_BY_FIELD: tuple[tuple[Any, _Form], ...] = (
    *((field, FieldValues._json) for field in _NEVER_NULL),
    (IMetadata["language"], FieldValues._language),
    (IVersioned["changeNote"], FieldValues._change_note),
    (ICollection["customViewFields"], FieldValues._columns),
)


def _form_of(content_type: ContentType, name: str) -> _Form:
    field = content_type.fields[name]
    if name == "layout" and name in content_type.extra_fields:
        return FieldValues._layout
    if content_type.has_blocks and name in (BLOCKS, LAYOUT):
        return FieldValues._blocks
    if content_type.has_blocks and name == TEXT and isinstance(field, fields.RichText):
        return FieldValues._body
    if isinstance(field, schema.Collection) and isinstance(field.value_type, schema.Choice):
        return FieldValues._choices
    forms = (
        *(form for known, form in _FORMS_BY_FIELD if field is known),
        *(form for kind, form in _FORMS_BY_KIND if isinstance(field, kind)),
    )
    return forms[0] if forms else FieldValues._json
