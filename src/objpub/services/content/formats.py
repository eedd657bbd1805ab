"""Refusing new URLs and languages that are malformed.

This is not part of the fields' own validation, because a value that is already stored must
survive being posted back, reverted to and imported.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from zope import schema

from objpub.content.fields import Address, Record, Translations
from objpub.content.schemas import IMetadata
from objpub.parsing.languages import check_language
from objpub.parsing.scalars import named
from objpub.parsing.urls import check_url

_Check = Callable[[str], None]


@contextmanager
def checking(manager: Any, name: str, field: Any) -> Iterator[None]:
    """Check the URLs and languages that the block adds to a field.

    It checks what was stored, as an add-on's manager may complete what a client sends.
    """
    before = set(_texts(field, _stored(manager, name)))
    yield
    for check, text in _texts(field, _stored(manager, name)):
        if text and (check, text) not in before:
            named(name, check, text)


def may_need_check(field: Any) -> bool:
    """Return whether a field can hold URLs or languages."""
    if isinstance(field, schema.Collection):
        return may_need_check(field.value_type)
    is_nested = isinstance(field, schema.Mapping | schema.Object)
    return is_nested or isinstance(field, Address) or field is IMetadata["language"]


def _stored(manager: Any, name: str) -> Any:
    try:
        return manager.get(name)
    except (AttributeError, KeyError):
        # An add-on's manager need not be able to read a field that was never set.
        return None


def _texts(field: Any, value: Any) -> Iterator[tuple[_Check, str]]:
    """Yield each URL and language in a value, with the function that checks it."""
    if isinstance(value, str):
        if isinstance(field, Address):
            yield check_url, value
        elif field is IMetadata["language"]:
            yield check_language, value
    elif isinstance(value, Mapping):
        for key, each in value.items():
            if isinstance(field, Translations):
                yield check_language, key
            yield from _texts(_part(field, key), each)
    elif isinstance(field, schema.Collection) and isinstance(value, list | tuple | set | frozenset):
        for each in value:
            yield from _texts(field.value_type, each)


def _part(field: Any, key: Any) -> Any:
    if isinstance(field, Record):
        return field.parts.get(key)
    if isinstance(field, schema.Object):
        return field.schema.get(key)
    return getattr(field, "value_type", None)
