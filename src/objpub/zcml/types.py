"""<objpub:type>, its <objpub:field>, and <objpub:site>."""

import logging
import re
from dataclasses import replace
from typing import Any

from zope.configuration.fields import Bool, GlobalInterface, Tokens
from zope.interface import Interface
from zope.schema import TextLine

from objpub.content import vocabularies
from objpub.content.composed_body import BODY_FIELDS
from objpub.content.nested_fields import fields_within
from objpub.content.objects import SITE_TYPE
from objpub.content.types import DEFAULT_WORKFLOW, RESERVED_FIELDS, ContentType
from objpub.routes.plone.content import RESERVED_RESOURCES
from objpub.runtime.lookup import is_uid
from objpub.zcml.declarations import check, declare, declared, require_among
from objpub.zcml.roles import check_permission

log = logging.getLogger(__name__)


class ITypeDirective(Interface):
    name = TextLine(title="The portal_type")
    title = TextLine(title="What editors are shown as its name", required=False)
    schema = GlobalInterface(title="The interface whose zope.schema fields the type has")
    folderish = Bool(title="Whether clients may add children", required=False)
    addable = Bool(title="Whether clients may create it", required=False)
    workflow = TextLine(title="A workflow's name, or empty for none", required=False)


class IFieldDirective(Interface):
    name = TextLine(title="A field of the type")
    read = TextLine(title="The permission to read it", required=False)
    write = TextLine(title="The permission to write it", required=False)
    searchable = Bool(title="Whether SearchableText has its words", required=False)
    language_independent = Bool(title="Whether translations share its value", required=False)


class ISiteDirective(Interface):
    provides = Tokens(title="Marker interfaces for the site", value_type=GlobalInterface())


class TypeDirective:
    """The handler of <objpub:type> and its subdirectives."""

    def __init__(
        self,
        context: Any,
        name: str,
        schema: Any,
        folderish: bool = False,
        addable: bool = True,
        workflow: str = DEFAULT_WORKFLOW,
        title: str = "",
    ) -> None:
        self._context = context
        self._type = ContentType(name, schema, folderish, addable, workflow or None, title=title)
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9 ._-]*", name):
            raise ValueError("A type's name is a letter, then letters, digits, spaces or . _ -")
        if self._type.resource in RESERVED_RESOURCES or is_uid(self._type.resource):
            raise ValueError(f"A type cannot be called {name!r}, as a route has that name")
        for field in self._type.fields:
            if field in RESERVED_FIELDS or field.startswith("_"):
                raise ValueError(f"A field cannot be called {field!r}, which is reserved")

    def field(
        self,
        context: Any,
        name: str,
        read: str | None = None,
        write: str | None = None,
        searchable: bool = False,
        language_independent: bool = False,
    ) -> None:
        old = self._type
        require_among(name, old.fields, "field")
        for permission in (read, write):
            if permission is not None:
                check_permission(context, permission)
        if read and searchable:
            raise ValueError("A field with a read permission cannot be searchable")
        # A page's text and its blocks are two forms of one body.
        names = BODY_FIELDS if old.has_blocks and name in BODY_FIELDS else (name,)
        shared = names if language_independent else ()
        self._type = replace(
            old,
            read_permissions={**old.read_permissions, **{each: read for each in names if read}},
            write_permissions={**old.write_permissions, **{each: write for each in names if write}},
            also_searchable=old.also_searchable + ((name,) if searchable else ()),
            language_independent=old.language_independent + shared,
        )

    def __call__(self) -> None:
        context = self._context
        new = self._type
        declare(context, ("objpub:type", new.resource), declared(context).types, new.name, new)
        if workflow := new.workflow:
            check(context, lambda: require_among(workflow, declared(context).workflows, "workflow"))
        vocabularies.look_up_as_utilities()
        check(context, lambda: _warn_of_missing_vocabularies(new))


def _warn_of_missing_vocabularies(content_type: ContentType) -> None:
    for name, field in content_type.main_fields.items():
        for each in fields_within(field):
            vocabulary = getattr(each, "vocabularyName", None)
            if vocabulary and not vocabularies.is_registered(vocabulary):
                reason = vocabularies.not_registered(vocabulary)
                log.warning("The field %r of %s %s", name, content_type.name, reason)


def site(context: Any, provides: list[Any]) -> None:
    def mark() -> None:
        types = declared(context).types
        types[SITE_TYPE] = replace(types[SITE_TYPE], markers=(*provides, *types[SITE_TYPE].markers))

    check(context, mark)
