"""What an import finds out about an export's content types, and how it asks for such types here."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from zope.interface import Interface


@dataclass(frozen=True)
class FoundField:
    """A field, as the values of all the exported objects of one type show it."""

    # One of the kinds of field that a type's settings offer. Without values, it is a guess.
    kind: str
    has_values: bool
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class FoundType:
    """An exported type, with the fields that it has besides those of all content."""

    name: str
    title: str
    is_folderish: bool
    has_workflow: bool
    fields: Mapping[str, FoundField]
    # Whether it comes from an export of objpub's, which describes its run-time types itself.
    is_our_own: bool


@dataclass(frozen=True)
class LocalType:
    """The type that the objects of an exported type get here."""

    name: str
    # The attribute of each exported field that is stored under another name.
    attributes: Mapping[str, str] = field(default_factory=dict)
    # The exported fields that only editors may read.
    closed: tuple[str, ...] = ()
    # Those that an earlier import gave the type, and that its settings have removed since.
    removed: tuple[str, ...] = ()
    # Those that this import has given it.
    added: tuple[str, ...] = ()
    is_new: bool = False
    # Whether the site uses the exported name for a type that has nothing to do with Plone.
    has_namesake: bool = False


class ITypeMaker(Interface):
    """The utility that makes and extends content types for an import."""

    def provide(visit: Any, found: FoundType, public: Collection[str]) -> LocalType | None:
        """Return the type for these objects, with their fields, or None if there can be none.

        Every viewer may read the fields that are named in `public`.
        """
