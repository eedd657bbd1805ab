"""The kinds of field that only preferences have."""

from collections.abc import Callable
from typing import Any

from zope import schema

from objpub.errors import shown
from objpub.parsing.languages import check_language
from objpub.runtime.visit import Visit

_MOST_NAMES = 500


class Name(schema.TextLine):
    """A field for the name of something that may come and go, such as a type.

    `check` raises ValueError for an unknown name. It is asked only when a name is chosen, so one
    that is stored stays valid. `vocabulary_name` is the vocabulary that offers the names.
    """

    def __init__(
        self, vocabulary_name: str, check: Callable[[Visit, str], None], **options: Any
    ) -> None:
        super().__init__(max_length=255, **options)
        self.vocabulary_name = vocabulary_name
        self.check = check


class BoundPassword(schema.Password):
    """A field for a password that holds only while the preferences in `bound_to` are unchanged."""

    def __init__(self, bound_to: tuple[str, ...], **options: Any) -> None:
        super().__init__(required=False, max_length=1024, **options)
        self.bound_to = bound_to


class Picture(schema.Field):
    """A field for a small picture. Its value is a `pictures.Described`, or None."""


def language(**options: Any) -> Name:
    vocabulary = "plone.app.vocabularies.AvailableContentLanguages"
    return Name(vocabulary, lambda _, code: check_language(code), **options)


def type_name(vocabulary: str) -> Name:
    return Name(f"plone.app.vocabularies.{vocabulary}", _check_type)


def state_name() -> Name:
    return Name("plone.app.vocabularies.WorkflowStates", _check_state)


def names(item: Any, title: str, description: str, **options: Any) -> Any:
    """Make a field for several names."""
    options = {"required": False, "default": (), "max_length": _MOST_NAMES} | options
    return schema.Tuple(title=title, description=description, value_type=item, **options)


def switch(title: str, description: str, default: bool = False) -> Any:
    return schema.Bool(title=title, description=description, required=False, default=default)


def _check_type(visit: Visit, name: str) -> None:
    if name not in visit.types:
        raise ValueError(f"there is no type {shown(name)}")


def _check_state(visit: Visit, name: str) -> None:
    if not any(name in each.states for each in visit.app.workflows.by_name.values()):
        raise ValueError(f"no workflow has the state {shown(name)}")
