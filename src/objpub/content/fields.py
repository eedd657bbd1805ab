"""The kinds of field that zope.schema lacks."""

import re
from collections.abc import Mapping
from typing import Any

from zope import schema
from zope.interface import implementer, implementer_only
from zope.schema.interfaces import IField, IText, ITextLine, ValidationError

from objpub.errors import shown, with_article
from objpub.parsing.addresses import is_address

_SCHEME = re.compile(r"([a-z][a-z0-9+.-]*):")
_SCRIPT_SCHEMES = frozenset({"javascript", "vbscript", "data"})


class Refusal(ValidationError):
    """A validation error that carries its own wording."""

    def doc(self) -> str:
        return str(self.args[0])


# The default field managers are registered for these four, which leaves the interfaces below
# free for an integrator's.
class IDefaultRichText(IText):
    pass


class IDefaultFile(IField):
    pass


class IDefaultImage(IDefaultFile):
    pass


class IDefaultRelation(IField):
    pass


class IRichText(IDefaultRichText):
    """HTML, which is sanitised when it is written."""


class IAddress(ITextLine):
    """A URL or a path that is safe to link to."""


class IEmail(ITextLine):
    """An email address."""


class IFile(IDefaultFile):
    """A file, stored as a blob."""


class IImage(IDefaultImage):
    """A picture, with its dimensions and scales."""


class IRelationList(IDefaultRelation):
    """Links to other objects, in order."""


class IRelation(IDefaultRelation):
    """A link to one other object."""


@implementer(IRichText)
class RichText(schema.Text):
    """A field of HTML, which is sanitised when it is written."""


@implementer(IAddress)
class Address(schema.TextLine):
    """A field for a URL or a path that is safe to link to."""

    def constraint(self, value: str) -> Any:
        # Browsers skip spaces and control characters while they read a scheme.
        scheme = _SCHEME.match(re.sub(r"[\x00-\x20]", "", value).lower())
        if scheme and scheme[1] in _SCRIPT_SCHEMES:
            raise Refusal(f"{with_article(scheme[0])} address is not allowed")
        return super().constraint(value)


@implementer(IEmail)
class Email(schema.TextLine):
    """A field for an email address."""

    def constraint(self, value: str) -> Any:
        if value and not is_address(value):
            raise Refusal(f"{shown(value)} is not an email address")
        return True


@implementer(IFile)
class File(schema.Field):
    """A field for a file, which is stored as a blob."""


@implementer_only(IImage)
class Image(File):
    """A field for a picture."""


@implementer(IRelationList)
class RelationList(schema.Field):
    """A field of ordered links to other objects.

    `relation` names the links in the site's relation store; by default, as the field.

    `portal_types` are those that its targets may have; by default, any.
    """

    def __init__(
        self, relation: str | None = None, portal_types: tuple[str, ...] = (), **options: Any
    ) -> None:
        super().__init__(**options)
        self.portal_types = portal_types
        self._relation = relation

    @property
    def relation(self) -> str:
        return self._relation or str(self.__name__)


@implementer_only(IRelation)
class Relation(RelationList):
    """A field with a link to one other object."""


class OptionalBool(schema.Bool):
    """A boolean that is None, and not False, while it has no value."""


class InheritedFlag(schema.Bool):
    """A boolean that, until it is set, is true for the types which a preference lists."""

    def __init__(self, title: str, preference: str) -> None:
        super().__init__(title=title, required=False, default=False)
        self.preference = preference


class AccountList(schema.Field):
    """A field that holds users of the site."""


class Account(AccountList):
    """A field that holds one user of the site."""


class Secret(schema.Field):
    """A password, which can be written and never read."""


class Record(schema.Dict):
    """A mapping with known keys, each of which is checked by a field of its own."""

    def __init__(self, parts: Mapping[str, Any], **options: Any) -> None:
        super().__init__(**options)
        self.parts = parts


class Translations(schema.Dict):
    """A Record of texts for each language."""


class CustomProperties(schema.Dict):
    """Values by names that need not be declared."""


class CollectionQuery(schema.List):
    """The criteria of a Collection."""


class SortIndex(schema.TextLine):
    """The name of an index to sort on."""


class DefaultPage(schema.TextLine):
    """The id of the child that is shown in a folder's place."""


class Blocks(schema.Dict):
    """The blocks of a page, by their ids. Each is a JSON object with an `@type`."""


class BlocksLayout(schema.Dict):
    """The order of a page's blocks: their ids, under the key `items`."""


def line(title: str, **options: Any) -> Any:
    return schema.TextLine(title=title, required=False, max_length=1024, **options)


def lines(title: str, **options: Any) -> Any:
    return schema.List(title=title, required=False, value_type=line(title), **options)


def flag(title: str, default: bool = False) -> Any:
    return schema.Bool(title=title, required=False, default=default)


def moment(title: str) -> Any:
    return schema.Datetime(title=title, required=False)
