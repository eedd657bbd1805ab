"""Finding, making or extending a type for each of an export's types."""

import shlex
from collections.abc import Iterable

from objpub.content.types import ContentType
from objpub.errors import Invalid, shown, with_article
from objpub.exchange.site_import.items import Item
from objpub.exchange.site_import.report import Note, Report
from objpub.runtime.visit import Visit
from objpub.services.content.navigation import INavigationRoot
from objpub.services.site.imported_types import FoundType, ITypeMaker, LocalType

_OPTION = "--public"


class LocalTypes:
    """The types that one import gives to its objects."""

    def __init__(
        self, visit: Visit, report: Report, found: Iterable[FoundType], public: Iterable[str]
    ) -> None:
        """`public` has rules of the form TYPE:FIELD, or TYPE for all its fields."""
        self._visit = visit
        self._report = report
        self._found = {each.name: each for each in found}
        self._public: dict[str, set[str]] = {name: set() for name in self._found}
        self._local: dict[str, LocalType] = {}
        self._by_local_name: dict[str, LocalType] = {}
        for rule in public:
            self._add_public(rule)

    def provide(self) -> None:
        """Make and extend the types, before any object is written."""
        maker = self._visit.app.registry.queryUtility(ITypeMaker)
        for name, found in self._found.items() if maker else ():
            try:
                local = maker.provide(self._visit, found, self._public[name])
            except Invalid as error:
                raise Invalid(f"The type {name}: {error}. Nothing was imported.") from None
            if local:
                self._local[name] = local
                self._by_local_name[local.name] = local
                self._describe(found, local)

    def of(self, item: Item) -> LocalType:
        """Return an object's type. If none could be made, it is a Folder or a Document."""
        name = item.data["@type"]
        if local := self._local.get(name):
            return local
        if name in self._visit.types:
            return LocalType(name)
        return LocalType("Folder" if item.data.get("is_folderish") else "Document")

    def named(self, name: str) -> LocalType:
        """Return a type by its name here."""
        return self._by_local_name.get(name) or LocalType(name)

    def content_type(self, item: Item) -> ContentType:
        """Return the type to give an object, and report it if it only stands in for another."""
        name = self.of(item).name
        if self.is_stand_in(item):
            line = f"{item.path}: {item.data['@type']} is now {with_article(name)}"
            self._report.note(Note.UNKNOWN_TYPE, line)
        return self._visit.types[name]

    def is_stand_in(self, item: Item) -> bool:
        name = item.data["@type"]
        return name not in self._local and name not in self._visit.types

    def _add_public(self, rule: str) -> None:
        name, _, key = (rule, "", "") if rule in self._found else rule.rpartition(":")
        if name not in self._found:
            choices = ", ".join(self._found)
            reason = f"{shown(name or rule)} is not one of the export's types: {choices}"
            raise Invalid(reason, _OPTION)
        fields = self._found[name].fields
        if key and key not in fields:
            reason = f"{shown(key)} is not one of {name}'s own fields: {', '.join(sorted(fields))}"
            raise Invalid(reason, _OPTION)
        self._public[name].update([key] if key else fields)

    def _describe(self, found: FoundType, local: LocalType) -> None:
        note = self._report.note
        name = found.name
        content_type = self._visit.types[local.name]
        if local.is_new:
            note(Note.NEW_TYPE, f"{local.name}: {_traits(content_type, local)}")
        elif local.added:
            note(Note.EXTENDED_TYPE, f"{local.name}: {', '.join(local.added)}")
        if local.name != name:
            reason = "this site has another" if local.has_namesake else "no type can have that name"
            note(Note.RENAMED_TYPE, f"{name}: is {local.name} here, as {reason}")
        elif local.has_namesake:
            note(Note.NAMESAKE_TYPE, name)
        if local.closed:
            option = f"--public {shlex.quote(name)}"
            note(Note.CLOSED_FIELD, f"{name}: {', '.join(sorted(local.closed))}", option)
        for key in local.removed:
            note(Note.REMOVED_FIELD, f"{name}: {key}")
        for key, each in found.fields.items():
            if each.choices and key in local.added:
                note(Note.CHOICE_TITLES, f"{name}: {key}")
        empty = [
            key
            for key, each in found.fields.items()
            if not each.has_values and local.attributes.get(key, key) not in content_type.fields
        ]
        if empty and not found.is_our_own:
            note(Note.EMPTY_FIELD, f"{name}: {', '.join(sorted(empty))}")


def _traits(content_type: ContentType, local: LocalType) -> str:
    traits = [f"has {', '.join(local.added) or 'the common fields'}"]
    if content_type.folderish:
        traits.append("holds other objects")
    if content_type.provides.isOrExtends(INavigationRoot):
        traits.append("starts a navigation of its own")
    if not content_type.workflow:
        traits.append("has no workflow, so each is as public as its folder")
    return "; ".join(traits)
