"""Recognising the commonest valid values, plain text and lists of it, without zope.schema.

Its validation passes through a long chain of methods. Any value that is not recognised here takes
that way, and so does every error.
"""

from typing import Any

from zope import schema

from objpub.content.fields import RichText

_MULTILINE = (schema.Text, RichText)


def is_valid_text(field: Any, value: Any) -> bool:
    """Return whether a value is text that a plain field of text takes as it is."""
    if type(value) is not str:
        return False
    is_line = type(field) is schema.TextLine and "\n" not in value and "\r" not in value
    return (is_line or type(field) in _MULTILINE) and _fits(field, value)


def is_valid_list_of_lines(field: Any, value: Any) -> bool:
    """Return whether a value is a list that a plain list of lines takes as it is."""
    if type(field) is not schema.List or type(value) is not list or field.unique:
        return False
    line = field.value_type
    return (
        type(line) is schema.TextLine
        and _fits(field, value)
        and all(is_valid_text(line, each) for each in value)
    )


def _fits(field: Any, value: str | list[Any]) -> bool:
    """Return whether a value is not empty and has a valid length, and no constraint applies."""
    if not value or "constraint" in vars(field) or value == field.missing_value:
        return False
    most = field.max_length
    return (field.min_length or 0) <= len(value) and (most is None or len(value) <= most)
